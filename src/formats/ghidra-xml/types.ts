// The data types of an export, as source types.
import { lazy } from '../../collections/lazy';
import { groupBy } from '../../collections/list';
import {
  type BaseEncoding,
  type Member,
  type NamedType,
  type SourceType,
  sizeOf,
  VOID,
} from '../../types/source/model';
import type { Machine } from './machine';
import type { ExportTables, Row } from './tables';

type Declared =
  Row<'STRUCTURE'> | Row<'UNION'> | Row<'ENUM'> | Row<'TYPE_DEF'> | Row<'FUNCTION_DEF'>;

/** How an element names a type. */
export interface TypeUse {
  readonly DATATYPE: string | null;
  readonly DATATYPE_NAMESPACE: string | null;
  readonly SIZE: number | null;
}

const KINDS = {
  STRUCTURE: 'struct',
  UNION: 'union',
  ENUM: 'enum',
  TYPE_DEF: 'typedef',
  FUNCTION_DEF: 'typedef',
} as const;
const MAX_DEPTH = 40;

/** Ghidra's and IDA's built-ins, which no export declares, with their sizes. 0 is the width of a pointer. */
const BUILT_IN: readonly (readonly [BaseEncoding, string])[] = [
  [
    'unsigned',
    'byte 1 undefined 1 word 2 ushort 2 dword 4 uint 4 qword 8 ulonglong 8 oword 16 ulong 0 uint3 3 uint16 16 wchar_t 2 wchar16 2 wchar32 4 ImageBaseOffset32 4',
  ],
  ['signed', 'sbyte 1 short 2 sword 2 int 4 sdword 4 longlong 8 sqword 8 long 0 int3 3 int16 16'],
  ['char', 'char 1 schar 1'],
  ['unsigned char', 'uchar 1'],
  ['bool', 'bool 1'],
  ['float', 'float 4 double 8 float4 4 float8 8'],
  ['other', 'tbyte 10 float10 10'],
];
const BASES = new Map(
  BUILT_IN.flatMap(([encoding, list]) =>
    Array.from(
      list.matchAll(/(\w+) (\d+)/g),
      ([, name, size]) => [name, { encoding, size: Number(size) }] as const,
    ),
  ),
);
const NARROW_TEXT = /^(string|string1|string-utf8|ascii|TerminatedCString|mbcstring)$/;
const WIDE_TEXT = /^(unicode|string2|TerminatedUnicode)$/;

export class ExportTypes {
  private readonly declared = lazy(() =>
    (Object.keys(KINDS) as (keyof typeof KINDS)[]).flatMap(
      (table) => [...this.tables.all(table)] as Declared[],
    ),
  );
  private readonly byName = lazy(() => groupBy(this.declared(), ({ NAME }) => NAME));
  private readonly made = new Map<Declared, SourceType>();

  constructor(
    private readonly tables: ExportTables,
    private readonly machine: Machine,
  ) {}

  list(): NamedType[] {
    return this.declared().map((row) => ({
      name: row.NAME,
      kind: KINDS[row.table],
      folder: row.NAMESPACE ?? '/',
      type: () => this.convert(row, 0),
    }));
  }

  /** SIZE settles what the name leaves open: the width of a pointer or an `int`, the length of a string. */
  resolve({ DATATYPE, DATATYPE_NAMESPACE: folder, SIZE: size }: TypeUse, depth = 0): SourceType {
    const text = (DATATYPE ?? 'undefined').trim();
    if (depth > MAX_DEPTH) return { kind: 'opaque', name: text };
    const same = this.byName().get(text) ?? [];
    const isBuiltIn = BASES.has(text) && (folder ?? '/') === '/';
    const row =
      same.find(({ NAMESPACE }) => (NAMESPACE ?? '/') === (folder ?? '/')) ??
      (same.length === 1 && !isBuiltIn ? same[0] : undefined);
    if (row) return this.convert(row, depth + 1);
    const inner = (name: string, SIZE: number | null) =>
      this.resolve({ DATATYPE: name, DATATYPE_NAMESPACE: folder, SIZE }, depth + 1);
    const tail = text.slice(-200);

    const dimensions = /(\[\d+\])+$/.exec(tail)?.[0];
    if (dimensions) {
      const [first = '', digits] = /^\[(\d+)\]/.exec(dimensions) ?? [];
      const count = Number(digits);
      const each = size && count > 0 && size % count === 0 ? size / count : null;
      return {
        kind: 'array',
        count,
        target: inner(text.slice(0, -dimensions.length) + dimensions.slice(first.length), each),
      };
    }
    const [star, width] =
      /\*(\d*)$|^pointer(\d*)$/.exec(tail)?.filter((part) => part !== undefined) ?? [];
    if (star) {
      const target = star.startsWith('*') ? inner(text.slice(0, -star.length), null) : VOID;
      return {
        kind: 'pointer',
        sigil: '*',
        target,
        size:
          (size ?? 0) > 0 ? (size as number) : Math.ceil(Number(width || this.machine.bits) / 8),
        ...(target === VOID && { spelling: text }),
      };
    }
    return this.builtIn(text, size !== null && size > 0 ? size : null);
  }

  private builtIn(name: string, stated: number | null): SourceType {
    const unit = NARROW_TEXT.test(name) ? 1 : WIDE_TEXT.test(name) ? 2 : 0;
    if (unit > 0)
      return {
        kind: 'array',
        spelling: name,
        target: this.builtIn(unit === 1 ? 'char' : 'wchar_t', unit),
        count: Math.floor((stated ?? unit) / unit),
      };
    const digits = /^undefined([1-8])$/.exec(name)?.[1];
    const base = digits
      ? ({ encoding: 'unsigned', size: Number(digits) } as const)
      : BASES.get(name);
    const size =
      stated ??
      (base &&
        (base.size ||
          (this.machine.abi?.startsWith('msvc') ? 4 : Math.max(4, this.machine.bits / 8))));
    return name === 'void'
      ? VOID
      : size
        ? { kind: 'base', name, size, encoding: base?.encoding ?? 'other' }
        : { kind: 'opaque', name };
  }

  private convert(row: Declared, depth: number): SourceType {
    const type = this.made.get(row) ?? this.make(row, depth);
    this.made.set(row, type);
    return type;
  }

  private make(row: Declared, depth: number): SourceType {
    const { tables } = this;
    const { NAME: name } = row;
    const size = row.SIZE !== null && row.SIZE >= 0 ? row.SIZE : null;
    switch (row.table) {
      case 'TYPE_DEF':
        return { kind: 'typedef', name, target: this.resolve(row, depth) };
      case 'ENUM': {
        const values = tables
          .children('ENUM_ENTRY', row)
          .map(({ NAME, VALUE }) => ({ name: NAME, value: VALUE }));
        return {
          kind: 'enum',
          name,
          size: size ?? 4,
          isSigned: values.some(({ value }) => value < 0n),
          values,
        };
      }
      case 'FUNCTION_DEF': {
        // Its parameters may name it again.
        this.made.set(row, { kind: 'opaque', name });
        const [result] = tables.children('RETURN_TYPE', row);
        const parameters = tables
          .children('PARAMETER', row)
          .map((parameter) => ({ name: parameter.NAME, type: this.resolve(parameter, depth) }));
        return {
          kind: 'typedef',
          name,
          target: {
            kind: 'function',
            target: result ? this.resolve(result, depth) : VOID,
            parameters,
            isVariadic: false,
          },
        };
      }
      default:
        return {
          kind: KINDS[row.table],
          name,
          size,
          alignment: null,
          members: lazy(() => this.membersOf(row)),
        };
    }
  }

  private membersOf(record: Row<'STRUCTURE'> | Row<'UNION'>): Member[] {
    let end = 0;
    return this.tables.children('MEMBER', record).flatMap((row): Member[] => {
      // Each byte of a gap is listed so.
      if (row.NAME === null && row.DATATYPE === 'undefined') return [];
      const [, base, width] = /^(.*[^:]):(\d{1,3})$/.exec(row.DATATYPE ?? '') ?? [];
      const start = Math.max(0, row.OFFSET ?? 0) * 8;
      // An export gives only a bit-field's first byte. It is taken to follow the one before it there.
      const bit =
        base && record.table === 'STRUCTURE' && end > start && end < start + 8 ? end : start;
      const type = this.resolve(base ? { ...row, DATATYPE: base, SIZE: null } : row);
      end = bit + (base ? Number(width) : (sizeOf(type) ?? 0) * 8);
      const comment = [row.REGULAR_CMT, row.REPEATABLE_CMT, base && 'its bit position is inferred']
        .filter(Boolean)
        .join('; ');
      return [
        {
          name: row.NAME ?? (base ? null : `field_0x${(start / 8).toString(16)}`),
          type,
          bit,
          bitSize: base ? Number(width) : null,
          comment: comment || undefined,
        },
      ];
    });
  }
}
