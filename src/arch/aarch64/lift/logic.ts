// Logic, moves, shifts and bit-fields.
import { armFlags, setResultFlags } from '../../pcode/arm-flags';
import { constant, type Varnode } from '../../pcode/pcode';
import { type Fields, type Form, ones, RD, RM, RN, repeated } from './fields';

function logical(f: Fields, right: Varnode, allowsSp: boolean): void {
  const { p } = f;
  const kind = f.bits(29, 2);
  const left = f.read(RN);
  const result =
    kind === 1 && left.space === 'const'
      ? right
      : p.compute(kind === 1 ? 'INT_OR' : kind === 2 ? 'INT_XOR' : 'INT_AND', left, right);
  if (kind === 3) {
    setResultFlags(p, result);
    p.copy(armFlags.C, 0);
    p.copy(armFlags.V, 0);
  }
  f.write(result, allowsSp && kind !== 3);
}

/** The repeating run of ones that a logical instruction's immediate encodes; null where it is reserved. */
function bitMask(f: Fields): bigint | null {
  const length = 2 ** (31 - Math.clz32((f.bits(22) << 6) | (~f.bits(10, 6) & 0x3f)));
  const count = (f.bits(10, 6) % length) + 1;
  if (length < 2 || length > f.width || count === length) return null;
  const rotation = BigInt(f.bits(16, 6) % length);
  return repeated(
    BigInt.asUintN(
      length,
      (ones(count) >> rotation) | (ones(count) << (BigInt(length) - rotation)),
    ),
    length,
    f.width,
  );
}

/** Takes `length` bits from `from` on, and puts them at `to`. */
function bitField(f: Fields): unknown {
  const { p, width, size } = f;
  const [kind, rotation, top] = [f.bits(29, 2), f.bits(16, 6), f.bits(10, 6)];
  if (kind === 3 || f.bits(22) !== f.bits(31) || rotation >= width || top >= width) return false;
  const [from, length, to] =
    top >= rotation ? [rotation, top - rotation + 1, 0] : [0, top + 1, width - rotation];
  const source = f.read(RN);
  // Bits above the field need no mask where the shifts drop them anyway.
  const reachesTop = Math.max(from, to) + length === width;
  let field = f.shifted(source, kind === 0 ? 2 : 1, from);
  if (kind === 0 && !reachesTop)
    field =
      from === 0 && [8, 16, 32].includes(length)
        ? p.resize(f.read(RN, length / 8), size, true)
        : f.shifted(p.shiftLeft(source, width - 1 - top), 2, width - length);
  else if (!reachesTop) field = p.compute('INT_AND', field, ones(length));
  const placed = p.shiftLeft(field, to);
  return f.write(
    kind === 1
      ? p.compute('INT_OR', p.compute('INT_AND', f.read(RD), ~(ones(length) << BigInt(to))), placed)
      : placed,
  );
}

function moveWide(f: Fields): unknown {
  const [kind, shift] = [f.bits(29, 2), f.bits(21, 2) * 16];
  if (kind === 1 || shift >= f.width) return false;
  const value = BigInt(f.bits(5, 16)) << BigInt(shift);
  const { p } = f;
  return f.write(
    kind === 3
      ? p.compute('INT_OR', p.compute('INT_AND', f.read(RD), ~(0xffffn << BigInt(shift))), value)
      : constant(kind === 0 ? ~value : value, f.size),
  );
}

/** Reverses the bytes within each part of `unit` bytes. */
function reverseBytes(f: Fields, unit: number): void {
  const { p } = f;
  const source = f.read(RN);
  const parts = Array.from({ length: f.size / unit }, (_, index) =>
    p.unary('BYTE_SWAP', p.slice(source, index * unit, unit)),
  );
  f.write(parts.reduce((low, high) => p.join(high, low)));
}

export const logic: readonly Form[] = [
  [
    'and, orr, eor: immediate',
    0x1f800000,
    0x12000000,
    (f) => {
      const mask = bitMask(f);
      return mask !== null && logical(f, constant(mask, f.size), true);
    },
  ],
  [
    'and, bic, orr, orn, eor, eon',
    0x1f000000,
    0x0a000000,
    (f) => {
      if (f.bits(10, 6) >= f.width) return false;
      const right = f.shifted(f.read(RM), f.bits(22, 2), f.bits(10, 6));
      return logical(f, f.bits(21) ? f.p.unary('INT_NEGATE', right) : right, false);
    },
  ],
  ['movn, movz, movk', 0x1f800000, 0x12800000, moveWide],
  ['sbfm, bfm, ubfm', 0x1f800000, 0x13000000, bitField],
  [
    'extr',
    0x7fa00000,
    0x13800000,
    (f) => {
      const count = f.bits(10, 6);
      if (f.bits(22) !== f.bits(31) || count >= f.width) return false;
      return f.write(
        count === 0
          ? f.read(RM)
          : f.p.compute(
              'INT_OR',
              f.shifted(f.read(RM), 1, count),
              f.p.shiftLeft(f.read(RN), f.width - count),
            ),
      );
    },
  ],
  [
    'lslv, lsrv, asrv, rorv',
    0x7fe0f000,
    0x1ac02000,
    (f) =>
      f.write(
        f.shifted(f.read(RN), f.bits(10, 2), f.p.compute('INT_AND', f.read(RM), f.width - 1)),
      ),
  ],
  ['rbit', 0x7ffffc00, 0x5ac00000, (f) => f.write(f.p.unary('BIT_REVERSE', f.read(RN)))],
  [
    'rev16, rev32, rev',
    0x7ffff000,
    0x5ac00000,
    (f) => 1 << f.bits(10, 2) <= f.size && reverseBytes(f, 1 << f.bits(10, 2)),
  ],
  ['clz', 0x7ffffc00, 0x5ac01000, (f) => f.write(f.p.unary('LZCOUNT', f.read(RN)))],
  [
    'cls',
    0x7ffffc00,
    0x5ac01400,
    (f) =>
      f.write(
        f.p.add(
          f.p.unary(
            'LZCOUNT',
            f.p.compute('INT_XOR', f.read(RN), f.shifted(f.read(RN), 2, f.width - 1)),
          ),
          -1,
        ),
      ),
  ],
];
