const TAB = 9;
const QUOTE = 0x22;
const ZERO = 0x30;
const BACKSLASH = 0x5c;
const LETTER_A = 0x61;
/** Numbers up to this are worked on as 32-bit integers, which is faster. */
const MAX_SMALL = 2 ** 31 - 1;

/** Room for the numbers and punctuation of one line. */
const SLACK = 256;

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
        if (asJson && (byte === QUOTE || byte === BACKSLASH || byte === TAB)) {
          bytes[length++] = BACKSLASH;
          bytes[length++] = byte === TAB ? 0x74 : byte;
        } else bytes[length++] = byte;
      }
    }
    this.length = length;
  }

  take(): Buffer {
    const taken = this.bytes.subarray(0, this.length);
    this.bytes = Buffer.allocUnsafe(this.bytes.length);
    this.length = 0;
    return taken;
  }
}
