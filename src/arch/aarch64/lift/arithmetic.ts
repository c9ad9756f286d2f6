// Sums, products and quotients, and what picks or compares by a condition.
import { signedBits } from '../../bits';
import { addOrSubtract, arithmeticFlags, armCondition, armFlags } from '../../pcode/arm-flags';
import { constant, type Varnode } from '../../pcode/pcode';
import { type Fields, type Form, RA, RM, RN } from './fields';

function sum(f: Fields, right: Varnode, allowsSp: boolean): void {
  const setsFlags = f.bits(29) === 1;
  f.write(
    addOrSubtract(f.p, f.bits(30) === 1, f.read(RN, f.size, allowsSp), right, setsFlags),
    allowsSp && !setsFlags,
  );
}

function withCarry(f: Fields): void {
  const { p } = f;
  const [left, right] = [f.read(RN), f.bits(30) ? p.unary('INT_NEGATE', f.read(RM)) : f.read(RM)];
  const [partial, carry] = [p.add(left, right), p.resize(armFlags.C, f.size)];
  const result = p.add(partial, carry);
  const both = (test: 'INT_CARRY' | 'INT_SCARRY') =>
    p.compare('INT_NOTEQUAL', p.compare(test, left, right), p.compare(test, partial, carry));
  const flags = {
    N: p.isNegative(result),
    Z: p.isZero(result),
    C: both('INT_CARRY'),
    V: both('INT_SCARRY'),
  };
  for (const name of f.bits(29) ? (['N', 'Z', 'C', 'V'] as const) : [])
    p.copy(armFlags[name], flags[name]);
  f.write(result);
}

/** The last two codes both mean "always". */
export const conditionAt = (f: Fields, low: number) =>
  f.bits(low, 4) >= 14 ? constant(1, 1) : f.p.keep(armCondition(f.p, f.bits(low, 4)));

function compareIf(f: Fields): void {
  const { p } = f;
  const [holds, subtract] = [conditionAt(f, 12), f.bits(30) === 1];
  const [left, right] = [f.read(RN), f.bits(11) ? constant(f.bits(RM, 5), f.size) : f.read(RM)];
  const flags = arithmeticFlags(
    p,
    subtract,
    left,
    right,
    p.compute(subtract ? 'INT_SUB' : 'INT_ADD', left, right),
  );
  for (const [index, [flag, value]] of flags.entries())
    p.copy(flag, p.select(holds, value, constant(f.bits(3 - index), 1)));
}

function select(f: Fields): void {
  const { p } = f;
  const other = f.read(RM);
  const changed = f.bits(30)
    ? p.unary(f.bits(10) ? 'INT_2COMP' : 'INT_NEGATE', other)
    : p.add(other, f.bits(10));
  f.write(p.select(conditionAt(f, 12), f.read(RN), changed));
}

/** Its factors have `size` bytes. */
function multiplyAdd(f: Fields, size: number): void {
  const { p } = f;
  const factor = (low: number) => p.resize(f.read(low, size), f.size, f.bits(23) === 0);
  f.write(
    p.compute(
      f.bits(15) ? 'INT_SUB' : 'INT_ADD',
      f.read(RA),
      p.compute('INT_MULT', factor(RN), factor(RM)),
    ),
  );
}

export const arithmetic: readonly Form[] = [
  [
    'adr, adrp',
    0x1f000000,
    0x10000000,
    (f) => {
      const distance = BigInt(signedBits(f.word, 5, 19) * 4 + f.bits(29, 2));
      f.write(
        f.p.place(f.bits(31) ? (f.address & ~0xfffn) + (distance << 12n) : f.address + distance),
      );
    },
  ],
  [
    'add, sub: immediate',
    0x1f800000,
    0x11000000,
    (f) => sum(f, constant(f.bits(10, 12) << (f.bits(22) * 12), f.size), true),
  ],
  [
    'add, sub: shifted',
    0x1f200000,
    0x0b000000,
    (f) =>
      f.bits(22, 2) < 3 &&
      f.bits(10, 6) < f.width &&
      sum(f, f.shifted(f.read(RM), f.bits(22, 2), f.bits(10, 6)), false),
  ],
  [
    'add, sub: extended',
    0x1fe00000,
    0x0b200000,
    (f) => f.bits(10, 3) <= 4 && sum(f, f.p.shiftLeft(f.extended(f.size), f.bits(10, 3)), true),
  ],
  ['adc, sbc', 0x1fe0fc00, 0x1a000000, withCarry],
  ['ccmp, ccmn', 0x3fe00410, 0x3a400000, compareIf],
  ['csel, csinc, csinv, csneg', 0x3fe00800, 0x1a800000, select],
  ['madd, msub', 0x7fe00000, 0x1b000000, (f) => multiplyAdd(f, f.size)],
  ['smaddl, smsubl, umaddl, umsubl', 0xff600000, 0x9b200000, (f) => multiplyAdd(f, 4)],
  [
    'smulh, umulh',
    0xff60fc00,
    0x9b407c00,
    (f) => {
      const factor = (low: number) => f.p.resize(f.read(low), 16, f.bits(23) === 0);
      f.write(f.p.slice(f.p.compute('INT_MULT', factor(RN), factor(RM)), 8, 8));
    },
  ],
  [
    'udiv, sdiv',
    0x7fe0f800,
    0x1ac00800,
    (f) => {
      const { p } = f;
      f.write(
        p.select(
          p.isZero(f.read(RM)),
          constant(0, f.size),
          p.compute(f.bits(10) ? 'INT_SDIV' : 'INT_DIV', f.read(RN), f.read(RM)),
        ),
      );
    },
  ],
];
