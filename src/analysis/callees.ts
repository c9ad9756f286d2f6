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
      const goesNowhere = start === firstSite || start === firstSite + (sizes[first] as number);
      if (first === last && goesNowhere) return true;
      return beginning === 'interior' && isCrossed(events, from, start, to);
    };
    if (declared[at] !== start && (isBlock(start) || isLocal())) {
      called.delete(start);
      if (firstSite >= from && firstSite < start) spans.push([firstSite, start]);
    } else before = start;
  }
  return spans;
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
