/** `width` bits of an instruction word, from bit `low` up. */
export function bits(word: number, low: number, width: number): number {
  return (word >>> low) & ((1 << width) - 1);
}

/** The address that two instructions with 16-bit immediates make: the first its top, the second by adding or by `or`. */
export function fromHalves(first: number, second: number, adds: boolean): bigint {
  return BigInt((first << 16) + (adds ? signedBits(second, 0, 16) : second & 0xffff));
}

export function bit(word: number, index: number): number {
  return (word >>> index) & 1;
}

/** The same bits as a two's complement number. */
export function signedBits(word: number, low: number, width: number): number {
  return (word << (32 - low - width)) >> (32 - width);
}

/** Whether the bits of `word` under `mask` are `pattern`. */
export function matches(word: number, mask: number, pattern: number): boolean {
  return ((word ^ pattern) & mask) === 0;
}

/** A set of registers as a mask: all from `first` to `last`. */
export function registerRange(first: number, last: number): number {
  return (2 ** (last + 1) - 2 ** first) | 0;
}
