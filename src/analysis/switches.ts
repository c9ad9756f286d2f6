// The switches of one sweep. Where no comparison bounds a table, its end follows from what lies around it.
import { addressOf } from '../arch/processor';
import type { Scanner } from '../arch/scanner';
import { lowerBound } from '../collections/search';
import { Mark } from './byte-marks';
import type { CodeSpace, DecodableRange } from './code-space';
import { EventFlag, EventKind, type EventList } from './events';
import { type FunctionTable, functionContaining } from './function-table';
import { findJumpTable, type JumpTable, type OpenTable } from './jump-tables';
import type { Trail } from './trail';

export interface Switch extends JumpTable {
  readonly flags: number;
}

const NO_CASES: Switch = { targets: [], entries: [], flags: EventFlag.Indexed };
const MAX_ENTRIES = 1024;
/** The most padding between a table and the code after it. */
const MAX_PADDING = 3;

export class Switches {
  private readonly bounded = new Map<number, JumpTable>();
  /** With the target of each entry that may belong to it. */
  private readonly open = new Map<number, OpenTable & { readonly targets: readonly number[] }>();

  constructor(
    private readonly space: CodeSpace,
    private readonly range: DecodableRange,
    private readonly functions: FunctionTable,
    private readonly scanner: Scanner,
    private readonly marks: Uint8Array,
    /** The jumps whose tables led to what is no instruction, because the bound was too high. */
    private readonly distrusted: Set<number>,
  ) {}

  /** For the indirect jump just scanned. Null where it does not go through a table. */
  at(position: number, trail: Trail): Switch | null {
    const { scanner, space } = this;
    const { code, thumb, helper, size } = scanner;
    const caller = helper?.kind === 'switch' ? helper : null;
    if (scanner.cases) return this.accept(position, { targets: scanner.cases, entries: [] });
    if (!scanner.mayUseTable || (space.surroundings.unlinked && !this.range.cpu.hasThumb))
      return null;
    const end = position + size;
    const path = trail.path();
    const found = findJumpTable(space, this.range, {
      code,
      thumb,
      path: caller?.isCounted ? path.slice(-1).map((step) => ({ ...step, known: 0 })) : path,
      ops: caller?.lift(addressOf({ code, position: end, thumb })),
    });
    if (!found) return caller && NO_CASES;
    const table =
      'targets' in found
        ? found
        : caller?.isCounted
          ? firstEntries(found, space.surroundings.numberAt(end, 1) + 1)
          : found.start >= end && found.start <= end + MAX_PADDING
            ? this.upToItsCode(found)
            : null;
    // Before linking, only a table of distances right behind its jump is as it will be.
    const [first = Number.NaN] = table?.entries.at(0) ?? [];
    if (
      space.surroundings.unlinked &&
      (!(first >= end && first <= end + MAX_PADDING) || space.surroundings.isPatched(first))
    )
      return caller && NO_CASES;
    if (!table) return 'targets' in found ? NO_CASES : this.guess(position, found);
    if (!caller) return this.accept(position, table);
    // All from the call to the next instruction is the table's: a count, or what aligns it.
    const last = table.entries.reduce(
      (most, [start, length]) => Math.max(most, start + length),
      end,
    );
    return this.accept(position, { ...table, entries: [[end, last + (last % 2) - end]] });
  }

  /** Checks the tables against the instructions up to `to`, and drops the cases that were guessed in excess. */
  finish(to: number, flow: EventList, data: EventList): void {
    const { start } = this.scanner.code;
    const isInstruction = (target: number) =>
      target < start ||
      target >= to ||
      (this.marks[target - start] as number) & (Mark.Decoded | Mark.Padding);
    for (const [site, { targets }] of this.bounded)
      if (!targets.every(isInstruction)) this.distrusted.add(site);
    if (this.open.size === 0) return;

    const others = Float64Array.from([
      ...data.finish().targets,
      ...Array.from(this.open.values(), (table) => table.start),
    ]).sort();
    const kept = new Map<number, Set<number>>();
    for (const [site, { start: first, entrySize, targets }] of this.open) {
      const limit = others[lowerBound(others, first + 1)] ?? Number.POSITIVE_INFINITY;
      const count = targets.findIndex(
        (target, entry) => first + (entry + 1) * entrySize > limit || !isInstruction(target),
      );
      kept.set(site, new Set(count < 0 ? targets : targets.slice(0, count)));
    }
    flow.retain(
      (kind, site, target) => kind !== EventKind.Case || (kept.get(site)?.has(target) ?? true),
    );
  }

  private accept(position: number, table: JumpTable): Switch {
    if (this.distrusted.has(position) || table.targets.some(Number.isNaN)) return NO_CASES;
    this.bounded.set(position, table);
    return { ...table, flags: EventFlag.Table };
  }

  /** A table right behind its jump ends where the first of its cases, or other code, starts. */
  private upToItsCode(table: OpenTable): JumpTable | null {
    const { start, entrySize } = table;
    const isCode = (position: number) => {
      const mark = this.marks[position - this.scanner.code.start] ?? 0;
      return mark & (Mark.Label | Mark.Anchor) && !(mark & Mark.Data);
    };
    let lowest = Number.POSITIVE_INFINITY;
    let count = 0;
    for (; count < MAX_ENTRIES; count++) {
      const place = start + count * entrySize;
      if (isCode(place)) lowest = place;
      const target = table.targetOf(count);
      if (
        place + entrySize > lowest ||
        Number.isNaN(target) ||
        (target >= start && target < place + entrySize)
      )
        break;
      if (target > start) lowest = Math.min(lowest, target);
    }
    return count > 0 && lowest - (start + count * entrySize) <= MAX_PADDING
      ? firstEntries(table, count)
      : null;
  }

  /** Any other goes on at most while its entries lead into the function. `finish` cuts it down. */
  private guess(position: number, table: OpenTable): Switch {
    const { start = 0, size = 0 } = functionContaining(this.functions, position) ?? {};
    const targets: number[] = [];
    while (targets.length < MAX_ENTRIES) {
      const target = table.targetOf(targets.length);
      // An entry that cannot be chosen may lead to the function's end.
      if (!(target > start && target <= start + size)) break;
      targets.push(target);
    }
    const cases = [...new Set(targets)].filter((target) => target < start + size);
    if (cases.length === 0) return NO_CASES;
    this.open.set(position, { ...table, targets });
    return {
      targets: cases,
      entries: [[table.start, targets.length * table.entrySize]],
      flags: EventFlag.Table | EventFlag.Indexed,
    };
  }
}

function firstEntries({ start, entrySize, targetOf }: OpenTable, count: number): JumpTable {
  const targets = Array.from({ length: count }, (_, entry) => targetOf(entry));
  return { targets: [...new Set(targets)], entries: [[start, count * entrySize]] };
}
