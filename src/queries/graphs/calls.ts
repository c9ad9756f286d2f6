// Questions about calls, and drawings of their answers.
import type { CallGraph } from '../../analysis/call-graph';
import type { Direction } from '../../collections/directed-graph';
import { pathsBetween, reach } from '../../collections/graph-paths';
import { formatCount } from '../../protocol/numbers';
import type {
  CallAnswer,
  CallQuery,
  CallQuestion,
  CallsSubject,
  Drawing,
  GraphEdge,
  GraphNode,
} from '../../protocol/pictures';
import { countText } from '../../types/array';
import { NoAnswer } from '../no-answer';
import type { Session } from '../session';
import { callGraph, INDIRECT_CALLS, offsetOfFunction, vertexName, vertexOf } from './call-graph';

/** More than this is neither quick to lay out nor of use to look at. */
const MAX_FUNCTIONS = 120;
const MAX_LINKS = 400;
/** An answer starts smaller, so that it can be taken in at a glance and then added to. */
const IN_ANSWER = 40;
const BESIDE_PATH = 12;
/** How many callers or callees one step adds. */
const STEP = 15;
const MAX_LISTED_SITES = 50;

export interface Selection {
  /** The nearest first. */
  readonly vertices: readonly number[];
  readonly path: readonly number[];
}

export function neighbourhood(
  { graph }: CallGraph,
  vertex: number,
  directions: readonly Direction[],
  depth: number,
): Selection {
  return {
    vertices: [
      ...new Set(directions.flatMap((direction) => reach(graph, [vertex], [direction], depth))),
    ],
    path: [],
  };
}

/** Where the first does not reach the second, the paths the other way round. */
export function pathSelection(
  session: Session,
  calls: CallGraph,
  one: number,
  other: number,
): Selection {
  const paths = pathsBetween(calls.graph, one, other) ?? pathsBetween(calls.graph, other, one);
  if (paths) return { vertices: paths.all, path: paths.shortest };
  const [a, b] = [one, other].map((vertex) => vertexName(session, calls, vertex));
  throw new NoAnswer(`No chain of calls joins ${a} and ${b}. ${INDIRECT_CALLS}`);
}

/** The first of the vertices, for as long as a picture can hold them and the links between them. */
export function drawable(
  { graph }: CallGraph,
  vertices: readonly number[],
  always: number,
): number[] {
  const kept = new Set<number>();
  let links = 0;
  for (const vertex of vertices) {
    for (const direction of ['out', 'in'] as const)
      for (const other of graph.neighbours(vertex, direction).keys()) if (kept.has(other)) links++;
    if (kept.size >= always && (kept.size >= MAX_FUNCTIONS || links > MAX_LINKS)) break;
    kept.add(vertex);
  }
  return [...kept];
}

const GROWS: Partial<Record<CallQuery, readonly Direction[]>> = {
  around: ['in', 'out'],
  callers: ['in'],
  callees: ['out'],
};

/** The functions to show next. A question about neighbours adds to the picture; any other replaces it. */
export async function answerCallQuestion(
  session: Session,
  question: CallQuestion,
): Promise<CallAnswer> {
  const calls = await callGraph(session, question.collapseThunks);
  const { graph } = calls;
  const subject = vertexOf(session, calls, question.subject);
  const keys = (vertices: readonly number[]) =>
    vertices.map((vertex) => graph.vertices.get(vertex));
  const answer = (
    vertices: readonly number[],
    path: readonly number[],
    message: string | null,
  ) => ({
    subject: graph.vertices.get(subject),
    functions: keys(vertices),
    path: keys(path),
    message,
  });

  const directions = GROWS[question.query];
  if (directions) {
    const shown = new Set([
      ...question.shown.map((key) => vertexOf(session, calls, { key })),
      subject,
    ]);
    const added = directions.flatMap((direction) =>
      [...graph.neighbours(subject, direction).keys()]
        .filter((vertex) => !shown.has(vertex))
        .slice(0, STEP),
    );
    const wanted = [...new Set([...shown, ...added])];
    const vertices = drawable(calls, wanted, shown.size);
    return answer(
      vertices,
      [],
      vertices.length < wanted.length
        ? 'The picture is full. Remove some functions, or start over.'
        : null,
    );
  }

  const { vertices, path } = question.other
    ? pathSelection(session, calls, subject, vertexOf(session, calls, question.other))
    : neighbourhood(
        calls,
        subject,
        [question.query === 'reaches' ? 'out' : 'in'],
        Number.POSITIVE_INFINITY,
      );
  const shown = drawable(
    calls,
    vertices.slice(0, question.other ? path.length + BESIDE_PATH : IN_ANSWER),
    path.length,
  );
  const name = (vertex = subject) => vertexName(session, calls, vertex);
  const others = countText(vertices.length - 1, 'function');
  const finding = question.other
    ? `The shortest path from ${name(path[0])} to ${name(path.at(-1))} has ${countText(path.length - 1, 'call')}. On all paths: ${countText(vertices.length, 'function')}.`
    : question.query === 'reaches'
      ? `${name()} reaches ${others}.`
      : `${name()} is reached from ${others}.`;
  const cut =
    shown.length < vertices.length ? ` The nearest ${formatCount(shown.length)} are drawn.` : '';
  return answer(shown, path, `${finding}${cut} ${INDIRECT_CALLS}`);
}

export async function callsDrawing(
  session: Session,
  { functions, path, collapseThunks }: CallsSubject,
): Promise<Drawing> {
  const calls = await callGraph(session, collapseThunks);
  const vertices = (keys: readonly number[]) => [
    ...new Set(keys.map((key) => vertexOf(session, calls, { key }))),
  ];
  return drawSelection(
    session,
    calls,
    { vertices: vertices(functions), path: vertices(path) },
    MAX_LISTED_SITES,
  );
}

/** One edge stands for all calls from one function to another. */
export function drawSelection(
  session: Session,
  calls: CallGraph,
  { vertices, path }: Selection,
  maxSiteNames = Number.POSITIVE_INFINITY,
): Drawing {
  const names = session.names();
  const { memory } = session.program;
  const part = calls.graph.induced(vertices);
  const recursive = new Set(calls.recursionGroups().flat());
  const nodes = vertices.map((vertex, index): GraphNode => {
    const key = part.vertices.get(index);
    const hidden = (direction: Direction) =>
      calls.graph.neighbours(vertex, direction).size - part.neighbours(index, direction).size;
    const imported = names.importAt(key);
    return {
      key,
      kind: imported ? 'import' : names.thunkAt(key) ? 'thunk' : 'function',
      title: names.describeOrAddress(key),
      badge: imported ? (imported.library ?? 'import') : null,
      isOnCycle: recursive.has(vertex),
      isHighlighted: path.includes(vertex),
      offset: offsetOfFunction(session, key),
      rows: [],
      hidden: { callers: hidden('in'), callees: hidden('out') },
    };
  });
  const edges = vertices.flatMap((vertex, from) =>
    Array.from(part.neighbours(from, 'out'), ([to, parallel]): GraphEdge => {
      const sites = parallel.map((edge) => part.edges.get(edge));
      return {
        from,
        to,
        kind: sites.every(({ isTail }) => isTail) ? 'tail' : 'call',
        closesLoop: false,
        isHighlighted: path.includes(vertex) && path[path.indexOf(vertex) + 1] === vertices[to],
        sites: sites.map(({ site, isTail, isAmbiguous }, index) => ({
          isTail,
          isAmbiguous,
          offset: memory.offsetAt(site),
          text: index < maxSiteNames ? names.describeOrAddress(site) : session.addressText(site),
        })),
      };
    }),
  );
  return {
    kind: 'calls',
    title: `Calls of ${nodes[0]?.title ?? 'nothing'}`,
    message: null,
    nodes,
    edges,
  };
}
