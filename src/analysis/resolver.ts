import { Flow, type Scanner } from '../arch/scanner';
import type { Fixup } from '../program/code-facts';
import type { CodeSpace } from './code-space';
import { applyFixups } from './fixups';
import { type FunctionTable, functionContaining } from './function-table';
import type { HelperTable } from './helper-table';

/** Turns what an instruction's own bits refer to into what it means in this program. */
export class Resolver {
  private readonly fixups: ReadonlyMap<number, Fixup>;
  private readonly helpers: HelperTable | null;

  private readonly hasOverlays: boolean;

  /** `functions` are those known so far. */
  constructor(
    private readonly space: CodeSpace,
    private readonly functions?: FunctionTable,
  ) {
    this.hasOverlays = space.program.memory.overlays.blocks.length > 0;
    const helpers = space.helpers();
    this.fixups = space.program.code.fixups();
    this.helpers = helpers.byStart.size + helpers.bySlot.size > 0 ? helpers : null;
  }

  /** For the instruction just scanned. */
  resolve(scanner: Scanner, position: number): void {
    if (this.fixups.size > 0) applyFixups(scanner, position, this.fixups);
    if (this.hasOverlays) this.applyOverlays(scanner, position);
    if (this.helpers && scanner.flow !== Flow.Next) applyHelpers(scanner, position, this.helpers);
  }

  private applyOverlays(scanner: Scanner, position: number): void {
    // A transfer from outside leads to code, and not into the middle of a function.
    const mayBeEntered = (place: number) =>
      !!this.space.rangeAt(place) &&
      ((this.functions && functionContaining(this.functions, place))?.start ?? place) === place;
    scanner.target = this.space.inOverlay(scanner.target, position, mayBeEntered);
    scanner.slot = this.space.inOverlay(scanner.slot, position);
    scanner.memory = this.space.inOverlay(scanner.memory, position);
    scanner.pointer = this.space.inOverlay(scanner.pointer, position);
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
