import { Flow, Frame } from '../arch/scanner';
import type { CodeSpace } from './code-space';
import { Resolver } from './resolver';

/**
 * How code begins.
 * - `prologue`: it saves registers in a new stack frame.
 * - `reserves`: it makes room on the stack, as a function may at its start or later.
 * - `interior`: it relies on a frame that it has not made, so it is not where a function starts.
 * - `invalid`: it is no code.
 * - `neutral`: none of these, like a small leaf function.
 */
export type Beginning = 'prologue' | 'reserves' | 'interior' | 'invalid' | 'neutral';

const MAX_INSTRUCTIONS = 24;
const MAX_BYTES = MAX_INSTRUCTIONS * 8;
const MAX_JUMPS = 2;
const MAX_BEFORE_HELPER = 4;
/** `mov edi, edi`, with which Microsoft's patchable functions start. It also aligns a table of cases. */
const HOT_PATCH = 0xff8b;
/** `mflr r0; stw r0, 4(r1)`, by which PowerPC code that is profiled calls `_mcount` before it has a frame. */
const PROFILED = [0x7c0802a6, 0x90010004];

export function beginningAt(
  space: CodeSpace,
  start: number,
  thumb: boolean,
  callsWithoutFrame = false,
  jumps = 0,
): Beginning {
  const range = space.rangeAt(start);
  if (!range || space.helpers().byStart.has(start)) return 'neutral';
  const { calleeSaved } = range.cpu.registers;
  // 32-bit x86 pushes arguments too, so there a prologue shows by using a register that it has saved.
  const pushesArguments = range.processor === 'x86';
  // Its Windows ABI does not align the stack, so a function may call without a frame.
  const isWindows32 = pushesArguments && space.program.identity.format === 'pe';
  const callsNeedFrame = !isWindows32 && !callsWithoutFrame;
  const scanner = space.scanner(range, start, start + MAX_BYTES);
  if (range.cpu.localEntry?.(scanner.code, start)) return 'prologue';
  if (isWindows32 && space.surroundings.numberAt(start, 2) === HOT_PATCH)
    return space.rangeAt(space.surroundings.pointerAt(start + 2)) ? 'invalid' : 'prologue';
  const isProfiled = (word: number, index: number) =>
    space.surroundings.numberAt(start + 4 * index, 4) === word;
  if (range.processor === 'powerpc' && PROFILED.every(isProfiled)) return 'prologue';
  scanner.thumb = thumb;
  const resolver = space.helpers().byStart.size > 0 ? new Resolver(space) : null;
  let first = Frame.Untouched;
  let hasCalled = false;
  for (
    let count = 0, position = start;
    count < MAX_INSTRUCTIONS && position < start + MAX_BYTES - 16;
    count++
  ) {
    scanner.scan(position);
    resolver?.resolve(scanner, position);
    position += scanner.size;
    const { flow, frame, writes, conditional, target } = scanner;
    const isCall = flow === Flow.Call || flow === Flow.IndirectCall;
    // A call that writes a register only fetches the program counter.
    const fetchesAddress = isCall && writes !== 0 && frame === Frame.Untouched;
    first ||= frame;
    if (flow === Flow.Invalid || (flow === Flow.Trap && count === 0)) return 'invalid';
    if (first === Frame.Shrinks) return 'interior';
    if (first !== Frame.Untouched && !pushesArguments)
      return first === Frame.Grows ? 'prologue' : 'reserves';
    if (
      first !== Frame.Untouched &&
      (fetchesAddress || (first === Frame.Grows && writes & calleeSaved))
    )
      return 'prologue';
    if (fetchesAddress) continue;
    const isEarly = count < MAX_BEFORE_HELPER;
    const helper =
      flow === Flow.Call && (isEarly || range.processor === 'x86-64')
        ? helperAt(space, target, thumb)
        : null;
    if (helper === 'makes frame' && isEarly) return 'prologue';
    if (helper === 'saves' && first === Frame.Untouched && callsNeedFrame) {
      hasCalled = true;
      continue;
    }
    if (first === Frame.Untouched && (writes & calleeSaved || (isCall && callsNeedFrame)))
      return 'interior';
    if (flow === Flow.Next || conditional) continue;
    // GCC leaves the stack of x86 unaligned for a callee that it knows not to mind.
    if (hasCalled)
      return flow === Flow.Return && range.cpu.alignment === 1 ? 'neutral' : 'interior';
    // A landing pad for exceptions often starts by jumping to a shared one.
    const follows =
      flow === Flow.Jump && first === Frame.Untouched && jumps < MAX_JUMPS && !scanner.delaySlot;
    return follows &&
      beginningAt(space, target, thumb !== scanner.switchesSet, callsWithoutFrame, jumps + 1) ===
        'interior'
      ? 'interior'
      : 'neutral';
  }
  return 'neutral';
}

/**
 * What a routine that runs straight to its return does for the prologue that calls it.
 * - `makes frame`: it returns with more on the stack than it found, as `__SEH_prolog4` does.
 * - `saves`: it changes no register that its caller must keep, as `_savegpr0_14` or a hook for tracing.
 */
function helperAt(space: CodeSpace, start: number, thumb: boolean): 'makes frame' | 'saves' | null {
  const range = space.rangeAt(start);
  if (!range) return null;
  const end = Math.min(range.end, start + MAX_BYTES);
  const scanner = space.scanner(range, start, end);
  scanner.thumb = thumb;
  const resolver = new Resolver(space);
  let [grows, changes] = [false, 0];
  for (
    let position = start;
    position < end - 16 || (end === range.end && position < end);
    position += scanner.size
  ) {
    scanner.scan(position);
    resolver.resolve(scanner, position);
    if (scanner.frame === Frame.Shrinks) return null;
    if (scanner.flow === Flow.Return && !scanner.conditional)
      return grows ? 'makes frame' : changes & range.cpu.registers.calleeSaved ? null : 'saves';
    if (scanner.flow !== Flow.Next && !(scanner.conditional && range.processor === 'x86-64'))
      return null;
    grows ||= scanner.frame === Frame.Grows;
    changes |= scanner.writes;
  }
  return null;
}
