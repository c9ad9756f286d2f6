// What reaches what. Nothing here recurses, so the depth of a graph is no limit.

import type { DirectedGraph, Direction } from './directed-graph';
import { indicesWhere } from './list';

/** The seeds and what they reach within `maxDepth` edges, nearest first. */
export function reach(
  graph: DirectedGraph,
  seeds: Iterable<number>,
  directions: readonly Direction[],
  maxDepth = Number.POSITIVE_INFINITY,
): number[] {
  const seen = new Uint8Array(graph.vertices.length);
  const found = [...new Set(seeds)];
  for (const seed of found) seen[seed] = 1;
  const rows = directions.map(graph.rows);
  for (let next = 0, depth = 0; next < found.length && depth < maxDepth; depth++) {
    for (const levelEnd = found.length; next < levelEnd; next++) {
      const vertex = found[next] as number;
      for (const { starts, ends } of rows) {
        for (let at = starts[vertex] as number; at < (starts[vertex + 1] as number); at++) {
          const other = ends[at] as number;
          if (!seen[other]) found.push(other);
          seen[other] = 1;
        }
      }
    }
  }
  return found;
}

/** For each vertex, the fewest edges between it and `seed` without going on from `stop`; -1 where there is no such path. */
function distances(
  graph: DirectedGraph,
  seed: number,
  stop: number,
  direction: Direction,
): Int32Array {
  const steps = new Int32Array(graph.vertices.length).fill(-1);
  steps[seed] = 0;
  const queue = [seed];
  for (const vertex of queue) {
    for (const edge of vertex === stop ? [] : graph.edgesOf(vertex, direction)) {
      const other = graph.endOf(edge, direction);
      if (steps[other] !== -1) continue;
      steps[other] = (steps[vertex] as number) + 1;
      queue.push(other);
    }
  }
  return steps;
}

export interface Paths {
  /** From the first vertex to the last. */
  readonly shortest: number[];
  /** Every vertex on some way between the two: `shortest`, then by the length of its detour. */
  readonly all: number[];
}

/** Null where no path leads from `from` to `to`. */
export function pathsBetween(graph: DirectedGraph, from: number, to: number): Paths | null {
  const before = distances(graph, from, to, 'out');
  if (before[to] === -1) return null;
  const after = distances(graph, to, from, 'in');
  const shortest = [from];
  for (let vertex = from; vertex !== to; shortest.push(vertex)) {
    const left = (after[vertex] as number) - 1;
    vertex = graph.endOf(
      graph
        .edgesOf(vertex, 'out')
        .find((edge) => after[graph.endOf(edge, 'out')] === left) as number,
      'out',
    );
  }
  const onShortest = new Set(shortest);
  const length = (vertex: number) => (before[vertex] as number) + (after[vertex] as number);
  const others = [...before.keys()].filter(
    (vertex) => before[vertex] !== -1 && after[vertex] !== -1 && !onShortest.has(vertex),
  );
  return { shortest, all: shortest.concat(others.sort((a, b) => length(a) - length(b))) };
}

/** The vertices without edges in a direction: the sinks for `out`, the sources for `in`. */
export function deadEnds(graph: DirectedGraph, direction: Direction): number[] {
  const { starts } = graph.rows(direction);
  return indicesWhere(graph.vertices.length, (vertex) => starts[vertex] === starts[vertex + 1]);
}
