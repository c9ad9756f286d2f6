// The functions that the file declares, and those that calls, hooks and tables of handlers show.
import { lowerBound } from '../collections/search';
import { type Callee, callees, dropLocalCallees, straightenLongJumps } from './callees';
import type { CodeSpace } from './code-space';
import { EventKind, type Events } from './events';
import {
  entriesOf,
  type FunctionEntry,
  type FunctionTable,
  functionTable,
  InstructionSet,
  type Span,
} from './function-table';
import { hookedFunctions } from './instrumentation';
import type { Pairs } from './parts';
import type { Plan } from './plan';
import { RegisteredHandlers } from './registered-handlers';
import type { SweepResult } from './sweep';

export interface Certain {
  readonly table: FunctionTable;
  readonly called: ReadonlyMap<number, Callee>;
  /** The starts of those that call a hook first. */
  readonly hooked: ReadonlySet<number>;
  readonly spans: readonly Span[];
  /** The sites of the calls that are now jumps among the events. */
  readonly longJumps: ReadonlySet<number>;
  /** As in `PartFacts`. */
  readonly claims: Pairs;
}

const sorted = (...lists: Iterable<number>[]) =>
  Float64Array.from(lists.flatMap((list) => [...list])).sort();

export function certainFunctions(
  space: CodeSpace,
  plan: Plan,
  events: Events,
  sweeps: readonly SweepResult[],
): Certain {
  const called = callees(space, events, plan.functions);
  const hooked = hookedFunctions(space, events, called, plan.functions.starts);
  const declared = hooked.size > 0 ? sorted(plan.functions.starts, hooked) : plan.functions.starts;
  const longJumps = straightenLongJumps(space, events, called, declared);
  const handlers = new RegisteredHandlers(space, events, sweeps);
  const localCalls = dropLocalCallees(space, events, called, declared, handlers.finallyTest());
  const { spans, apart } = handlers.place(() => sorted(declared, called.keys()));
  const entry = (start: number, source: FunctionEntry['source'], size = 0): FunctionEntry => ({
    start,
    size,
    source,
    set: InstructionSet.Unknown,
  });
  const entries = [
    ...entriesOf(plan.functions),
    ...called.values(),
    ...Array.from(hooked, (start) => entry(start, 'hook')),
    ...apart.flatMap(([start]) => (space.rangeAt(start) ? [entry(start, 'unwind')] : [])),
  ];
  const fragments = placeFragments(events, plan);
  return {
    table: functionTable([
      ...entries,
      ...fragments.apart.map(([start, size]) => entry(start, 'unwind', size)),
    ]),
    called,
    hooked,
    spans: [
      ...localCalls,
      ...spans,
      ...fragments.spans,
      ...longJumps.map(([site, target]): Span => [Math.min(site, target), Math.max(site, target)]),
    ],
    longJumps: new Set(longJumps.map(([site]) => site)),
    claims: [
      ...plan.parts.claims,
      ...apart,
      ...fragments.apart.map(([start]) => [start, null] as const),
    ],
  };
}

/**
 * An ARM function that makes its frame late has no unwind entry but a fragment for that stretch, so a
 * fragment continues the code before it, unless that is another entry's.
 */
function placeFragments({ sites, kinds }: Events, { functions, parts }: Plan) {
  const spans: Span[] = [];
  const apart: [start: number, size: number][] = [];
  let [covered, isWithin] = [0, false];
  for (const [start, size] of parts.fragments) {
    const before = lowerBound(functions.starts, start) - 1;
    const end = (functions.starts[before] ?? 0) + (functions.sizes[before] ?? 0);
    if (end >= covered) [covered, isWithin] = [end, false];
    let last = lowerBound(sites, start) - 1;
    while (kinds[last] === EventKind.Resume) last--;
    isWithin ||= (sites[last] ?? -1) >= covered;
    if (isWithin) spans.push([start - 1, start + size - 1]);
    else apart.push([start, size]);
    covered = start + size;
  }
  return { spans, apart };
}
