import { FormatError } from './format-error';
import { hex } from './hex';

export type ByteRange = readonly [start: number, end: number];

/** Read-only bytes by offset. */
export interface ByteSource {
  readonly length: number;
  /** See `unknown-bytes.ts`. */
  readonly unknown?: readonly ByteRange[];
  /**
   * As many bytes from `offset` on as are at hand without copying, and at least one.
   * The caller keeps `offset` in range and does not write to the result.
   */
  runAt(offset: number): Uint8Array;
  /** Fills `bytes` from `offset` without going through a cache. */
  readInto?(bytes: Uint8Array, offset: number): void;
}

export function bufferSource(bytes: Uint8Array): ByteSource {
  return { length: bytes.length, runAt: (offset) => bytes.subarray(offset) };
}

export function checkRange(offset: number, length: number, end: number): void {
  if (!(offset >= 0 && length >= 0 && offset + length <= end)) {
    const amount = length === 1 ? '1 byte is' : `${length} bytes are`;
    throw new FormatError(
      offset,
      `${amount} needed at ${hex(offset)}, but the data ends at ${hex(end)}`,
    );
  }
}

export function sliceSource(source: ByteSource, start: number, length: number): ByteSource {
  checkRange(start, length, source.length);
  return { length, runAt: (offset) => source.runAt(start + offset).subarray(0, length - offset) };
}

/** Exactly `length` bytes. The result may share memory with the source. */
export function readBytes(source: ByteSource, offset: number, length: number): Uint8Array {
  checkRange(offset, length, source.length);
  if (length === 0) return new Uint8Array(0);
  const first = source.runAt(offset);
  if (first.length >= length) return first.subarray(0, length);
  const bytes = new Uint8Array(length);
  for (let done = 0; done < length; ) {
    const run = source.runAt(offset + done).subarray(0, length - done);
    bytes.set(run, done);
    done += run.length;
  }
  return bytes;
}

/** Up to `length` bytes: fewer where the source ends first. */
export function readAvailable(source: ByteSource, offset: number, length: number): Uint8Array {
  const start = Math.min(offset, source.length);
  return readBytes(source, start, Math.min(length, source.length - start));
}

/** The same for a pass over a whole file, which would only push what is in use out of the cache. */
export function readInBulk(
  source: ByteSource,
  offset: number,
  length: number,
  allocate: (size: number) => Buffer = Buffer.allocUnsafeSlow,
): Buffer {
  const bytes = allocate(Math.max(0, Math.min(length, source.length - offset)));
  if (source.readInto) source.readInto(bytes, offset);
  else bytes.set(readAvailable(source, offset, bytes.length));
  return bytes;
}

/** Gives the same memory at each call, as the first use of new memory is slow. What is huge is not kept. */
export function reusedMemory(): (size: number) => Buffer {
  const KEPT = 2 * 1024 * 1024;
  let kept: Buffer | undefined;
  return (size) => {
    if (size > KEPT) return Buffer.allocUnsafeSlow(size);
    kept ??= Buffer.allocUnsafeSlow(KEPT);
    return kept.subarray(0, size);
  };
}
