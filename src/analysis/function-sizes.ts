// The sizes of the functions that no symbol or unwind entry measures.
import { itemAt } from '../collections/list';
import { indexOfSorted, lowerBound } from '../collections/search';
import type { CodeSpace } from './code-space';
import { EventKind, type Events } from './events';
import type { FunctionTable } from './function-table';
import type { SweepResult } from './sweep';
import type { Thunk } from './thunk-prover';
import { barrierAfter, trailerAfter } from './trailers';

export const INT3 = 0xcc;

/**
 * Gives each function of unknown size the code up to the next, with the literals and tables that it
 * keeps after its code, and without the padding at its end.
 */
export function measure(
  space: CodeSpace,
  events: Events,
  sweeps: readonly SweepResult[],
  { starts, sizes }: FunctionTable,
  thunks: readonly Thunk[],
): void {
  const { sites, kinds, sizes: lengths } = events;
  for (const { start, size } of thunks) {
    const index = indexOfSorted(starts, start);
    const last = lowerBound(sites, start + size) - 1;
    const room = (starts[index + 1] ?? Number.POSITIVE_INFINITY) - start - size;
    const barrier = barrierAfter(space, events, last);
    sizes[index] ||= size + (barrier <= room ? barrier : 0);
  }
  const trapped = [EventKind.Return, EventKind.IndirectJump].filter((kind) =>
    isAlwaysTrapped(space, events, kind),
  );
  // Only on Windows does a function keep an `int3` after a call that does not return.
  const trapsAfterCalls = space.program.identity.format === 'pe';
  const references = sweeps.map(({ data }) => data).filter(({ sites }) => sites.length > 0);
  let batch = 0;
  for (const [index, start] of starts.entries()) {
    if (sizes[index] !== 0) continue;
    const range = space.rangeAt(start);
    const limit = Math.min(starts[index + 1] ?? Number.POSITIVE_INFINITY, range?.end ?? start);
    let last = lowerBound(sites, limit) - 1;
    while (last >= 0 && lengths[last] === 0) last--;
    let end = (sites[last] ?? -1) < start ? limit : itemAt(sites, last) + itemAt(lengths, last);
    if (end < limit) end += trailerAfter(space, events, last);
    const holdsTrap = (position: number) => space.surroundings.numberAt(position, 1) === INT3;
    if (trapped.includes(kinds[last] as EventKind)) end += Number(holdsTrap(end));
    else if (
      kinds[last] === EventKind.Stop &&
      lengths[last] === 1 &&
      !trapsAfterCalls &&
      end - 1 > start
    )
      end -= Number(holdsTrap(end - 1));

    while ((references[batch + 1]?.sites[0] ?? limit) < start) batch++;
    let data = -1;
    for (let next = batch; end < limit && (references[next]?.sites[0] ?? end) < end; next++) {
      const { sites, targets } = itemAt(references, next);
      for (let at = lowerBound(sites, start); (sites[at] ?? end) < end; at++) {
        const target = targets[at] as number;
        if (target >= end && target < limit) data = Math.max(data, target);
      }
    }
    if (data >= 0) end = endOfData(space, data, limit);
    sizes[index] = Math.min(end, limit) - start;
  }
}

/** Where the data ends whose last item starts at `last`: at the limit, less what fills the gap to it. */
function endOfData(space: CodeSpace, last: number, limit: number): number {
  const MAX_FILL = 64;
  const { numberAt } = space.surroundings;
  const unit = space.rangeAt(last)?.cpu.alignment === 1 ? 1 : 4;
  const fillers = unit === 1 ? [INT3] : [0, 0xd4d4d4d4, 0xbf00bf00, 0xd503201f];
  let end = limit - (limit % unit);
  while (
    end > last + unit &&
    end > limit - MAX_FILL &&
    fillers.includes(numberAt(end - unit, unit))
  )
    end -= unit;
  return end;
}

/** Whether the compiler has put an `int3` after each transfer of a kind, to stop speculation. It is then no padding. */
function isAlwaysTrapped(
  space: CodeSpace,
  { sites, kinds, sizes }: Events,
  kind: EventKind,
): boolean {
  const SAMPLES = 2000;
  if (!space.ranges[0]?.processor.startsWith('x86')) return false;
  let [count, trapped] = [0, 0];
  for (let index = 0; index < kinds.length && count < SAMPLES; index++) {
    if (kinds[index] !== kind || space.rangeAt(sites[index] as number)?.stubs) continue;
    const next = space.surroundings.numberAt(
      (sites[index] as number) + (sizes[index] as number),
      2,
    );
    // Where `int3` is the padding, it seldom comes alone.
    if ((next & 0xff) === INT3 && next >> 8 !== INT3) trapped++;
    count++;
  }
  return trapped > count / 2;
}
