// Lifts what stubs, veneers and jump tables are made of.
import { bit, bits, matches, signedBits } from '../bits';
import { addOrSubtract, armCondition } from '../pcode/arm-flags';
import { constant, PcodeBuilder, type PcodeOp, register, type Varnode } from '../pcode/pcode';
import { addressOf, type Site, unitAt } from '../processor';

/** The fields that most instructions share. */
class Fields {
  readonly p = new PcodeBuilder(8);
  /** The size that the `sf` bit selects. */
  readonly size: number;

  constructor(
    readonly word: number,
    readonly address: bigint,
  ) {
    this.size = bit(word, 31) ? 8 : 4;
  }

  /** The register named by the five bits from `low`; 31 is `sp` only where the form says so. */
  read(low: number, size = this.size, allowsSp = false): Varnode {
    const number = bits(this.word, low, 5);
    if (number === 31 && !allowsSp) return constant(0, size);
    return this.p.resize(register(number === 31 ? 'sp' : `x${number}`, 8), size);
  }

  write(value: Varnode, allowsSp = false): void {
    const number = this.word & 31;
    if (number === 31 && !allowsSp) return;
    this.p.copy(register(number === 31 ? 'sp' : `x${number}`, 8), this.p.resize(value, 8));
  }

  /** Rm, cut and extended as the `option` field says. */
  extended(size: number): Varnode {
    const option = bits(this.word, 13, 3);
    return this.p.resize(this.read(16, Math.min(size, 1 << (option & 3))), size, option >= 4);
  }

  relative(low: number, width: number): bigint {
    return this.address + BigInt(signedBits(this.word, low, width) * 4);
  }

  arithmetic(right: Varnode, allowsSp: boolean): void {
    const setsFlags = bit(this.word, 29) === 1;
    const left = this.read(5, this.size, allowsSp);
    this.write(
      addOrSubtract(this.p, bit(this.word, 30) === 1, left, right, setsFlags),
      allowsSp && !setsFlags,
    );
  }

  transfer(address: Varnode): void {
    const { p, word } = this;
    const size = 1 << (word >>> 30);
    const operation = bits(word, 22, 2);
    if (operation === 0) p.store(address, this.read(0, size));
    else if (operation === 1) this.write(p.load(address, size));
    else if (size < 8) this.write(p.resize(p.load(address, size), operation === 2 ? 8 : 4, true));
  }
}

/** The repeating run of ones that a logical instruction's immediate encodes. */
function bitMask({ word, size }: Fields): bigint {
  const length = 2 ** (31 - Math.clz32((bit(word, 22) << 6) | (~bits(word, 10, 6) & 0x3f)));
  const ones = (1n << BigInt((bits(word, 10, 6) % length) + 1)) - 1n;
  const rotation = BigInt(bits(word, 16, 6) % length);
  const element = BigInt.asUintN(
    length,
    (ones >> rotation) | (ones << (BigInt(length) - rotation)),
  );
  let mask = 0n;
  for (let filled = 0; filled < size * 8; filled += length) mask |= element << BigInt(filled);
  return mask;
}

function bitField(f: Fields): void {
  const { p, word, size } = f;
  const [rotation, top, width] = [bits(word, 16, 6), bits(word, 10, 6), size * 8];
  const raised = p.shiftLeft(f.read(5), width - 1 - top);
  const lowered = (count: number) =>
    p.compute(bit(word, 30) ? 'INT_RIGHT' : 'INT_SRIGHT', raised, count);
  f.write(
    top >= rotation
      ? lowered(width - 1 - top + rotation)
      : p.shiftLeft(lowered(width - 1 - top), width - rotation),
  );
}

const nothing = () => {};

const forms: readonly (readonly [mask: number, pattern: number, lift: (f: Fields) => void])[] = [
  [0xffffffff, 0xd503201f, nothing], // nop
  [0xffffff3f, 0xd503241f, nothing], // bti
  [0xffffffbf, 0xd503219f, nothing], // autia1716, autib1716: an authentic pointer is unchanged
  [
    0x1f000000,
    0x10000000,
    (f) => {
      // adr, adrp
      const distance = BigInt(signedBits(f.word, 5, 19) * 4 + bits(f.word, 29, 2));
      f.write(
        constant(
          bit(f.word, 31) ? (f.address & ~0xfffn) + (distance << 12n) : f.address + distance,
          8,
        ),
      );
    },
  ],
  [
    0x1f800000,
    0x11000000,
    (f) => f.arithmetic(constant(bits(f.word, 10, 12) << (bit(f.word, 22) * 12), f.size), true),
  ],
  [
    0x1fe00000,
    0x0b000000,
    (f) => f.arithmetic(f.p.shiftLeft(f.read(16), bits(f.word, 10, 6)), false),
  ],
  [
    0x1fe00000,
    0x0b200000,
    (f) => f.arithmetic(f.p.shiftLeft(f.extended(f.size), bits(f.word, 10, 3)), true),
  ],
  [0x7fe0ffe0, 0x2a0003e0, (f) => f.write(f.read(16))], // mov
  [0x7f800000, 0x12000000, (f) => f.write(f.p.compute('INT_AND', f.read(5), bitMask(f)), true)],
  [0x3f800000, 0x13000000, bitField], // sbfm, ubfm
  [
    0x7f800000,
    0x52800000,
    (f) =>
      f.write(constant(BigInt(bits(f.word, 5, 16)) << BigInt(bits(f.word, 21, 2) * 16), f.size)),
  ],
  [
    0x7f800000,
    0x72800000,
    (f) => {
      // movk
      const shift = BigInt(bits(f.word, 21, 2) * 16);
      f.write(
        f.p.compute(
          'INT_OR',
          f.p.compute('INT_AND', f.read(0), ~(0xffffn << shift)),
          BigInt(bits(f.word, 5, 16)) << shift,
        ),
      );
    },
  ],
  [
    0xbf000000,
    0x18000000,
    (f) => f.write(f.p.load(constant(f.relative(5, 19), 8), 4 << bit(f.word, 30))),
  ],
  [
    0x3f000000,
    0x39000000,
    (f) => f.transfer(f.p.add(f.read(5, 8, true), bits(f.word, 10, 12) << (f.word >>> 30))),
  ],
  [
    0x3f200c00,
    0x38000000,
    (f) => f.transfer(f.p.add(f.read(5, 8, true), signedBits(f.word, 12, 9))),
  ],
  [
    0x3f200c00,
    0x38200800,
    (f) =>
      f.transfer(
        f.p.add(
          f.read(5, 8, true),
          f.p.shiftLeft(f.extended(8), bit(f.word, 12) * (f.word >>> 30)),
        ),
      ),
  ],
  [0xfc000000, 0x14000000, (f) => f.p.transfer('BRANCH', f.relative(0, 26))],
  [0xff00001e, 0x5400000e, (f) => f.p.transfer('BRANCH', f.relative(5, 19))], // b.al
  [0xff000010, 0x54000000, (f) => f.p.branchIf(armCondition(f.p, f.word & 15), f.relative(5, 19))],
  [
    0x7e000000,
    0x34000000,
    (f) =>
      f.p.branchIf(
        f.p.compare(bit(f.word, 24) ? 'INT_NOTEQUAL' : 'INT_EQUAL', f.read(0), 0),
        f.relative(5, 19),
      ),
  ],
  [0xfffffc1f, 0xd61f0000, (f) => f.p.transfer('BRANCHIND', f.read(5))],
];

export function liftAarch64(site: Site): readonly PcodeOp[] | null {
  const word = unitAt(site, 4);
  const form = forms.find(([mask, pattern]) => matches(word, mask, pattern));
  const isReservedMask = matches(word, 0x7fc0f800, 0x1200f800);
  if (!form || isReservedMask) return null;
  const fields = new Fields(word, addressOf(site));
  form[2](fields);
  return fields.p.ops;
}
