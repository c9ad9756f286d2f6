// The functions that calls lead to. Not every call does: some only take the program counter, guard
// against speculation, stand in for a long jump, or run a block of their own function.
import { itemAt } from '../collections/list';
import { floorIndex, lowerBound } from '../collections/search';
import type { CodeSpace } from './code-space';
import { beginningAt } from './entry-check';
import { EventFlag, EventKind, type Events } from './events';
import {
  type FunctionEntry,
  type FunctionTable,
  InstructionSet,
  instructionSet,
  type Span,
} from './function-table';
import type { Pairs } from './parts';
import { barrierAfter } from './trailers';

export interface Callee extends FunctionEntry {
  /** The indices of the first and the last call to it. */
  readonly first: number;
  last: number;
}

export function callees(
  space: CodeSpace,
  { kinds, targets, flags }: Events,
  known: FunctionTable,
): Map<number, Callee> {
  const found = new Map<number, Callee>();
  for (let index = 0; index < kinds.length; index++) {
    if (kinds[index] !== EventKind.Call) continue;
    const start = targets[index] as number;
    const seen = found.get(start);
    if (seen) {
      seen.last = index;
      continue;
    }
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
    found.set(start, { start, size, source: 'call', set, first: index, last: index });
  }
  return found;
}

/**
 * Removes the callees that are places in the function that calls them, and gives what those calls span.
 * `declared` are the starts that are known without a call.
 */
export function dropLocalCallees(
  space: CodeSpace,
  events: Events,
  called: Map<number, Callee>,
  declared: Float64Array,
  isBlock: (target: number) => boolean,
): Span[] {
  const { sites, sizes } = events;
  const targets = Float64Array.from(called.keys()).sort();
  const spans: Span[] = [];
  let before = 0;
  for (const [index, start] of targets.entries()) {
    const { first, last, set } = called.get(start) as Callee;
    const at = lowerBound(declared, start);
    const from = Math.max(before, declared[at - 1] ?? 0);
    const [firstSite, lastSite] = [sites[first] as number, sites[last] as number];
    const isLocal = () => {
      const to = Math.min(...[targets[index + 1], declared[at]].map((next) => next ?? Infinity));
      if (firstSite < from || lastSite >= to) return false;
      const beginning = beginningAt(space, start, set === InstructionSet.Thumb);
      if (beginning === 'prologue') return false;
      // lld makes a call to a missing weak function lead to the next instruction, or to itself.
      // On RISC-V a call starts with the `auipc` before. One that the loader patches leads into itself until then.
      const own = space.rangeAt(start)?.processor.startsWith('riscv') ? firstSite - 4 : firstSite;
      const goesNowhere = start >= own && start <= firstSite + (sizes[first] as number);
      if (first === last && goesNowhere) return true;
      if (lastSite < start && isBranchThunk(space, events, start)) return true;
      return beginning === 'interior' && isCrossed(events, from, start, to);
    };
    if (declared[at] !== start && (isBlock(start) || isLocal())) {
      called.delete(start);
      if (firstSite >= from && firstSite < start) spans.push([firstSite, start]);
    } else before = start;
  }
  return spans;
}

/** Against speculation, GCC calls a register by way of `mov x16, xN; br x16`. A row of those and a barrier end the function. */
function isBranchThunk(space: CodeSpace, events: Events, start: number): boolean {
  const [MOV_X16, BR_X16, REGISTERS] = [0xaa0003f0, 0xd61f0200, 31];
  const { numberAt } = space.surroundings;
  for (let at = start; at < start + 8 * REGISTERS; at += 8) {
    if ((numberAt(at, 4) & ~0x1f0000) >>> 0 !== MOV_X16 || numberAt(at + 4, 4) !== BR_X16) break;
    if (barrierAfter(space, events, lowerBound(events.sites, at + 4)) > 0) return true;
  }
  return false;
}

/**
 * The first Thumb has no jump that reaches beyond 2 KiB, so a large function uses `bl`. Turns those calls into
 * the jumps that they are, removes their callees, and gives their sites and targets.
 */
export function straightenLongJumps(
  space: CodeSpace,
  events: Events,
  called: Map<number, Callee>,
  declared: Float64Array,
): Pairs<number> {
  // A compiler goes by its estimate of the distance.
  const FAR = 1800;
  const { sites, targets, kinds, flags } = events;
  const thumb = [...called.values()].filter(({ set }) => set === InstructionSet.Thumb);
  if (thumb.length === 0) return [];
  const beginnings = new Map(thumb.map(({ start }) => [start, beginningAt(space, start, true)]));
  const framed = thumb.flatMap(({ start }) => (beginnings.get(start) === 'prologue' ? start : []));
  const bounds = Float64Array.from([...declared, ...framed]).sort();
  const jumps: [number, number][] = [];
  for (const { start, first, last } of thumb) {
    const at = lowerBound(bounds, start);
    const [from = 0, to = Number.POSITIVE_INFINITY] = [bounds[at - 1], bounds[at]];
    if (to === start || (sites[first] as number) < from || (sites[last] as number) >= to) continue;
    const isFar = [first, last].every((call) => Math.abs((sites[call] as number) - start) > FAR);
    if (
      !isFar ||
      !(
        beginnings.get(start) === 'interior' ||
        isCrossed(events, from, start, to) ||
        jumpsOnInside(events, from, start)
      )
    )
      continue;
    called.delete(start);
    for (let index = first; index <= last; index++) {
      if (kinds[index] !== EventKind.Call || targets[index] !== start) continue;
      kinds[index] = EventKind.Jump;
      flags[index] = (flags[index] as number) | EventFlag.Framed;
      jumps.push([sites[index] as number, start]);
    }
  }
  return jumps;
}

/** Whether the code at a position runs into a jump that leads back to after `from`. */
function jumpsOnInside({ sites, targets, kinds }: Events, from: number, position: number): boolean {
  let index = lowerBound(sites, position);
  if (kinds[index] === EventKind.Resume) index++;
  const target = targets[index] as number;
  return kinds[index] === EventKind.Jump && target > from && target < position;
}

/** Whether a jump that is no tail call leads over a position or to it, within `[from, to)`. */
function isCrossed(
  { sites, targets, kinds, flags }: Events,
  from: number,
  position: number,
  to: number,
): boolean {
  const NEAR = 512;
  const middle = lowerBound(sites, position);
  const end = Math.min(lowerBound(sites, to), middle + NEAR);
  for (let index = Math.max(lowerBound(sites, from), middle - NEAR); index < end; index++) {
    const target = targets[index] as number;
    if (kinds[index] !== EventKind.Jump || !(target > from && target < to)) continue;
    const staysInside = (flags[index] as number) & (EventFlag.Conditional | EventFlag.Framed);
    if (staysInside && index < middle !== target < position) return true;
  }
  return false;
}
