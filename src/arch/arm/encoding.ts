// What the scanner and the lifter both need to know of ARM's encodings.
import { bit, bits, signedBits } from '../bits';

export const SP = 13;
export const LR = 14;
export const PC = 15;
export const ALWAYS = 14;

export function isWideThumb(first: number): boolean {
  return first >= 0xe800;
}

/** How many instructions a Thumb halfword governs: 0 unless it is IT. The lowest set bit ends its mask. */
export function governedCount(half: number): number {
  return half >> 8 === 0xbf && (half & 15) !== 0 ? Math.clz32(half & -half) - 27 : 0;
}

export function armImmediate(word: number): number {
  const rotation = bits(word, 8, 4) * 2;
  const byte = word & 0xff;
  return ((byte >>> rotation) | (byte << (32 - rotation))) >>> 0;
}

export function armImmediate16(word: number): number {
  return (bits(word, 16, 4) << 12) | (word & 0xfff);
}

// A 32-bit Thumb instruction is given as one word, with its first halfword on top.

export function thumbImmediate12(word: number): number {
  return (bit(word, 26) << 11) | (bits(word, 12, 3) << 8) | (word & 0xff);
}

export function thumbImmediate16(word: number): number {
  return (bits(word, 16, 4) << 12) | thumbImmediate12(word);
}

/** The "modified immediate": a byte that is repeated or rotated. */
export function thumbExpandedImmediate(word: number): number {
  const code = thumbImmediate12(word);
  const byte = code & 0xff;
  if (code < 0x400) return byte * ([1, 0x10001, 0x1000100, 0x1010101][code >> 8] ?? 0);
  return ((0x80 | byte) << (32 - (code >> 7))) >>> 0;
}

export function thumbLongDisplacement(word: number): number {
  const sign = bit(word, 26);
  const high = ((1 ^ bit(word, 13) ^ sign) << 23) | ((1 ^ bit(word, 11) ^ sign) << 22);
  return signedBits(
    (sign << 24) | high | (bits(word, 16, 10) << 12) | ((word & 0x7ff) << 1),
    0,
    25,
  );
}

export function thumbConditionalDisplacement(word: number): number {
  const high = (bit(word, 26) << 20) | (bit(word, 11) << 19) | (bit(word, 13) << 18);
  return signedBits(high | (bits(word, 16, 6) << 12) | ((word & 0x7ff) << 1), 0, 21);
}
