import { type FunctionTable, functionAtIndex, ownerOf } from '../../analysis/function-table';
import type { Thunk } from '../../analysis/thunk-prover';
import { memoizeLast } from '../../collections/lazy';
import { concatLists, groupBy, type List, lazyList, mapLazily } from '../../collections/list';
import { formatCount } from '../../protocol/numbers';
import { countText } from '../../types/array';
import { perSession } from '../per-session';
import { referencesTo } from '../references';
import type { Session } from '../session';
import { codeNote } from '../summary';
import { UNKNOWN_LIBRARY } from './symbols';
import { nodeList, type Tree, type TreeNode } from './tree-node';

const NO_SCOPE = 'Others';
const OWN_CODE = 'In this file';
const NO_TARGET = 'Unknown target';

/** Why a view of code is empty or not yet whole. */
function codeMessage(session: Session, count: number, whenNone: string): string | null {
  const { stage, error } = session.analysis();
  if (stage === 'failed') return `The analysis failed: ${error?.message}`;
  if (stage === 'cancelled') return 'The analysis was stopped, so this list is incomplete.';
  if (stage !== 'done') return 'Analysing the code; more may follow.';
  return count > 0 ? null : (codeNote(session.program) ?? whenNone);
}

export function functionsTree(session: Session): Tree {
  const { functions } = session.analysis().findings;
  const names = session.names();
  const all = lazyList(functions.starts.length, (index): TreeNode => {
    const { start, size, source } = functionAtIndex(functions, index);
    const label = names.label(start) ?? '';
    const signature = session.debug()?.signatureAt(start);
    const variables = session.program.project?.variablesAt(start) ?? [];
    const owner = ownerOf(functions, index);
    const role = owner === null ? signature : `part of ${names.describeOrAddress(owner)}`;
    return {
      label,
      description: `${role ? `${role}  ` : ''}${session.addressText(start)}${size ? `  ${countText(size, 'byte')}` : ''}`,
      tooltip: `${signature ?? label}\nFound by: ${source}`,
      icon: names.thunkAt(start) ? 'arrow-right' : 'symbol-method',
      span: session.spanAt(start, 1),
      mode: 'listing',
      functionKey: start,
      children:
        variables.length > 0
          ? () => mapLazily(variables, (text) => ({ label: text, icon: 'symbol-variable' }))
          : undefined,
    };
  });
  const roots = session.program.runtime()
    ? scopedNodes(all, scopesOfFunctions(session)(functions, session.version), 0)
    : all;
  return { roots, message: codeMessage(session, all.length, 'This file has no code.') };
}

interface Scoped {
  readonly index: number;
  readonly scopes: readonly string[];
}

const scopesOfFunctions = perSession((session) =>
  memoizeLast(({ starts }: FunctionTable, _version: number) =>
    Array.from(starts, (start, index): Scoped => {
      const scopes =
        session.program.runtime()?.scopesOf(session.names().symbols().at(start)?.name ?? '') ?? [];
      return { index, scopes: scopes.length > 0 ? scopes : [NO_SCOPE] };
    }),
  ),
);

/** Go's packages; .NET's namespaces, and the types in each. */
function scopedNodes(
  all: List<TreeNode>,
  functions: readonly Scoped[],
  depth: number,
): List<TreeNode> {
  const groups = groupBy(functions, ({ scopes }) => scopes[depth]);
  const inner = [...groups].flatMap(([label, members]): TreeNode[] =>
    label === undefined
      ? []
      : [
          {
            label,
            description: formatCount(members.length),
            icon: 'symbol-namespace',
            children: () => scopedNodes(all, members, depth + 1),
          },
        ],
  );
  const rank = ({ label }: TreeNode) => (label === 'main' ? 0 : label === NO_SCOPE ? 2 : 1);
  const own = mapLazily(groups.get(undefined) ?? [], ({ index, scopes }) => {
    const node = all.get(index);
    const scope = scopes.join('.');
    return node.label.startsWith(scope)
      ? { ...node, label: node.label.slice(scope.length).replace(/^(\.|::)/, '') }
      : node;
  });
  return concatLists([
    nodeList(inner.sort((a, b) => rank(a) - rank(b) || a.label.localeCompare(b.label))),
    own,
  ]);
}

export function thunksTree(session: Session): Tree {
  const { thunks } = session.analysis().findings;
  const names = session.names();
  const groups = groupBy(thunks, (thunk) => {
    const { end } = names.chainFrom(thunk);
    const imported = end === null ? undefined : names.importAt(end);
    return imported ? (imported.library ?? UNKNOWN_LIBRARY) : end === null ? NO_TARGET : OWN_CODE;
  });
  const rank = (name: string) => [UNKNOWN_LIBRARY, OWN_CODE, NO_TARGET].indexOf(name);
  const roots = [...groups]
    .sort(([a], [b]) => rank(a) - rank(b) || a.localeCompare(b))
    .map(
      ([label, members], index): TreeNode => ({
        label,
        description: formatCount(members.length),
        icon: rank(label) <= 0 ? 'library' : label === OWN_CODE ? 'file-binary' : 'question',
        startsExpanded: index === 0,
        children: () => mapLazily(members, (thunk) => thunkNode(session, thunk)),
      }),
    );
  return {
    roots: nodeList(roots),
    message: codeMessage(
      session,
      thunks.length,
      'This file has no stubs, and no functions that only jump on.',
    ),
  };
}

function targetText(session: Session, thunk: Thunk): string {
  const names = session.names();
  const name = names.targetName(thunk);
  if (name) return names.readable(name);
  if (thunk.target === null) return 'unknown';
  const place = names.label(thunk.target) ?? session.addressText(thunk.target);
  return thunk.kind === 'ifunc' ? `the choice of ${place}` : place;
}

function thunkNode(session: Session, thunk: Thunk): TreeNode {
  const names = session.names();
  const stored = names.storedName(thunk.start);
  const own = stored === names.targetName(thunk) ? null : stored;
  const address = session.addressText(thunk.start);
  const label = `${own ? names.readable(own) : address} → ${targetText(session, thunk)}`;
  return {
    label,
    description: own ? `${thunk.kind}  ${address}` : thunk.kind,
    tooltip:
      thunk.slot === null
        ? label
        : `${label}\nThrough the pointer at ${session.addressText(thunk.slot)}`,
    span: session.spanAt(thunk.start, thunk.size),

    children: () => nodeList([...chainNodes(session, thunk), callersNode(session, thunk)]),
  };
}

function chainNodes(session: Session, thunk: Thunk): TreeNode[] {
  const names = session.names();
  const { hops, isCycle } = names.chainFrom(thunk);
  return hops.map((hop, index) => {
    const { target, slot } = hop;
    const imported = target === null ? undefined : names.importAt(target);
    const isLast = index === hops.length - 1;
    const where = imported
      ? (imported.library ?? 'another file')
      : target === null
        ? 'decided at run time'
        : session.addressText(target);
    const span = imported || target === null ? null : session.spanAt(target, 1);
    return {
      label: `→ ${isLast || target === null ? targetText(session, hop) : names.label(target)}`,
      description: isLast && isCycle ? `${where}  closes a cycle` : where,
      span: span ?? session.spanAt(slot, (session.program.identity.bits ?? 8) / 8),
    };
  });
}

function callersNode(session: Session, { start }: Thunk): TreeNode {
  const references = referencesTo(session, start).filter(
    ({ kind }) => kind === 'call' || kind === 'jump',
  );
  const callers = mapLazily(
    references,
    ({ from, kind }): TreeNode => ({
      label: session.names().describeOrAddress(from),
      description: `${kind}  ${session.addressText(from)}`,
      icon: 'call-incoming',
      span: session.spanAt(from, 1),
      mode: 'listing',
    }),
  );
  const isWhole = session.analysis().stage === 'done';
  return {
    label: 'Callers',
    description: `${callers.length > 0 ? formatCount(callers.length) : 'none found'}${isWhole ? '' : ' so far'}`,
    startsExpanded: callers.length <= 10,
    children: callers.length > 0 ? () => callers : undefined,
  };
}
