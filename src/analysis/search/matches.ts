import { type ByteSource, readInBulk } from '../../bytes/source';
import { isKnown } from '../../bytes/unknown-bytes';
import { itemAt } from '../../collections/list';
import type { Pattern } from './patterns';

export interface Match {
  readonly offset: number;
  readonly size: number;
  readonly reading: Pattern['reading'];
}

/** Reports each offset in `[from, to)` once, with the first pattern that matches there. */
function visitMatches(
  source: ByteSource,
  patterns: readonly Pattern[],
  from: number,
  to: number,
  found: (offset: number, pattern: number) => void,
): void {
  const longest = Math.max(...patterns.map(({ bytes }) => bytes.length));
  // A match that starts before `to` may end after it.
  const data = readInBulk(source, from, to - from + longest - 1);
  const isTaken = new Uint8Array(to - from);
  for (const [number, { bytes, mask }] of patterns.entries()) {
    const last = bytes.length - 1;
    const skips = skipTable(bytes, mask);
    const end = Math.min(to - from, data.length - last);
    for (let start = 0; start < end; start += skips[data[start + last] as number] as number) {
      let at = last;
      while (
        at >= 0 &&
        (((data[start + at] as number) ^ (bytes[at] as number)) & (mask[at] as number)) === 0
      )
        at--;
      if (at >= 0 || isTaken[start] || !isKnown(source, from + start, bytes.length)) continue;
      isTaken[start] = 1;
      found(from + start, number);
    }
  }
}

/** Horspool's table: how far the pattern can move on, by the byte under its end. */
function skipTable(bytes: Uint8Array, mask: Uint8Array): Uint32Array {
  const last = bytes.length - 1;
  return new Uint32Array(256).map((_, byte) => {
    let at = last - 1;
    while (at >= 0 && ((byte ^ (bytes[at] as number)) & (mask[at] as number)) !== 0) at--;
    return last - at;
  });
}

/** The matches that start in `[from, to)`, in order. They may overlap, but no two start together. */
export function findMatches(
  source: ByteSource,
  patterns: readonly Pattern[],
  from: number,
  to: number,
): Match[] {
  const matches: Match[] = [];
  visitMatches(source, patterns, from, to, (offset, number) => {
    const { bytes, reading } = itemAt(patterns, number);
    matches.push({ offset, size: bytes.length, reading });
  });
  return matches.sort((a, b) => a.offset - b.offset);
}

export interface MatchCounting {
  readonly patterns: readonly Pattern[];
  readonly from: number;
  readonly to: number;
  readonly pageSize: number;
}

/** How many matches start in each page from `from` on. Counts stay small where matches run to millions. */
export function countMatches(
  source: ByteSource,
  { patterns, from, to, pageSize }: MatchCounting,
): number[] {
  const counts = new Array<number>(Math.ceil((to - from) / pageSize)).fill(0);
  visitMatches(
    source,
    patterns,
    from,
    to,
    (offset) => (counts[Math.floor((offset - from) / pageSize)] as number)++,
  );
  return counts;
}
