// The integer extensions that Capstone lacks: Zba, Zbb, Zbc, Zbs, Zbkb, Zbkc, Zbkx, Zicond, and scalar cryptography.
// Each instruction writes rd from rs1, and from rs2 or an immediate.
import { bits, matches } from '../bits';
import type { PcodeBuilder } from '../pcode/builder';
import { type Arithmetic, type Comparison, constant, type Varnode } from '../pcode/pcode';

/** The bits that are fixed, by what follows rd and rs1. */
const MASKS = {
  nothing: 0xfff0707f,
  register: 0xfe00707f,
  /** A count of 6 bits; on 32 bits, and in the instructions for words, of 5. */
  count: 0xfc00707f,
  wordCount: 0xfe00707f,
  round: 0xff00707f,
  registerAndByte: 0x3e00707f,
} as const;

type Lift = (p: PcodeBuilder, first: Varnode, second: Varnode) => Varnode;
export type BitForm = readonly [
  name: string,
  pattern: number,
  operands: keyof typeof MASKS,
  lift?: Lift,
];

const indexIn = (p: PcodeBuilder, value: Varnode, index: Varnode) =>
  p.compute('INT_AND', index, value.size * 8 - 1);
const lowPart = (p: PcodeBuilder, value: Varnode, size: number, signed = false) =>
  p.resize(p.resize(value, size), value.size, signed);

/** On the low words, with the sign of the result extended. */
const onWords =
  (lift: Lift): Lift =>
  (p, first, second) =>
    p.resize(lift(p, p.resize(first, 4), p.resize(second, 4)), first.size, true);
const onUnsignedWord =
  (lift: Lift): Lift =>
  (p, first, second) =>
    lift(p, lowPart(p, first, 4), second);
const scaledSum =
  (count: number): Lift =>
  (p, index, base) =>
    p.add(p.shiftLeft(index, count), base);
const withInverted =
  (operation: Arithmetic): Lift =>
  (p, first, second) =>
    p.compute(operation, first, p.unary('INT_NEGATE', second));
const extreme =
  (less: Comparison, isLeast: boolean): Lift =>
  (p, first, second) =>
    p.select(p.compare(less, first, second), isLeast ? first : second, isLeast ? second : first);
const onBit =
  (lift: Lift): Lift =>
  (p, value, index) =>
    lift(p, value, p.compute('INT_LEFT', constant(1, value.size), indexIn(p, value, index)));
const packed =
  (size?: number): Lift =>
  (p, low, high) => {
    const half = size ?? low.size / 2;
    return p.resize(p.join(p.resize(high, half), p.resize(low, half)), low.size);
  };
const zeroIf =
  (comparison: Comparison): Lift =>
  (p, value, condition) =>
    p.select(p.compare(comparison, condition, 0), constant(0, value.size), value);

const leadingZeros: Lift = (p, value) => p.unary('LZCOUNT', value);
const trailingZeros: Lift = (p, value) => p.unary('LZCOUNT', p.unary('BIT_REVERSE', value));
const ones: Lift = (p, value) => p.unary('POPCOUNT', value);
const swapBytes: Lift = (p, value) => p.unary('BYTE_SWAP', value);
const rotateRight: Lift = (p, value, count) => p.rotateRight(value, indexIn(p, value, count));
const rotateLeft: Lift = (p, value, count) => rotateRight(p, value, p.unary('INT_2COMP', count));
const clearBit = onBit(withInverted('INT_AND'));
const invertBit = onBit((p, value, mask) => p.compute('INT_XOR', value, mask));
const setBit = onBit((p, value, mask) => p.compute('INT_OR', value, mask));
const extractBit: Lift = (p, value, index) =>
  p.compute('INT_AND', p.compute('INT_RIGHT', value, indexIn(p, value, index)), 1);

const common: readonly BitForm[] = [
  ['sh1add', 0x20002033, 'register', scaledSum(1)],
  ['sh2add', 0x20004033, 'register', scaledSum(2)],
  ['sh3add', 0x20006033, 'register', scaledSum(3)],
  ['andn', 0x40007033, 'register', withInverted('INT_AND')],
  ['orn', 0x40006033, 'register', withInverted('INT_OR')],
  ['xnor', 0x40004033, 'register', withInverted('INT_XOR')],
  ['clz', 0x60001013, 'nothing', leadingZeros],
  ['ctz', 0x60101013, 'nothing', trailingZeros],
  ['cpop', 0x60201013, 'nothing', ones],
  ['sext.b', 0x60401013, 'nothing', (p, value) => lowPart(p, value, 1, true)],
  ['sext.h', 0x60501013, 'nothing', (p, value) => lowPart(p, value, 2, true)],
  ['min', 0x0a004033, 'register', extreme('INT_SLESS', true)],
  ['minu', 0x0a005033, 'register', extreme('INT_LESS', true)],
  ['max', 0x0a006033, 'register', extreme('INT_SLESS', false)],
  ['maxu', 0x0a007033, 'register', extreme('INT_LESS', false)],
  ['rol', 0x60001033, 'register', rotateLeft],
  ['ror', 0x60005033, 'register', rotateRight],
  ['rori', 0x60005013, 'count', rotateRight],
  ['orc.b', 0x28705013, 'nothing'],
  ['clmul', 0x0a001033, 'register'],
  ['clmulr', 0x0a002033, 'register'],
  ['clmulh', 0x0a003033, 'register'],
  ['bclr', 0x48001033, 'register', clearBit],
  ['bclri', 0x48001013, 'count', clearBit],
  ['bext', 0x48005033, 'register', extractBit],
  ['bexti', 0x48005013, 'count', extractBit],
  ['binv', 0x68001033, 'register', invertBit],
  ['binvi', 0x68001013, 'count', invertBit],
  ['bset', 0x28001033, 'register', setBit],
  ['bseti', 0x28001013, 'count', setBit],
  ['pack', 0x08004033, 'register', packed()],
  ['packh', 0x08007033, 'register', packed(1)],
  [
    'brev8',
    0x68705013,
    'nothing',
    (p, value) => p.unary('BYTE_SWAP', p.unary('BIT_REVERSE', value)),
  ],
  ['xperm4', 0x28002033, 'register'],
  ['xperm8', 0x28004033, 'register'],
  ['czero.eqz', 0x0e005033, 'register', zeroIf('INT_EQUAL')],
  ['czero.nez', 0x0e007033, 'register', zeroIf('INT_NOTEQUAL')],
  ['sha256sum0', 0x10001013, 'nothing'],
  ['sha256sum1', 0x10101013, 'nothing'],
  ['sha256sig0', 0x10201013, 'nothing'],
  ['sha256sig1', 0x10301013, 'nothing'],
  ['sm3p0', 0x10801013, 'nothing'],
  ['sm3p1', 0x10901013, 'nothing'],
  ['sm4ed', 0x30000033, 'registerAndByte'],
  ['sm4ks', 0x34000033, 'registerAndByte'],
];

// `zext.h` is `pack` or `packw` with the zero register, so it comes before those.
const on32Bits: readonly BitForm[] = [
  ['zext.h', 0x08004033, 'nothing', (p, value) => lowPart(p, value, 2)],
  ['rev8', 0x69805013, 'nothing', swapBytes],
  ['zip', 0x08f01013, 'nothing'],
  ['unzip', 0x08f05013, 'nothing'],
  ['aes32esi', 0x22000033, 'registerAndByte'],
  ['aes32esmi', 0x26000033, 'registerAndByte'],
  ['aes32dsi', 0x2a000033, 'registerAndByte'],
  ['aes32dsmi', 0x2e000033, 'registerAndByte'],
  ['sha512sum0r', 0x50000033, 'register'],
  ['sha512sum1r', 0x52000033, 'register'],
  ['sha512sig0l', 0x54000033, 'register'],
  ['sha512sig1l', 0x56000033, 'register'],
  ['sha512sig0h', 0x5c000033, 'register'],
  ['sha512sig1h', 0x5e000033, 'register'],
  ...common,
];

const on64Bits: readonly BitForm[] = [
  ['zext.h', 0x0800403b, 'nothing', (p, value) => lowPart(p, value, 2)],
  ['zext.w', 0x0800003b, 'nothing', (p, value) => lowPart(p, value, 4)],
  ['rev8', 0x6b805013, 'nothing', swapBytes],
  ['add.uw', 0x0800003b, 'register', onUnsignedWord(scaledSum(0))],
  ['sh1add.uw', 0x2000203b, 'register', onUnsignedWord(scaledSum(1))],
  ['sh2add.uw', 0x2000403b, 'register', onUnsignedWord(scaledSum(2))],
  ['sh3add.uw', 0x2000603b, 'register', onUnsignedWord(scaledSum(3))],
  [
    'slli.uw',
    0x0800101b,
    'count',
    onUnsignedWord((p, value, count) => p.compute('INT_LEFT', value, count)),
  ],
  ['clzw', 0x6000101b, 'nothing', onWords(leadingZeros)],
  ['ctzw', 0x6010101b, 'nothing', onWords(trailingZeros)],
  ['cpopw', 0x6020101b, 'nothing', onWords(ones)],
  ['rolw', 0x6000103b, 'register', onWords(rotateLeft)],
  ['rorw', 0x6000503b, 'register', onWords(rotateRight)],
  ['roriw', 0x6000501b, 'wordCount', onWords(rotateRight)],
  ['packw', 0x0800403b, 'register', onWords(packed())],
  ['aes64es', 0x32000033, 'register'],
  ['aes64esm', 0x36000033, 'register'],
  ['aes64ds', 0x3a000033, 'register'],
  ['aes64dsm', 0x3e000033, 'register'],
  ['aes64ks2', 0x7e000033, 'register'],
  ['aes64im', 0x30001013, 'nothing'],
  ['aes64ks1i', 0x31001013, 'round'],
  ['sha512sum0', 0x10401013, 'nothing'],
  ['sha512sum1', 0x10501013, 'nothing'],
  ['sha512sig0', 0x10601013, 'nothing'],
  ['sha512sig1', 0x10701013, 'nothing'],
  ...common,
];

export const bitForms = (size: number) => (size === 8 ? on64Bits : on32Bits);

export function bitFormOf(word: number, size: number): BitForm | undefined {
  return bitForms(size).find(([, pattern, operands]) =>
    matches(word, MASKS[operands === 'count' && size === 4 ? 'wordCount' : operands], pattern),
  );
}

export const hasSecondRegister = ([, , operands]: BitForm) => operands.startsWith('register');

/** The last operand, where that is a number. */
export function immediateOf([, , operands]: BitForm, word: number): number | null {
  if (operands === 'nothing' || operands === 'register') return null;
  return operands === 'registerAndByte'
    ? word >>> 30
    : bits(word, 20, operands === 'round' ? 4 : 6);
}
