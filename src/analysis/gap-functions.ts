// Finds the functions that nothing names or calls, between those that are certain.
//
// A function may start wherever code follows something that does not fall through. Such a place is
// inside a function if a jump that cannot be a tail call crosses it. What is left is judged by how
// its code begins and by what refers to it.

import type { IntervalIndex } from '../collections/interval-index';
import { indexOfSorted, lowerBound } from '../collections/search';
import type { FunctionSource } from '../program/code-facts';
import type { CodeSpace } from './code-space';
import { type Beginning, beginningAt } from './entry-check';
import { EventFlag, EventKind, type Events } from './events';
import { INT3 } from './function-sizes';
import { type FunctionEntry, instructionSet, type Span } from './function-table';
import type { EntryPadding } from './instrumentation';
import { codeAfter } from './no-return';
import { barrierAfter, isSled } from './trailers';

export interface Evidence {
  readonly space: CodeSpace;
  readonly events: Events;
  readonly fallsThrough: Uint8Array;
  /** The code that pointers in data and instructions point at, in order. */
  readonly pointers: Float64Array;
  /** For code whose address an instruction takes, one such instruction. */
  readonly takenInCode: ReadonlyMap<number, number>;
  /** The targets of jumps made without a stack frame, in order. */
  readonly tailTargets: Float64Array;
  /** For code that a function branches to from afar, where that function starts. */
  readonly farBranches: ReadonlyMap<number, number>;
  /** What nearly every known function's address is a multiple of. */
  readonly alignment: number;
  readonly padding: EntryPadding;
  /** The functions that start by calling a hook. */
  readonly hooked: ReadonlySet<number>;
  readonly callsWithoutFrame: boolean;
  readonly called: ReadonlyMap<number, unknown>;
  /** What is known to lie within one function. */
  readonly spans: IntervalIndex<Span>;
}

interface Candidate {
  readonly position: number;
  /** The index of the event before it. */
  readonly after: number;
  /** Whether that event is a call that may well return. */
  readonly mayBeReached: boolean;
}

/** What is known of the function that the walk through a gap is in. */
interface Current {
  readonly start: number;
  /** The function that it is a far part of. */
  readonly owner?: number;
  /** Whether it surely has a stack frame. A sweep may carry one over from the function before. */
  hasFrame: boolean;
  /** The furthest that it jumps while it has that frame. */
  reach: number;
  /** Whether it has a jump through a table whose cases are unknown. */
  hasOpenSwitch: boolean;
  /** Whether some of it is no code, so that what follows may be data too. */
  hasInvalid: boolean;
}

/** The functions that start within `[start, end)`; the first code there is already one if `hasOwner`. */
export function gapFunctions(
  evidence: Evidence,
  start: number,
  end: number,
  hasOwner: boolean,
): FunctionEntry[] {
  const { events, space } = evidence;
  const found: FunctionEntry[] = [];
  const candidates = uncrossed(evidence, start, end, hasOwner);
  const isThumb = (position: number) =>
    !!((events.flags[lowerBound(events.sites, position)] ?? 0) & EventFlag.Thumb);
  const begin = (position: number, owner?: number): Current => ({
    start: position,
    owner,
    hasFrame: candidates.length > 0 && makesFrame(beginningAt(space, position, isThumb(position))),
    reach: 0,
    hasOpenSwitch: false,
    hasInvalid: false,
  });
  let current = begin(start);
  let walked = start;

  for (const [index, candidate] of candidates.entries()) {
    const { position } = candidate;
    walk(evidence, current, walked, position, end);
    walked = position;
    if (
      current.reach >= position ||
      jumpsInto(events, position, candidates[index + 1]?.position ?? end, current.start)
    )
      continue;
    const thumb = isThumb(position);
    const owner = evidence.farBranches.get(position);
    const startsFarPart = owner !== undefined && owner !== current.owner && !candidate.mayBeReached;
    const source =
      judge(evidence, candidate, thumb, current) ?? (startsFarPart ? 'tail-call' : null);
    if (!source) continue;
    found.push({ start: position, size: 0, source, set: instructionSet(space, position, thumb) });
    current = begin(position, owner);
  }
  return found;
}

const makesFrame = (beginning: Beginning) => beginning === 'prologue' || beginning === 'reserves';

/** Adds what the code in `[from, to)` shows to what is known of its function. */
function walk(
  { space, events: { sites, targets, kinds, flags, sizes } }: Evidence,
  current: Current,
  from: number,
  to: number,
  gapEnd: number,
): void {
  for (let index = lowerBound(sites, from); (sites[index] ?? to) < to; index++) {
    const kind = kinds[index];
    current.hasFrame ||= kind === EventKind.Call || kind === EventKind.IndirectCall;
    current.hasInvalid ||= kind === EventKind.Invalid && sizes[index] === 1;
    const flag = flags[index] as number;
    const isFramed = current.hasFrame && (flag & EventFlag.Framed) !== 0;
    const target = targets[index] as number;
    // Thumb's `bx pc` goes on in the ARM code after it.
    const changesSet =
      !(flag & EventFlag.Thumb) !== !(flag & EventFlag.TargetIsThumb) &&
      target === (sites[index] as number) + 4;
    if (kind === EventKind.Jump && (isFramed || changesSet) && target < gapEnd)
      current.reach = Math.max(current.reach, target);
    if (
      kind === EventKind.IndirectJump &&
      !(flag & EventFlag.Table) &&
      (isFramed || flag & EventFlag.Indexed) &&
      !space.helpers().byStart.has(sites[index] as number)
    )
      current.hasOpenSwitch = true;
  }
}

/** Whether the code in `[from, to)` jumps back into the body of the function before it. */
function jumpsInto(
  { sites, targets, kinds }: Events,
  from: number,
  to: number,
  functionStart: number,
): boolean {
  for (let index = lowerBound(sites, from); (sites[index] ?? to) < to; index++) {
    const target = targets[index] as number;
    if (kinds[index] === EventKind.Jump && target > functionStart && target < from) return true;
  }
  return false;
}

function uncrossed(
  {
    space,
    events,
    fallsThrough,
    alignment,
    tailTargets,
    takenInCode,
    padding,
    spans: within,
  }: Evidence,
  start: number,
  end: number,
  hasOwner: boolean,
): Candidate[] {
  const { sites, targets, kinds, flags } = events;
  const first = lowerBound(sites, start);
  const last = lowerBound(sites, end);
  const candidates: Candidate[] = [];
  if (!hasOwner && first < last) {
    const skipsGap = kinds[first] === EventKind.Resume && (targets[first] as number) <= start;
    const resume =
      kinds[first] === EventKind.Stop && sites[first] === start ? codeAfter(events, first) : start;
    const thumb = !!((flags[first] as number) & EventFlag.Thumb);
    const position = padding.startOf(start, skipsGap ? (sites[first] as number) : resume, thumb);
    if (position < end) candidates.push({ position, after: first - 1, mayBeReached: false });
  }
  for (let index = first; index < last; index++) {
    const isCall = kinds[index] === EventKind.Call || kinds[index] === EventKind.IndirectCall;
    if ((fallsThrough[index] && !isCall) || isSled(space, events, index)) continue;
    const gapStart = (sites[index] as number) + (events.sizes[index] as number);
    const thumb = !!((flags[index + 1] ?? 0) & EventFlag.Thumb);
    let barrier = barrierAfter(space, events, index);
    // A function of firmware may start with the same instructions.
    if (barrier > 0 && padding.isReferenced(gapStart)) barrier = 0;
    const code =
      barrier > 0 ? padding.codeFrom(gapStart + barrier, thumb) : codeAfter(events, index);
    // A function may start with a `nop`, which the sweep took for the last of the padding before it.
    const aligned = code - (code % alignment);
    const startsWithNop =
      code - aligned === 4 &&
      aligned >= gapStart + barrier &&
      !fallsThrough[index] &&
      indexOfSorted(tailTargets, code) < 0;
    const usual =
      fallsThrough[index] && code === gapStart
        ? code
        : padding.startOf(gapStart + barrier, code, thumb);
    const position = usual === code && startsWithNop ? aligned : usual;

    const isTrailing =
      index + 1 >= last || (kinds[index + 1] === EventKind.Stop && events.sizes[index + 1] === 0);
    if (position < end && position > (candidates.at(-1)?.position ?? start) && !isTrailing) {
      candidates.push({ position, after: index, mayBeReached: fallsThrough[index] === 1 });
    }
  }
  if (candidates.length === 0) return candidates;

  // Each jump within a function rules out the candidates that it spans.
  const positions = candidates.map(({ position }) => position);
  const spans = new Int32Array(candidates.length + 1);
  for (let index = first; index < last; index++) {
    const kind = kinds[index];
    const target = targets[index] as number;
    if ((kind !== EventKind.Jump && kind !== EventKind.Case) || !(target >= start && target < end))
      continue;
    if (!((flags[index] as number) & EventFlag.Conditional)) {
      const mayBeFunction =
        target === start || candidates[indexOfSorted(positions, target)]?.mayBeReached === false;
      if (mayBeFunction) continue;
    }
    const site = sites[index] as number;
    const from = lowerBound(positions, Math.min(site, target) + 1);
    const to = lowerBound(positions, Math.max(site, target) + 1);
    spans[from] = (spans[from] as number) + 1;
    spans[to] = (spans[to] as number) - 1;
  }
  let depth = 0;
  return candidates.filter(({ position }, index) => {
    depth += spans[index] as number;
    // Functions in assembly share code, but another function does not take the address of a label.
    const taker = takenInCode.get(position);
    const isTakenFromAfar = taker !== undefined && (taker < start || taker >= end);
    return (depth === 0 || isTakenFromAfar) && !within.at(position);
  });
}

/** How a candidate is known to be a function; null where it is taken for part of the one before. */
function judge(
  evidence: Evidence,
  { position, after, mayBeReached }: Candidate,
  thumb: boolean,
  current: Current,
): FunctionSource | null {
  const { space, events, alignment } = evidence;
  const range = space.rangeAt(position);
  const isPointedAt = indexOfSorted(evidence.pointers, position) >= 0;
  const isJumpedTo = indexOfSorted(evidence.tailTargets, position) >= 0;
  const source = isPointedAt ? 'pointer' : isJumpedTo ? 'tail-call' : 'gap';
  const followsGap =
    events.kinds[after + 1] === EventKind.Resume && (events.sites[after + 1] as number) >= position;
  const isAligned = position % alignment === 0;
  // On x86 a push after a call may be the next call's argument.
  const pushesArguments = range?.cpu.alignment === 1;
  if (!range || (mayBeReached && !isPointedAt && pushesArguments && !(followsGap && isAligned)))
    return null;

  // Patches lead to code that nothing jumps to. A traced function is no assembly, so the next is aligned as it is.
  if (
    !isAligned &&
    !isPointedAt &&
    evidence.hooked.has(current.start) &&
    current.start % alignment === 0
  )
    return null;
  // A compiler may end a function with a return even after a trap.
  const isDeadReturn =
    source === 'gap' &&
    !pushesArguments &&
    events.kinds[after] === EventKind.Stop &&
    events.kinds[after + 1] === EventKind.Return &&
    events.sites[after + 1] === position;
  if (isDeadReturn) return null;

  const beginning = beginningAt(
    space,
    position,
    thumb,
    evidence.callsWithoutFrame && !evidence.farBranches.has(position),
  );
  if (beginning !== 'invalid' && !mayBeReached && isSharedEpilogue(evidence, position, current))
    return 'tail-call';
  if (
    beginning === 'invalid' ||
    (current.hasInvalid && source === 'gap' && !(isAligned && followsGap))
  )
    return null;
  // Code with a calling convention of its own, as in a language's runtime, is still padded and aligned.
  const standsApart =
    followsGap &&
    isAligned &&
    alignment >= 16 &&
    pushesArguments &&
    !mayBeReached &&
    !current.hasOpenSwitch;
  if (beginning === 'interior')
    return standsApart && space.surroundings.numberAt(position - 1, 1) === INT3 ? source : null;
  const looksNew = beginning === 'prologue' || (beginning === 'reserves' && followsGap);
  // The call may be to a routine that saves the registers, in a prologue that goes on here.
  const endsPrologue = () =>
    !pushesArguments && beginningAt(space, events.sites[after] as number, thumb) === 'prologue';
  if (mayBeReached && !followsGap && looksNew && endsPrologue()) return null;
  if (mayBeReached) return isPointedAt || (looksNew && isAligned) ? source : null;
  if (makesFrame(beginning) || isImportStub(events, position)) return source;
  if (evidence.farBranches.has(position) && !isPointedAt) return null;
  if (current.hasOpenSwitch) return isPointedAt && isAligned && followsGap ? source : null;
  // Only a function with a frame has landing pads, which are what alignment tells from functions.
  const isNoPad = isAligned || !current.hasFrame || isTailCaller(evidence, position);
  return source !== 'gap' || (isNoPad && !range.uncertain) ? source : null;
}

/** The index of the first transfer or stop from a position on. */
function firstEvent({ sites, kinds }: Events, position: number): number {
  const index = lowerBound(sites, position);
  return kinds[index] === EventKind.Resume ? index + 1 : index;
}

/** Whether code runs straight to a jump to a function that others call. */
function isTailCaller({ events, called }: Evidence, position: number): boolean {
  const index = firstEvent(events, position);
  return (
    events.kinds[index] === EventKind.Jump &&
    !((events.flags[index] as number) & (EventFlag.Conditional | EventFlag.Framed)) &&
    (events.sites[index] as number) > position &&
    called.has(events.targets[index] as number)
  );
}

/** Whether code runs straight to a return and other functions jump into it, as into `_restgpr_14_x` or `__riscv_restore_12`. */
function isSharedEpilogue(
  { space, events, farBranches }: Evidence,
  position: number,
  current: Current,
): boolean {
  const LONGEST = 128;
  const range = space.rangeAt(position);
  if (!range || !/^(powerpc|riscv)/.test(range.processor)) return false;
  const index = firstEvent(events, position);
  const end = events.sites[index] as number;
  if (events.kinds[index] !== EventKind.Return || end > position + LONGEST) return false;
  for (let entry = position; entry < end; entry += range.cpu.alignment)
    if ((farBranches.get(entry) ?? current.start) !== current.start) return true;
  return false;
}

function isImportStub(events: Events, position: number): boolean {
  const { sites, kinds, targets } = events;
  const index = firstEvent(events, position);
  return (
    sites[index] === position &&
    kinds[index] === EventKind.IndirectJump &&
    !Number.isNaN(targets[index])
  );
}
