import { concatLists, groupBy, mapLazily } from '../../collections/list';
import { formatCount } from '../../protocol/numbers';
import type { TreeContext } from '../../protocol/views';
import { countText } from '../../types/array';
import { type Declaration, elementOf, type SourceType, sizeOf } from '../../types/source/model';
import { slotsOf } from '../../types/source/slots';
import { spell } from '../../types/source/spelling';
import { debugNote } from '../debug';
import type { Session } from '../session';
import {
  byName,
  matchingTypes,
  noTypesNote,
  numberOf,
  recordOf,
  recordSummary,
  slotOf,
} from '../types';
import { type ListedType, OWN_ORIGIN } from '../types/library';
import { nodeList, type Tree, type TreeNode } from './tree-node';

const KINDS = {
  struct: ['Structures', 'symbol-structure'],
  class: ['Classes', 'symbol-class'],
  union: ['Unions', 'symbol-misc'],
  enum: ['Enums', 'symbol-enum'],
  typedef: ['Typedefs', 'symbol-interface'],
  interface: ['Interfaces', 'symbol-interface'],
} as const;

export async function typesTree(session: Session, { typeFilter = '' }: TreeContext): Promise<Tree> {
  const nodes = (types: readonly ListedType[]) =>
    mapLazily(types, (listed) => typeNode(session, listed));
  if (typeFilter !== '') {
    const found = await matchingTypes(session, typeFilter);
    return {
      roots: nodes(found),
      message: `${countText(found.length, 'type')} with "${typeFilter}" in the name`,
    };
  }
  const all = await session.types.all();
  const byOrigin = groupBy(all, ({ origin }) => origin);
  const byScope = groupBy(
    all.filter(({ declaration, folder }) => declaration ?? folder),
    ({ declaration, folder }) => declaration?.scope ?? folder ?? '',
  );
  const group = (
    label: string,
    types: readonly ListedType[],
    more: Partial<TreeNode>,
  ): TreeNode => ({
    label,
    description: formatCount(types.length),
    children: types.length > 0 ? () => nodes(types.toSorted(byName)) : undefined,
    ...more,
  });
  const own = byOrigin.get(OWN_ORIGIN);
  const byKind = groupBy(
    all.filter(({ isInFile, declaration, folder }) => isInFile && !declaration && !folder),
    ({ kind }) => kind as string,
  );
  const roots = [
    ...(own ? [group(OWN_ORIGIN, own, { icon: 'edit', startsExpanded: true })] : []),
    ...session.notes.headers.map((path) =>
      group(path.replace(/.*[\\/]/, ''), byOrigin.get(path) ?? [], {
        icon: 'file-code',
        tooltip: path,
        startsExpanded: true,
        header: path,
      }),
    ),
    ...[...byScope]
      .sort(([a], [b]) => a.localeCompare(b))
      .map(([scope, types]) =>
        group(scope || '(no namespace)', types, {
          icon: 'symbol-namespace',
          children: () =>
            mapLazily(types.toSorted(byName), (listed) => typeNode(session, listed, true)),
        }),
      ),
    ...Object.entries(KINDS).flatMap(([kind, [label, icon]]) =>
      byKind.has(kind) ? [group(label, byKind.get(kind) ?? [], { icon })] : [],
    ),
  ];
  const problems = session.types.headers().problems.length;
  const message =
    problems > 0
      ? `The headers have ${countText(problems, 'problem')}; see the Problems panel.`
      : roots.length === 0
        ? noTypesNote(session)
        : session.debug() && debugNote(session);
  return { roots: nodeList(roots), message };
}

function typeNode(
  session: Session,
  { id, name, kind, origin, declaration, type: typeOf }: ListedType,
  isInScope = false,
): TreeNode {
  const type = typeOf();
  const [size, record] = [sizeOf(type), recordOf(type)];
  const isEditable = origin === OWN_ORIGIN;
  return {
    label: `${isInScope && declaration ? name.replace(/^[^[/]*\./, '') : name}${numberOf(id)}`,
    description: [
      type.kind === 'typedef' && `= ${spell(type.target)}`,
      size !== null && countText(size, 'byte'),
    ]
      .filter(Boolean)
      .join('  '),
    tooltip: `${id}${record?.size != null ? `\n${recordSummary(record)}` : ''}`,
    icon: KINDS[kind][1],
    type: { id, bit: null, isEditable },
    children: declaration
      ? () =>
          declaredParts(
            session,
            declaration,
            kind === 'struct' && declaration.language === 'Go'
              ? partsOf(session, type, id, false, true)
              : undefined,
          )
      : partsOf(session, type, id, isEditable, true),
  };
}

async function declaredParts(
  session: Session,
  declaration: Declaration,
  fields: TreeNode['children'],
) {
  const features = mapLazily(
    declaration.features(),
    ({ kind, name, text, position }): TreeNode => ({
      label: name,
      description: text.replace(/^\/\/ /, ''),
      tooltip: text,
      icon: `symbol-${kind}`,
      span: session.spanAt(position, 1),
      mode: 'listing',
    }),
  );
  return fields ? concatLists([await fields(), features]) : features;
}

/** The offsets of a nested record's members count from its own start. */
function partsOf(
  session: Session,
  type: SourceType,
  id: string,
  isEditable: boolean,
  isOutermost: boolean,
): TreeNode['children'] {
  const inner = elementOf(type);
  if (inner.kind === 'enum' && isOutermost)
    return () =>
      mapLazily(inner.values, ({ name, value }) => ({
        label: name,
        description: String(value),
        icon: 'symbol-enum-member',
      }));
  const record = recordOf(inner);
  if (!record?.size) return undefined;
  return () =>
    mapLazily(slotsOf(record), (slot): TreeNode => {
      const { kind, name, place, extent, type: text, bit, comment } = slotOf(session, slot);
      return {
        label: `${place}  ${kind === 'member' ? name : `(${name})`}`,
        description: `${text}  ${extent}  ${comment ?? ''}`.trim(),
        icon: kind === 'member' ? 'symbol-field' : 'circle-large-outline',
        type: isOutermost ? { id, bit, isEditable } : undefined,
        children: slot.member ? partsOf(session, slot.member.type, id, false, false) : undefined,
      };
    });
}
