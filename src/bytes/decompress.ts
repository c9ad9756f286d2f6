import { inflateSync } from 'node:zlib';
import { FormatError } from './format-error';
import { Reader } from './reader';
import type { ByteSource } from './source';
import { unzstd } from './zstd';

export type Compression = 'zlib' | 'zstd';

/** Decompressed data is held in memory, so a header's claim is capped. */
const MAX_SIZE = 1024 ** 3;

/** Decompresses data that must come to exactly `size` bytes. `offset` places it, for errors. */
export function decompress(
  data: Uint8Array,
  compression: Compression,
  size: number,
  offset: number,
): Uint8Array {
  if (size > MAX_SIZE) {
    throw new FormatError(offset, `The data would decompress to ${size} bytes; the limit is 1 GiB`);
  }
  let bytes: Uint8Array;
  try {
    bytes =
      compression === 'zlib'
        ? inflateSync(data, {
            maxOutputLength: Math.max(size, 1),
            chunkSize: Math.min(Math.max(size + 1, 64), data.length * 16 + 64),
          })
        : unzstd(data, size);
  } catch (error) {
    const cause = error instanceof Error ? error.message : String(error);
    throw new FormatError(offset, `The ${compression} data is damaged: ${cause}`);
  }
  if (bytes.length !== size) {
    throw new FormatError(offset, `The data decompresses to ${bytes.length} bytes, not ${size}`);
  }
  return bytes;
}

/** The older GNU form of a section, named `.zdebug_…`: "ZLIB", then the size, big-endian in every file. */
export function decompressGnuSection(
  source: ByteSource,
  name: string,
  offset: number,
  length: number,
): Uint8Array {
  const reader = new Reader(source, 'big').at(offset, length);
  if (reader.text(4) !== 'ZLIB')
    throw new FormatError(offset, `${name} does not start with "ZLIB"`);
  const size = reader.unsigned(8);
  return decompress(reader.bytes(reader.remaining), 'zlib', size, offset);
}
