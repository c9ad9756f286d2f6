// Reads the signatures of ECMA-335 II.23.2.
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { numberedNames } from '../../types/names';
import { compressedSigned, compressedUnsigned } from './compressed';
import { tokenOf } from './schema';

/** By element type, with C#'s names. */
export const PRIMITIVES = numberedNames(
  '',
  '1=void bool char sbyte byte short ushort int uint long ulong float double string 0x16=System.TypedReference 0x18=nint nuint 0x1c=object',
);

export type TypeSignature =
  | { readonly kind: 'primitive'; readonly code: number }
  | { readonly kind: 'named'; readonly token: number; readonly arguments: readonly TypeSignature[] }
  | { readonly kind: 'pointer' | 'reference' | 'pinned'; readonly of: TypeSignature }
  /** Each dimension as it stands between the brackets, which is nothing for the usual one. */
  | { readonly kind: 'array'; readonly of: TypeSignature; readonly dimensions: readonly string[] }
  | { readonly kind: 'parameter'; readonly ofMethod: boolean; readonly index: number }
  | {
      readonly kind: 'modified';
      readonly of: TypeSignature;
      readonly token: number;
      readonly isRequired: boolean;
    }
  | { readonly kind: 'function'; readonly signature: CallSignature };

export interface CallSignature {
  readonly kind: 'method' | 'property';
  readonly convention: number;
  readonly hasThis: boolean;
  readonly genericCount: number;
  readonly result: TypeSignature;
  readonly parameters: readonly TypeSignature[];
  /** Where the optional arguments of a variadic call start. */
  readonly sentinel: number | null;
}

export type Signature =
  | CallSignature
  | { readonly kind: 'field'; readonly type: TypeSignature }
  | { readonly kind: 'locals' | 'instantiation'; readonly types: readonly TypeSignature[] };

export const VARARG = 5;
const [FIELD, LOCALS, PROPERTY, INSTANTIATION] = [6, 7, 8, 10];
const SENTINEL = 0x41;
const MAX_DEPTH = 64;

/** Each item takes a byte at least, which bounds a count that is too high. */
function counted<T>(reader: Reader, read: (index: number) => T): T[] {
  const count = compressedUnsigned(reader);
  if (count > reader.remaining)
    throw new FormatError(reader.position, `${count} items do not fit in the blob`);
  return Array.from({ length: count }, (_, index) => read(index));
}

function typeToken(reader: Reader): number {
  const coded = compressedUnsigned(reader);
  const table = (['TypeDef', 'TypeRef', 'TypeSpec'] as const)[coded % 4];
  if (!table || coded >= 1 << 26)
    throw new FormatError(reader.position - 1, `${hex(coded)} is no type`);
  return tokenOf(table, coded >>> 2);
}

function dimensions(reader: Reader): string[] {
  const rank = compressedUnsigned(reader);
  const sizes = counted(reader, () => compressedUnsigned(reader));
  const starts = counted(reader, () => compressedSigned(reader));
  if (rank < 1 || rank > 32)
    throw new FormatError(reader.position, `an array cannot have ${rank} dimensions`);
  return Array.from({ length: rank }, (_, index) => {
    const [size, start = 0] = [sizes[index], starts[index]];
    if (start !== 0) return `${start}...${size === undefined ? '' : start + size - 1}`;
    return size === undefined ? (rank === 1 ? '*' : '') : String(size);
  });
}

export function readType(reader: Reader, depth = 0): TypeSignature {
  if (depth > MAX_DEPTH)
    throw new FormatError(reader.position, `types nest more than ${MAX_DEPTH} deep`);
  const inner = () => readType(reader, depth + 1);
  const code = reader.unsigned(1);
  if (PRIMITIVES.has(code)) return { kind: 'primitive', code };
  switch (code) {
    case 0x0f:
      return { kind: 'pointer', of: inner() };
    case 0x10:
      return { kind: 'reference', of: inner() };
    case 0x11:
    case 0x12:
      return { kind: 'named', token: typeToken(reader), arguments: [] };
    case 0x13:
    case 0x1e:
      return { kind: 'parameter', ofMethod: code === 0x1e, index: compressedUnsigned(reader) };
    case 0x14:
      return { kind: 'array', of: inner(), dimensions: dimensions(reader) };
    case 0x15:
      reader.skip(1);
      return { kind: 'named', token: typeToken(reader), arguments: counted(reader, inner) };
    case 0x1b:
      return { kind: 'function', signature: readCall(reader, depth + 1) };
    case 0x1d:
      return { kind: 'array', of: inner(), dimensions: [''] };
    case 0x1f:
    case 0x20:
      return { kind: 'modified', isRequired: code === 0x1f, token: typeToken(reader), of: inner() };
    case 0x45:
      return { kind: 'pinned', of: inner() };
    default:
      throw new FormatError(reader.position - 1, `${hex(code)} is no element type`);
  }
}

function readCall(reader: Reader, depth: number): CallSignature {
  const first = reader.unsigned(1);
  const genericCount = first & 0x10 ? compressedUnsigned(reader) : 0;
  const count = compressedUnsigned(reader);
  const result = readType(reader, depth);
  const parameters: TypeSignature[] = [];
  let sentinel: number | null = null;
  while (parameters.length < count) {
    if (reader.clone().unsigned(1) === SENTINEL) {
      reader.skip(1);
      sentinel = parameters.length;
    }
    parameters.push(readType(reader, depth));
  }
  const convention = first & 0xf;
  return {
    kind: convention === PROPERTY ? 'property' : 'method',
    convention,
    hasThis: !!(first & 0x20),
    genericCount,
    result,
    parameters,
    sentinel,
  };
}

export function readSignature(reader: Reader): Signature {
  const kind = reader.clone().unsigned(1) & 0xf;
  if (kind !== FIELD && kind !== LOCALS && kind !== INSTANTIATION) return readCall(reader, 0);
  reader.skip(1);
  if (kind === FIELD) return { kind: 'field', type: readType(reader) };
  return {
    kind: kind === LOCALS ? 'locals' : 'instantiation',
    types: counted(reader, () => readType(reader)),
  };
}
