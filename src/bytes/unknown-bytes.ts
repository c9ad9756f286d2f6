// Sources with bytes that nobody knows, such as an export's without its bytes file. Those read as zeros.
import { itemAt } from '../collections/list';
import { partitionPoint } from '../collections/search';
import { FormatError } from './format-error';
import type { ByteRange, ByteSource } from './source';

export class UnknownBytes extends FormatError {}

/** `unknown` is in order. */
export const withUnknownBytes = (
  source: ByteSource,
  unknown: readonly ByteRange[],
): ByteSource => ({ length: source.length, runAt: (offset) => source.runAt(offset), unknown });

/** The parts of `[start, end)` that are unknown. */
export function unknownWithin(
  { unknown = [] }: ByteSource,
  start: number,
  end: number,
): ByteRange[] {
  const first = partitionPoint(unknown.length, (index) => itemAt(unknown, index)[1] <= start);
  const last = partitionPoint(unknown.length, (index) => itemAt(unknown, index)[0] < end);
  return unknown.slice(first, last).map(([from, to]) => [Math.max(from, start), Math.min(to, end)]);
}

export const isKnown = (source: ByteSource, offset: number, size = 1) =>
  !source.unknown || unknownWithin(source, offset, offset + size).length === 0;

/** The same source, in which reading an unknown byte is an error. */
export function knownOnly(source: ByteSource): ByteSource {
  if (!source.unknown) return source;
  return {
    length: source.length,
    runAt: (offset) => {
      const run = source.runAt(offset);
      const [next] = unknownWithin(source, offset, offset + run.length);
      if (next?.[0] === offset) throw new UnknownBytes(offset, 'its bytes are unknown');
      return next ? run.subarray(0, next[0] - offset) : run;
    },
  };
}
