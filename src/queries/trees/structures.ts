import { emptyList, lazyList, mapLazily } from '../../collections/list';
import { hasDwarf } from '../../formats/dwarf';
import type { Structure } from '../../program/structure';
import { formatCount } from '../../protocol/numbers';
import { DataNode } from '../../types/data-node';
import { fieldAt, summarize } from '../field-at';
import { NoAnswer } from '../no-answer';
import type { Session } from '../session';
import { DEFINED, VARIABLES } from '../types/typed-data';
import { stepsThroughGroups, type Tree, type TreeNode } from './tree-node';

const MAX_DESCRIPTION = 200;
const icons: Readonly<Record<string, string>> = {
  struct: 'symbol-structure',
  array: 'symbol-array',
  string: 'symbol-string',
  pointer: 'link',
  compound: 'symbol-object',
  bytes: 'file-binary',
};

/** `isTyped` is for variables and applied types, whose integers are shown in decimal. */
function structureNode(session: Session, item: Structure, isTyped: boolean): TreeNode {
  if (!(item instanceof DataNode)) {
    return {
      label: item.name,
      description: item.summary,
      icon: item.members.length > 0 ? 'folder' : 'symbol-variable',
      children:
        item.members.length > 0
          ? () => mapLazily(item.members, (member) => structureNode(session, member, isTyped))
          : undefined,
    };
  }
  const { value, meaning } = summarize(session, item);
  const description = [(isTyped && item.present().decimal) || value, meaning]
    .filter(Boolean)
    .join('  ');
  const hasParts = item.type.parts !== undefined;
  return {
    label: item.name,
    description: description.replace(/\s/g, ' ').slice(0, MAX_DESCRIPTION),
    tooltip: [`${item.type.name} ${item.name}`, description, item.purpose]
      .filter(Boolean)
      .join('\n'),
    icon: icons[item.type.kind] ?? 'symbol-field',
    span: session.clip(item.offset, item.size),
    children: hasParts ? () => partNodes(session, item, isTyped) : undefined,
  };
}

function partNodes(session: Session, { parts }: DataNode, isTyped: boolean) {
  return parts
    ? lazyList(parts.count(), (index) => structureNode(session, parts.get(index), isTyped))
    : emptyList<TreeNode>();
}

/** The groups that have something to show, each with its index among all. */
function shownRoots(session: Session): [number, Structure][] {
  const hasContents = (item: Structure, index: number) =>
    index < session.program.structures().length ||
    (item.name === VARIABLES
      ? hasDwarf(session.debugFile() ?? session.program) ||
        session.program.runtime()?.language === 'Go'
      : item.name === DEFINED
        ? !!session.program.project?.data.length
        : 'members' in item && item.members.length > 0);
  return [...session.typedData.structures().entries()].filter(([index, item]) =>
    hasContents(item, index),
  );
}

export function structuresTree(session: Session): Tree {
  const own = session.program.structures().length;
  const variables = async () =>
    mapLazily((await session.finishGently(session.typedData.variables)).members, (member) =>
      structureNode(session, member, true),
    );
  const data = session.program.project?.data ?? emptyList();
  const defined = () =>
    mapLazily(data, (item) => structureNode(session, session.typedData.definedNode(item), true));
  const roots = mapLazily(
    shownRoots(session),
    ([index, item]): TreeNode =>
      index === own
        ? { ...structureNode(session, item, true), icon: 'folder', children: variables }
        : index === own + 2
          ? {
              label: DEFINED,
              description: formatCount(data.length),
              icon: 'folder',
              children: defined,
            }
          : structureNode(session, item, index > own),
  );
  return {
    roots,
    message:
      roots.length > 0 ? null : `${session.program.identity.description}: no structures are known.`,
  };
}

/** The path in the tree of the field that holds a byte. */
export function pathOfField(session: Session, offset: number): number[] {
  const found = fieldAt(session, offset);
  if (!found) throw new NoAnswer('No structure holds this byte');
  const path: number[] = [];
  const roots = shownRoots(session);
  const [first, ...inner] = found.region.indices;
  let siblings: readonly Structure[] = roots.map(([, item]) => item);
  for (const index of [roots.findIndex(([own]) => own === first), ...inner]) {
    const isDefined = found.region.groups[0] === DEFINED && path.length > 0;
    path.push(
      ...stepsThroughGroups(
        index,
        isDefined ? (session.program.project?.data.length ?? 0) : siblings.length,
      ),
    );
    const item = siblings[index];
    if (item && 'members' in item) siblings = item.members;
  }
  for (const [depth, child] of found.nodes.slice(1).entries()) {
    const parts = found.nodes[depth]?.parts;
    if (parts) path.push(...stepsThroughGroups(parts.indexOf(child), parts.count()));
  }
  return path;
}
