import { emptyList, type List } from '../../collections/list';
import type { TreeContents, TreeContext, TreeRow, ViewName } from '../../protocol/views';
import type { Session } from '../session';
import { callsTree } from './calls';
import { functionsTree, thunksTree } from './code';
import { notesTree } from './notes';
import { projectTree } from './project';
import { sectionsTree } from './sections';
import { pathOfField, structuresTree } from './structures';
import { symbolsTree } from './symbols';
import { grouped, type Tree, type TreeNode } from './tree-node';
import { typesTree } from './types';

const trees: Readonly<
  Record<ViewName, (session: Session, context: TreeContext) => Tree | Promise<Tree>>
> = {
  sections: sectionsTree,
  structures: structuresTree,
  thunks: thunksTree,
  functions: functionsTree,
  calls: callsTree,
  symbols: symbolsTree,
  types: typesTree,
  notes: notesTree,
  project: projectTree,
};

function rowOf({ children, ...item }: TreeNode, path: readonly number[]): TreeRow {
  return { ...item, path, hasChildren: children !== undefined };
}

/** The nodes along a path, and the children of the last. A path that has gone stale leads to none. */
async function descend(
  { roots }: Tree,
  path: readonly number[],
): Promise<{ along: TreeNode[]; children: List<TreeNode> }> {
  const along: TreeNode[] = [];
  let children = grouped(roots);
  for (const index of path) {
    const node = index < children.length ? children.get(index) : undefined;
    if (node) along.push(node);
    children = grouped((await node?.children?.()) ?? emptyList());
  }
  return { along, children };
}

export async function treeContents(
  session: Session,
  view: ViewName,
  path: readonly number[],
  context: TreeContext,
): Promise<TreeContents> {
  const tree = await trees[view](session, context);
  const { children } = await descend(tree, path);
  return {
    rows: Array.from(children, (node, index) => rowOf(node, [...path, index])),
    message: tree.message,
  };
}

export async function structurePath(session: Session, offset: number): Promise<TreeRow[]> {
  const path = pathOfField(session, offset);
  const { along } = await descend(structuresTree(session), path);
  return along.map((node, depth) => rowOf(node, path.slice(0, depth + 1)));
}
