// Cycles and components. Nothing here recurses, so the depth of a graph is no limit.
import type { DirectedGraph, Direction } from './directed-graph';
import { groupBy, indicesWhere } from './list';

interface DepthFirstWalk {
  /** The vertices in the order in which the walk was done with them. */
  readonly finished: number[];
  /** The edges to a vertex that the walk was still inside. Without them there is no cycle. */
  readonly backEdges: Set<number>;
}

/** Starts at vertex 0, and again at each vertex that it has not come to. */
export function walkDepthFirst(graph: DirectedGraph): DepthFirstWalk {
  const INSIDE = 1;
  const DONE = 2;
  const count = graph.vertices.length;
  const { starts, edges, ends } = graph.rows('out');
  const states = new Uint8Array(count);
  const nextEdge = starts.slice();
  const walk: DepthFirstWalk = { finished: [], backEdges: new Set() };
  const stack: number[] = [];
  for (let root = 0; root < count; root++) {
    if (!states[root]) stack.push(root);
    while (stack.length > 0) {
      const vertex = stack[stack.length - 1] as number;
      states[vertex] = INSIDE;
      const at = (nextEdge[vertex] as number)++;
      if (at === starts[vertex + 1]) {
        states[vertex] = DONE;
        walk.finished.push(vertex);
        stack.pop();
        continue;
      }
      const next = ends[at] as number;
      if (states[next] === INSIDE) walk.backEdges.add(edges[at] as number);
      else if (!states[next]) stack.push(next);
    }
  }
  return walk;
}

/** Gives each vertex the first of `seeds` from which it is reached, other than through what an earlier one took. */
function flood(
  graph: DirectedGraph,
  seeds: Iterable<number>,
  directions: readonly Direction[],
): Int32Array {
  const labels = new Int32Array(graph.vertices.length).fill(-1);
  const rows = directions.map(graph.rows);
  for (const seed of seeds) {
    if (labels[seed] !== -1) continue;
    labels[seed] = seed;
    const stack = [seed];
    for (let vertex = stack.pop(); vertex !== undefined; vertex = stack.pop()) {
      for (const { starts, ends } of rows) {
        for (let at = starts[vertex] as number; at < (starts[vertex + 1] as number); at++) {
          const other = ends[at] as number;
          if (labels[other] !== -1) continue;
          labels[other] = seed;
          stack.push(other);
        }
      }
    }
  }
  return labels;
}

const knownLabels = new WeakMap<DirectedGraph, Int32Array>();

/** Kosaraju's algorithm. Vertices that reach each other get the same label. */
function strongLabels(graph: DirectedGraph): Int32Array {
  const labels =
    knownLabels.get(graph) ?? flood(graph, walkDepthFirst(graph).finished.reverse(), ['in']);
  knownLabels.set(graph, labels);
  return labels;
}

function largestFirst(vertices: Iterable<number>, labels: Int32Array): number[][] {
  return [...groupBy(vertices, (vertex) => labels[vertex]).values()].sort(
    (a, b) => b.length - a.length,
  );
}

/** The parts of the graph that no edge joins. */
export function components(graph: DirectedGraph): number[][] {
  const labels = flood(graph, new Uint8Array(graph.vertices.length).keys(), ['out', 'in']);
  return largestFirst(labels.keys(), labels);
}

/** The strongly connected components that hold a cycle, which may be one vertex's loop. */
export function cycleGroups(graph: DirectedGraph): number[][] {
  const labels = strongLabels(graph);
  const { tails, heads } = graph;
  const isOnCycle = new Uint8Array(labels.length);
  for (let edge = 0; edge < heads.length; edge++) {
    const tail = tails[edge] as number;
    if (labels[tail] === labels[heads[edge] as number]) isOnCycle[tail] = 1;
  }
  return largestFirst(
    indicesWhere(labels.length, (vertex) => !!isOnCycle[vertex]),
    labels,
  );
}

/** The sources, and the least vertex of each cycle group that nothing else reaches. They reach all. */
export function entryPoints(graph: DirectedGraph): number[] {
  const labels = strongLabels(graph);
  const isTaken = new Uint8Array(labels.length);
  for (let edge = 0; edge < graph.heads.length; edge++) {
    const entered = labels[graph.endOf(edge, 'out')] as number;
    if (entered !== labels[graph.endOf(edge, 'in')]) isTaken[entered] = 1;
  }
  const found: number[] = [];
  for (const [vertex, label] of labels.entries()) {
    if (!isTaken[label]) found.push(vertex);
    isTaken[label] = 1;
  }
  return found;
}
