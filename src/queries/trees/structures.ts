import { emptyList, lazyList, mapLazily } from '../../collections/list';
import type { Structure } from '../../program/structure';
import { DataNode } from '../../types/data-node';
import { fieldAt, summarize } from '../field-at';
import { NoAnswer, type Session } from '../session';
import { stepsThroughGroups, type Tree, type TreeNode } from './tree-node';

const MAX_DESCRIPTION = 200;
const icons: Readonly<Record<string, string>> = {
  struct: 'symbol-structure',
  array: 'symbol-array',
  string: 'symbol-string',
  pointer: 'link',
  bytes: 'file-binary',
};

function structureNode(session: Session, item: Structure): TreeNode {
  if (!(item instanceof DataNode)) {
    return {
      label: item.name,
      description: item.summary,
      icon: 'folder',
      children: () => mapLazily(item.members, (member) => structureNode(session, member)),
    };
  }
  const { value, meaning } = summarize(session, item);
  const description = [value, meaning].filter(Boolean).join('  ');
  const hasParts = item.type.parts !== undefined;
  return {
    label: item.name,
    description: description.replace(/\s/g, ' ').slice(0, MAX_DESCRIPTION),
    tooltip: [`${item.type.name} ${item.name}`, description, item.purpose]
      .filter(Boolean)
      .join('\n'),
    icon: icons[item.type.kind] ?? 'symbol-field',
    span: session.clip(item.offset, item.size),
    children: hasParts ? () => partNodes(session, item) : undefined,
  };
}

function partNodes(session: Session, { parts }: DataNode) {
  return parts
    ? lazyList(parts.count(), (index) => structureNode(session, parts.get(index)))
    : emptyList<TreeNode>();
}

export function structuresTree(session: Session): Tree {
  const structures = session.program.structures();
  return {
    roots: mapLazily(structures, (item) => structureNode(session, item)),
    message:
      structures.length > 0
        ? null
        : `${session.program.identity.description}: no structures are known.`,
  };
}

/** The path in the tree of the field that holds a byte. */
export function pathOfField(session: Session, offset: number): number[] {
  const found = fieldAt(session, offset);
  if (!found) throw new NoAnswer('No structure holds this byte');
  const path: number[] = [];
  let siblings = session.program.structures();
  for (const index of found.region.indices) {
    path.push(...stepsThroughGroups(index, siblings.length));
    const item = siblings[index];
    if (item && 'members' in item) siblings = item.members;
  }
  for (const [depth, child] of found.nodes.slice(1).entries()) {
    const parts = found.nodes[depth]?.parts;
    if (parts) path.push(...stepsThroughGroups(parts.indexOf(child), parts.count()));
  }
  return path;
}
