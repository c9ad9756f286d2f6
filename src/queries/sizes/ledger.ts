// Keeps the sizes up with the analysis. Readers get snapshots, which later findings leave as they are.
import type { FunctionTable } from '../../analysis/function-table';
import { memoize, Pausable } from '../../collections/lazy';
import { type Ranking, ValueSortedMap } from '../../collections/value-sorted-map';
import type { Measure } from '../../protocol/reports';
import { perSession } from '../per-session';
import type { Session } from '../session';
import { buildSizeTree, type SizeNode, type SizeTree } from './tree';

/** Nodes by size, the largest first. */
export interface NodeRanking {
  readonly ranking: Ranking<number, number>;
  nodeOf(key: number): SizeNode;
}

export interface SizeSnapshot {
  readonly root: SizeNode;
  /** All symbols of the file. */
  symbols(measure: Measure): Promise<NodeRanking>;
}

const largestFirst = () => new ValueSortedMap<number, number>((a, b) => b - a);

/** Brings a map to hold exactly the nodes that take room, by as few changes as it needs. */
function* rank(
  map: ValueSortedMap<number, number>,
  nodes: ReadonlyMap<number, SizeNode>,
  measure: Measure,
): Iterator<void, NodeRanking> {
  for (const { key } of map.snapshot().entries()) if (!nodes.get(key)?.[measure]) map.delete(key);
  let count = 0;
  for (const [key, node] of nodes) {
    if (node[measure] > 0 && map.get(key) !== node[measure]) map.set(key, node[measure]);
    if (++count % 4000 === 0) yield;
  }
  return { ranking: map.snapshot(), nodeOf: (key) => nodes.get(key) as SizeNode };
}

export const rankNodes = (nodes: readonly SizeNode[], measure: Measure) =>
  new Pausable(rank(largestFirst(), new Map(nodes.entries()), measure)).finishGently();

class SizeLedger {
  private readonly bySize = memoize((_: Measure) => largestFirst());
  private latest:
    | { functions: FunctionTable; names: unknown; snapshot: Promise<SizeSnapshot> }
    | undefined;
  /** One change to the maps at a time. */
  private turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly session: Session) {}

  snapshot(): Promise<SizeSnapshot> {
    const { functions } = this.session.analysis().findings;
    const { names } = this.session.annotations;
    if (this.latest?.functions !== functions || this.latest.names !== names)
      this.latest = { functions, names, snapshot: this.take(functions) };
    return this.latest.snapshot;
  }

  private async take(functions: FunctionTable): Promise<SizeSnapshot> {
    const { session } = this;
    await session.finishGently(session.names().symbolIndex);
    const tree: SizeTree = await session.finishGently(
      new Pausable(buildSizeTree(session, functions)),
    );
    const symbols = memoize((measure: Measure) => {
      const ranked = this.turn.then(() =>
        session.finishGently(new Pausable(rank(this.bySize(measure), tree.symbols, measure))),
      );
      this.turn = ranked;
      return ranked;
    });
    return { root: tree.root, symbols };
  }
}

const ledgerOf = perSession((session) => new SizeLedger(session));

export const sizeSnapshot = (session: Session) => ledgerOf(session).snapshot();
