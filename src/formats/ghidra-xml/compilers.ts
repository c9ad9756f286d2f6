// The sizes that Ghidra gives C's types, from its .cspec files. They shaped the export, also where the real compiler has others.

export type SizedType = keyof typeof DEFAULTS | 'pointer';
/** What is missing is not known. */
export type TypeSizes = Readonly<Partial<Record<SizedType, number>>>;

/** What Ghidra takes where a specification is silent. */
const DEFAULTS = { short: 2, int: 4, long: 4, longlong: 8, double: 8, longdouble: 8, wchar_t: 2 };
const LP64 = { long: 8, wchar_t: 4, longdouble: 16 };

/** By the id of the language with that of the compiler. The first that matches counts. */
const SPECIFICATIONS: readonly (readonly [RegExp, TypeSizes])[] = [
  [/^x86:LE:(16|32:System)/, { int: 2, longlong: 4, longdouble: 10, pointer: 2 }],
  [/^(x86|AARCH64):LE:64:.*:golang$/, { ...LP64, int: 8 }],
  [/^x86:.*:((clang)?windows|borlanddelphi)$/, {}],
  [/^x86:LE:(32|64:compat32).*:(gcc|golang|borlandcpp)$/, { wchar_t: 4, longdouble: 12 }],
  [/^x86:LE:64:.*:(gcc|swift)$/, LP64],
  [/^ARM:LE:.*:windows$/, {}],
  [/^(ARM:|AARCH64:.E:32:)/, { wchar_t: 4 }],
  [/^AARCH64:.*:windows$/, { longdouble: 16 }],
  [/^AARCH64:/, { ...LP64, longdouble: 8 }],
  [/^MIPS:.*:n32$/, { longdouble: 16 }],
  [/^(MIPS|PowerPC|RISCV):.E:(32:|64:.*addr:)/, {}],
  [/^MIPS:/, { long: 8, longdouble: 16 }],
  [/^PowerPC:/, LP64],
  [/^RISCV:/, { long: 8 }],
  [/^avr8:.*:gcc$/, { int: 2, double: 4, longdouble: 4, pointer: 2 }],
];

/** Of another compiler, and in an export of IDA, only what all agree on is known. */
export function typeSizesOf(language: string, bits: number, isWindows: boolean): TypeSizes {
  const pointer = Math.ceil(bits / 8);
  const [, own] = SPECIFICATIONS.find(([pattern]) => pattern.test(language)) ?? [];
  if (own) return { ...DEFAULTS, pointer, ...own };
  if (bits < 32) return { short: 2, long: 4, pointer };
  if (isWindows) return { ...DEFAULTS, pointer };
  return { short: 2, int: 4, long: pointer, longlong: 8, double: 8, pointer };
}
