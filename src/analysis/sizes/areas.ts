// The first cut of a file: its sections, the structures outside them, and the rest.
import { IntervalIndex } from '../../collections/interval-index';
import type { Area, Program } from '../../program/program';
import type { Region } from '../../program/structure';

export interface Sized {
  readonly fileSize: number;
  readonly loadedSize: number;
}

export interface SizeArea extends Sized {
  readonly name: string;
  /** Null for a structure outside the sections, and for the rest. */
  readonly section: Area | null;
  readonly offset: number | null;
  /** Where its loaded bytes start. */
  readonly position: number | null;
}

interface Stretch {
  readonly start: number;
  readonly size: number;
}

/** Cuts off the front of each stretch as far as an earlier one reaches, so that no byte counts twice. */
function withoutOverlaps<T>(items: readonly T[], stretchOf: (item: T) => Stretch): Map<T, Stretch> {
  let covered = 0;
  const sorted = items
    .map((item) => ({ item, ...stretchOf(item) }))
    .filter(({ size }) => size > 0)
    .sort((a, b) => a.start - b.start);
  return new Map(
    sorted.map(({ item, start, size }) => {
      const from = Math.max(start, covered);
      covered = Math.max(from, start + size);
      return [item, { start: from, size: covered - from }];
    }),
  );
}

const total = (stretches: Map<unknown, Stretch>) =>
  [...stretches.values()].reduce((sum, { size }) => sum + size, 0);

/** The file sizes add up to the file's, and the loaded sizes to the memory that the loader maps. */
export function sizeAreas(
  { sections, segments, memory, source }: Program,
  regions: IntervalIndex<Region>,
): SizeArea[] {
  const loads = segments
    .filter(({ type }) => type === 'LOAD')
    .map((segment) => ({ ...segment, loadedSize: segment.size }));
  const parts = sections.length > 1 || loads.length === 0 ? sections : loads;
  const inFile = withoutOverlaps(parts, ({ offset, fileSize }) => ({
    start: offset,
    size: fileSize,
  }));
  const inMemory = withoutOverlaps(parts, ({ address, loadedSize }) => {
    const start = address && memory.positionOf(address);
    const block = start === null ? undefined : memory.blockAt(start);
    return start !== null && block
      ? { start, size: Math.min(loadedSize, block.position + block.size - start) }
      : { start: 0, size: 0 };
  });
  const areas = parts.map(
    (section): SizeArea => ({
      name: section.name || `(${section.type})`,
      section,
      offset: inFile.get(section)?.start ?? null,
      position: inMemory.get(section)?.start ?? null,
      fileSize: inFile.get(section)?.size ?? 0,
      loadedSize: inMemory.get(section)?.size ?? 0,
    }),
  );

  const claimed = new IntervalIndex(inFile.values(), ({ start, size }) => [start, size]);
  const outside = regions
    .overlapping(0, source.length)
    .filter(({ node }) => claimed.overlapping(node.offset, node.end).length === 0);
  for (const [{ node, groups }, { start, size }] of withoutOverlaps(outside, ({ node }) => ({
    start: node.offset,
    size: Math.min(node.size, source.length - node.offset),
  }))) {
    const isLoaded =
      memory.positionOfOffset(start) !== null && memory.positionOfOffset(start + size - 1) !== null;
    const name = `[${node.name.startsWith('[') ? (groups.at(-1) ?? node.name) : node.name}]`;
    areas.push({
      name,
      section: null,
      offset: start,
      position: null,
      fileSize: size,
      loadedSize: isLoaded ? size : 0,
    });
  }

  const blocks = memory.blocks.filter(({ start }) => start.space.kind !== 'non-loaded');
  const mapped = total(
    withoutOverlaps(blocks, ({ position, size }) => ({ start: position, size })),
  );
  const rest = (whole: number, measure: keyof Sized) =>
    Math.max(
      0,
      areas.reduce((left, area) => left - area[measure], whole),
    );
  areas.push({
    name: parts.length > 0 ? '[Padding and unclaimed bytes]' : '[Plain bytes]',
    section: null,
    offset: null,
    position: null,
    fileSize: rest(source.length, 'fileSize'),
    loadedSize: rest(mapped, 'loadedSize'),
  });
  return areas.filter(({ fileSize, loadedSize }) => fileSize > 0 || loadedSize > 0);
}
