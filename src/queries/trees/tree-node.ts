import { type List, lazyList, mapLazily } from '../../collections/list';
import { formatCount } from '../../protocol/numbers';
import type { TreeItem } from '../../protocol/views';

export interface TreeNode extends TreeItem {
  readonly children?: () => List<TreeNode> | Promise<List<TreeNode>>;
}

export interface Tree {
  readonly roots: List<TreeNode>;
  readonly message: string | null;
}

export const nodeList = (nodes: readonly TreeNode[]): List<TreeNode> =>
  mapLazily(nodes, (node) => node);

const MAX_ROWS = 200;

/** How many children make one group, so that no row has too many; 1 where they need no groups. */
function groupSize(count: number): number {
  if (count <= MAX_ROWS) return 1;
  let size = 100;
  while (count / size > MAX_ROWS) size *= 10;
  return size;
}

/** A long list as groups, each of which is grouped again when it is opened. */
export function grouped(nodes: List<TreeNode>, first = 0, count = nodes.length): List<TreeNode> {
  const size = groupSize(count);
  if (size === 1) return lazyList(count, (index) => nodes.get(first + index));
  return lazyList(Math.ceil(count / size), (index) => {
    const start = first + index * size;
    const length = Math.min(size, first + count - start);
    return {
      label: `${formatCount(start)} – ${formatCount(start + length - 1)}`,
      icon: 'list-flat',
      children: () => grouped(nodes, start, length),
    };
  });
}

/** The steps through `grouped` that lead to the child with an index. */
export function stepsThroughGroups(index: number, count: number): number[] {
  const size = groupSize(count);
  if (size === 1) return [index];
  const group = Math.floor(index / size);
  return [group, ...stepsThroughGroups(index % size, Math.min(size, count - group * size))];
}
