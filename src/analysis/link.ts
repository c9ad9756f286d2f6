// The last step of analysis: joins the sweeps into the program's functions and thunks.

import { IntervalIndex } from '../collections/interval-index';
import { itemAt } from '../collections/list';
import { floorIndex, indexOfSorted, lowerBound } from '../collections/search';
import { shareDoubles } from '../collections/shared-arrays';
import { FIRST_EXTERNAL } from '../program/memory-map';
import type { ExactTexts } from '../program/runtime';
import { certainFunctions } from './certain-functions';
import type { CodeSpace } from './code-space';
import type { Corrections } from './corrections';
import { EventFlag, EventKind, type Events, joinEvents } from './events';
import { measure } from './function-sizes';
import {
  entriesOf,
  type FunctionEntry,
  type FunctionTable,
  functionTable,
  InstructionSet,
  ownerOf,
} from './function-table';
import { type Evidence, gapFunctions } from './gap-functions';
import { callsWithoutFrame, EntryPadding } from './instrumentation';
import { findFallThrough } from './no-return';
import { assignOwners } from './parts';
import type { Plan } from './plan';
import type { SweepResult } from './sweep';
import { MAX_THUNK_SIZE, proveThunk, type Thunk } from './thunk-prover';

export interface Findings {
  readonly functions: FunctionTable;
  /** In the order of their starts. */
  readonly thunks: readonly Thunk[];
  /** The sites of the calls that never return, in order. */
  readonly fatalCalls: Float64Array;
  /** The pointers stored in the file's data. */
  readonly pointers: { readonly places: Float64Array; readonly targets: Float64Array };
  /** The strings whose lengths a language's runtime records. */
  readonly texts: ExactTexts | null;
}

/** `sweeps` cover all the code, in order. */
export function link(space: CodeSpace, plan: Plan, sweeps: readonly SweepResult[]): Findings {
  const events = joinEvents(sweeps.map(({ flow }) => flow));
  resolveSlots(space, events);
  const {
    table: certain,
    called,
    hooked,
    spans,
    longJumps,
    claims,
  } = certainFunctions(space, plan, events, sweeps);
  const pointers = storedPointers(space);
  const pointed = codePointers(space, pointers.targets, sweeps);
  const jumps = jumpsBetweenFunctions(events, certain.starts);
  const alignment = usualAlignment(space, certain);
  const evidence: Evidence = {
    space,
    events,
    fallsThrough: findFallThrough(space, events, certain.starts, plan.stubs),
    ...pointed,
    ...jumps,
    alignment,
    padding: new EntryPadding(
      space,
      [...called.values()],
      pointed.pointers,
      jumps.tailTargets,
      alignment,
    ),
    hooked,
    called,
    callsWithoutFrame: hooked.size > 0 || callsWithoutFrame(space, events, [...called.values()]),
    spans: new IntervalIndex(spans, ([from, to]) => [from + 1, to - from]),
  };
  const inGaps = searchGaps(evidence, certain, jumps.farSites);
  // An unwind entry that only the function right after it branches to is that function's error path.
  const isErrorPath = ({ start, size, source }: FunctionEntry) =>
    source === 'unwind' &&
    evidence.farBranches.get(start) === start + size &&
    !called.has(start) &&
    indexOfSorted(evidence.pointers, start) < 0;
  const all = functionTable([
    ...entriesOf(certain).filter((entry) => !isErrorPath(entry)),
    ...inGaps,
  ]);

  const callerTables = new Map(sweeps.flatMap((sweep) => [...sweep.callerTables]));
  const proved = findThunks(space, events, all, plan.stubs, callerTables);
  measure(space, events, sweeps, all, proved);
  assignOwners(
    space,
    events,
    all,
    { ...plan.parts, claims },
    {
      isCalled: (start) => called.has(start),
      isAligned: (start) => alignment < 16 || start % alignment === 0,
      isPointedAt: (start) => indexOfSorted(evidence.pointers, start) >= 0,
    },
  );
  const leavesFunction = ({ start, target }: Thunk) =>
    target === null || ownerOf(all, indexOfSorted(all.starts, target)) !== start;
  const thunks = correctThunks(proved.filter(leavesFunction), all, plan.corrections);
  const { sites, kinds } = events;
  const isCall = (index: number) =>
    kinds[index] === EventKind.Call || kinds[index] === EventKind.IndirectCall;
  const fatalCalls = shareDoubles(
    // A method that only throws may be overridden by one that returns.
    sites.filter(
      (site, index) =>
        evidence.fallsThrough[index] === 0 &&
        (isCall(index) || (longJumps.size > 0 && longJumps.has(site))) &&
        !space.rangeAt(site)?.exact,
    ),
  );
  const texts =
    space.program.runtime()?.texts(sweeps.length > 0 ? takenAddresses(sweeps) : null) ?? null;
  return { functions: all, thunks, fatalCalls, pointers, texts };
}

function* takenAddresses(sweeps: readonly SweepResult[]): Iterable<number> {
  for (const { data } of sweeps)
    for (const [index, kind] of data.kinds.entries())
      if (kind === EventKind.Address) yield data.targets[index] as number;
}

/** Turns transfers through constant pointers to the file's own code, MIPS's usual call, into direct ones. */
function resolveSlots(space: CodeSpace, { kinds, targets }: Events): void {
  for (let index = 0; index < kinds.length; index++) {
    const kind = kinds[index];
    const slot = targets[index] as number;
    if ((kind !== EventKind.IndirectCall && kind !== EventKind.IndirectJump) || Number.isNaN(slot))
      continue;
    const destination = space.destinationOf(slot);
    const range = destination === null ? undefined : space.rangeAt(destination);
    if (destination === null || !range || range.cpu.hasThumb) continue;
    kinds[index] = kind === EventKind.IndirectCall ? EventKind.Call : EventKind.Jump;
    targets[index] = destination;
  }
}

function storedPointers(space: CodeSpace): Findings['pointers'] {
  const places: number[] = [];
  const targets: number[] = [];
  for (const [place, target] of space.program.code.pointers()) {
    places.push(place);
    targets.push(target);
  }
  return { places: shareDoubles(places), targets: shareDoubles(targets) };
}

function codePointers(
  space: CodeSpace,
  stored: Float64Array,
  sweeps: readonly SweepResult[],
): Pick<Evidence, 'pointers' | 'takenInCode'> {
  const codeAt = (position: number) => {
    const range = space.rangeAt(position);
    return range && (range.cpu.hasThumb ? position - (position % 2) : position);
  };
  const takenInCode = new Map<number, number>();
  for (const { data } of sweeps) {
    for (let index = 0; index < data.kinds.length; index++) {
      const code =
        data.kinds[index] === EventKind.Address ? codeAt(data.targets[index] as number) : undefined;
      if (code !== undefined) takenInCode.set(code, data.sites[index] as number);
    }
  }
  const pointers = [...takenInCode.keys()];
  for (const position of stored) {
    const code = codeAt(position);
    if (code !== undefined) pointers.push(code);
  }
  return { pointers: Float64Array.from(pointers).sort(), takenInCode };
}

function usualAlignment(space: CodeSpace, { starts }: FunctionTable): number {
  const ENOUGH = 0.85;
  const own = starts.filter((start) => !space.rangeAt(start)?.stubs);
  const fits = (alignment: number) =>
    own.filter((start) => start % alignment === 0).length >= own.length * ENOUGH;
  return (own.length >= 8 && [16, 8, 4].find(fits)) || 1;
}

function jumpsBetweenFunctions(
  { sites, targets, kinds, flags }: Events,
  starts: Float64Array,
): Pick<Evidence, 'tailTargets' | 'farBranches'> & { farSites: Map<number, number> } {
  const tailTargets: number[] = [];
  const farBranches = new Map<number, number>();
  const farSites = new Map<number, number>();
  let next = 0;
  for (let index = 0; index < sites.length; index++) {
    if (kinds[index] !== EventKind.Jump && kinds[index] !== EventKind.Case) continue;
    while ((starts[next] ?? Number.POSITIVE_INFINITY) <= (sites[index] as number)) next++;
    const target = targets[index] as number;
    const owner = starts[next - 1] ?? 0;
    if (!((flags[index] as number) & (EventFlag.Conditional | EventFlag.Framed)))
      tailTargets.push(target);
    else if (target < owner || target >= (starts[next] ?? Number.POSITIVE_INFINITY)) {
      farBranches.set(target, owner);
      farSites.set(target, sites[index] as number);
    }
  }
  return { tailTargets: Float64Array.from(tailTargets).sort(), farBranches, farSites };
}

/** `farSites` has a jump for each of the far branches. */
function searchGaps(
  evidence: Evidence,
  certain: FunctionTable,
  farSites: ReadonlyMap<number, number>,
): FunctionEntry[] {
  const all = [...gaps(evidence.space, certain)];
  const found = all.map((gap) => gapFunctions(evidence, ...gap));
  // Cold parts are told apart by who jumps to them, and that may be a function that was just found.
  const starts = found.flat().map(({ start }) => start);
  const gapStarts = all.map(([start]) => start);
  const farBranches = new Map(evidence.farBranches);
  const changed = new Set<number>();
  for (const [target, site] of farSites) {
    const owner = starts[floorIndex(starts, site)] ?? 0;
    const gap = floorIndex(gapStarts, target);
    const isInGap = gap >= 0 && target < itemAt(all, gap)[1];
    if (!isInGap || owner <= (farBranches.get(target) ?? 0)) continue;
    farBranches.set(target, owner);
    changed.add(gap);
  }
  for (const gap of changed)
    found[gap] = gapFunctions({ ...evidence, farBranches }, ...itemAt(all, gap));
  return found.flat();
}

/** The stretches of code that no function of known size covers, and whether a function starts each. */
function* gaps(
  space: CodeSpace,
  { starts, sizes }: FunctionTable,
): Iterable<[number, number, boolean]> {
  for (const range of space.ranges) {
    if (range.stubs) continue;
    let covered = range.start;
    let hasOwner = false;
    for (let index = lowerBound(starts, range.start); ; index++) {
      const next = Math.min(starts[index] ?? range.end, range.end);

      if (covered < next) yield [covered, next, hasOwner];
      if (next === range.end) break;
      hasOwner = sizes[index] === 0 && covered <= next;
      covered = Math.max(covered, next + itemAt(sizes, index));
    }
  }
}

function findThunks(
  space: CodeSpace,
  events: Events,
  table: FunctionTable,
  stubs: readonly Thunk[],
  callerTables: ReadonlyMap<number, number>,
): Thunk[] {
  const { sites, kinds, flags } = events;
  const proved = new Map(stubs.map((stub) => [stub.start, stub]));
  const thunks: Thunk[] = [];
  for (const [index, start] of table.starts.entries()) {
    let first = lowerBound(sites, start);
    while (sites[first] === start && events.sizes[first] === 0) first++;
    const range = space.rangeAt(start);
    // On ARM a veneer may end by popping its target.
    const jumps =
      kinds[first] === EventKind.Jump ||
      kinds[first] === EventKind.IndirectJump ||
      (kinds[first] === EventKind.Return && range?.cpu.hasThumb);
    const isShort =
      (sites[first] ?? 0) - start < MAX_THUNK_SIZE &&
      (kinds[first] === EventKind.IndirectJump || !((flags[first] ?? 0) & EventFlag.Conditional));
    const thumb =
      table.sets[index] === InstructionSet.Thumb || !!((flags[first] ?? 0) & EventFlag.Thumb);
    const thunk =
      proved.get(start) ??
      (range && jumps && isShort
        ? proveThunk(
            space,
            range,
            space.scanner(range, start, start + MAX_THUNK_SIZE * 2),
            start,
            thumb,
            callerTables.get(start),
          )
        : null);
    if (!thunk) continue;
    // A function that starts by jumping into the middle of itself or another is no thunk.
    const { target, slot, kind } = thunk;
    const staysInside =
      target !== null &&
      target < FIRST_EXTERNAL &&
      slot === null &&
      kind !== 'veneer' &&
      space.rangeAt(target) &&
      indexOfSorted(table.starts, target) < 0;
    if (!staysInside) thunks.push(thunk);
  }
  return thunks;
}

function correctThunks(
  proved: Thunk[],
  { starts, sizes }: FunctionTable,
  corrections: Corrections,
): Thunk[] {
  const marked = new Map(corrections.thunks);
  const own = corrections.thunks.flatMap(([start, target]): Thunk[] => {
    const size = sizes[indexOfSorted(starts, start)];
    return target === null || size === undefined
      ? []
      : [{ start, size, kind: 'user', target, slot: null }];
  });
  return [...proved.filter(({ start }) => !marked.has(start)), ...own].sort(
    (a, b) => a.start - b.start,
  );
}
