import { Flow, type Scanner } from '../arch/scanner';
import type { Fixup } from '../program/code-facts';
import type { CodeSpace } from './code-space';
import { applyFixups } from './fixups';
import type { HelperTable } from './helper-table';

/** Turns what an instruction's own bits refer to into what it means in this program. */
export class Resolver {
  private readonly fixups: ReadonlyMap<number, Fixup>;
  private readonly helpers: HelperTable | null;

  constructor(space: CodeSpace) {
    const helpers = space.helpers();
    this.fixups = space.program.code.fixups();
    this.helpers = helpers.byStart.size + helpers.bySlot.size > 0 ? helpers : null;
  }

  /** For the instruction just scanned. */
  resolve(scanner: Scanner, position: number): void {
    if (this.fixups.size > 0) applyFixups(scanner, position, this.fixups);
    if (this.helpers && scanner.flow !== Flow.Next) applyHelpers(scanner, position, this.helpers);
  }
}

function applyHelpers(scanner: Scanner, position: number, { byStart, bySlot }: HelperTable): void {
  const { flow, target, slot } = scanner;
  const own = flow === Flow.Call ? byStart.get(position) : undefined;
  if (own?.size) {
    scanner.goThrough(own, position, false);
    return;
  }
  const isDirect = target >= 0;
  const helper = isDirect ? byStart.get(target) : slot >= 0 && bySlot.get(slot);
  if (helper)
    scanner.goThrough(
      helper,
      isDirect ? target : slot,
      flow === Flow.Call || flow === Flow.IndirectCall,
    );
}
