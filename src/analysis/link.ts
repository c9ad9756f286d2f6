// The last step of analysis: joins the sweeps into the program's functions and thunks.

import { itemAt } from '../collections/list';
import { floorIndex, indexOfSorted, lowerBound } from '../collections/search';
import { shareDoubles } from '../collections/shared-arrays';
import { FIRST_EXTERNAL } from '../program/memory-map';
import type { ExactTexts } from '../program/runtime';
import type { CodeSpace } from './code-space';
import type { Corrections } from './corrections';
import { EventFlag, EventKind, type Events, joinEvents } from './events';
import {
  type FunctionEntry,
  type FunctionTable,
  functionAtIndex,
  functionTable,
  InstructionSet,
  instructionSet,
} from './function-table';
import { type Evidence, gapFunctions } from './gap-functions';
import { findFallThrough } from './no-return';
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

const entriesOf = (table: FunctionTable) =>
  Array.from(table.starts, (_, index) => functionAtIndex(table, index));

/** `sweeps` cover all the code, in order. */
export function link(space: CodeSpace, plan: Plan, sweeps: readonly SweepResult[]): Findings {
  const events = joinEvents(sweeps.map(({ flow }) => flow));
  resolveSlots(space, events);
  const called = callees(space, events, plan.functions);
  const certain = functionTable([...entriesOf(plan.functions), ...called.values()]);
  const pointers = storedPointers(space);
  const evidence: Evidence = {
    space,
    events,
    fallsThrough: findFallThrough(space, events, certain.starts, plan.stubs),
    ...codePointers(space, pointers.targets, sweeps),
    alignment: usualAlignment(space, certain),
    ...jumpsBetweenFunctions(events, certain.starts),
  };
  const inGaps = [...gaps(space, certain)].flatMap(([start, end, hasOwner]) =>
    gapFunctions(evidence, start, end, hasOwner),
  );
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
  measure(space, events, all, proved);
  const thunks = correctThunks(proved, all, plan.corrections);
  const { sites, kinds } = events;
  const isCall = (index: number) =>
    kinds[index] === EventKind.Call || kinds[index] === EventKind.IndirectCall;
  const fatalCalls = shareDoubles(
    // A method that only throws may be overridden by one that returns.
    sites.filter(
      (site, index) =>
        evidence.fallsThrough[index] === 0 && isCall(index) && !space.rangeAt(site)?.exact,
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

function callees(
  space: CodeSpace,
  { kinds, targets, flags }: Events,
  known: FunctionTable,
): Map<number, FunctionEntry> {
  const found = new Map<number, FunctionEntry>();
  for (let index = 0; index < kinds.length; index++) {
    const start = targets[index] as number;
    if (kinds[index] !== EventKind.Call || found.has(start)) continue;
    const range = space.rangeAt(start);
    if (!range || start % range.cpu.alignment !== 0) continue;
    const set = instructionSet(
      space,
      start,
      !!((flags[index] as number) & EventFlag.TargetIsThumb),
    );
    // A call into the middle of a known function shares that function's end.
    const outer = floorIndex(known.starts, start);
    const size =
      outer < 0 ? 0 : Math.max(0, itemAt(known.starts, outer) + itemAt(known.sizes, outer) - start);
    found.set(start, { start, size, source: 'call', set });
  }
  return found;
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
): Pick<Evidence, 'tailTargets' | 'farBranches'> {
  const tailTargets: number[] = [];
  const farBranches = new Map<number, number>();
  let next = 0;
  for (let index = 0; index < sites.length; index++) {
    if (kinds[index] !== EventKind.Jump && kinds[index] !== EventKind.Case) continue;
    while ((starts[next] ?? Number.POSITIVE_INFINITY) <= (sites[index] as number)) next++;
    const target = targets[index] as number;
    const owner = starts[next - 1] ?? 0;
    if (!((flags[index] as number) & (EventFlag.Conditional | EventFlag.Framed)))
      tailTargets.push(target);
    else if (target < owner || target >= (starts[next] ?? Number.POSITIVE_INFINITY))
      farBranches.set(target, owner);
  }
  return { tailTargets: Float64Array.from(tailTargets).sort(), farBranches };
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

/** Gives each function of unknown size the code up to the next, without the padding at its end. */
function measure(
  space: CodeSpace,
  { sites, sizes: lengths }: Events,
  { starts, sizes }: FunctionTable,
  thunks: readonly Thunk[],
): void {
  for (const { start, size } of thunks) sizes[indexOfSorted(starts, start)] ||= size;
  for (const [index, start] of starts.entries()) {
    if (sizes[index] !== 0) continue;
    const limit = Math.min(
      starts[index + 1] ?? Number.POSITIVE_INFINITY,
      space.rangeAt(start)?.end ?? start,
    );
    let last = lowerBound(sites, limit) - 1;
    while (last >= 0 && lengths[last] === 0) last--;
    const end = (sites[last] ?? -1) < start ? limit : itemAt(sites, last) + itemAt(lengths, last);
    sizes[index] = Math.min(end, limit) - start;
  }
}
