// Which instruction set the code at each position is in, by the export's language and its register values.
import { unlessDamaged } from '../../bytes/format-error';
import { readBytes } from '../../bytes/source';
import { IntervalIndex } from '../../collections/interval-index';
import { partitionPoint } from '../../collections/search';
import type { MemoryMap } from '../../program/memory-map';
import type { Machine } from './machine';
import type { Placement } from './placement';
import type { ExportTables } from './tables';

export interface SetSpan {
  readonly start: number;
  readonly end: number;
  readonly set: string;
}

/** More of an export's code is not searched for the instructions of a variant. */
const MAX_SEARCHED = 256 * 1024 * 1024;

export class InstructionSets {
  /** Whether a register value tells ARM from Thumb anywhere. */
  readonly statesThumb: boolean;
  /** In order and apart. */
  private readonly spans: SetSpan[] = [];
  private readonly usual: string;
  /** The processor that decodes both of ARM's sets, where the code has both. */
  private readonly armProcessor: string;

  constructor(
    private readonly tables: ExportTables,
    machine: Machine,
    private readonly placement: Placement,
    private readonly map: MemoryMap,
  ) {
    const { switches = [], atOpcode4 } = machine.instructions;
    const stated = switches.flatMap(({ register, value, set }) =>
      tables.valuesOf(register).flatMap(({ START_ADDRESS, LENGTH, VALUE }) => {
        const start = VALUE === value ? placement.positionOf(START_ADDRESS) : null;
        return start === null ? [] : [{ start, end: start + LENGTH, set }];
      }),
    );
    this.usual = machine.processor;
    this.add(stated);
    if (atOpcode4) this.add(this.usersOfOpcode4(atOpcode4, machine));
    this.statesThumb = stated.some(({ set }) => set === 'arm' || set === 'thumb');
    this.armProcessor = stated.some(({ set }) => set === 'arm') ? 'arm' : this.usual;
  }

  isThumb(position: number): boolean {
    return this.setAt(position) === 'thumb';
  }

  /** `start`, and each later position at which the set may change. */
  startsWithin(start: number, end: number): number[] {
    const starts = new Set([start]);
    for (let index = this.firstAfter(start); ; index++) {
      const span = this.spans[index];
      if (!span || span.start >= end) return [...starts];
      for (const border of [span.start, span.end])
        if (border > start && border < end) starts.add(border);
    }
  }

  /** The parts of `[start, end)` that need a decoder of their own. */
  within(start: number, end: number): SetSpan[] {
    const decoderAt = (position: number) =>
      this.setAt(position).replace(/^(arm|thumb)$/, this.armProcessor);
    return (start < end ? this.startsWithin(start, end) : [])
      .filter((own, index, all) => index === 0 || decoderAt(own) !== decoderAt(all[index - 1] ?? 0))
      .map((own, index, all) => ({ start: own, end: all[index + 1] ?? end, set: decoderAt(own) }));
  }

  private setAt(position: number): string {
    const span = this.spans[this.firstAfter(position)];
    return span && span.start <= position ? span.set : this.usual;
  }

  /** The index of the first span that ends after a position. */
  private firstAfter(position: number): number {
    return partitionPoint(this.spans.length, (index) => (this.spans[index]?.end ?? 0) <= position);
  }

  private add(more: readonly SetSpan[]): void {
    const all = [...this.spans.splice(0), ...more].sort((a, b) => a.start - b.start);
    for (const span of all) {
      const start = Math.max(span.start, this.spans.at(-1)?.end ?? 0);
      if (start < span.end) this.spans.push({ ...span, start });
    }
  }

  /** The functions with an instruction that would be taken for AltiVec's; outside of one, the instruction alone. */
  private usersOfOpcode4(set: string, { codeEndian }: Machine): SetSpan[] {
    const { tables, placement, map } = this;
    const placed = (rows: Iterable<{ START: number; END: number }>) =>
      [...rows].flatMap(({ START, END }) => {
        const [start, last] = [placement.positionOf(START), placement.positionOf(END)];
        return start === null || last === null || last < start
          ? []
          : [{ start, end: last + 1, set }];
      });
    const bodies = placed(
      [...tables.all('FUNCTION')].flatMap((row) => tables.children('ADDRESS_RANGE', row)),
    );
    const owners = new IntervalIndex(bodies, ({ start, end }) => [start, end - start]);
    const found: SetSpan[] = [];
    let room = MAX_SEARCHED;
    for (const block of tables.count('CODE_BLOCK') > 0
      ? placed(tables.all('CODE_BLOCK'))
      : bodies) {
      const size = Math.min(block.end, map.endOfBytesAt(block.start)) - block.start;
      room -= Math.max(0, size);
      if (room < 0) found.push(block);
      if (room < 0 || size <= 0) continue;
      const bytes = unlessDamaged(() => readBytes(map.bytes, block.start, size), new Uint8Array(0));
      for (let at = 0; at + 4 <= bytes.length; at += 4) {
        const start = block.start + at;
        if (
          (bytes[codeEndian === 'big' ? at : at + 3] ?? 0) >> 2 !== 4 ||
          this.setAt(start) !== this.usual
        )
          continue;
        const last = found.at(-1);
        if (!(last && last.start <= start && start < last.end))
          found.push(owners.at(start) ?? { start, end: start + 4, set });
      }
    }
    return found;
  }
}
