// Floating-point numbers of every width as decimal text, by exact arithmetic.

/** `precision` counts the leading bit. */
export interface BinaryFormat {
  readonly exponentBits: number;
  readonly precision: number;
  readonly storesLeadingBit?: boolean;
  /** The 68881 takes the exponent 0 as it stands, and any leading bit with any exponent. */
  readonly isMotorola?: boolean;
}

export const BINARY16: BinaryFormat = { exponentBits: 5, precision: 11 };
export const BFLOAT16: BinaryFormat = { exponentBits: 8, precision: 8 };
export const EXTENDED: BinaryFormat = { exponentBits: 15, precision: 64, storesLeadingBit: true };
export const BINARY128: BinaryFormat = { exponentBits: 15, precision: 113 };
const BINARY64: BinaryFormat = { exponentBits: 11, precision: 53 };

const bitsAt = (bits: bigint, first: number, count: number) =>
  BigInt.asUintN(count, bits >> BigInt(first));
const bitLength = (value: bigint) => value.toString(2).length;

/** `digits` × 10^`exponent`, written as JavaScript writes a number. */
function decimalText(digits: bigint, exponent: number): string {
  const whole = digits.toString();
  const text = whole.replace(/0+$/, '');
  const point = whole.length + exponent;
  if (digits === 0n) return '0';
  if (point > 21 || point <= -6)
    return `${text[0]}${text.length > 1 ? '.' : ''}${text.slice(1)}e${point > 0 ? '+' : ''}${point - 1}`;
  if (point <= 0) return `0.${'0'.repeat(-point)}${text}`;
  return point >= text.length
    ? text.padEnd(point, '0')
    : `${text.slice(0, point)}.${text.slice(point)}`;
}

/** The fewest digits that are nearer to `mantissa` × 2^`exponent` than to its neighbours. */
function shortest(mantissa: bigint, exponent: number, isCloserBelow: boolean): string {
  if (mantissa === 0n) return '0';
  const magnitude = Math.ceil((bitLength(mantissa) + exponent) * Math.log10(2));
  for (let power = magnitude; ; power--) {
    const ulp = 2n ** BigInt(Math.max(exponent, 0)) * 10n ** BigInt(Math.max(-power, 0));
    const unit = 2n ** BigInt(Math.max(-exponent, 0)) * 10n ** BigInt(Math.max(power, 0));
    const digits = (2n * mantissa * ulp + unit) / (2n * unit);
    const error = digits * unit - mantissa * ulp;
    if (error >= 0n ? 2n * error < ulp : (isCloserBelow ? -4n : -2n) * error < ulp)
      return decimalText(digits, power);
  }
}

function split(bits: bigint, format: BinaryFormat) {
  const { exponentBits, precision, storesLeadingBit, isMotorola = false } = format;
  const stored = storesLeadingBit ? precision : precision - 1;
  const biased = Number(bitsAt(bits, stored, exponentBits));
  const fraction = bitsAt(bits, 0, precision - 1);
  const leading = storesLeadingBit ? bitsAt(bits, precision - 1, 1) : BigInt(biased > 0);
  return {
    sign: bitsAt(bits, stored + exponentBits, 1) ? '-' : '',
    isFinite: biased < 2 ** exponentBits - 1,
    isValid: isMotorola || biased === 0 || leading === 1n,
    isPowerOfTwo: fraction === 0n && biased > 1,
    mantissa: (leading << BigInt(precision - 1)) | fraction,
    exponent: Math.max(biased, isMotorola ? 0 : 1) - 2 ** (exponentBits - 1) + 2 - precision,
  };
}

/** Null for bits that are no number of the format. */
export function binaryText(bits: bigint, format: BinaryFormat): string | null {
  const {
    sign,
    isFinite: isNumber,
    isValid,
    isPowerOfTwo,
    mantissa,
    exponent,
  } = split(bits, format);
  if (!isValid) return null;
  if (!isNumber) return isPowerOfTwo ? `${sign}Infinity` : 'NaN';
  return sign + shortest(mantissa, exponent, isPowerOfTwo);
}

/** IBM's `long double`: the sum of a double and a far smaller one. Null where the second is not. */
export function doubleDoubleText(highBits: bigint, lowBits: bigint): string | null {
  const PRECISION = 106;
  const [high, low] = [split(highBits, BINARY64), split(lowBits, BINARY64)];
  if (!high.isFinite || (high.mantissa === 0n && low.mantissa === 0n))
    return binaryText(highBits, BINARY64);
  if (low.mantissa > 0n && bitLength(low.mantissa) + low.exponent > high.exponent) return null;
  const exponent = Math.min(low.mantissa > 0n ? low.exponent : 0, high.exponent - PRECISION);
  const sum =
    (high.mantissa << BigInt(high.exponent - exponent)) +
    (high.sign === low.sign ? 1n : -1n) * (low.mantissa << BigInt(low.exponent - exponent));
  const spare = Math.min(bitLength(sum & -sum) - 1, bitLength(sum) - PRECISION);
  return high.sign + shortest(sum >> BigInt(spare), exponent + spare, (sum & (sum - 1n)) === 0n);
}

/** Three digits from ten bits, by the table in IEEE 754-2008, 3.5.2. */
function declet(bits: number): number {
  const [a, b, c] = [bits >> 7, (bits >> 4) & 7, bits & 7];
  const large = (digit: number) => 8 + (digit & 1);
  const moved = (from: number) => (from & 6) | (c & 1);
  const [x, y, z] = !(bits & 8)
    ? [a, b, c]
    : ([
        [a, b, large(c)],
        [a, large(b), moved(b)],
        [large(a), b, moved(a)],
        [large(a), large(b), moved(a)],
        [large(a), (a & 6) | (b & 1), large(c)],
        [a, large(b), large(c)],
        [large(a), large(b), large(c)],
      ][c >> 1 < 3 ? c >> 1 : 3 + (b >> 1)] as [number, number, number]);
  return x * 100 + y * 10 + z;
}

/** A decimal float of 4, 8 or 16 bytes, whose digits are densely packed or else one binary integer. */
export function decimalFloatText(bits: bigint, size: number, isDenselyPacked: boolean): string {
  const width = size * 8;
  const [exponentBits, precision] = [width / 16 + 6, (9 * width) / 32 - 2];
  const bias = 3 * 2 ** (exponentBits - 3) + precision - 2;
  const sign = bitsAt(bits, width - 1, 1) ? '-' : '';
  const head = Number(bitsAt(bits, width - 6, 5));
  if (head >= 30) return head === 30 ? `${sign}Infinity` : 'NaN';
  const isLarge = head >= 24;
  let [digits, exponent] = [0n, 0];
  if (isDenselyPacked) {
    const trailing = width - 4 - exponentBits;
    digits = BigInt(isLarge ? 8 + (head & 1) : head & 7);
    for (let first = trailing - 10; first >= 0; first -= 10)
      digits = digits * 1000n + BigInt(declet(Number(bitsAt(bits, first, 10))));
    exponent =
      (((head >> (isLarge ? 1 : 3)) & 3) << (exponentBits - 2)) +
      Number(bitsAt(bits, trailing, exponentBits - 2));
  } else {
    const stored = width - exponentBits - (isLarge ? 3 : 1);
    digits = bitsAt(bits, 0, stored) | (isLarge ? 4n << BigInt(stored) : 0n);
    exponent = Number(bitsAt(bits, stored, exponentBits));
  }
  return sign + decimalText(digits < 10n ** BigInt(precision) ? digits : 0n, exponent - bias);
}

/** Exact where its digits end soon enough, and else rounded. */
export function fractionText(numerator: bigint, denominator: bigint): string {
  const size = numerator < 0n ? -numerator : numerator;
  const exact = bitLength(denominator);
  const places =
    (size * 10n ** BigInt(exact)) % denominator === 0n ? exact : 16 + String(denominator).length;
  const digits = (2n * size * 10n ** BigInt(places) + denominator) / (2n * denominator);
  return (numerator < 0n ? '-' : '') + decimalText(digits, -places);
}
