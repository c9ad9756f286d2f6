// Decodes a stretch of code from front to back and lists its transfers and references. It keeps in
// step by anchors, and steps over the literals and jump tables that the code itself points at.

import { agreeing, type RegisterState } from '../arch/register-facts';
import { Flow, Frame, type Scanner } from '../arch/scanner';
import { type Anchors, initialMarks, leadInFor, Mark } from './byte-marks';
import type { CodeSpace, DecodableRange } from './code-space';
import { applyOverride, fallThroughOf, type Override } from './corrections';
import { addDataEvents } from './data-events';
import { EventFlag, EventKind, EventList, type Events, joinEvents } from './events';
import { Resolver } from './resolver';
import { Switches } from './switches';
import { Trail } from './trail';

export interface SweepResult {
  readonly flow: Events;
  readonly data: Events;
  /** For each callee, the table that its callers hold in `RegisterRoles.callerTable`. */
  readonly callerTables: ReadonlyMap<number, number>;
}

/** Sees each instruction from `from` on. `restart` says that all seen so far are to be dropped. */
export interface SweepVisitor {
  instruction(position: number, scanner: Scanner, unpatchedTarget: number): void;
  restart(): void;
}

/** How things stand where a jump leads. */
interface Arrival extends RegisterState {
  readonly framed: boolean;
  readonly trail: number;
}

/** Room for the instruction and delay slot that straddle the end. */
const TAIL = 32;
const MAX_LOOP = 4096;

export function sweep(
  space: CodeSpace,
  anchors: Anchors,
  range: DecodableRange,
  from: number,
  to: number,
  visitor?: SweepVisitor,
): SweepResult {
  const start = leadInFor(anchors, range, from);
  const marks = initialMarks(anchors, range, start, to + TAIL);
  const distrusted = new Set<number>();
  const overrides = new Map(anchors.corrections.overrides);
  const resolver = new Resolver(space, anchors.functions);
  const pass = () => {
    const scanner = space.scanner(range, start, range.exact ? range.end : to + TAIL);
    const switches = new Switches(space, range, anchors.functions, scanner, marks, distrusted);
    return new Sweep(
      space,
      range,
      scanner,
      marks,
      resolver,
      switches,
      overrides,
      from,
      to,
      visitor,
    ).run();
  };
  const first = pass();
  if (!first.misreadData && distrusted.size === 0) return first.result;
  // Data came to light after it had been decoded, or a jump table proved wrong. Knowing that, go once more.
  for (let index = 0; index < marks.length; index++) {
    const mark = marks[index] as number;
    marks[index] =
      mark &
      (mark & Mark.Anchor
        ? ~(Mark.Label | Mark.Decoded | Mark.Padding)
        : Mark.Data | Mark.Main | Mark.Thumb);
  }
  visitor?.restart();
  return pass().result;
}

/** One result for a row of sweeps, in memory that threads share. */
export const joinSweeps = (sweeps: readonly SweepResult[]): SweepResult => ({
  flow: joinEvents(sweeps.map(({ flow }) => flow)),
  data: joinEvents(sweeps.map(({ data }) => data)),
  callerTables: new Map(sweeps.flatMap(({ callerTables }) => [...callerTables])),
});

class Sweep {
  private readonly flow: EventList;
  private readonly data: EventList;
  private readonly callerTables = new Map<number, number>();
  private readonly arrivals = new Map<number, Arrival>();
  private readonly trail: Trail;
  private readonly start: number;
  private misreadData = false;
  private framed = false;
  /** Whether the instruction before cannot lead on to this one. */
  private ended = true;
  /** Where the last call or final transfer ended, while only padding and data have followed. */
  private gapStart: number;

  constructor(
    private readonly space: CodeSpace,
    private readonly range: DecodableRange,
    private readonly scanner: Scanner,
    private readonly marks: Uint8Array,
    private readonly resolver: Resolver,
    private readonly switches: Switches,
    private readonly overrides: ReadonlyMap<number, Override>,
    private readonly from: number,
    private readonly to: number,
    private readonly visitor?: SweepVisitor,
  ) {
    this.flow = new EventList(from, to === range.end ? to : to - 1);
    this.data = new EventList(from, to - 1);
    this.trail = new Trail(marks.length);
    this.start = scanner.code.start;
    this.gapStart = this.start === range.start ? this.start - 1 : this.start;
  }

  run(): { result: SweepResult; misreadData: boolean } {
    for (let position = this.start; position < this.to; ) position += this.step(position);
    if (this.to === this.range.end) this.stop(this.to);
    this.switches.finish(this.to, this.flow, this.data);
    const { callerTables, misreadData } = this;
    return {
      result: { flow: this.flow.finish(), data: this.data.finish(), callerTables },
      misreadData,
    };
  }

  /** Deals with what is at a position, and gives its size. */
  private step(position: number): number {
    const { scanner, marks } = this;
    const index = position - this.start;
    const mark = marks[index] as number;
    const isZeroFill =
      this.ended &&
      !this.range.exact &&
      this.range.cpu.alignment === 1 &&
      scanner.code.bytes[index] === 0 &&
      mark === 0;
    if (
      mark & Mark.Data ||
      isZeroFill ||
      (position % this.range.cpu.alignment !== 0 && !(mark & Mark.Anchor))
    ) {
      this.stop(position);
      return 1;
    }
    if (mark !== 0 || this.ended) this.arrive(position, mark);
    this.trail.scan(scanner, position);
    const override = mark & Mark.Anchor ? this.overrides.get(position) : undefined;
    if (override?.length) applyOverride(scanner, { length: override.length });
    for (let inner = 1; inner < scanner.size; inner++) {
      if ((marks[index + inner] as number) & (Mark.Data | Mark.Anchor)) {
        this.stop(position);
        return inner;
      }
    }
    this.record(position, override);
    marks[index] = mark | Mark.Padding;

    const inGap =
      !override &&
      scanner.padding &&
      (this.ended || (scanner.flow === Flow.Next && this.gapStart >= 0));
    if (inGap && !(this.ended && mark & (Mark.Label | Mark.Entry))) return scanner.size;
    if (this.gapStart >= 0 && this.gapStart < position) {
      this.flow.add(
        EventKind.Resume,
        position,
        this.gapStart,
        scanner.thumb ? EventFlag.Thumb : 0,
        0,
      );
    }
    marks[index] = mark | Mark.Decoded;
    this.gapStart = -1;
    this.ended = false;
    const size = scanner.flow === Flow.Next ? scanner.size : this.transfer(position);
    if (override && fallThroughOf(override) !== undefined) this.redirect(position, size, override);
    return size;
  }

  /** Control does not go on after the instruction, or goes on elsewhere. */
  private redirect(position: number, size: number, override: Override): void {
    const target = fallThroughOf(override) ?? Number.NaN;
    const end = position + size;
    const kind =
      target >= 0
        ? EventKind.Jump
        : override.flow === 'call-return'
          ? EventKind.Return
          : EventKind.Stop;
    this.flow.add(kind, position, target, EventFlag.Framed, size);
    // What a fall-through steps over is data, such as the arguments that follow some calls.
    const skipped = this.marks.subarray(
      end - this.start,
      (target > end && target < end + MAX_LOOP ? target : end) - this.start,
    );
    if (skipped.every((mark) => !(mark & (Mark.Label | Mark.Anchor))))
      this.markData(end, skipped.length);
    if (target >= 0) this.leadTo(target, position, this.scanner.thumb);
    this.end(end, 0);
  }

  private stop(position: number): void {
    if (this.ended) return;
    this.flow.add(EventKind.Stop, position, Number.NaN, 0, 0);
    this.end(this.gapStart >= 0 ? this.gapStart : position, 0);
  }

  /** `kept` are the registers that the code after the gap may still rely on. */
  private end(gapStart: number, kept: number): void {
    this.ended = true;
    this.gapStart = gapStart;
    this.scanner.known &= kept;
    this.framed &&= kept !== 0;
    this.trail.last = -1;
  }

  private arrive(position: number, mark: number): void {
    const { scanner } = this;
    const arrival = mark & Mark.Label ? this.arrivals.get(position) : undefined;
    if (mark & (Mark.Main | Mark.Thumb)) scanner.thumb = (mark & Mark.Thumb) !== 0;
    else if (!arrival && (this.ended || mark & Mark.Entry)) scanner.guessInstructionSet(position);
    if (mark & Mark.Entry) {
      scanner.known = 0;
      scanner.newest = null;
      this.framed = false;
      this.trail.last = -1;
    } else if (arrival && this.ended) {
      scanner.known = arrival.known;
      scanner.newest = arrival.newest;
      this.framed = arrival.framed;
      this.trail.last = arrival.trail;
    } else if (arrival) {
      scanner.known = agreeing(scanner, arrival);
      if (this.trail.last < 0) this.trail.last = arrival.trail;
    }
    if (arrival) this.arrivals.delete(position);
  }

  /** Notes what the instruction just scanned refers to. */
  private record(position: number, override?: Override): void {
    const { scanner } = this;
    const unpatchedTarget = scanner.target;
    this.resolver.resolve(scanner, position);
    if (override) applyOverride(scanner, override);
    if (scanner.frame !== Frame.Untouched) this.framed = scanner.frame !== Frame.Shrinks;
    if (this.range.cpu.localEntry && scanner.target >= 0 && !scanner.conditional)
      scanner.target = this.space.entryOf(scanner.target);
    if (scanner.memory >= 0 || scanner.pointer >= 0 || scanner.helper) {
      addDataEvents(this.data, this.space, scanner, position);
      if (scanner.memory >= 0 && !scanner.storesToMemory)
        this.markData(scanner.memory, scanner.memorySize);
    }
    if (this.visitor && position >= this.from && position < this.to)
      this.visitor.instruction(position, scanner, unpatchedTarget);
  }

  private markData(position: number, size: number): void {
    if (position < this.start || position >= this.range.end) return;
    const { marks } = this;
    for (
      let index = position - this.start;
      index < Math.min(marks.length, position - this.start + size);
      index++
    ) {
      const mark = marks[index] as number;
      if (mark & Mark.Entry && mark & Mark.Anchor) return;
      if (mark & Mark.Decoded && !(mark & Mark.Data)) this.misreadData = true;
      marks[index] = mark | Mark.Data;
    }
  }

  private transfer(position: number): number {
    const { scanner, trail } = this;
    const { flow, conditional, target, slot, thumb, writes, helper } = scanner;
    const targetIsThumb = thumb !== scanner.switchesSet;
    const table =
      flow === Flow.IndirectJump || scanner.cases ? this.switches.at(position, trail) : null;
    let { size } = scanner;
    // A retpoline's instructions make one transfer, as do a branch and its delay slot.
    const whole =
      helper?.size && scanner.helperAt === position
        ? helper.size
        : scanner.delaySlot
          ? size + 1
          : size;
    while (size < whole && position + size < this.range.end) {
      trail.scan(scanner, position + size);
      this.record(position + size);
      size += scanner.size;
    }
    const flags =
      (conditional ? EventFlag.Conditional : 0) |
      (this.framed ? EventFlag.Framed : 0) |
      (thumb ? EventFlag.Thumb : 0) |
      (targetIsThumb ? EventFlag.TargetIsThumb : 0) |
      (table?.flags ?? 0);
    for (const [entry, entrySize] of table?.entries ?? []) this.markData(entry, entrySize);
    for (const destination of table?.targets ?? []) {
      this.flow.add(EventKind.Case, position, destination, flags | EventFlag.Conditional, size);
      this.leadTo(destination, position, thumb);
    }
    this.flow.add(
      EVENT_OF_FLOW[flow],
      position,
      flow === Flow.Call || flow === Flow.Jump ? target : slot,
      flags,
      size,
    );

    const { calleeSaved, callerTable } = this.range.cpu.registers;
    if (flow === Flow.Call || flow === Flow.IndirectCall) {
      if (callerTable !== undefined && target >= 0 && scanner.valueIn(callerTable) >= 0)
        this.callerTables.set(target, scanner.valueIn(callerTable));
      // A call that writes a register is to a helper that only gives the program counter.
      scanner.known &=
        writes === 0 ? calleeSaved | (helper?.kind === 'check' ? 1 << helper.register : 0) : -1;
      if (writes === 0) trail.last = -1;
      this.gapStart = position + size;
      if (target > position && !this.range.exact) this.markAhead(target, Mark.Entry, targetIsThumb);
      return size;
    }
    if (flow === Flow.Jump) this.leadTo(target, position, targetIsThumb);
    // What follows a jump forward within a function is often a loop's body, entered from below.
    const mayEnterLoop =
      flow === Flow.Jump && this.framed && target > position + size && target < position + MAX_LOOP;
    if (!conditional) this.end(position + size, mayEnterLoop ? calleeSaved : 0);
    return size;
  }

  private leadTo(target: number, site: number, thumb: boolean): void {
    if (target <= site || !this.markAhead(target, Mark.Label, thumb)) return;
    const { scanner } = this;
    const other = this.arrivals.get(target);
    const known = other ? agreeing(scanner, other) : scanner.known;
    this.arrivals.set(target, {
      known,
      newest: scanner.newest,
      framed: this.framed,
      trail: this.trail.last,
    });
  }

  private markAhead(target: number, mark: Mark, thumb: boolean): boolean {
    const index = target - this.start;
    if (!(index < this.marks.length)) return false;
    const present = this.marks[index] as number;
    const set =
      !this.range.cpu.hasThumb || present & (Mark.Main | Mark.Thumb)
        ? 0
        : thumb
          ? Mark.Thumb
          : Mark.Main;
    this.marks[index] = present | mark | set;
    return true;
  }
}

const EVENT_OF_FLOW: Readonly<Record<Flow, EventKind>> = {
  [Flow.Next]: EventKind.Resume,
  [Flow.Call]: EventKind.Call,
  [Flow.IndirectCall]: EventKind.IndirectCall,
  [Flow.Jump]: EventKind.Jump,
  [Flow.IndirectJump]: EventKind.IndirectJump,
  [Flow.Return]: EventKind.Return,
  [Flow.Trap]: EventKind.Stop,
  [Flow.Invalid]: EventKind.Invalid,
};
