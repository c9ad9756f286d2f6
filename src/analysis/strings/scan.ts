// The strings of a file, a stretch at a time.

import type { Endian } from '../../bytes/reader';
import { type ByteSource, readInBulk, reusedMemory } from '../../bytes/source';
import { floorIndex } from '../../collections/search';
import type { ExactTexts } from '../../program/runtime';
import { markText } from './bitmaps';
import { asciiRuns, type RunVisitor, utf8Runs, utf16Runs } from './runs';

export const STRING_ENCODINGS = ['ascii', 'utf-8', 'utf-16'] as const;
export type StringEncoding = (typeof STRING_ENCODINGS)[number];

export interface StringOptions {
  /** In characters. */
  readonly shortest: number;
  readonly encodings: readonly StringEncoding[];
  readonly endian: Endian;
  /** These are taken as they are, and the search is in the rest. */
  readonly exact?: ExactTexts | null;
}

/** The strings that start in one stretch, as indices into `bytes`, which lie at `base` in the file. */
export interface StringBatch {
  readonly base: number;
  readonly bytes: Buffer;

  /** Start, end and the index of the encoding, for each string in the order of the starts. */
  readonly runs: Int32Array;
}

const STRETCH = 256 * 1024;
const MARGIN = 4096;
/** Longer strings are cut off here. */
const MAX_STRING = 64 * 1024 * 1024;

/**
 * The strings that start in `[from, to)`. Each encoding is found on its own, so two may share bytes.
 * A batch is good until the next is asked for.
 */
export function* scanStrings(
  source: ByteSource,
  options: StringOptions,
  from = 0,
  to = source.length,
): Iterable<StringBatch> {
  const memory = reusedMemory();
  for (let start = from; start < to; start += STRETCH)
    yield scanStretch(source, options, start, Math.min(to, start + STRETCH), MARGIN, memory);
}

function scanStretch(
  source: ByteSource,
  options: StringOptions,
  from: number,
  to: number,
  margin: number,
  memory: (size: number) => Buffer,
): StringBatch {
  const { shortest, encodings, endian } = options;
  const base = Math.max(0, from - MARGIN);
  const bytes = readInBulk(source, base, to - base + Math.max(margin, shortest * 2), memory);
  const { rest, known } = takeExact(bytes, base, options.exact);
  const marks = markText(rest, Math.min(4, shortest), endian);
  const [first, limit] = [from - base, to - base];
  let isCutOff = false;
  const unfinished: RunVisitor = (start) => {
    isCutOff ||= start >= first && start < limit;
  };
  const collect = (encoding: StringEncoding, scan: (visit: RunVisitor) => void) => {
    const runs = new RunList(STRING_ENCODINGS.indexOf(encoding));
    const visit: RunVisitor = (start, end) => {
      if (start >= first && start < limit) runs.add(start, end);
      if (end === bytes.length) unfinished(start, end);
    };
    if (!encodings.includes(encoding)) return runs.finish();
    scan(visit);
    const own = new RunList(STRING_ENCODINGS.indexOf(encoding));
    for (const { start, end, kind, length } of known) {
      if (end > bytes.length) unfinished(start, end);
      else if (kind === encoding && start >= first && start < limit && length >= shortest)
        own.add(start, end);
    }
    return merge(runs.finish(), own.finish());
  };
  const utf8 = collect('utf-8', (visit) => utf8Runs(rest, marks, shortest, visit, unfinished));
  const utf16 = collect('utf-16', (visit) =>
    utf16Runs(rest, marks, shortest, endian, visit, unfinished),
  );
  const ascii = collect('ascii', (visit) => asciiRuns(marks, shortest, visit));
  if (isCutOff && base + bytes.length < source.length && margin < MAX_STRING)
    return scanStretch(source, options, from, to, margin * 4, memory);
  return { base, bytes, runs: merge(merge(utf8, utf16), ascii) };
}

/** The exact strings that touch some bytes, and those bytes without them. */
function takeExact(bytes: Buffer, base: number, exact?: ExactTexts | null) {
  const known: { start: number; end: number; kind: StringEncoding; length: number }[] = [];
  if (!exact) return { rest: bytes, known };
  const rest = Buffer.allocUnsafeSlow(bytes.length);
  bytes.copy(rest);
  const { offsets, sizes, encoding } = exact;
  for (
    let index = Math.max(0, floorIndex(offsets, base));
    (offsets[index] ?? Number.POSITIVE_INFINITY) < base + bytes.length;
    index++
  ) {
    const start = (offsets[index] as number) - base;
    const end = start + (sizes[index] as number);
    if (end <= 0) continue;
    const text = decodeString(
      bytes,
      Math.max(0, start),
      Math.min(end, bytes.length),
      encoding,
      'little',
    );
    known.push({
      start,
      end,
      length: text.length,
      kind: encoding === 'utf-8' && /^[\t -~]*$/.test(text) ? 'ascii' : encoding,
    });
    rest.fill(0, Math.max(0, start), Math.min(end, rest.length));
  }
  return { rest, known };
}

/** Keeps runs in the order of their starts, which they come in but for a few. */
class RunList {
  private runs = new Int32Array(3 * 256);
  private length = 0;

  constructor(private readonly encoding: number) {}

  add(start: number, end: number): void {
    if (this.length === this.runs.length) {
      const larger = new Int32Array(this.length * 4);
      larger.set(this.runs);
      this.runs = larger;
    }
    const { runs } = this;
    let at = this.length;
    for (; at > 0 && (runs[at - 3] as number) > start; at -= 3) runs.copyWithin(at, at - 3, at);
    runs[at] = start;
    runs[at + 1] = end;
    runs[at + 2] = this.encoding;
    this.length += 3;
  }

  finish(): Int32Array {
    return this.runs.subarray(0, this.length);
  }
}

/** Of two runs that start together, that of `one` comes first. */
function merge(one: Int32Array, other: Int32Array): Int32Array {
  if (one.length === 0 || other.length === 0) return one.length === 0 ? other : one;
  const merged = new Int32Array(one.length + other.length);
  for (let a = 0, b = 0; a + b < merged.length; ) {
    const takesOne =
      b === other.length || (a < one.length && (one[a] as number) <= (other[b] as number));
    for (let field = 0; field < 3; field++)
      merged[a + b + field] = (takesOne ? one[a + field] : other[b + field]) as number;
    if (takesOne) a += 3;
    else b += 3;
  }
  return merged;
}

export function decodeString(
  bytes: Buffer,
  start: number,
  end: number,
  encoding: StringEncoding,
  endian: Endian,
): string {
  if (encoding !== 'utf-16') return bytes.toString('utf8', start, end);
  return endian === 'little'
    ? bytes.toString('utf16le', start, end)
    : Buffer.from(bytes.subarray(start, end)).swap16().toString('utf16le');
}

/** Strings as columns, in the order of their offsets. */
export interface StringColumns {
  readonly offsets: Float64Array;
  readonly sizes: Float64Array;
  readonly encodings: Uint8Array;
}

export interface StringListing extends StringOptions {
  readonly from: number;
  readonly to: number;
  /** What a string must hold, in either letter case. */
  readonly filter: string;
}

/** For a reader: the strings that pass a filter, without the ASCII pieces of UTF-8 strings. */
export function listStrings(source: ByteSource, listing: StringListing): StringColumns {
  const filter = listing.filter.toLowerCase();
  const [offsets, sizes, encodings]: [number[], number[], number[]] = [[], [], []];
  let covered = 0;
  for (const { base, bytes, runs } of scanStrings(source, listing, listing.from, listing.to)) {
    // Latin-1 has a character for each byte, and keeps its length in lower case.
    const lower = filter && bytes.toString('latin1').toLowerCase();
    for (let index = 0; index < runs.length; index += 3) {
      const [start, end, kind] = [
        runs[index] as number,
        runs[index + 1] as number,
        runs[index + 2] as number,
      ];
      const encoding = STRING_ENCODINGS[kind] as StringEncoding;
      if (encoding === 'utf-8') covered = base + end;
      else if (encoding === 'ascii' && base + end <= covered) continue;
      const text = () =>
        encoding === 'ascii'
          ? lower.slice(start, end)
          : decodeString(bytes, start, end, encoding, listing.endian).toLowerCase();
      if (filter && !text().includes(filter)) continue;
      offsets.push(base + start);
      sizes.push(end - start);
      encodings.push(kind);
    }
  }
  return {
    offsets: Float64Array.from(offsets),
    sizes: Float64Array.from(sizes),
    encodings: Uint8Array.from(encodings),
  };
}
