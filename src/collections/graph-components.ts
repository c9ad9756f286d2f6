// Cycles and components. Nothing here recurses, so the depth of a graph is no limit.
import type { DirectedGraph, Direction } from './directed-graph';
import { groupBy } from './list';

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
  const states = new Uint8Array(count);
  const followed = new Uint32Array(count);
  const walk: DepthFirstWalk = { finished: [], backEdges: new Set() };
  for (let root = 0; root < count; root++) {
    const stack = states[root] ? [] : [root];
    for (let vertex = stack.at(-1); vertex !== undefined; vertex = stack.at(-1)) {
      states[vertex] = INSIDE;
      const edge = graph.edgesOf(vertex, 'out')[(followed[vertex] as number)++];
      if (edge === undefined) {
        states[vertex] = DONE;
        walk.finished.push(vertex);
        stack.pop();
        continue;
      }
      const next = graph.endOf(edge, 'out');
      if (states[next] === INSIDE) walk.backEdges.add(edge);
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
  for (const seed of seeds) {
    if (labels[seed] !== -1) continue;
    labels[seed] = seed;
    const stack = [seed];
    for (let vertex = stack.pop(); vertex !== undefined; vertex = stack.pop()) {
      for (const direction of directions) {
        for (const edge of graph.edgesOf(vertex, direction)) {
          const other = graph.endOf(edge, direction);
          if (labels[other] !== -1) continue;
          labels[other] = seed;
          stack.push(other);
        }
      }
    }
  }
  return labels;
}

/** Kosaraju's algorithm. Vertices that reach each other get the same label. */
const strongLabels = (graph: DirectedGraph) =>
  flood(graph, walkDepthFirst(graph).finished.reverse(), ['in']);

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
  const isOnCycle = (vertex: number) =>
    graph
      .edgesOf(vertex, 'out')
      .some((edge) => labels[graph.endOf(edge, 'out')] === labels[vertex]);
  return largestFirst([...labels.keys()].filter(isOnCycle), labels);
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
