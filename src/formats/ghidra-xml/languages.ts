// What a language of Ghidra, or a processor of IDA, means for the code. The facts are from Ghidra's .ldefs and .pspec files.

/** A value of a context register that selects another instruction set. */
export interface Switch {
  /** By Ghidra's and IDA's names. */
  readonly register: RegExp;
  readonly value: bigint;
  readonly set: string;
}

/** An instruction set has a name of the processor registry, or else one for people, and is then not decoded. */
export interface Language {
  /** Where no register says otherwise. */
  readonly set: string;
  readonly switches?: readonly Switch[];
  /** The set of all code in an export that has no value of those registers. */
  readonly withoutValues?: string;
  /** What it has in the place of AltiVec, at PowerPC's primary opcode 4. */
  readonly atOpcode4?: string;
  /** Set where its addresses have 32 bits, though its name says 64. */
  readonly isNarrow?: boolean;
}

interface Family {
  /** By Ghidra's names of processors and IDA's. */
  readonly names: RegExp;
  /** The variants that Ghidra comes with. */
  readonly variants: RegExp;
  /** IDA has no variants, and its name of the processor stands for one. */
  language(bits: number, variant: string): Language;
}

export const isDecoded = (set: string) =>
  /^(x86(-64)?|arm|thumb|aarch64|(mips|powerpc)(64)?|riscv(32|64))$/.test(set);

const THUMB_BIT = /^T(Mode)?$/i;
const TO_ARM_OR_THUMB: readonly Switch[] = [
  { register: THUMB_BIT, value: 0n, set: 'arm' },
  { register: THUMB_BIT, value: 1n, set: 'thumb' },
];
const X86_16 = '16-bit x86';

function x86(bits: number, variant: string): Language {
  if (bits === 16 || variant === 'System Management Mode') return { set: X86_16 };
  const toNarrow = { register: /^opsize$/, value: 0n, set: X86_16 };
  return bits === 64 && variant !== 'compat32'
    ? { set: 'x86-64', switches: [{ register: /^longMode$/, value: 0n, set: 'x86' }, toNarrow] }
    : {
        set: 'x86',
        switches: [{ register: /^longMode$/, value: 1n, set: 'x86-64' }, toNarrow],
        isNarrow: true,
      };
}

function arm(bits: number, variant: string): Language {
  if (bits === 64) return { set: 'aarch64' };
  // The small t of v4t and v5t says only that the processor has both sets.
  return { set: /^(Cortex|v8-m|v8T)/.test(variant) ? 'thumb' : 'arm', switches: TO_ARM_OR_THUMB };
}

function mips(bits: number, variant: string): Language {
  const isNarrow = /32(R6)?addr/.test(variant);
  if (/R6/.test(variant)) return { set: `MIPS${bits} Release 6`, isNarrow };
  const isMicro = /micro/.test(variant);
  const short = isMicro ? 'microMIPS' : /^mips/i.test(variant) ? 'MIPS16 or microMIPS' : 'MIPS16';
  return {
    set: bits === 64 ? 'mips64' : 'mips',
    switches: [{ register: /^(ISA_MODE|mips16)$/i, value: 1n, set: short }],
    withoutValues: isMicro ? short : undefined,
    isNarrow,
  };
}

function powerpc(bits: number, variant: string): Language {
  return {
    set: bits === 64 ? 'powerpc64' : 'powerpc',
    switches: [{ register: /^vle$/i, value: 1n, set: 'PowerPC VLE' }],
    withoutValues: /^VLE/.test(variant) ? 'PowerPC VLE' : undefined,
    atOpcode4: /^(e500|A2-32addr|VLE-32addr)$/.test(variant)
      ? 'PowerPC SPE'
      : variant === '4xx'
        ? 'PowerPC 4xx multiply-accumulate'
        : undefined,
    isNarrow: variant.endsWith('32addr'),
  };
}

const FAMILIES: readonly Family[] = [
  {
    names: /^(x86|metapc|pc|80[2-6]?86[rp]?|p[234]|k62|athlon)$/i,
    variants: /^(default|compat32|(Real|Protected|System Management) Mode)$/,
    language: x86,
  },
  {
    names: /^aarch64$/i,
    variants: /^(v8A|ilp32|AppleSilicon)$/,
    language: () => ({ set: 'aarch64' }),
  },
  {
    names: /^armb?$/i,
    variants: /^(v[45]t?|v6|v[78](LEInstruction)?|v8T|v8-m|Cortex)$/,
    language: arm,
  },
  {
    names: /^mips[bl]?$/i,
    variants: /^(default|16e|micro|R6|(micro)?64-32addr|64-32R6addr)$/,
    language: mips,
  },
  {
    names: /^(powerpc|ppcl?)$/i,
    variants: /^(default|4xx|MPC8270|QUICC|e500(mc)?|A2ALT|(64|A2|A2ALT|VLE|VLEALT)-32addr)$/,
    language: powerpc,
  },
  {
    names: /^riscv$/i,
    variants: /^(default|RV(32|64)(I|IC|IMC|G|GC))$/,
    language: (bits) => ({ set: bits === 64 ? 'riscv64' : 'riscv32' }),
  },
];

/** `isVariantKnown` is false for a variant from an extension of Ghidra, which is read as its family is. */
export function languageOf(
  name: string,
  bits: number,
  variant: string | null,
): Language & { readonly isVariantKnown: boolean } {
  const family = FAMILIES.find(({ names }) => names.test(name));
  if (!family) return { set: name, isVariantKnown: true };
  const language = family.language(bits, variant ?? name);
  return bits < 32 && language.set !== X86_16
    ? { set: `${bits}-bit ${name}`, isVariantKnown: true }
    : { ...language, isVariantKnown: variant === null || family.variants.test(variant) };
}
