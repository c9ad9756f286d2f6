import { Flow, Frame } from '../arch/scanner';
import type { CodeSpace } from './code-space';

/**
 * How code begins.
 * - `prologue`: it makes a stack frame.
 * - `interior`: it relies on a frame that it has not made, so it is not where a function starts.
 * - `neutral`: neither, like a small leaf function.
 */
export type Beginning = 'prologue' | 'interior' | 'neutral';

const MAX_INSTRUCTIONS = 24;
const MAX_BYTES = MAX_INSTRUCTIONS * 8;

export function beginningAt(space: CodeSpace, start: number, thumb: boolean): Beginning {
  const range = space.rangeAt(start);
  if (!range) return 'interior';
  const { calleeSaved } = range.cpu.registers;
  return space.scanning(range, start, start + MAX_BYTES, (scanner) => {
    scanner.thumb = thumb;
    for (
      let count = 0, position = start;
      count < MAX_INSTRUCTIONS && position < start + MAX_BYTES - 16;
      count++
    ) {
      scanner.scan(position);
      position += scanner.size;
      const { flow, frame, writes, conditional } = scanner;
      if (frame === Frame.Grows) return 'prologue';
      if (frame === Frame.Shrinks || flow === Flow.Invalid || (flow === Flow.Trap && count === 0))
        return 'interior';
      if (flow === Flow.Call || flow === Flow.IndirectCall) {
        // A call that writes a register only fetches the program counter.
        if (writes === 0)
          return range.cpu.pointerSize === 4 && range.cpu.alignment === 1 ? 'neutral' : 'interior';
      } else if (writes & calleeSaved) return 'interior';
      else if (flow !== Flow.Next && !conditional) break;
    }
    return 'neutral';
  });
}
