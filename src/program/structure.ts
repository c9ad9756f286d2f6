import { IntervalIndex } from '../collections/interval-index';
import { DataNode } from '../types/data-node';

/** Structures that belong together but need not lie together, like the tables of one import. */
export interface StructureGroup {
  readonly name: string;
  readonly summary?: string;
  readonly members: readonly Structure[];
}

export type Structure = DataNode | StructureGroup;

/** A structure with a place in the file, and the way to it through the groups. */
export interface Region {
  readonly node: DataNode;
  readonly groups: readonly string[];
  readonly indices: readonly number[];
}

/** `first` is the index of the first structure, where others come before these. */
export function indexRegions(structures: readonly Structure[], first = 0): IntervalIndex<Region> {
  return new IntervalIndex(regionsOf(structures, [], [], first), ({ node }) => [
    node.offset,
    node.size,
  ]);
}

function* regionsOf(
  structures: readonly Structure[],
  groups: readonly string[],
  indices: readonly number[],
  first = 0,
): Iterable<Region> {
  for (const [own, item] of structures.entries()) {
    const index = first + own;
    if (item instanceof DataNode) yield { node: item, groups, indices: [...indices, index] };
    else yield* regionsOf(item.members, [...groups, item.name], [...indices, index]);
  }
}
