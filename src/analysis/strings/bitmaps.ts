// Marks where text may be, one bit for each byte. A search through bits takes 32 bytes at a step and
// hardly branches, where a search through the bytes of machine code guesses wrong at every other one.

import type { Endian } from '../../bytes/reader';
import { reusedMemory } from '../../bytes/source';
import { lazy } from '../../collections/lazy';

const TAB = 9;
/** What `strings` takes for text. */
export const IS_ASCII = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(byte === TAB || (byte >= 0x20 && byte < 0x7f)),
);
/** The highest upper byte of a letter that the UTF-16 scan takes. */
const LAST_PAGE = 6;

/** Four traits of a byte, eight bits apart, so that those of eight bytes can be shifted into one word. */
const TRAITS = Int32Array.from(IS_ASCII, (isAscii, byte) => {
  const isContinuationOrZero = byte === 0 || byte >> 6 === 2;
  return (
    isAscii |
    ((byte >> 7) << 8) |
    (Number(isContinuationOrZero) << 16) |
    (Number(byte <= LAST_PAGE) << 24)
  );
});

/** The same for two bytes at once, by their value in the byte order of this machine. */
const pairTraits = lazy(() => {
  const pairs = new Uint8Array(new Uint16Array(0x10000).map((_, pair) => pair).buffer);
  return new Int32Array(0x10000).map(
    (_, pair) =>
      (TRAITS[pairs[pair * 2] as number] as number) |
      ((TRAITS[pairs[pair * 2 + 1] as number] as number) << 1),
  );
});

export interface Bitmaps {
  readonly ascii: Int32Array;
  /** Where `run` ASCII characters in a row start. */
  readonly asciiRuns: Int32Array;
  /** Where a UTF-8 sequence may start. */
  readonly sequences: Int32Array;
  /** Where `run` UTF-16 units in a row may start. */
  readonly unitRuns: Int32Array;
}

const [paddedMemory, bitmapMemory] = [reusedMemory(), reusedMemory()];

/** `run` is from 1 to 4. The result is good until the next call. */
export function markText(bytes: Uint8Array, run: number, endian: Endian): Bitmaps {
  const count = (bytes.length >> 5) + 2;
  const { buffer } = bitmapMemory(count * 16).fill(0);
  const bitmap = (index: number) => new Int32Array(buffer, index * count * 4, count);
  const [ascii, asciiRuns, sequences, unitRuns] = [bitmap(0), bitmap(1), bitmap(2), bitmap(3)];
  const table = pairTraits();
  // DEL has no traits, and so fills the last word.
  const padded = paddedMemory(count * 32).fill(0x7f, bytes.length);
  padded.set(bytes);
  const pairs = new Uint16Array(padded.buffer, 0, count * 16);
  const little = endian === 'little';
  // From the end, as each word needs the first bits of the next.
  let nextText = 0;
  let nextContinuing = 0;
  let nextZero = 0;
  let nextPage = 0;
  let nextLatin = 0;
  let nextUnits = 0;
  for (let word = count - 2; word >= 0; word--) {
    let text = 0;
    let high = 0;
    let mixed = 0;
    let small = 0;
    for (let shift = 0, at = word * 16; shift < 32; shift += 8, at += 4) {
      const traits =
        (table[pairs[at] as number] as number) |
        ((table[pairs[at + 1] as number] as number) << 2) |
        ((table[pairs[at + 2] as number] as number) << 4) |
        ((table[pairs[at + 3] as number] as number) << 6);
      text |= (traits & 255) << shift;
      high |= ((traits >> 8) & 255) << shift;
      mixed |= ((traits >> 16) & 255) << shift;
      small |= (traits >>> 24) << shift;
    }
    const continuing = high & mixed;
    const zero = small & mixed;
    const page = small & ~mixed;
    const latin = text | high;
    const units = little
      ? (latin & ahead(zero, nextZero, 1)) | ahead(page, nextPage, 1)
      : (zero & ahead(latin, nextLatin, 1)) | page;
    let textRun = text;
    let unitRun = units;
    for (let step = 1; step < run; step++) {
      textRun &= ahead(text, nextText, step);
      unitRun &= ahead(units, nextUnits, step * 2);
    }
    ascii[word] = text;
    asciiRuns[word] = textRun;
    sequences[word] = high & ~mixed & ahead(continuing, nextContinuing, 1);
    unitRuns[word] = unitRun;
    nextText = text;
    nextContinuing = continuing;
    nextZero = zero;
    nextPage = page;
    nextLatin = latin;
    nextUnits = units;
  }
  return { ascii, asciiRuns, sequences, unitRuns };
}

/** Each bit becomes the one `distance` bytes further on. */
const ahead = (bits: number, next: number, distance: number) =>
  (bits >>> distance) | (next << (32 - distance));

/** The first index from `from` on whose bit is set, or with a `flip` of -1 is clear; -1 where there is none. */
export function nextBit(bitmap: Int32Array, from: number, flip = 0): number {
  let word = from >> 5;
  let bits = ((bitmap[word] as number) ^ flip) & (-1 << (from & 31));
  while (bits === 0) {
    if (++word >= bitmap.length) return -1;
    bits = (bitmap[word] as number) ^ flip;
  }
  return word * 32 + 31 - Math.clz32(bits & -bits);
}
