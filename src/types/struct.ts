import { FormatError, unlessDamaged } from '../bytes/format-error';
import type { Reader } from '../bytes/reader';
import { DataNode, listedParts } from './data-node';
import { type DataType, explained, type Meaning, skipValue } from './data-type';

export interface Field<T = unknown> {
  readonly type: DataType<T>;
  readonly purpose: string;
}

export type Fields = Readonly<Record<string, Field | undefined>>;
export type RecordOf<F extends Fields> = {
  [K in keyof F]: F[K] extends Field<infer T>
    ? T
    : F[K] extends Field<infer T> | undefined
      ? T | undefined
      : never;
};

export function field<T>(type: DataType<T>, purpose: string): Field<T> {
  return { type, purpose };
}

type Explainer<R> = (record: R, offset: number) => Meaning | null;
type Values = Record<string, unknown>;
type FieldList = readonly (readonly [name: string, field: Field])[];

export interface StructType<R> extends DataType<R> {
  /** Appends fields whose layout depends on the values before them. `start` is the structure's. */
  extend<F extends Fields>(more: (record: R, start: number) => F): StructType<R & RecordOf<F>>;
  /** Gives fields a meaning that depends on their neighbours. */
  explain(explainers: { [K in keyof R]?: Explainer<R> }): StructType<R>;
  /** Gives the whole structure one line, shown beside it in the tree. */
  summarize(summary: (record: R, offset: number) => string | null): StructType<R>;
  /** The distance of a leading, fixed field from the structure's start. */
  offsetOf(name: keyof R & string): number;
}

interface Layout {
  readonly name: string;
  readonly fixed: FieldList;
  readonly extensions: readonly ((values: Values, start: number) => Fields)[];
  readonly explainers: Readonly<Record<string, Explainer<Values> | undefined>>;
  readonly summary?: (values: Values, offset: number) => string | null;
}

/** Declares fields that lie one after another. A field given as `undefined` is absent. */
export function struct<F extends Fields>(name: string, fields: F): StructType<RecordOf<F>> {
  return structType({ name, fixed: listFields(fields), extensions: [], explainers: {} });
}

function listFields(fields: Fields): FieldList {
  return Object.entries(fields).filter((entry): entry is [string, Field] => entry[1] !== undefined);
}

function totalSize(fields: FieldList): number | null {
  let total = 0;
  for (const [, { type }] of fields) {
    if (type.size === null) return null;
    total += type.size;
  }
  return total;
}

// The layout holds its values untyped; the casts below restore what `struct` and `extend` inferred.
function structType<R>(layout: Layout): StructType<R> {
  const changed = <S>(change: Partial<Layout>) => structType<S>({ ...layout, ...change });
  return {
    name: layout.name,
    kind: 'struct',
    size: layout.extensions.length > 0 ? null : totalSize(layout.fixed),
    read: (reader) => readValues(layout, reader) as R,
    present: (reader) => {
      const offset = reader.position;
      return { value: null, text: layout.summary?.(readValues(layout, reader), offset) };
    },
    parts: (reader) => listedParts(placeFields(layout, reader)),
    extend: (more) =>
      changed({ extensions: [...layout.extensions, (values, start) => more(values as R, start)] }),
    explain: (more) =>
      changed({ explainers: { ...layout.explainers, ...(more as Layout['explainers']) } }),
    summarize: (summary) => changed({ summary: (values, offset) => summary(values as R, offset) }),
    offsetOf: (name) => {
      const index = layout.fixed.findIndex(([fieldName]) => fieldName === name);
      const offset = index < 0 ? null : totalSize(layout.fixed.slice(0, index));
      if (offset === null) throw new Error(`${layout.name}.${name} has no fixed place`);
      return offset;
    },
  };
}

function readValues(layout: Layout, reader: Reader): Values {
  const start = reader.position;
  const values: Values = {};
  for (const entry of layout.fixed) values[entry[0]] = entry[1].type.read(reader);
  for (const extension of layout.extensions) {
    for (const [name, { type }] of listFields(extension(values, start))) {
      values[name] = type.read(reader);
    }
  }
  return values;
}

/** The fields that take bytes, as nodes, up to and including the first that cannot be read. */
function placeFields(layout: Layout, reader: Reader): DataNode[] {
  const start = reader.position;
  const origin = reader.clone();
  const values: Values = {};
  const nodes: DataNode[] = [];
  const place = (fields: FieldList) => {
    for (const [name, { type, purpose }] of fields) {
      const explainer = layout.explainers[name];
      const explain = () =>
        unlessDamaged(() => explainer?.(readValues(layout, origin.clone()), start) ?? null, null);
      const node = new DataNode(
        name,
        explainer ? explained(type, explain) : type,
        reader.clone(),
        purpose,
      );
      nodes.push(node);
      if (layout.extensions.length > 0) values[name] = type.read(reader);
      else skipValue(type, reader);
      if (reader.position === node.offset) nodes.pop();
    }
  };
  try {
    place(layout.fixed);
    for (const extension of layout.extensions) place(listFields(extension(values, start)));
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
  }
  return nodes;
}

/** Declares fixed-size members that share their bytes. It shows as its first member. */
export function union<F extends Fields>(name: string, members: F): DataType<RecordOf<F>> {
  const list = listFields(members);
  const size = Math.max(0, ...list.map(([, { type }]) => type.size ?? 0));
  return {
    name,
    kind: 'union',
    size,
    read: (reader) => {
      const values: Values = {};
      for (const [key, { type }] of list) values[key] = type.read(reader.clone());
      reader.skip(size);
      return values as RecordOf<F>;
    },
    present: (reader) => list[0]?.[1].type.present(reader) ?? { value: null },
    parts: (reader) =>
      listedParts(list.map(([key, { type, purpose }]) => new DataNode(key, type, reader, purpose))),
  };
}
