// Moves into, out of and between vector registers.
import { constant } from '../../pcode/pcode';
import { conditionAt } from './arithmetic';
import { type Fields, type Form, RD, RM, RN, repeated } from './fields';

const vectorSize = (f: Fields) => 8 << f.bits(30);

/** The size and the offset of the element that `imm5` names; null where it names none. */
function elementOf(f: Fields): [size: number, offset: number] | null {
  const field = f.bits(16, 5);
  const size = field & -field;
  return size > 0 && size <= 8 ? [size, (field - size) / 2] : null;
}

/** The lifter gets the element, where there is one. */
const withElement = (lift: (f: Fields, size: number, offset: number) => unknown) => (f: Fields) => {
  const element = elementOf(f);
  return element !== null && lift(f, ...element);
};

/** `movi` and `mvni`. The same encoding has `orr`, `bic` and `fmov`, which are not lifted. */
function immediate(f: Fields): unknown {
  const [mode, isInverted] = [f.bits(12, 4), f.bits(29) === 1];
  const byte = BigInt(f.bits(16, 3) * 32 + f.bits(5, 5));
  if (mode === 15 || (mode < 12 && mode % 2 === 1)) return false;
  let [element, length] = [byte << BigInt((mode & 6) * 4), 32];
  if (mode >= 8 && mode < 12) [element, length] = [byte << BigInt((mode & 2) * 4), 16];
  else if (mode === 12 || mode === 13) element = ((byte + 1n) << BigInt((mode - 11) * 8)) - 1n;
  else if (mode === 14)
    [element, length] = isInverted
      ? [BigInt(`0b${byte.toString(2).replace(/./g, (digit) => digit.repeat(8))}`), 64]
      : [byte, 8];
  const value = repeated(element, length, vectorSize(f) * 8);
  return f.writeVector(constant(isInverted && mode !== 14 ? ~value : value, vectorSize(f)));
}

export const vectors: readonly Form[] = [
  [
    'fmov: between vectors',
    0xffbffc00,
    0x1e204000,
    (f) => f.writeVector(f.vector(RN, 4 << f.bits(22))),
  ],
  [
    'fmov: to and from a general register',
    0x7fbefc00,
    0x1e260000,
    (f) =>
      f.bits(22) === f.bits(31) &&
      (f.bits(16) ? f.writeVector(f.read(RN)) : f.write(f.vector(RN, f.size))),
  ],
  [
    'fmov: the upper half',
    0xfffefc00,
    0x9eae0000,
    (f) =>
      f.bits(16)
        ? f.writeVector(f.p.insert(f.vector(RD), f.read(RN), 8))
        : f.write(f.p.slice(f.vector(RN), 8, 8)),
  ],
  [
    'fcsel',
    0xffa00c00,
    0x1e200c00,
    (f) =>
      f.writeVector(
        f.p.select(
          conditionAt(f, 12),
          f.vector(RN, 4 << f.bits(22)),
          f.vector(RM, 4 << f.bits(22)),
        ),
      ),
  ],
  [
    'mov, orr',
    0xbfe0fc00,
    0x0ea01c00,
    (f) =>
      f.writeVector(
        f.p.compute('INT_OR', f.vector(RN, vectorSize(f)), f.vector(RM, vectorSize(f))),
      ),
  ],
  ['movi, mvni', 0x9ff80c00, 0x0f000400, immediate],
  [
    'dup: from a general register',
    0xbfe0fc00,
    0x0e000c00,
    withElement((f, size) => {
      const whole = vectorSize(f);
      return (
        size < whole &&
        f.writeVector(
          f.p.compute(
            'INT_MULT',
            f.p.resize(f.read(RN, size), whole),
            repeated(1n, size * 8, whole * 8),
          ),
        )
      );
    }),
  ],
  [
    'dup: one element',
    0xffe0fc00,
    0x5e000400,
    withElement((f, size, offset) => f.writeVector(f.p.slice(f.vector(RN), offset, size))),
  ],
  [
    'ins: from a general register',
    0xffe0fc00,
    0x4e001c00,
    withElement((f, size, offset) =>
      f.writeVector(f.p.insert(f.vector(RD), f.read(RN, size), offset)),
    ),
  ],
  [
    'ins: from an element',
    0xffe08400,
    0x6e000400,
    withElement((f, size, offset) =>
      f.writeVector(
        f.p.insert(f.vector(RD), f.p.slice(f.vector(RN), f.bits(11, 4) & -size, size), offset),
      ),
    ),
  ],
  [
    'umov',
    0xbfe0fc00,
    0x0e003c00,
    withElement(
      (f, size, offset) =>
        (size === 8) === (f.bits(30) === 1) && f.write(f.p.slice(f.vector(RN), offset, size)),
    ),
  ],
];
