import { emptyList, type List } from '../../collections/list';
import type { TreeContents, TreeRow, ViewName } from '../../protocol/views';
import type { Session } from '../session';
import { functionsTree, thunksTree } from './code';
import { sectionsTree } from './sections';
import { pathOfField, structuresTree } from './structures';
import { symbolsTree } from './symbols';
import { grouped, type Tree, type TreeNode } from './tree-node';

const trees: Readonly<Record<ViewName, (session: Session) => Tree>> = {
  sections: sectionsTree,
  structures: structuresTree,
  thunks: thunksTree,
  functions: functionsTree,
  symbols: symbolsTree,
};

function rowOf({ children, ...item }: TreeNode, path: readonly number[]): TreeRow {
  return { ...item, path, hasChildren: children !== undefined };
}

/** The nodes along a path, and the children of the last. A path that has gone stale leads to none. */
function descend(
  { roots }: Tree,
  path: readonly number[],
): { along: TreeNode[]; children: List<TreeNode> } {
  const along: TreeNode[] = [];
  let children = grouped(roots);
  for (const index of path) {
    const node = index < children.length ? children.get(index) : undefined;
    if (node) along.push(node);
    children = grouped(node?.children?.() ?? emptyList());
  }
  return { along, children };
}

export function treeContents(
  session: Session,
  view: ViewName,
  path: readonly number[],
): TreeContents {
  const tree = trees[view](session);
  return {
    rows: Array.from(descend(tree, path).children, (node, index) => rowOf(node, [...path, index])),
    message: tree.message,
  };
}

export function structurePath(session: Session, offset: number): TreeRow[] {
  const path = pathOfField(session, offset);
  return descend(structuresTree(session), path).along.map((node, depth) =>
    rowOf(node, path.slice(0, depth + 1)),
  );
}
