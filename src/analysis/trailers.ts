// What compilers put after a jump or a return, where it never runs and yet belongs to the function.
import type { CodeSpace } from './code-space';
import { EventFlag, EventKind, type Events } from './events';

/** The barriers against speculation: `sb`, and `dsb sy; isb`. Each is given as the words that memory holds. */
const BARRIERS = {
  aarch64: [[0xd50330ff], [0xd5033f9f, 0xd5033fdf]],
  arm: [[0xf57ff070], [0xf57ff04f, 0xf57ff06f]],
  thumb: [[0x8f70f3bf], [0x8f4ff3bf, 0x8f6ff3bf]],
};

/** XRay's `nop`s on x86-64 differ from padding by their displacement of 512. */
const XRAY_X86 = { entry: [0x841f0f66, 0x00020000], exit: [0x1f0f662e, 0x02000084] };
/** On other processors it jumps over a row of plain ones. */
const XRAY_ROWS: Readonly<Record<string, readonly number[]>> = {
  aarch64: Array(7).fill(0xd503201f),
  arm: Array(6).fill(0xe320f000),
};

const holds = ({ surroundings }: CodeSpace, position: number, words: readonly number[]) =>
  words.every((word, index) => surroundings.numberAt(position + 4 * index, 4) === word);

const endOf = ({ sites, sizes }: Events, index: number) =>
  (sites[index] as number) + (sizes[index] as number);

/** The size of the barrier that follows a return or a jump; 0 where none does. */
export function barrierAfter(space: CodeSpace, events: Events, index: number): number {
  const [kind, flags] = [events.kinds[index], events.flags[index] as number];
  const isFinal =
    kind === EventKind.Return || kind === EventKind.IndirectJump || kind === EventKind.Jump;
  if (!isFinal || flags & EventFlag.Conditional) return 0;
  const range = space.rangeAt(events.sites[index] as number);
  if (range?.processor !== 'aarch64' && !range?.cpu.hasThumb) return 0;
  const set = flags & EventFlag.Thumb ? 'thumb' : range.cpu.hasThumb ? 'arm' : 'aarch64';
  const end = endOf(events, index);
  const first = space.surroundings.numberAt(end, 4);
  const barrier = BARRIERS[set].find((words) => words[0] === first && holds(space, end, words));
  return 4 * (barrier?.length ?? 0);
}

/** The size of all that follows the last transfer of a function and is no padding. */
export function trailerAfter(space: CodeSpace, events: Events, index: number): number {
  const [XRAY_EXIT_SIZE, TRACEBACK_SIZE] = [10, 12];
  const end = endOf(events, index);
  const processor = space.rangeAt(events.sites[index] as number)?.processor ?? '';
  if (processor === 'x86-64') return holds(space, end, XRAY_X86.exit) ? XRAY_EXIT_SIZE : 0;
  if (processor.startsWith('powerpc64')) return holds(space, end, [0]) ? TRACEBACK_SIZE : 0;
  return barrierAfter(space, events, index);
}

/** Whether an event is a jump over the room that XRay keeps for a call. */
export function isSled(space: CodeSpace, events: Events, index: number): boolean {
  if (events.kinds[index] !== EventKind.Jump) return false;
  const end = endOf(events, index);
  const skipped = (events.targets[index] as number) - end;
  if (!(skipped > 0 && skipped < 32)) return false;
  const processor = space.rangeAt(end)?.processor ?? '';
  if (processor === 'x86-64') return skipped === 9 && holds(space, end, XRAY_X86.entry);
  const row = XRAY_ROWS[processor];
  return !!row && skipped === 4 * row.length && holds(space, end, row);
}
