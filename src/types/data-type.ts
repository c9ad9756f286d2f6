import type { Reader } from '../bytes/reader';
import type { DataNode } from './data-node';

/** What a value points at: an address in the default space, or an offset in the file. */
export type Link = { readonly address: bigint } | { readonly offset: number };

/** What a value means, beyond its digits. */
export interface Meaning {
  readonly text?: string | null;
  readonly link?: Link | null;
}

export interface Presentation extends Meaning {
  /** Null for a composite, whose parts have the values. */
  readonly value: string | null;
  /** An integer's value once more, in decimal. */
  readonly decimal?: string;
}

export type TypeKind =
  | 'integer'
  | 'float'
  | 'enum'
  | 'flags'
  | 'pointer'
  | 'string'
  | 'bytes'
  | 'array'
  | 'struct'
  | 'union'
  | 'bit-fields'
  /** One value though it has parts, like a slice's pointer and length. */
  | 'compound';

/** The parts of one composite value, made on demand. */
export interface Parts {
  count(): number;
  get(index: number): DataNode;
  /** The parts that touch the bytes `[start, end)`, in order. */
  within(start: number, end: number): Iterable<DataNode>;
  indexOf(part: DataNode): number;
}

/** One description of a layout, from which come the parser, the hover, the tree and the tints. */
export interface DataType<T = unknown> {
  readonly name: string;
  readonly kind: TypeKind;
  /** Null where the size depends on the data. */
  readonly size: number | null;
  /** Reads a value and moves the reader past it. */
  read(reader: Reader): T;
  /** Describes the value at the reader, which it may move. */
  present(reader: Reader): Presentation;
  /** Moves past a value of variable size more cheaply than `read`. */
  skip?(reader: Reader): void;
  parts?(reader: Reader): Parts;
}

export type ValueOf<D> = D extends DataType<infer T> ? T : never;

/** Moves the reader past one value and returns its size. */
export function skipValue(type: DataType, reader: Reader): number {
  const start = reader.position;
  if (type.size !== null) reader.skip(type.size);
  else if (type.skip) type.skip(reader);
  else type.read(reader);
  return reader.position - start;
}

export function typedef<T>(name: string, type: DataType<T>): DataType<T> {
  return { ...type, name };
}

/** The same type, with a meaning worked out from each value and the offset that it lies at. */
export function explained<T>(
  type: DataType<T>,
  explain: (value: T, offset: number) => Meaning | null,
): DataType<T> {
  return {
    ...type,
    present: (reader) => ({
      ...type.present(reader.clone()),
      ...explain(type.read(reader.clone()), reader.position),
    }),
  };
}

/** The same type, read as another value. */
export function converted<T, U>(
  type: DataType<T>,
  convert: (value: T, offset: number) => U,
): DataType<U> {
  return {
    ...type,
    read: (reader) => {
      const offset = reader.position;
      return convert(type.read(reader), offset);
    },
  };
}
