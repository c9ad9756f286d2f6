// Go's string literals have no terminator, and the linker lays them end to end in the order of their lengths.
// A string header in the data gives a length outright. Code gives only the start, and then the next
// start ends the literal; the order of the lengths shows where a start was missed, or is none.
import { isUtf8 } from 'node:buffer';
import { itemAt } from '../../collections/list';
import { partitionPoint } from '../../collections/search';
import type { ExactTexts } from '../../program/runtime';
import type { GoImage, Stretch } from './image';

interface Literal {
  readonly start: number;
  readonly length: number;
}

const MAX_LENGTH = 1024 * 1024;

/** `isOther` tells the positions of the runtime's tables, which hold no literal. */
export function findLiterals(
  image: GoImage,
  taken: Iterable<number> | null,
  isOther: (position: number) => boolean,
): ExactTexts {
  const { memory, sections, code } = image.program;
  const loaded = sections.filter(
    ({ address, permissions }) => address && !permissions.includes('x'),
  );
  const data: Stretch[] =
    loaded.length > 0
      ? loaded
          .filter(({ name }) => !name.endsWith('pclntab'))
          .map(({ offset, fileSize }) => ({ offset, size: fileSize }))
      : memory.blocks
          .filter(({ permissions }) => !permissions.includes('x'))
          .map(({ fileOffset, fileSize }) => ({ offset: fileOffset, size: fileSize }));
  const mayBeLiteral = (position: number) => {
    const offset = memory.offsetAt(position);
    return (
      offset !== null &&
      code.isConstant(position) &&
      !isOther(position) &&
      data.some((stretch) => offset >= stretch.offset && offset < stretch.offset + stretch.size)
    );
  };
  const isText = ({ start, length }: Literal) => {
    if (length > MAX_LENGTH || start + length > memory.endOfBytesAt(start)) return false;
    const bytes = image.at(start).bytes(length);
    return (
      !bytes.some((byte) => byte < 0x20 && byte !== 0x1b && (byte < 7 || byte > 13)) &&
      isUtf8(bytes)
    );
  };

  const stated = new Map<number, number>();
  for (const stretch of data)
    for (const { target: start, length } of image.stringHeaders(stretch))
      if (!stated.has(start) && mayBeLiteral(start) && isText({ start, length }))
        stated.set(start, length);
  const borders = new Set([...(taken ?? [])].filter(mayBeLiteral));
  for (const [start, length] of stated) borders.add(start).add(start + length);
  const starts = Float64Array.from(borders).sort();

  const candidates = Array.from(starts, (start, index) => ({
    start,
    length: stated.get(start) ?? (taken ? (starts[index + 1] ?? start) - start : 0),
  })).filter((literal) => literal.length > 0 && isText(literal));
  const literals = withRunsFilled(longestAscending(candidates), isText);
  return {
    offsets: Float64Array.from(literals, ({ start }) => memory.offsetAt(start) ?? 0),
    sizes: Float64Array.from(literals, ({ length }) => length),
    encoding: 'utf-8',
  };
}

/** The most literals whose lengths never fall. */
function longestAscending(literals: readonly Literal[]): Literal[] {
  const ends: number[] = [];
  const before = literals.map(({ length }, index) => {
    const rank = partitionPoint(
      ends.length,
      (at) => itemAt(literals, itemAt(ends, at)).length <= length,
    );
    ends[rank] = index;
    return ends[rank - 1];
  });
  const chain: Literal[] = [];
  for (let index = ends.at(-1); index !== undefined; index = before[index])
    chain.push(itemAt(literals, index));
  return chain.reverse();
}

/** Between two literals of one length, all have that length. */
function withRunsFilled(
  known: readonly Literal[],
  isText: (literal: Literal) => boolean,
): Literal[] {
  const all: Literal[] = [];
  for (const literal of known) {
    const last = all.at(-1);
    if (last && literal.start < last.start + last.length) continue;
    const { length } = literal;
    if (last?.length === length && (literal.start - last.start) % length === 0)
      for (let start = last.start + length; start < literal.start; start += length)
        if (isText({ start, length })) all.push({ start, length });
    all.push(literal);
  }
  return all;
}
