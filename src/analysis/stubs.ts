import { Flow } from '../arch/scanner';
import type { CodeSpace, DecodableRange } from './code-space';
import { proveThunk, type Thunk } from './thunk-prover';

export interface Stub extends Thunk {
  readonly thumb: boolean;
}

const BX_PC = 0x4778;

/** The stubs in a range that the linker made. Each instruction is tried as the start of one. */
export function findStubs(space: CodeSpace, range: DecodableRange): Stub[] {
  const scanner = space.scanner(range, range.start, range.end);
  const stubs: Stub[] = [];
  const scan = (position: number, thumb: boolean) => {
    scanner.thumb = thumb;
    scanner.scan(position);
  };
  for (let position = range.start; position < range.end; ) {
    scanner.guessInstructionSet(position);
    const thumb =
      scanner.thumb || (!!range.cpu.hasThumb && space.surroundings.numberAt(position, 2) === BX_PC);
    scan(position, thumb);
    const { size, padding, delaySlot } = scanner;
    const stub = padding ? null : proveThunk(space, range, scanner, position, thumb);
    if (!stub || stub.slot === null) {
      position += range.cpu.hasThumb ? 4 : size * (delaySlot ? 2 : 1);
      continue;
    }
    position += stub.size;
    // Until it is bound, the slot of a lazy stub points at its second half, which calls the resolver.
    if (Number(space.read(stub.slot, range.cpu.pointerSize)) === position) {
      do {
        scan(position, thumb);
        position += scanner.size;
      } while (scanner.flow === Flow.Next);
    }
    stubs.push({ ...stub, size: position - stub.start, thumb });
  }
  return stubs;
}
