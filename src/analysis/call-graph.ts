import { DirectedGraph } from '../collections/directed-graph';
import { components, cycleGroups, entryPoints } from '../collections/graph-components';
import { deadEnds } from '../collections/graph-paths';
import { lazy } from '../collections/lazy';
import { itemAt, lazyList } from '../collections/list';
import { FIRST_EXTERNAL } from '../program/memory-map';
import { type CallColumns, vertexOfFunction } from './calls';
import type { FunctionTable } from './function-table';

export interface CallSite {
  readonly site: number;
  readonly isTail: boolean;
  /** Whether another overlay may hold the callee instead. */
  readonly isAmbiguous: boolean;
}

/** A vertex for each function and import, whose attribute is its position, and an edge for each call site. */
export class CallGraph {
  readonly graph: DirectedGraph<number, CallSite>;
  readonly recursionGroups = lazy(() => cycleGroups(this.graph));
  readonly roots = lazy(() => this.ownOf(entryPoints(this.graph)));
  readonly leaves = lazy(() => this.ownOf(deadEnds(this.graph, 'out')));
  /** The imports that nothing calls are no components of the program. */
  readonly components = lazy(() =>
    components(this.graph).filter((members) => this.ownOf(members).length > 0),
  );
  /** The vertex that stands for each collapsed thunk and each part of a function. */
  private readonly standIns = new Map<number, number>();

  /** `collapsed` gives the thunks to leave out, each with the position that its calls go to instead. */
  constructor(
    private readonly functions: FunctionTable,
    importCount: number,
    { callers, callees, sites, areTail, ambiguousSites }: CallColumns,
    collapsed: ReadonlyMap<number, number>,
  ) {
    const { starts } = functions;
    for (const [thunk, target] of collapsed) {
      const [from, to] = [vertexOfFunction(functions, thunk), vertexOfFunction(functions, target)];
      if (from >= 0 && to >= 0 && from !== to) this.standIns.set(from, to);
    }
    for (const [part, owner] of functions.owners.entries())
      if (owner >= 0) this.standIns.set(part, this.standIns.get(owner) ?? owner);
    const stands = new Uint32Array(starts.length + importCount).map((_, vertex) => vertex);
    for (const [thunk, target] of this.standIns) stands[thunk] = target;
    const [kept, tails, heads] = [0, 1, 2].map(() => new Uint32Array(callers.length)) as [
      Uint32Array,
      Uint32Array,
      Uint32Array,
    ];
    let count = 0;
    for (let call = 0; call < callers.length; call++) {
      const caller = callers[call] as number;
      if (stands[caller] !== caller) continue;
      kept[count] = call;
      tails[count] = caller;
      heads[count++] = stands[callees[call] as number] as number;
    }
    this.graph = new DirectedGraph(
      lazyList(
        starts.length + importCount,
        (vertex) => starts[vertex] ?? FIRST_EXTERNAL + vertex - starts.length,
      ),
      lazyList(count, (edge) => {
        const call = itemAt(kept, edge);
        const site = itemAt(sites, call);
        return { site, isTail: areTail[call] === 1, isAmbiguous: ambiguousSites.has(site) };
      }),
      tails.subarray(0, count),
      heads.subarray(0, count),
    );
  }

  /** The vertex of the function or import that starts at a position; for a collapsed thunk, its target's, and for a part, its owner's. */
  vertexAt(start: number): number | null {
    const vertex = vertexOfFunction(this.functions, start);
    return vertex >= 0 && vertex < this.graph.vertices.length
      ? (this.standIns.get(vertex) ?? vertex)
      : null;
  }

  /** Leaves out imports, parts and collapsed thunks. */
  ownOf(vertices: readonly number[]): number[] {
    return vertices.filter(
      (vertex) => vertex < this.functions.starts.length && !this.standIns.has(vertex),
    );
  }
}
