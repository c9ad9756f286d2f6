import { lazy, memoize } from './lazy';
import { itemAt, type List, mapLazily } from './list';

/** Along the edges, or against them. */
export type Direction = 'out' | 'in';

/** The edges of vertex `v` are `edges[starts[v]]` up to `edges[starts[v + 1]]`. */
interface Adjacency {
  readonly starts: Uint32Array;
  readonly edges: Uint32Array;
}

/**
 * A directed graph that may have loops and parallel edges. Vertices and edges are numbered from 0,
 * and each has attributes, which a list may make on demand: millions of edges cost no objects.
 */
export class DirectedGraph<V = unknown, E = unknown> {
  private readonly adjacency = {
    out: lazy(() => adjacencyBy(this.tails, this.vertices.length)),
    in: lazy(() => adjacencyBy(this.heads, this.vertices.length)),
  };

  /** Edge `e` leads from `tails[e]` to `heads[e]`. */
  constructor(
    readonly vertices: List<V>,
    readonly edges: List<E>,
    readonly tails: Uint32Array,
    readonly heads: Uint32Array,
  ) {}

  /** From edges that name their own ends. */
  static of<V, E extends { readonly from: number; readonly to: number }>(
    vertices: readonly V[],
    edges: readonly E[],
  ): DirectedGraph<V, E> {
    return new DirectedGraph(
      mapLazily(vertices, (vertex) => vertex),
      mapLazily(edges, (edge) => edge),
      Uint32Array.from(edges, ({ from }) => from),
      Uint32Array.from(edges, ({ to }) => to),
    );
  }

  /** The edges that leave or enter a vertex, in the order of their numbers. */
  edgesOf(vertex: number, direction: Direction): Uint32Array {
    const { starts, edges } = this.adjacency[direction]();
    return edges.subarray(starts[vertex], starts[vertex + 1]);
  }

  /** For walks over the whole graph: the far ends of the edges of `v` are `ends[starts[v]]` up to `ends[starts[v + 1]]`. */
  readonly rows = memoize((direction: Direction) => {
    const { starts, edges } = this.adjacency[direction]();
    const far = direction === 'out' ? this.heads : this.tails;
    const ends = new Uint32Array(edges.length);
    for (let at = 0; at < ends.length; at++) ends[at] = far[edges[at] as number] as number;
    return { starts, edges, ends };
  });

  /** The vertex that an edge leads to when it is followed in a direction. */
  endOf(edge: number, direction: Direction): number {
    return (direction === 'out' ? this.heads : this.tails)[edge] as number;
  }

  /** The children or the parents of a vertex, each with the parallel edges that join the two. */
  neighbours(vertex: number, direction: Direction): Map<number, number[]> {
    const found = new Map<number, number[]>();
    for (const edge of this.edgesOf(vertex, direction)) {
      const other = this.endOf(edge, direction);
      if (!found.get(other)?.push(edge)) found.set(other, [edge]);
    }
    return found;
  }

  /** The vertices in `kept`, numbered in that order, and all edges between them. */
  induced(kept: readonly number[]): DirectedGraph<V, E> {
    const renumbered = new Map(kept.map((vertex, index) => [vertex, index]));
    const edges = kept.flatMap((vertex) => [
      ...this.edgesOf(vertex, 'out').filter((edge) => renumbered.has(this.endOf(edge, 'out'))),
    ]);
    const ends = (all: Uint32Array) =>
      Uint32Array.from(edges, (edge) => renumbered.get(itemAt(all, edge)) as number);
    return new DirectedGraph(
      mapLazily(kept, (vertex) => this.vertices.get(vertex)),
      mapLazily(edges, (edge) => this.edges.get(edge)),
      ends(this.tails),
      ends(this.heads),
    );
  }
}

function adjacencyBy(ends: Uint32Array, vertexCount: number): Adjacency {
  const starts = new Uint32Array(vertexCount + 1);
  for (let edge = 0; edge < ends.length; edge++) (starts[ends[edge] as number] as number)++;
  for (let vertex = 1; vertex <= vertexCount; vertex++)
    (starts[vertex] as number) += starts[vertex - 1] as number;
  // Each count now marks the end of a vertex's edges, and filling backwards brings it to the start.
  const edges = new Uint32Array(ends.length);
  for (let edge = ends.length - 1; edge >= 0; edge--)
    edges[--(starts[ends[edge] as number] as number)] = edge;
  return { starts, edges };
}
