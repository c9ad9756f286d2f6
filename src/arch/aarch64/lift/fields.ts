import { bit, bits, signedBits } from '../../bits';
import { PcodeBuilder } from '../../pcode/builder';
import { constant, register, type Varnode } from '../../pcode/pcode';

/** An encoding, with a mask and the bits under it. The lifter gives false for a word that is reserved, or whose result is unpredictable. */
export type Form = readonly [
  name: string,
  mask: number,
  pattern: number,
  lift: (f: Fields) => unknown,
];

/** Where the registers are named in most encodings. */
export const [RD, RN, RA, RM] = [0, 5, 10, 16];

/** The fields that most instructions share. */
export class Fields {
  readonly p = new PcodeBuilder(8);
  /** The size that the `sf` bit selects. */
  readonly size: number;

  constructor(
    readonly word: number,
    readonly address: bigint,
  ) {
    this.size = bit(word, 31) ? 8 : 4;
  }

  get width(): number {
    return this.size * 8;
  }

  bits(low: number, width = 1): number {
    return bits(this.word, low, width);
  }

  /** The register named by the five bits from `low`; 31 is `sp` only where the form says so. */
  read(low: number, size = this.size, allowsSp = false): Varnode {
    const number = this.bits(low, 5);
    if (number === 31 && !allowsSp) return constant(0, size);
    return this.p.resize(register(number === 31 ? 'sp' : `x${number}`, 8), size);
  }

  write(value: Varnode, allowsSp = false, low = RD): void {
    const number = this.bits(low, 5);
    if (number !== 31 || allowsSp)
      this.p.copy(register(number === 31 ? 'sp' : `x${number}`, 8), this.p.resize(value, 8));
  }

  vector(low: number, size = 16): Varnode {
    return this.p.resize(register(`q${this.bits(low, 5)}`, 16), size);
  }

  writeVector(value: Varnode, low = RD): void {
    this.p.copy(this.vector(low), this.p.resize(value, 16));
  }

  /** Rm, cut and extended as the `option` field says. */
  extended(size: number): Varnode {
    const option = this.bits(13, 3);
    return this.p.resize(this.read(RM, Math.min(size, 1 << (option & 3))), size, option >= 4);
  }

  /** A value shifted left, right, right with its sign, or rotated, by the number of the kind. */
  shifted(value: Varnode, kind: number, count: Varnode | number): Varnode {
    const opcode = (['INT_LEFT', 'INT_RIGHT', 'INT_SRIGHT'] as const)[kind];
    return count === 0
      ? value
      : opcode
        ? this.p.compute(opcode, value, count)
        : this.p.rotateRight(value, count);
  }

  relative(low: number, width: number): bigint {
    return this.address + BigInt(signedBits(this.word, low, width) * 4);
  }
}

export const ones = (count: number) => (1n << BigInt(count)) - 1n;

/** An element of some bits, repeated to fill a width. */
export function repeated(element: bigint, length: number, width: number): bigint {
  return element * (ones(width) / ones(length));
}
