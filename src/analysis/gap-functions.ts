// Finds the functions that nothing names or calls, between those that are certain.
//
// A function may start wherever code follows something that does not fall through. Such a place is
// inside a function if a jump that cannot be a tail call crosses it. What is left is judged by how
// its code begins and by what refers to it.
import { indexOfSorted, lowerBound } from '../collections/search';
import type { FunctionSource } from '../program/code-facts';
import type { CodeSpace } from './code-space';
import { beginningAt } from './entry-check';
import { EventFlag, EventKind, type Events } from './events';
import { type FunctionEntry, InstructionSet } from './function-table';
import { codeAfter } from './no-return';

export interface Evidence {
  readonly space: CodeSpace;
  readonly events: Events;
  readonly fallsThrough: Uint8Array;
  /** The code that pointers in data and instructions point at, in order. */
  readonly pointers: Float64Array;
  /** The targets of jumps made without a stack frame, in order. */
  readonly tailTargets: Float64Array;
  /** For code that a function branches to from afar, where that function starts. */
  readonly farBranches: ReadonlyMap<number, number>;
  /** What nearly every known function's address is a multiple of. */
  readonly alignment: number;
}

interface Candidate {
  readonly position: number;
  /** The index of the event before it. */
  readonly after: number;
  /** Whether that event is a call that may well return. */
  readonly mayBeReached: boolean;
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
  /** The function that the last code found is a far part of. */
  let owner: number | undefined;
  let lastStart = start;

  for (const candidate of uncrossed(evidence, start, end, hasOwner)) {
    const { position } = candidate;
    const thumb = !!((events.flags[lowerBound(events.sites, position)] ?? 0) & EventFlag.Thumb);
    const brancher = evidence.farBranches.get(position);
    const source =
      judge(evidence, candidate, thumb, lastStart) ??
      (brancher !== owner && brancher !== undefined && !candidate.mayBeReached
        ? 'tail-call'
        : null);
    if (!source) continue;
    const set = thumb
      ? InstructionSet.Thumb
      : space.rangeAt(position)?.cpu.hasThumb
        ? InstructionSet.Main
        : InstructionSet.Unknown;
    found.push({ start: position, size: 0, source, set });
    owner = brancher;
    lastStart = position;
  }
  return found;
}

function uncrossed(
  { events, fallsThrough }: Evidence,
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
    candidates.push({
      position: skipsGap ? (sites[first] as number) : resume,
      after: first - 1,
      mayBeReached: false,
    });
  }
  for (let index = first; index < last; index++) {
    const isCall = kinds[index] === EventKind.Call || kinds[index] === EventKind.IndirectCall;
    if (fallsThrough[index] && !isCall) continue;
    const position = codeAfter(events, index);
    const isCode =
      sites[index + 1] !== position ||
      kinds[index + 1] !== EventKind.Stop ||
      events.sizes[index + 1] !== 0;
    const isTrailing =
      index + 1 >= last || (kinds[index + 1] === EventKind.Stop && events.sizes[index + 1] === 0);
    if (
      position < end &&
      position > (candidates.at(-1)?.position ?? start) &&
      isCode &&
      !isTrailing
    ) {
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
    if (!((flags[index] as number) & (EventFlag.Conditional | EventFlag.Framed))) {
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
  return candidates.filter((_, index) => {
    depth += spans[index] as number;
    return depth === 0;
  });
}

/** How a candidate is known to be a function; null where it is taken for part of the one before. */
function judge(
  evidence: Evidence,
  { position, after, mayBeReached }: Candidate,
  thumb: boolean,
  lastStart: number,
): FunctionSource | null {
  const { space, events, alignment } = evidence;
  const range = space.rangeAt(position);
  const isPointedAt = indexOfSorted(evidence.pointers, position) >= 0;
  const isJumpedTo = indexOfSorted(evidence.tailTargets, position) >= 0;
  const source = isPointedAt ? 'pointer' : isJumpedTo ? 'tail-call' : 'gap';
  const followsGap =
    events.kinds[after + 1] === EventKind.Resume && events.sites[after + 1] === position;
  const isAligned = position % alignment === 0;
  // On x86 a push after a call may be the next call's argument.
  const pushesArguments = range?.cpu.alignment === 1;
  if (!range || (mayBeReached && !isPointedAt && pushesArguments && !(followsGap && isAligned)))
    return null;

  const beginning = beginningAt(space, position, thumb);
  if (beginning === 'interior') return null;
  if (mayBeReached) return isPointedAt || (beginning === 'prologue' && isAligned) ? source : null;
  if (
    beginning === 'prologue' &&
    (isAligned || !pushesArguments || source !== 'gap' || range.cpu.pointerSize === 8)
  )
    return source;
  if (isImportStub(events, position)) return source;
  if (evidence.farBranches.has(position) && !isPointedAt) return null;
  if (followsOpenSwitch(events, lastStart, after))
    return isPointedAt && isAligned && followsGap ? source : null;
  return source !== 'gap' || (isAligned && !range.uncertain) ? source : null;
}

function isImportStub({ sites, kinds, targets }: Events, position: number): boolean {
  let index = lowerBound(sites, position);
  if (kinds[index] === EventKind.Resume) index++;
  return (
    sites[index] === position &&
    kinds[index] === EventKind.IndirectJump &&
    !Number.isNaN(targets[index])
  );
}

/** Whether the function so far has a jump through a table whose cases are unknown. */
function followsOpenSwitch(
  { sites, kinds, flags }: Events,
  functionStart: number,
  last: number,
): boolean {
  const MAX_LOOK_BACK = 2000;
  for (
    let index = last;
    index > last - MAX_LOOK_BACK && (sites[index] ?? -1) >= functionStart;
    index--
  ) {
    if (
      kinds[index] === EventKind.IndirectJump &&
      ((flags[index] as number) & (EventFlag.Framed | EventFlag.Table)) === EventFlag.Framed
    )
      return true;
  }
  return false;
}
