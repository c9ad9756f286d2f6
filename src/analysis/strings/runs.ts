// Finds runs of text in a window of bytes, one function for each encoding.
import type { Endian } from '../../bytes/reader';
import { lazy } from '../../collections/lazy';
import { type Bitmaps, IS_ASCII, nextBit } from './bitmaps';
import { isTable, looksLikeWords } from './plausible';

/** Is told each run, as indices into the window. */
export type RunVisitor = (start: number, end: number) => void;

export function asciiRuns(marks: Bitmaps, shortest: number, visit: RunVisitor): void {
  for (let start = nextBit(marks.asciiRuns, 0); start >= 0; ) {
    const end = nextBit(marks.ascii, start, -1);
    if (end - start >= shortest) visit(start, end);
    start = nextBit(marks.asciiRuns, end);
  }
}

/** The size of the well-formed sequence of two to four bytes at an index; 0 where there is none. */
function sequenceAt(bytes: Buffer, index: number): number {
  const lead = bytes[index] as number;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const size = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  if (index + size > bytes.length) return 0;
  for (let next = 1; next < size; next++)
    if (((bytes[index + next] as number) & 0xc0) !== 0x80) return 0;
  return size;
}

/** A run this long is text whatever surrounds it, as Go's and Rust's unterminated strings are. */
const LONG_RUN = 24;

/** Of a longer run, only this many units are judged. */
const judged = new Uint16Array(4096);

/** Runs with at least one character beyond ASCII. `unfinished` is told of a run that the window cuts off. */
export function utf8Runs(
  bytes: Buffer,
  marks: Bitmaps,
  shortest: number,
  visit: RunVisitor,
  unfinished: RunVisitor,
): void {
  const { length } = bytes;
  for (
    let probe = nextBit(marks.sequences, 0);
    probe >= 0;
    probe = nextBit(marks.sequences, probe)
  ) {
    if (sequenceAt(bytes, probe) === 0) {
      probe++;
      continue;
    }
    let start = probe;
    while (start > 0 && IS_ASCII[bytes[start - 1] as number] === 1) start--;
    let characters = probe - start;
    for (; probe < length; characters++) {
      const size = IS_ASCII[bytes[probe] as number] || sequenceAt(bytes, probe);
      if (size === 0) break;
      probe += size;
    }
    if (probe > length - 4) unfinished(start, probe);
    // Two ideographs are a word.
    if (
      characters < shortest &&
      (probe - start < shortest || characters < 2 || probe - start < characters * 3)
    )
      continue;
    const after = probe < length ? (bytes[probe] as number) : 0;
    const isSetOff =
      (after === 0 || after === 10 || after === 13) &&
      (start === 0 || (bytes[start - 1] as number) < 0x20);
    if (!isSetOff && characters < LONG_RUN) continue;
    const text = bytes
      .toString('utf8', start, Math.min(probe, start + judged.length))
      .replace(/\ufffd$/, '');
    for (let index = 0; index < text.length; index++) judged[index] = text.charCodeAt(index);
    if (looksLikeWords(judged, text.length, 0.3)) visit(start, probe);
  }
}

const ASCII_UNIT = 1;
const LETTER_UNIT = 2;

/** Ideographs are left out: any two letters of ASCII are one in UTF-16. */
const unitClasses = lazy(() => {
  const classes = new Uint8Array(0x10000);
  classes.set(IS_ASCII);
  // Latin, Greek and Cyrillic; Hebrew; Arabic; dashes and quotation marks.
  for (const [first, last] of [
    [0xa0, 0x17f],
    [0x386, 0x3ce],
    [0x400, 0x491],
    [0x5d0, 0x5ea],
    [0x621, 0x64a],
    [0x2013, 0x2026],
  ] as const)
    classes.fill(LETTER_UNIT, first, last + 1);
  return classes;
});

/** Fewer units beyond ASCII than this are as likely to be numbers. */
const SHORTEST_FOREIGN = 6;

/** Runs at even and at odd offsets. Where a run does not read as words, its ASCII stretches still count. */
export function utf16Runs(
  bytes: Buffer,
  marks: Bitmaps,
  shortest: number,
  endian: Endian,

  visit: RunVisitor,
  unfinished: RunVisitor,
): void {
  const classes = unitClasses();
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const little = endian === 'little';
  const last = bytes.length - 2;
  const least = shortest * 2;
  const judge = (start: number, end: number): void => {
    const count = Math.min((end - start) / 2, judged.length);
    for (let index = 0; index < count; index++)
      judged[index] = view.getUint16(start + index * 2, little);
    if (
      count >= SHORTEST_FOREIGN &&
      !isTable(judged, count) &&
      looksLikeWords(judged, count, 0.6)
    ) {
      visit(start, end);
      return;
    }
    for (let from = start, index = start; index <= end; index += 2) {
      if (index < end && classes[view.getUint16(index, little)] === ASCII_UNIT) continue;
      if (index - from >= least) visit(from, index);
      from = index + 2;
    }
  };
  const covered = [0, 0];
  for (
    let probe = nextBit(marks.unitRuns, 0);
    probe >= 0;
    probe = nextBit(marks.unitRuns, probe + 1)
  ) {
    if (
      probe < (covered[probe & 1] as number) ||
      probe > last ||
      classes[view.getUint16(probe, little)] === 0
    )
      continue;
    let end = probe;
    let start = probe;
    let seen = 0;
    for (; start >= 2; start -= 2) {
      const own = classes[view.getUint16(start - 2, little)] as number;
      if (own === 0) break;
      seen |= own;
    }
    for (; end <= last; end += 2) {
      const own = classes[view.getUint16(end, little)] as number;
      if (own === 0) break;
      seen |= own;
    }
    covered[probe & 1] = end;
    // Within the run, only the other parity can have more to find.
    for (let word = (probe >> 5) + 1; word < end >> 5; word++)
      (marks.unitRuns[word] as number) &= probe & 1 ? 0x55555555 : ~0x55555555;
    if (end > last) unfinished(start, end);
    if (end - start < least) continue;
    if (seen === ASCII_UNIT) visit(start, end);
    else judge(start, end);
  }
}
