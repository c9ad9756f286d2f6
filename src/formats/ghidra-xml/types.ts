// The data types of an export, as source types.
import { lazy } from '../../collections/lazy';
import { groupBy } from '../../collections/list';
import {
  type Member,
  type NamedType,
  type SourceType,
  sizeOf,
  VOID,
} from '../../types/source/model';
import { builtInNamed, characterOf } from './built-ins';
import type { SizedType, TypeSizes } from './compilers';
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

/** So many rows of each table are asked for the sizes of C's types. */
const MAX_WITNESSES = 5000;
/** A name is searched for what follows a declared type only in so many of its last characters. */
const MAX_SUFFIX = 200;
const MAX_SCALAR = 16;

export class ExportTypes {
  private readonly declared = lazy(() =>
    (Object.keys(KINDS) as (keyof typeof KINDS)[]).flatMap(
      (table) => [...this.tables.all(table)] as Declared[],
    ),
  );
  private readonly byName = lazy(() => groupBy(this.declared(), ({ NAME }) => NAME));
  private readonly made = new Map<Declared, SourceType>();
  /** A typedef has no SIZE. What most members and variables say of `int` and its kin counts for more than the compiler's name. */
  private readonly sizes = lazy((): TypeSizes => {
    const votes = (['MEMBER', 'DEFINED_DATA', 'PARAMETER', 'RETURN_TYPE', 'STACK_VAR'] as const)
      .flatMap((table) => {
        const count = this.machine.tool === 'IDA' ? 0 : this.tables.count(table);
        return Array.from({ length: Math.min(count, MAX_WITNESSES) }, (_, index) =>
          this.tables.row(table, index),
        );
      })
      .flatMap((use) => {
        const type =
          use.SIZE && use.SIZE > 0 && use.SIZE <= MAX_SCALAR ? this.sizedTypeOf(use) : null;
        return type ? [[type, use.SIZE] as const] : [];
      });
    const stated = [...groupBy(votes, String).values()].sort((a, b) => a.length - b.length);
    return {
      ...this.machine.sizes,
      ...Object.fromEntries(stated.flatMap((same) => same.slice(0, 1))),
    };
  });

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
  resolve(use: TypeUse, depth = 0): SourceType {
    const size = use.SIZE !== null && use.SIZE > 0 ? use.SIZE : null;
    if (this.machine.tool !== 'IDA' || size === null)
      return this.named({ ...use, SIZE: size }, depth);
    // IDA gives a member or a variable that is an array the name of its elements.
    const target = this.named({ ...use, SIZE: null }, depth);
    const each = target.kind === 'array' ? null : sizeOf(target);
    return each && size > each && size % each === 0
      ? { kind: 'array', target, count: size / each }
      : this.named(use, depth);
  }

  /** A declared name may have any characters, so it is looked for before a name is taken apart. */
  private declarationOf({
    DATATYPE: name,
    DATATYPE_NAMESPACE: folder,
  }: Omit<TypeUse, 'SIZE'>): Declared | undefined {
    if (name === null) return undefined;
    const same = this.byName().get(name) ?? this.byName().get(name.trim()) ?? [];
    const isBuiltIn = () => builtInNamed(name) && (folder ?? '/') === '/';
    return (
      same.find(({ NAMESPACE }) => (NAMESPACE ?? '/') === (folder ?? '/')) ??
      (same.length === 1 && !isBuiltIn() ? same[0] : undefined)
    );
  }

  /** The type behind any typedefs, if it is one whose size the compiler decides. */
  private sizedTypeOf(use: TypeUse, depth = 0): SizedType | null {
    const row = this.declarationOf(use);
    if (row)
      return row.table === 'TYPE_DEF' && depth < MAX_DEPTH
        ? this.sizedTypeOf(row, depth + 1)
        : null;
    const name = use.DATATYPE ?? '';
    const size = name === 'pointer' || name.endsWith('*') ? 'pointer' : builtInNamed(name)?.size;
    return typeof size === 'string' ? size : null;
  }

  private named(use: TypeUse, depth: number): SourceType {
    const { DATATYPE_NAMESPACE, SIZE: size } = use;
    const text = (use.DATATYPE ?? 'undefined').trim();
    if (depth > MAX_DEPTH) return { kind: 'opaque', name: text };
    const row = this.declarationOf(use);
    if (row) {
      const type = this.convert(row, depth + 1);
      return row.table === 'TYPE_DEF' && size !== null && size !== sizeOf(type)
        ? this.make({ ...row, SIZE: size }, depth + 1)
        : type;
    }
    const inner = (DATATYPE: string, SIZE: number | null) =>
      this.named({ DATATYPE, DATATYPE_NAMESPACE, SIZE }, depth + 1);
    const tail = text.slice(-MAX_SUFFIX);

    const dimensions = /(\[\d+\])+$/.exec(tail)?.[0];
    if (dimensions) {
      const starts = Array.from(
        dimensions.matchAll(/\[/g),
        ({ index }) => text.length - dimensions.length + index,
      );
      const start =
        starts.findLast((end) =>
          this.declarationOf({ DATATYPE: text.slice(0, end), DATATYPE_NAMESPACE }),
        ) ?? text.length - dimensions.length;
      const end = text.indexOf(']', start);
      const count = Number(text.slice(start + 1, end));
      const each = size && count > 0 && size % count === 0 ? size / count : null;
      return {
        kind: 'array',
        count,
        target: inner(text.slice(0, start) + text.slice(end + 1), each),
      };
    }
    const [star, width] =
      /\*(\d*)$|^pointer(\d*)$/.exec(tail)?.filter((part) => part !== undefined) ?? [];
    if (star) {
      const target = star.startsWith('*')
        ? inner(text.slice(0, -star.length).replace(/ $/, ''), null)
        : VOID;
      return {
        kind: 'pointer',
        sigil: '*',
        target,
        size: size ?? (width ? Math.ceil(Number(width) / 8) : (this.sizes().pointer ?? 0)),
        ...(target === VOID && { spelling: text }),
      };
    }
    const keyword = /^(const|volatile|struct|union|enum) /.exec(text)?.[0];
    return keyword ? inner(text.slice(keyword.length), size) : this.builtIn(text, size);
  }

  private builtIn(name: string, stated: number | null): SourceType {
    if (name === 'void') return VOID;
    const character = characterOf(name);
    if (character) {
      const target = this.builtIn(character, null);
      const unit = sizeOf(target) ?? 1;
      return { kind: 'array', spelling: name, target, count: Math.floor((stated ?? unit) / unit) };
    }
    const { size: own, encoding = 'other' } = builtInNamed(name) ?? {};
    const size = stated ?? (typeof own === 'string' ? this.sizes()[own] : own);
    return size ? { kind: 'base', name, size, encoding } : { kind: 'opaque', name };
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
        return { kind: 'typedef', name, target: this.named({ ...row, SIZE: size || null }, depth) };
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
      const [, base, width] =
        (!this.declarationOf(row) && /^(.*[^:]):(\d{1,3})$/.exec(row.DATATYPE ?? '')) || [];
      const start = Math.max(0, row.OFFSET ?? 0) * 8;
      // An export gives only a bit-field's first byte. It is taken to follow the one before it there.
      const bit =
        base && record.table === 'STRUCTURE' && end > start && end < start + 8 ? end : start;
      const whole = this.resolve(base ? { ...row, DATATYPE: base, SIZE: null } : row);
      // An array of open length may be written as one of its elements that takes no room.
      const type: SourceType =
        row.SIZE === 0 && !base && sizeOf(whole)
          ? { kind: 'array', target: whole, count: null }
          : whole;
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
