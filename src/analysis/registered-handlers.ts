// On x86, Windows has no exception table: a function registers its handlers as it starts. Its
// filters and its catch and finally blocks lie within it, although they end in a return.
import { lowerBound } from '../collections/search';
import type { HandlerBlock } from '../program/code-facts';
import type { CodeSpace } from './code-space';
import { EventKind, type Events } from './events';
import type { Span } from './function-table';
import type { SweepResult } from './sweep';

/** The instruction that takes the address of a handler or a table, and the blocks that this leads to. */
interface Registration {
  readonly site: number;
  readonly blocks: readonly HandlerBlock[];
}

export class RegisteredHandlers {
  private readonly all: Registration[] = [];
  /** The addresses that code loads just before it returns, by where it does. */
  private readonly returned = { sites: [] as number[], targets: [] as number[] };

  constructor(
    { program }: CodeSpace,
    private readonly events: Events,
    sweeps: readonly SweepResult[],
  ) {
    const { handlersAt } = program.code;
    if (!handlersAt) return;
    const takers = new Map<number, number[]>();
    for (const { data } of sweeps) {
      for (const [index, kind] of data.kinds.entries()) {
        if (kind !== EventKind.Address) continue;
        const [site, target] = [data.sites[index] as number, data.targets[index] as number];
        if (!takers.get(target)?.push(site)) takers.set(target, [site]);
        const end = site + (data.sizes[index] as number);
        const next = lowerBound(events.sites, end);
        if (events.sites[next] !== end || events.kinds[next] !== EventKind.Return) continue;
        this.returned.sites.push(site);
        this.returned.targets.push(target);
      }
    }
    const taken = Float64Array.from(takers.keys()).sort();
    const MAX_SHARERS = 8;
    for (const [index, target] of taken.entries()) {
      const blocks = handlersAt(target, taken[index + 1] ?? Number.POSITIVE_INFINITY);
      if (blocks.length === 0) continue;
      for (const site of takers.get(target)?.slice(0, MAX_SHARERS) ?? [])
        this.all.push({ site, blocks });
    }
  }

  /** Whether a call leads into a finally block, past the loads that only an exception needs. */
  finallyTest(): (target: number) => boolean {
    const { sites, kinds } = this.events;
    const starts = Float64Array.from(this.blocksOf('finally')).sort();
    return (target) => {
      const start = starts[lowerBound(starts, target + 1) - 1];
      if (start === undefined) return false;
      let next = lowerBound(sites, start);
      if (kinds[next] === EventKind.Resume) next++;
      return target <= (sites[next] ?? start);
    };
  }

  /** Tells the blocks within their functions from those apart, given where functions surely start. */
  place(certainStarts: () => Float64Array): {
    spans: Span[];
    apart: [block: number, site: number][];
  } {
    if (this.all.length === 0) return { spans: [], apart: [] };
    const certain = certainStarts();
    const funclets = Float64Array.from(this.blocksOf('funclet')).sort();
    const spans: Span[] = [];
    const apart: [number, number][] = [];
    for (const { site, blocks } of this.all) {
      const limit = Math.min(
        ...[certain, funclets].map(
          (starts) => starts[lowerBound(starts, site + 1)] ?? Number.POSITIVE_INFINITY,
        ),
      );
      let reach = site;
      for (const { position, kind } of blocks) {
        const isWithin = position > site && position < limit;
        if (isWithin) reach = Math.max(reach, position);
        else if (kind !== 'except') apart.push([position, site]);
        if (!isWithin || kind !== 'catch') continue;
        // A catch block returns the address at which its function goes on.
        const onward = this.returned.targets[lowerBound(this.returned.sites, position)] ?? limit;
        if (onward < limit) reach = Math.max(reach, onward);
      }
      if (reach > site) spans.push([site, reach]);
    }
    return { spans, apart };
  }

  private blocksOf(wanted: HandlerBlock['kind']): number[] {
    return this.all.flatMap(({ blocks }) =>
      blocks.flatMap(({ position, kind }) => (kind === wanted ? [position] : [])),
    );
  }
}
