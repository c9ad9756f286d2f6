import { Flow, type Scanner } from '../arch/scanner';
import type { Fixup } from '../program/code-facts';

/** Makes the instruction just scanned refer to what the linker will patch it to. */
export function applyFixups(
  scanner: Scanner,
  position: number,
  fixups: ReadonlyMap<number, Fixup>,
): void {
  // On ARM, the relocation patches the literal that the instruction loads.
  const literal = scanner.isPointerNumber ? fixups.get(scanner.memory) : undefined;
  if (literal) scanner.pointer = literal.target;
  let isMemoryPatched = false;
  for (let place = position; place < position + scanner.size; place++) {
    const fixup = fixups.get(place);
    if (!fixup) continue;
    const patched = (unpatched: number) =>
      fixup.relative ? fixup.target + unpatched - place : fixup.target;
    const isIndirect = scanner.flow === Flow.IndirectCall || scanner.flow === Flow.IndirectJump;
    if (scanner.flow === Flow.Call || scanner.flow === Flow.Jump) {
      scanner.target = patched(scanner.target);
    } else if (isIndirect && fixup.throughGot) {
      scanner.flow = scanner.flow === Flow.IndirectCall ? Flow.Call : Flow.Jump;
      scanner.target = fixup.target;
      scanner.slot = scanner.memory = Number.NaN;
    } else if (isMemoryPatched) {
      scanner.pointer = fixup.target;
    } else if (Number.isNaN(scanner.memory) || fixup.throughGot) {
      scanner.pointer = Number.isNaN(scanner.pointer) ? fixup.target : patched(scanner.pointer);
      scanner.memory = Number.NaN;
    } else {
      scanner.memory = patched(scanner.memory);
      isMemoryPatched = true;
      if (isIndirect) scanner.slot = scanner.memory;
    }
    scanner.mayUseTable = false;
    scanner.known &= ~scanner.writes;
  }
}
