import type { CallGraph } from '../../analysis/call-graph';
import type { Direction } from '../../collections/directed-graph';
import { reach } from '../../collections/graph-paths';
import { concatLists, itemAt, mapLazily } from '../../collections/list';
import { formatCount } from '../../protocol/numbers';
import type { TreeContext } from '../../protocol/views';
import { countText } from '../../types/array';
import {
  callGraph,
  INDIRECT_CALLS,
  offsetOfFunction,
  vertexName,
  vertexOf,
} from '../graphs/call-graph';
import { GROUP_QUERIES } from '../graphs/groups';
import type { Session } from '../session';
import { nodeList, type Tree, type TreeNode } from './tree-node';

export async function callsTree(
  session: Session,
  { subject, collapseThunks }: TreeContext,
): Promise<Tree> {
  const calls = await callGraph(session, collapseThunks);
  const functions = (vertices: readonly number[]) =>
    mapLazily(vertices, (vertex) => functionNode(session, calls, vertex));
  const wholeProgram = async () => {
    const nodes: TreeNode[] = [];
    for (const { title, meaning, isFlat, find } of Object.values(GROUP_QUERIES)) {
      // In a large program each takes a moment, and other requests should not wait for all.
      await new Promise(setImmediate);
      const groups = await find(calls, session);
      const groupNode = (members: readonly number[]): TreeNode => {
        const first = functionNode(session, calls, itemAt(members, 0));
        return members.length === 1
          ? first
          : {
              label: `${first.label} and ${countText(members.length - 1, 'other')}`,
              icon: 'type-hierarchy',
              children: () => functions(members),
            };
      };
      nodes.push({
        label: title,
        description: `${formatCount(groups.length)}${title === GROUP_QUERIES.unreached.title ? '  indirect calls may reach them' : ''}`,
        tooltip: meaning,
        children:
          groups.length > 0
            ? () => (isFlat ? functions(groups.flat()) : mapLazily(groups, groupNode))
            : undefined,
      });
    }
    return nodeList(nodes);
  };
  if (!subject)
    return {
      roots: await wholeProgram(),
      message: 'For the callers and callees of a function, use Show Call Hierarchy.',
    };

  const vertex = vertexOf(session, calls, subject);
  const related = (label: string, direction: Direction): TreeNode => {
    const count = calls.graph.neighbours(vertex, direction).size;
    return {
      label,
      description: formatCount(count),
      tooltip: INDIRECT_CALLS,
      icon: direction === 'in' ? 'call-incoming' : 'call-outgoing',
      startsExpanded: count <= 12,
      children: count > 0 ? () => neighbourNodes(session, calls, [vertex], direction) : undefined,
    };
  };
  const transitive = (label: string, direction: Direction): TreeNode => {
    const others = reach(calls.graph, [vertex], [direction]).slice(1);
    return {
      label,
      description: formatCount(others.length),
      tooltip: `The nearest come first. ${INDIRECT_CALLS}`,
      icon: 'list-tree',
      children: others.length > 0 ? () => functions(others) : undefined,
    };
  };
  const own = () =>
    nodeList([
      related('Callers', 'in'),
      related('Callees', 'out'),
      transitive('All that reaches it', 'in'),
      transitive('All that it reaches', 'out'),
    ]);
  return {
    roots: nodeList([
      { ...functionNode(session, calls, vertex), startsExpanded: true, children: own },
      { label: 'Whole program', icon: 'file-binary', children: wholeProgram },
    ]),
    message: null,
  };
}

function functionNode(session: Session, calls: CallGraph, vertex: number): TreeNode {
  const position = calls.graph.vertices.get(vertex);
  const imported = session.names().importAt(position);
  const offset = offsetOfFunction(session, position);
  return {
    label: vertexName(session, calls, vertex),
    description: imported ? (imported.library ?? 'import') : session.addressText(position),
    icon: imported
      ? 'library'
      : session.names().thunkAt(position)
        ? 'arrow-right'
        : 'symbol-method',
    span: offset === null ? null : { offset, size: 1 },
    mode: 'listing',
    functionKey: position,
  };
}

/** The callers or callees of the last function of `chain`. A click on a caller goes to its call. */
function neighbourNodes(
  session: Session,
  calls: CallGraph,
  chain: readonly number[],
  direction: Direction,
) {
  const { graph } = calls;
  return mapLazily(
    [...graph.neighbours(itemAt(chain, chain.length - 1), direction)],
    ([other, edges]): TreeNode => {
      const sites = mapLazily(edges, (edge): TreeNode => {
        const { site, isTail } = graph.edges.get(edge);
        return {
          label: session.names().describeOrAddress(site),
          description: isTail ? 'tail call' : 'call',
          icon: 'location',
          span: session.spanAt(site, 1),
          mode: 'listing',
        };
      });
      const node = functionNode(session, calls, other);
      const isRecursive = chain.includes(other);
      const goesOn = !isRecursive && graph.edgesOf(other, direction).length > 0;
      const siteGroup =
        sites.length > 1
          ? [{ label: 'Call sites', description: formatCount(sites.length), children: () => sites }]
          : [];
      return {
        ...node,
        description: [
          isRecursive && 'recursive',
          edges.every((edge) => graph.edges.get(edge).isAmbiguous) && 'or another overlay',
          sites.length > 1 && `${formatCount(sites.length)} calls`,
          node.description,
        ]
          .filter(Boolean)
          .join('  '),
        span: direction === 'in' ? sites.get(0).span : node.span,
        children: goesOn
          ? () =>
              concatLists([
                nodeList(siteGroup),
                neighbourNodes(session, calls, [...chain, other], direction),
              ])
          : siteGroup[0]?.children,
      };
    },
  );
}
