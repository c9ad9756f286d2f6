import type { Endian } from '../bytes/reader';

const TAB = 9;
const QUOTE = 0x22;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const LETTER_A = 0x61;
const LETTER_T = 0x74;
/** Numbers up to this are worked on as 32-bit integers, which is faster. */
const MAX_SMALL = 2 ** 31 - 1;

/** Room for the numbers and punctuation of one line. */
const SLACK = 256;

const needsEscape = (code: number) => code === QUOTE || code === BACKSLASH || code === TAB;

/** A buffer that grows. `reserve` comes before anything but text is put into it. */
export class ByteWriter {
  private bytes = Buffer.allocUnsafe(1 << 20);
  private length = 0;

  reserve(size: number): void {
    const needed = this.length + size + SLACK;
    if (needed > this.bytes.length) this.bytes = Buffer.concat([this.bytes], needed * 2);
  }

  put(piece: Uint8Array): void {
    this.bytes.set(piece, this.length);
    this.length += piece.length;
  }

  putByte(byte: number): void {
    this.bytes[this.length++] = byte;
  }

  putText(text: string): void {
    this.reserve(text.length * 3);
    this.length += this.bytes.write(text, this.length);
  }

  putDecimal(value: number): void {
    if (value > MAX_SMALL) {
      this.putText(String(value));
      return;
    }
    const { bytes, length: start } = this;
    let end = start;
    for (let rest = value | 0; rest > 0 || end === start; rest = (rest / 10) | 0) end++;
    for (let index = end - 1, rest = value | 0; index >= start; index--, rest = (rest / 10) | 0)
      bytes[index] = ZERO + (rest % 10);
    this.length = end;
  }

  putHex(value: number, minDigits: number): void {
    if (value > MAX_SMALL) {
      this.putText(value.toString(16).padStart(minDigits, '0'));
      return;
    }
    const { bytes, length: start } = this;
    const end = start + Math.max(minDigits, (35 - Math.clz32(value | 1)) >> 2);
    for (let index = end - 1, rest = value | 0; index >= start; index--, rest >>= 4)
      bytes[index] = (rest & 15) + ((rest & 15) < 10 ? ZERO : LETTER_A - 10);
    this.length = end;
  }

  /** A tab is the only control character in ASCII strings. */
  putAscii(source: Buffer, start: number, end: number, asJson: boolean): void {
    const { bytes } = this;
    let { length } = this;
    if (!asJson && end - start > 64) length += source.copy(bytes, length, start, end);
    else {
      for (let index = start; index < end; index++) {
        const byte = source[index] as number;
        if (asJson && needsEscape(byte)) {
          bytes[length++] = BACKSLASH;
          bytes[length++] = byte === TAB ? LETTER_T : byte;
        } else bytes[length++] = byte;
      }
    }
    this.length = length;
  }

  /** For text without surrogates, and without control characters other than tabs. */
  putUtf16(source: Buffer, start: number, end: number, endian: Endian, asJson: boolean): void {
    const { bytes } = this;
    let { length } = this;
    const low = endian === 'little' ? 0 : 1;
    for (let index = start; index < end; index += 2) {
      const unit = (source[index + low] as number) | ((source[index + 1 - low] as number) << 8);
      if (unit >= 0x800) {
        bytes[length++] = 0xe0 | (unit >> 12);
        bytes[length++] = 0x80 | ((unit >> 6) & 63);
      } else if (unit >= 0x80) bytes[length++] = 0xc0 | (unit >> 6);
      else if (asJson && needsEscape(unit)) bytes[length++] = BACKSLASH;
      bytes[length++] =
        unit >= 0x80 ? 0x80 | (unit & 63) : asJson && unit === TAB ? LETTER_T : unit;
    }
    this.length = length;
  }

  /** The result is good until more is put. */
  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.length = 0;
    return taken;
  }
}
