// The types that a header may use without declaring them, beyond those that a type's name may.
import type { Abi } from '../../../types/source/abi';
import { builtinTypes } from '../../../types/source/builtins';
import { alignmentOf, withAlignment } from '../../../types/source/layout';
import {
  type BaseEncoding,
  type BaseType,
  type RecordType,
  type SourceType,
  sizeOf,
  VOID,
} from '../../../types/source/model';
import { fastBits } from '../target/standard-headers';
import { targetOf } from '../target/targets';
import { unreadType } from './scope';

export const baseType = (name: string, size: number, encoding: BaseEncoding): BaseType => ({
  kind: 'base',
  name,
  size,
  encoding,
});

export const pointerTo = (target: SourceType, size: number, sigil = '*'): SourceType => ({
  kind: 'pointer',
  target,
  size,
  sigil,
});

/** A record whose members follow each other without holes. */
export function plainRecord(
  name: string | null,
  fields: Record<string, SourceType>,
  alignment: number,
): RecordType {
  let size = 0;
  const members = Object.entries(fields).map(([field, type]) => {
    const bit = size * 8;
    size += sizeOf(type) ?? 0;
    return { name: field, type, bit, bitSize: null };
  });
  return { kind: 'struct', name, size, alignment, members: () => members };
}

/** As IDA and Ghidra write them: each row is a size, an encoding and its names. */
const DECOMPILERS: readonly [number, BaseEncoding, string][] = [
  [1, 'unsigned', '_BYTE undefined byte'],
  [1, 'unsigned char', 'uchar'],
  [1, 'signed', 'sbyte'],
  [1, 'char', 'schar'],
  [2, 'unsigned', '_WORD ushort wchar16'],
  [4, 'unsigned', '_DWORD dword wchar32 ImageBaseOffset32'],
  [4, 'signed', 'sdword'],
  [8, 'unsigned', '_QWORD qword ulonglong ImageBaseOffset64'],
  [8, 'signed', 'sqword longlong _LONGLONG'],
  [10, 'float', '_TBYTE'],
  [16, 'unsigned', '_OWORD'],
];
/** Other headers give these names other sizes, so they count only once a header has shown itself Ghidra's. */
const GHIDRA_ALONE: typeof DECOMPILERS = [
  [1, 'char', 'string TerminatedCString'],
  [2, 'unsigned', 'word unicode'],
  [2, 'signed', 'sword'],
];
/** Ghidra declares these as the next size that C has, which would move what follows them. */
const GHIDRA_MISSTATED = /^(undefined[3567]|u?int[3567]|float10|GUID)$/;

/** How many bytes a `va_list` has, where it is no pointer. */
const VA_LISTS: Partial<Record<Abi['name'], number>> = {
  'x86-64': 24,
  aarch64: 32,
  powerpc: 12,
  s390x: 32,
};

export class Vocabulary {
  /** Whether the header has used one of Ghidra's `undefined` types. */
  isGhidras = false;
  /** Whether it has used IDA's `__cppobj`. */
  isIdas = false;
  private readonly types: Map<string, SourceType>;

  constructor(
    private readonly abi: Abi,
    isCpp: boolean,
  ) {
    const types = new Map(builtinTypes(abi));
    this.types = types;
    const { system, macros, hasHalf } = targetOf(abi);
    const add = (names: string, make: (name: string) => SourceType) => {
      for (const name of names.split(' ')) types.set(name, make(name));
    };
    const alias = (names: string, target: SourceType = VOID) =>
      add(names, (name) => ({ kind: 'typedef', name, target }));
    this.addRows(DECOMPILERS);
    alias('VOID _UNKNOWN');
    alias('uint', types.get('unsigned int'));
    alias('ulong', types.get('unsigned long'));
    alias('longdouble', types.get('long double'));
    add('wint_t', (name) => baseType(name, abi.wchar, 'unsigned'));
    add('__fp16', (name) => baseType(name, 2, 'float'));
    if (hasHalf) add('_Float16 __bf16', (name) => baseType(name, 2, 'float'));
    if (macros.includes('FLOAT128__'))
      add('__float128', (name) => withAlignment(baseType(name, 16, 'float'), 16));
    // IDA has these for every processor.
    for (const [name, encoding] of [
      ['__int128', 'signed'],
      ['unsigned __int128', 'unsigned'],
    ] as const)
      types.set(name, baseType(name, 16, encoding));
    alias('__int128_t', types.get('__int128'));
    alias('__uint128_t', types.get('unsigned __int128'));
    if (abi.name === 'mingw-x86')
      types.set('long double', withAlignment(baseType('long double', 12, 'float'), 4));
    for (const bits of [8, 16, 32, 64]) {
      const fast = fastBits(abi, bits);
      add(`int_fast${bits}_t uint_fast${bits}_t`, (name) =>
        fast
          ? baseType(name, fast / 8, name.startsWith('u') ? 'unsigned' : 'signed')
          : unreadType(name, `GCC and clang differ on the size of ${name} for this ABI`),
      );
    }
    const pointer = pointerTo(VOID, abi.pointer);
    const words = (VA_LISTS[abi.name] ?? 0) / abi.pointer;
    alias(
      '__builtin_va_list __gnuc_va_list va_list',
      words ? { kind: 'array', target: pointer, count: words } : pointer,
    );
    if (isCpp) alias('nullptr_t', pointer);
    const [whole = VOID, real = VOID] = [types.get('long long'), types.get('long double')];
    const alignment = Math.max(
      alignmentOf(real, abi),
      abi.maxAlignment === 4 ? 8 : alignmentOf(whole, abi),
    );
    const size =
      Math.ceil((Math.max(8, alignmentOf(real, abi)) + abi.longDouble) / alignment) * alignment;
    alias(
      'max_align_t',
      system === 'msvc' ? real : withAlignment(baseType('max_align_t', size, 'other'), alignment),
    );
  }

  find(name: string): SourceType | undefined {
    if (name.startsWith('undefined') && /^undefined\d?$/.test(name)) this.noteGhidra();
    const known = this.types.get(name);
    if (known) return known;
    const made = this.sized(name);
    if (made) this.types.set(name, made);
    return made;
  }

  /** The true type, where Ghidra's own typedef of a name has another size. */
  corrected(name: string, declared: SourceType): SourceType | undefined {
    if (declared.kind !== 'base') return undefined;
    if (/^undefined\d?$/.test(name) && declared.encoding.startsWith('unsigned')) this.noteGhidra();
    return this.isGhidras && GHIDRA_MISSTATED.test(name) ? this.find(name) : undefined;
  }

  private noteGhidra(): void {
    if (this.isGhidras) return;
    this.isGhidras = true;
    this.addRows(GHIDRA_ALONE);
    this.types.set('pointer', pointerTo(VOID, this.abi.pointer));
    this.types.set('code', VOID);
    const [Data1 = VOID, half = VOID, byte = VOID] = ['dword', 'word', 'byte'].map((name) =>
      this.find(name),
    );
    const Data4 = { kind: 'array', target: byte, count: 8 } as const;
    this.types.set('GUID', plainRecord('GUID', { Data1, Data2: half, Data3: half, Data4 }, 4));
  }

  private addRows(rows: typeof DECOMPILERS): void {
    for (const [size, encoding, names] of rows)
      for (const name of names.split(' ')) this.types.set(name, baseType(name, size, encoding));
  }

  /** The names that end in their size. */
  private sized(name: string): SourceType | undefined {
    const [, stem, digits] =
      /^(undefined|_BOOL|pointer|u?int|float|unk(?:byte|u?int|float))(\d\d?)$/.exec(name) ?? [];
    const size = Number(digits);
    if (stem?.startsWith('unk')) return withAlignment(baseType(name, size, 'other'), 1);
    if (stem === 'pointer')
      return /^(16|24|32|64)$/.test(`${size}`)
        ? { kind: 'typedef', name, target: pointerTo(VOID, size / 8) }
        : undefined;
    if (stem === '_BOOL')
      return [1, 2, 4, 8].includes(size) ? baseType(name, size, 'bool') : undefined;
    if (stem === 'float') return size === 10 ? baseType(name, size, 'float') : undefined;
    const isKnown = stem === 'undefined' ? size >= 1 && size <= 8 : [3, 5, 6, 7].includes(size);
    return isKnown ? baseType(name, size, stem === 'int' ? 'signed' : 'unsigned') : undefined;
  }
}
