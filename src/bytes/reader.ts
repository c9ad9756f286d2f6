import { FormatError } from './format-error';
import { hex } from './hex';
import { type ByteSource, checkRange, readBytes } from './source';

export type Endian = 'little' | 'big';
export type Encoding = 'ascii' | 'utf-8' | 'utf-16';

const NO_BYTES: Uint8Array = new Uint8Array(0);
const MAX_LEB128_BYTES = 19;
/** Mangled C++ names of tens of kilobytes exist; none comes near this. */
const MAX_STRING_BYTES = 1024 * 1024;

/** A cursor over a byte source. Every read is checked against `end` and moves `position` on. */
export class Reader {
  private run = NO_BYTES;
  private runStart = 0;

  constructor(
    readonly source: ByteSource,
    readonly endian: Endian,
    public position = 0,
    readonly end = source.length,
  ) {}

  /** An independent reader at `position`, limited to `length` bytes where that is given. */
  at(position: number, length = Number.POSITIVE_INFINITY): Reader {
    const reader = new Reader(
      this.source,
      this.endian,
      position,
      Math.min(this.end, position + length),
    );
    reader.run = this.run;
    reader.runStart = this.runStart;
    return reader;
  }

  clone(): Reader {
    return this.at(this.position);
  }

  get remaining(): number {
    return Math.max(0, this.end - this.position);
  }

  skip(length: number): void {
    checkRange(this.position, length, this.end);
    this.position += length;
  }

  bytes(length: number): Uint8Array {
    this.skip(length);
    return readBytes(this.source, this.position - length, length);
  }

  /** An unsigned integer of 1 to 8 bytes. Above 2^53 it is rounded, which suits sizes and offsets. */
  unsigned(size: number): number {
    const index = this.take(size);
    const { run } = this;
    let value = 0;
    if (this.endian === 'little') {
      for (let i = index + size - 1; i >= index; i--) value = value * 256 + (run[i] as number);
    } else {
      for (let i = index; i < index + size; i++) value = value * 256 + (run[i] as number);
    }
    return value;
  }

  /** A signed integer of 1 to 6 bytes. */
  signed(size: number): number {
    const value = this.unsigned(size);
    const range = 2 ** (size * 8);
    return value >= range / 2 ? value - range : value;
  }

  /** An exact unsigned integer of 1 to 8 bytes. */
  bigUnsigned(size: number): bigint {
    const rounded = this.unsigned(size);
    if (Number.isSafeInteger(rounded)) return BigInt(rounded);
    this.position -= size;
    const first = BigInt(this.unsigned(4));
    const second = BigInt(this.unsigned(size - 4));
    return this.endian === 'little'
      ? (second << 32n) | first
      : (first << BigInt((size - 4) * 8)) | second;
  }

  bigSigned(size: number): bigint {
    return BigInt.asIntN(size * 8, this.bigUnsigned(size));
  }

  float(size: 4 | 8): number {
    const bytes = this.bytes(size);
    const view = new DataView(bytes.buffer, bytes.byteOffset, size);
    const little = this.endian === 'little';
    return size === 4 ? view.getFloat32(0, little) : view.getFloat64(0, little);
  }

  leb128(signed: boolean): bigint {
    const start = this.position;
    let value = 0n;
    for (let count = 0; count < MAX_LEB128_BYTES; count++) {
      const byte = this.unsigned(1);
      value |= BigInt(byte & 0x7f) << BigInt(count * 7);
      if (byte < 0x80) return signed ? BigInt.asIntN((count + 1) * 7, value) : value;
    }
    throw new FormatError(start, `The LEB128 number at ${hex(start)} does not end`);
  }

  /** Text that fills `length` bytes, without the zeros that pad it. */
  text(length: number, encoding: Encoding = 'utf-8'): string {
    const text = this.decode(this.bytes(length), encoding);
    const terminator = text.indexOf('\0');
    return terminator < 0 ? text : text.slice(0, terminator);
  }

  /** Text that ends in a zero, which is consumed. */
  string(encoding: Encoding = 'utf-8'): string {
    const short = encoding === 'utf-8' ? this.shortString(MAX_STRING_BYTES - 1) : null;
    if (short !== null) return short;
    const length = this.stringLength(encoding);
    const text = this.decode(this.bytes(length), encoding);
    this.position += encoding === 'utf-16' ? 2 : 1;
    return text;
  }

  /** The fast way to read a UTF-8 string of at most `longest` bytes; null where that fails, and the position stays. */
  shortString(longest: number): string | null {
    const { position } = this;
    if (!(position >= 0 && position < this.end)) return null;
    const run = this.source.runAt(position);
    const length = run.indexOf(0);
    if (length < 0 || length > longest || position + length >= this.end) return null;
    this.position += length + 1;
    return Buffer.from(run.buffer, run.byteOffset, length).toString();
  }

  /** The number of bytes before the zero that ends the string here. The position stays. */
  stringLength(encoding: Encoding = 'utf-8'): number {
    const start = this.position;
    const limit = Math.min(this.end, start + MAX_STRING_BYTES);
    checkRange(start, 1, this.end);
    if (encoding === 'utf-16') {
      const probe = this.clone();
      while (probe.position + 2 <= limit) {
        if (probe.unsigned(2) === 0) return probe.position - 2 - start;
      }
    } else {
      for (let offset = start; offset < limit; ) {
        const run = this.source.runAt(offset);
        const index = run.indexOf(0);
        if (index >= 0 && offset + index < limit) return offset + index - start;
        offset += run.length;
      }
    }
    throw new FormatError(start, `The string at ${hex(start)} has no end before ${hex(limit)}`);
  }

  private decode(bytes: Uint8Array, encoding: Encoding): string {
    const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    if (encoding === 'utf-8') return buffer.toString('utf8');
    if (encoding === 'ascii') return buffer.toString('latin1').replace(/[\x80-\xff]/g, '\ufffd');
    const units = buffer.subarray(0, buffer.length & ~1);
    return (this.endian === 'little' ? units : Buffer.from(units).swap16()).toString('utf16le');
  }

  /** Makes `size` bytes contiguous in `run`, steps over them, and returns their index there. */
  private take(size: number): number {
    const start = this.position;
    this.skip(size);
    const index = start - this.runStart;
    if (index >= 0 && index + size <= this.run.length) return index;
    const run = this.source.runAt(start);
    this.run = run.length >= size ? run : readBytes(this.source, start, size);
    this.runStart = start;
    return 0;
  }
}
