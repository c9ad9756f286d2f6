// The integers of blobs (ECMA-335 II.23.2): 1, 2 or 4 bytes with the high one first, whose top bits tell the size.
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import type { DataType } from '../../types/data-type';
import { presentInteger } from '../../types/numbers';

export function compressedUnsigned(reader: Reader): number {
  const first = reader.unsigned(1);
  if (first < 0x80) return first;
  if (first >= 0xe0)
    throw new FormatError(reader.position - 1, `no compressed integer starts with ${hex(first)}`);
  let value = first & 0x3f;
  for (let left = first < 0xc0 ? 1 : 3; left > 0; left--) value = value * 256 + reader.unsigned(1);
  return value;
}

/** The sign is turned round into the lowest bit. */
export function compressedSigned(reader: Reader): number {
  const start = reader.position;
  const value = compressedUnsigned(reader);
  const size = reader.position - start;
  return (value >>> 1) - (value & 1) * 2 ** (size === 1 ? 6 : size === 2 ? 13 : 28);
}

export const compressed: DataType<number> = {
  name: 'compressed uint',
  kind: 'integer',
  size: null,
  read: compressedUnsigned,
  present: (reader) => presentInteger(BigInt(compressedUnsigned(reader))),
};

/** The bytes that a size stands before. The reader moves past them. */
export function sizedBytes(reader: Reader): Reader {
  const size = compressedUnsigned(reader);
  reader.skip(size);
  return reader.at(reader.position - size, size);
}

/** UTF-8 after its size, where the one byte 0xff stands for null. */
export function sizedString(reader: Reader): string | null {
  if (reader.clone().unsigned(1) === 0xff) {
    reader.skip(1);
    return null;
  }
  return restAsText(sizedBytes(reader), 'utf8');
}

/** Zeros are part of the text. */
export const restAsText = (reader: Reader, encoding: 'utf8' | 'utf16le') =>
  Buffer.from(reader.bytes(reader.remaining)).toString(encoding);
