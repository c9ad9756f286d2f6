// Which function calls which, and which ones nothing is known to use.
import { DirectedGraph } from '../collections/directed-graph';
import { reach } from '../collections/graph-paths';
import { lazyList } from '../collections/list';
import { indexOfSorted, lowerBound } from '../collections/search';
import { shareBytes, shareDoubles } from '../collections/shared-arrays';

import { FIRST_EXTERNAL } from '../program/memory-map';
import type { CodeSpace } from './code-space';
import { EventFlag, EventKind } from './events';
import { type FunctionTable, indexOfFunctionAt, ownerOf } from './function-table';
import type { Findings } from './link';
import type { SweepResult } from './sweep';

/** A finished analysis. */
export interface Analysed extends Pick<Findings, 'functions' | 'pointers'> {
  readonly sweeps: readonly SweepResult[];
}

export interface Call {
  readonly from: number;
  readonly to: number;
  readonly site: number;
  readonly isTail: boolean;
  /** Set where the callee is one of several, each at that address in an overlay of its own. */
  readonly isAmbiguous?: boolean;
}

/** The calls as columns. A function is its index in the table; the imports are numbered on from there. */
export interface CallColumns {
  readonly callers: Uint32Array;
  readonly callees: Uint32Array;
  readonly sites: Float64Array;
  readonly areTail: Uint8Array;
  /** The few sites whose callee is one of several. */
  readonly ambiguousSites: ReadonlySet<number>;
}

/**
 * Every call whose callee is known, tail calls included, in the order of their sites.
 * A part counts as its owner, and a transfer between the parts of a function is no call.
 */
export function* allCalls(space: CodeSpace, { sweeps, functions }: Analysed): Iterable<Call> {
  const { starts, sizes } = functions;
  const { overlays } = space.program.memory;
  let caller: number | null = null;
  let callerEnd = 0;
  for (const {
    flow: { sites, targets, kinds, flags },
  } of sweeps) {
    for (let index = 0; index < kinds.length; index++) {
      const kind = kinds[index];
      const isTail = kind === EventKind.Jump || kind === EventKind.IndirectJump;
      if (
        isTail
          ? (flags[index] as number) & EventFlag.Framed
          : kind !== EventKind.Call && kind !== EventKind.IndirectCall
      )
        continue;
      const target = targets[index] as number;
      if (Number.isNaN(target)) continue;
      const to =
        kind === EventKind.Call || kind === EventKind.Jump ? target : space.destinationOf(target);
      const callee = to === null || to >= FIRST_EXTERNAL ? -1 : indexOfSorted(starts, to);
      const isUnknown = to !== null && to < FIRST_EXTERNAL && callee < 0;
      if (to === null || (isUnknown && overlays.placesOf(to).length === 0)) continue;
      const site = sites[index] as number;
      if (site >= callerEnd) {
        const holder = indexOfFunctionAt(functions, site);
        caller = ownerOf(functions, holder) ?? starts[holder] ?? null;
        callerEnd = Math.min(
          (starts[holder] ?? 0) + (sizes[holder] ?? 0),
          starts[lowerBound(starts, site + 1)] ?? Number.POSITIVE_INFINITY,
        );
      }
      if (isUnknown) {
        for (const place of overlays.placesOf(to))
          if (caller !== null && indexOfSorted(starts, place) >= 0)
            yield { from: caller, to: place, site, isTail, isAmbiguous: true };
        continue;
      }
      const owner = callee < 0 ? null : ownerOf(functions, callee);
      if (caller !== null && caller !== owner && !(isTail && caller === to))
        yield { from: caller, to, site, isTail };
    }
  }
}

export function vertexOfFunction({ starts }: FunctionTable, start: number): number {
  return start >= FIRST_EXTERNAL
    ? starts.length + (start - FIRST_EXTERNAL)
    : indexOfSorted(starts, start);
}

export function callColumns(space: CodeSpace, analysed: Analysed): CallColumns {
  const [callers, callees, sites, areTail]: [number[], number[], number[], number[]] = [
    [],
    [],
    [],
    [],
  ];
  const ambiguousSites = new Set<number>();
  for (const { from, to, site, isTail, isAmbiguous } of allCalls(space, analysed)) {
    if (isAmbiguous) ambiguousSites.add(site);
    callers.push(vertexOfFunction(analysed.functions, from));
    callees.push(vertexOfFunction(analysed.functions, to));
    sites.push(site);
    areTail.push(Number(isTail));
  }
  return {
    callers: Uint32Array.from(callers),
    callees: Uint32Array.from(callees),
    sites: shareDoubles(sites),
    areTail: shareBytes(areTail),
    ambiguousSites,
  };
}

/**
 * The functions that no chain of references leads to, from the entry, the exports, the initialisers
 * or a pointer in data. Any reference counts: a call, a jump, or taking an address.
 */
export function unreachedFunctions(
  space: CodeSpace,
  { sweeps, functions, pointers }: Analysed,
): number[] {
  const { program } = space;
  const [tails, heads]: [number[], number[]] = [[], []];
  for (const { flow, data } of sweeps) {
    for (const { sites, targets, kinds } of [flow, data]) {
      for (let index = 0; index < kinds.length; index++) {
        const target = targets[index] as number;
        if (kinds[index] === EventKind.Resume || !space.rangeAt(target)) continue;
        const [from, to] = [
          indexOfFunctionAt(functions, sites[index] as number),
          indexOfFunctionAt(functions, target),
        ];
        if (from < 0 || to < 0 || from === to) continue;
        tails.push(from);
        heads.push(to);
      }
    }
  }
  for (const [part, owner] of functions.owners.entries()) {
    if (owner < 0) continue;
    tails.push(owner);
    heads.push(part);
  }
  const used = [
    ...Array.from(program.code.functionHints())
      .filter(({ source }) => source !== 'symbol' && source !== 'unwind')
      .map(({ position }) => position),
    ...program.exports().map(({ address }) => address && program.memory.positionOf(address)),
    ...Array.from(program.slots().values(), ({ target }) => target),
    ...pointers.targets,
  ];
  const roots = used
    .map((position) => (position === null ? -1 : indexOfFunctionAt(functions, position)))
    .filter((index) => index >= 0);
  const nothing = (count: number) => lazyList(count, () => null);
  const graph = new DirectedGraph(
    nothing(functions.starts.length),
    nothing(tails.length),
    Uint32Array.from(tails),
    Uint32Array.from(heads),
  );
  const reached = new Set(reach(graph, roots, ['out']));
  return [...functions.starts.keys()].filter((index) => !reached.has(index));
}
