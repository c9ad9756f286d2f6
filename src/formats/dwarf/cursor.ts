import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';

/** A section of debug information, whole in memory. */
export interface DebugSection {
  readonly name: string;
  readonly bytes: Buffer;
  readonly isLittle: boolean;
  /** In an object file, by offset: the positions that their places cannot hold. NaN for one that is not known. */
  readonly positions?: ReadonlyMap<number, number>;
  /** Set where it was left empty, for want of a relocation. */
  readonly isUnread?: boolean;
}

/**
 * Reads a section. Unlike `Reader` it does not check each read, as there are millions: past the end
 * it gives zeros, and its users call `check` once for each entry or instruction.
 */
export class Cursor {
  readonly bytes: Buffer;

  constructor(
    readonly section: DebugSection,
    public position = 0,
  ) {
    this.bytes = section.bytes;
  }

  byte(): number {
    return this.bytes[this.position++] ?? 0;
  }

  /** Rounded above 2^53. */
  unsigned(size: number): number {
    const { bytes, position } = this;
    this.position += size;
    let value = 0;
    if (this.section.isLittle)
      for (let index = size - 1; index >= 0; index--)
        value = value * 256 + (bytes[position + index] ?? 0);
    else
      for (let index = 0; index < size; index++)
        value = value * 256 + (bytes[position + index] ?? 0);
    return value;
  }

  big(size: number): bigint {
    const bytes = [...this.bytes.subarray(this.position, this.position + size)];
    this.position += size;
    return (this.section.isLittle ? bytes.reverse() : bytes).reduce(
      (value, byte) => (value << 8n) | BigInt(byte),
      0n,
    );
  }

  uleb(): number {
    let byte = this.byte();
    let value = byte & 0x7f;
    for (let scale = 128; byte >= 0x80; scale *= 128) {
      byte = this.byte();
      if (byte & 0x7f) value += (byte & 0x7f) * scale;
    }
    return value;
  }

  sleb(): number {
    const byte = this.bytes[this.position] ?? 0;
    if (byte >= 0x80) return Number(this.bigLeb(true));
    this.position++;
    return byte < 0x40 ? byte : byte - 0x80;
  }

  bigLeb(isSigned: boolean): bigint {
    const MAX_BITS = 133;
    let [value, bits] = [0n, 0];
    for (let byte = 0x80; byte >= 0x80; bits = Math.min(MAX_BITS, bits + 7)) {
      byte = this.byte();
      value |= BigInt(byte & 0x7f) << BigInt(bits);
    }
    return isSigned ? BigInt.asIntN(bits, value) : value;
  }

  skipString(): void {
    while (this.byte() !== 0);
  }

  string(): string {
    const start = this.position;
    this.skipString();
    this.check();
    return this.bytes.toString('utf8', start, this.position - 1);
  }

  /** The length that starts a unit, which also tells whether its offsets have 4 bytes or 8. */
  unitLength(): { end: number; offsetSize: 4 | 8 } {
    const start = this.position;
    const short = this.unsigned(4);
    const offsetSize = short === 0xffffffff ? 8 : 4;
    const length = offsetSize === 8 ? this.unsigned(8) : short;
    if (this.position + length > this.bytes.length)
      throw this.error(`a unit of ${hex(length)} bytes does not fit in the section`, start);
    return { end: this.position + length, offsetSize };
  }

  check(end = this.bytes.length): void {
    if (!(this.position <= end))
      throw this.error(`the data ends at ${hex(end)}, in the middle of a value`, end);
  }

  error(message: string, at = this.position): FormatError {
    return new FormatError(
      null,
      `${this.section.name}+${Number.isFinite(at) ? hex(at) : '?'}: ${message}`,
    );
  }
}
