import { Flow, Frame } from '../arch/scanner';
import type { CodeSpace } from './code-space';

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

export function beginningAt(space: CodeSpace, start: number, thumb: boolean, jumps = 0): Beginning {
  const range = space.rangeAt(start);
  if (!range) return 'neutral';
  const { calleeSaved } = range.cpu.registers;
  // 32-bit x86 pushes arguments too, so there a prologue shows by using a register that it has saved.
  const pushesArguments = range.processor === 'x86';
  // Its Windows ABI does not align the stack, so a function may call without a frame.
  const callsNeedFrame = !pushesArguments || space.program.identity.format !== 'pe';
  const scanner = space.scanner(range, start, start + MAX_BYTES);
  if (range.cpu.localEntry?.(scanner.code, start)) return 'prologue';
  scanner.thumb = thumb;
  let first = Frame.Untouched;
  for (
    let count = 0, position = start;
    count < MAX_INSTRUCTIONS && position < start + MAX_BYTES - 16;
    count++
  ) {
    scanner.scan(position);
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
    if (first === Frame.Untouched && (writes & calleeSaved || (isCall && callsNeedFrame)))
      return 'interior';
    if (flow === Flow.Next || conditional) continue;
    // A landing pad for exceptions often starts by jumping to a shared one.
    const follows =
      flow === Flow.Jump && first === Frame.Untouched && jumps < MAX_JUMPS && !scanner.delaySlot;
    return follows &&
      beginningAt(space, target, thumb !== scanner.switchesSet, jumps + 1) === 'interior'
      ? 'interior'
      : 'neutral';
  }
  return 'neutral';
}
