// What `binlens graph` prints. The field names are public and must stay.
import type { Syntax } from '../../arch/processor';
import type { Direction } from '../../collections/directed-graph';
import { itemAt } from '../../collections/list';
import type { Drawing } from '../../protocol/pictures';
import { functionFields, positionOf } from '../code-tables';
import { plainText } from '../instruction-text';
import { NoAnswer } from '../no-answer';
import type { Session } from '../session';
import { callGraph, vertexHolding } from './call-graph';
import { drawable, drawSelection, neighbourhood, pathSelection } from './calls';
import { flowDrawing, NO_LIMITS, PICTURE_LIMITS } from './flow';
import { GROUP_QUERIES, type GroupQueryName } from './groups';

export interface GraphOptions {
  readonly syntax: Syntax;
  readonly flow?: boolean;
  readonly depth?: number;
  readonly callers?: boolean;
  readonly callees?: boolean;
  readonly to?: string;
  readonly collapseThunks?: boolean;
  /** Keeps to what can be laid out. */
  readonly svg?: boolean;
}

export async function graphDrawing(
  session: Session,
  location: string,
  options: GraphOptions,
): Promise<Drawing> {
  await session.analyzed();
  const position = await positionOf(session, location);
  if (options.flow) {
    const drawing = await flowDrawing(
      session,
      position,
      options.syntax,
      options.svg ? PICTURE_LIMITS : NO_LIMITS,
    );
    if (!drawing) throw new NoAnswer(`No function is at ${session.addressText(position)}`);
    return drawing;
  }
  const calls = await callGraph(session, !!options.collapseThunks);
  const subject = vertexHolding(session, calls, position);
  const isOneWay = !options.callers !== !options.callees;
  const directions: Direction[] = isOneWay ? [options.callers ? 'in' : 'out'] : ['out', 'in'];
  const { vertices, path } =
    options.to === undefined
      ? neighbourhood(
          calls,
          subject,
          directions,
          options.depth ?? (options.callers || options.callees ? Number.POSITIVE_INFINITY : 1),
        )
      : pathSelection(
          session,
          calls,
          subject,
          vertexHolding(session, calls, await positionOf(session, options.to)),
        );
  const shown = options.svg ? drawable(calls, vertices, path.length) : vertices;
  const drawing = drawSelection(session, calls, { vertices: shown, path }, 0);
  return shown.length < vertices.length
    ? {
        ...drawing,
        message: `The nearest ${shown.length} of ${vertices.length} functions are drawn.`,
      }
    : drawing;
}

export function graphRecord(session: Session, { kind, nodes, edges }: Drawing) {
  const ends = ({ from, to }: Drawing['edges'][number]) => ({
    from: session.addressText(itemAt(nodes, from).key),
    to: session.addressText(itemAt(nodes, to).key),
  });
  if (kind === 'calls') {
    return {
      nodes: nodes.map((node) => ({
        ...functionFields(session, node.key),
        kind: node.kind,
        recursive: node.isOnCycle,
        onShortestPath: node.isHighlighted,
      })),
      edges: edges.flatMap((edge) =>
        edge.sites.map(({ text, isTail, isAmbiguous }) => ({
          ...ends(edge),
          site: text,
          kind: isTail ? 'tail' : 'call',
          ambiguous: isAmbiguous || undefined,
        })),
      ),
    };
  }
  return {
    nodes: nodes.map((node) => ({
      address: session.addressText(node.key),
      size: node.rows.reduce((sum, { size }) => sum + size, 0),
      kind: node.kind,
      label: node.title,
      inLoop: node.isOnCycle,
      instructions: node.rows.map(({ address, size, tokens }) => ({
        address,
        size,
        text: plainText(tokens).replace(/ +/, ' '),
      })),
    })),
    edges: edges.map((edge) => ({ ...ends(edge), kind: edge.kind, closesLoop: edge.closesLoop })),
  };
}

export async function groupRows(session: Session, name: GroupQueryName, collapseThunks: boolean) {
  await session.analyzed();
  const calls = await callGraph(session, collapseThunks);
  const { find, isFlat } = GROUP_QUERIES[name];
  return (await find(calls, session)).flatMap((members, index) =>
    members.map((vertex) => ({
      ...functionFields(session, calls.graph.vertices.get(vertex)),
      group: isFlat ? null : index + 1,
    })),
  );
}
