import type { Anchors } from '../analysis/byte-marks';
import type { CodeSpace, DecodableRange } from '../analysis/code-space';
import { fallThroughOf } from '../analysis/corrections';
import { EventFlag, EventKind } from '../analysis/events';
import { Resolver } from '../analysis/resolver';
import { sweep } from '../analysis/sweep';
import { MAX_THUNK_SIZE, proveThunk } from '../analysis/thunk-prover';
import { governedCount } from '../arch/arm/encoding';
import type { Disassembler, Processor, Site } from '../arch/processor';
import { unitAt } from '../arch/processor';
import { type Code, Flow, type Scanner } from '../arch/scanner';
import { memoize } from '../collections/lazy';
import { isCoincidence } from './coincidences';
import type { Session } from './session';

type ScannerFacts = Pick<
  Scanner,
  | 'size'
  | 'flow'
  | 'conditional'
  | 'delaySlot'
  | 'switchesSet'
  | 'target'
  | 'slot'
  | 'memory'
  | 'memorySize'
  | 'storesToMemory'
  | 'helper'
  | 'helperAt'
  | 'pointer'
  | 'isPointerNumber'
  | 'padding'
>;

/** One instruction as a sweep saw it, with what it learnt from those before. */
export interface Decoded extends ScannerFacts, Site {
  readonly cpu: Processor;
  /** The target that its own bits give, which a relocation or a local entry point may change. */
  readonly encodedTarget: number;
  /** The targets of its jump table. */
  readonly cases: number[];
  /** Set where nothing in the code states how many entries that table has. */
  areCasesInferred?: boolean;
  /** As the user has overridden it; null for nowhere. */
  readonly fallThrough?: number | null;
}

export interface DecodedCode {
  readonly instructions: readonly Decoded[];
  /** The positions that jumps lead to. */
  readonly labels: ReadonlySet<number>;
}

/** How far around the wanted code its function is swept, to find the jumps into it. */
const CONTEXT = 8 * 1024;
const WINDOW = 2048;
/** How far back an instruction of IL is sought, whose switch holds all its targets. */
export const MAX_SWITCH = 16 * 1024;
const CACHED_WINDOWS = 16;

/** Decodes on demand, with whatever analysis knows so far. It never waits for analysis. */
export class CodeReader {
  readonly disassembler = memoize(
    (cpu: Processor): Promise<Disassembler> => cpu.loadDisassembler(),
  );
  private windows = new Map<number, DecodedCode>();
  private anchors: Anchors | undefined;

  constructor(
    private readonly session: Session,
    readonly space: CodeSpace,
  ) {}

  /** The instructions that start in `[from, to)`, which lies within one range. */
  between(range: DecodableRange, from: number, to: number): DecodedCode {
    const instructions: Decoded[] = [];
    const labels = new Set<number>();
    for (let start = from - (from % WINDOW); start < to; start += WINDOW) {
      const window = this.window(
        range,
        Math.max(start, range.start),
        Math.min(start + WINDOW, range.end),
      );
      instructions.push(
        ...window.instructions.filter(({ position }) => position >= from && position < to),
      );
      for (const label of window.labels) labels.add(label);
    }
    return { instructions, labels };
  }

  /** The instruction that holds the byte at a position; null outside code, and in its data. */
  containing(position: number): Decoded | null {
    const MAX_SIZE = 15;
    const range = this.space.rangeAt(position);
    const last =
      range &&
      this.between(
        range,
        Math.max(range.start, position - (range.exact ? MAX_SWITCH : MAX_SIZE)),
        position + 1,
      ).instructions.at(-1);
    return last && position < last.position + last.size ? last : null;
  }

  /** `count` instructions straight on from exactly `start`, whether or not it is known as code. */
  straight(start: number, count: number): Decoded[] {
    const { space } = this;
    const end = space.program.memory.endOfBytesAt(start);
    const near = space.rangeAt(start) ?? space.ranges[0];
    if (end === start || !near) return [];
    const range = { ...near, start, end };
    const known = this.containing(start);
    const scanner = space.scanner(range, start, start + count * 15);
    if (known) scanner.thumb = known.thumb;
    else scanner.guessInstructionSet(start);
    const resolver = new Resolver(space, this.session.analysis().anchors.functions);
    const found: Decoded[] = [];
    for (
      let position = start;
      found.length < count && position < range.end;
      position += found.at(-1)?.size ?? 1
    ) {
      // Where the sweep has been, it knows more: the registers' values and the jump tables.
      const swept = this.containing(position);
      if (swept?.position === position) scanner.thumb = swept.thumb;
      scanner.scan(position);
      const encodedTarget = scanner.target;
      resolver.resolve(scanner, position);
      found.push(
        swept?.position === position
          ? swept
          : snapshot(range.cpu, scanner, position, encodedTarget, found),
      );
      scanner.known = 0;
    }
    return found;
  }

  /** Where a call ends up. Until analysis has found all thunks, the callee is proved here. */
  finalTarget(call: Decoded, callee: number): number {
    const { space, session } = this;
    const names = session.names();
    const seen = new Set<number>();
    let position = names.finalTarget(callee);
    while (session.analysis().stage !== 'done' && !seen.has(position)) {
      seen.add(position);
      const range = space.rangeAt(position);
      if (
        !range ||
        session.analysis().anchors.corrections.thunks.some(([start]) => start === position)
      )
        break;
      const scanner = space.scanner(range, position, position + MAX_THUNK_SIZE * 2);
      // A direct call says whether its target is ARM or Thumb, which a veneer is too short to show.
      const thumb =
        position === call.target
          ? call.thumb !== call.switchesSet
          : !!range.cpu.hasThumb && !!this.containing(position)?.thumb;
      const {
        kind,
        target = null,
        slot = null,
      } = proveThunk(space, range, scanner, position, thumb) ?? {};
      if (
        target === null ||
        kind === 'adjustor' ||
        (slot === null && !names.startsFunction(target))
      )
        break;
      position = names.finalTarget(target);
      if (seen.has(position)) return callee;
    }
    return position;
  }

  private window(range: DecodableRange, from: number, to: number): DecodedCode {
    const { anchors } = this.session.analysis();
    if (anchors !== this.anchors || this.windows.size > CACHED_WINDOWS) this.windows = new Map();
    this.anchors = anchors;
    const window = this.windows.get(from) ?? this.decode(anchors, range, from, to);
    this.windows.set(from, window);
    return window;
  }

  private decode(anchors: Anchors, range: DecodableRange, from: number, to: number): DecodedCode {
    const names = this.session.names();
    const last = names.functionAt(to - 1);
    const start = Math.max(range.start, from - CONTEXT, names.functionAt(from)?.start ?? 0);
    const end = Math.min(
      range.end,
      to + CONTEXT,
      last?.size ? last.start + last.size : Number.POSITIVE_INFINITY,
    );
    const IT_REACH = 16;
    const overrides = new Map(anchors.corrections.overrides);
    let seen: Decoded[] = [];
    const { flow } = sweep(this.space, anchors, range, start, Math.max(end, to), {
      instruction: (position, scanner, encodedTarget) => {
        if (position >= from - IT_REACH && position < to)
          seen.push(
            snapshot(
              range.cpu,
              scanner,
              position,
              encodedTarget,
              seen,
              fallThroughOf(overrides.get(position)),
            ),
          );
      },
      restart: () => {
        seen = [];
      },
    });
    // Zeros that some processors decode as a trap are shown as the data that they are.
    const isZeros = ({ padding, flow, code, position }: Decoded) =>
      padding && flow !== Flow.Next && code.bytes[position - code.start] === 0;
    const instructions = seen
      .filter((instruction) => instruction.position >= from && !isZeros(instruction))
      .map((instruction) =>
        instruction.isPointerNumber &&
        isCoincidence(this.session, instruction.position, instruction.pointer, false)
          ? { ...instruction, pointer: Number.NaN }
          : instruction,
      );
    const labels = new Set<number>();
    let jump: Decoded | undefined;
    for (const [index, kind] of flow.kinds.entries()) {
      const target = flow.targets[index] as number;
      if (kind === EventKind.Jump || kind === EventKind.Case) labels.add(target);
      if (kind !== EventKind.Case) continue;
      if (jump?.position !== flow.sites[index])
        jump = instructions.find(({ position }) => position === flow.sites[index]);
      jump?.cases.push(target);
      if (jump && (flow.flags[index] as number) & EventFlag.Indexed) jump.areCasesInferred = true;
    }
    return { instructions, labels };
  }
}

function snapshot(
  cpu: Processor,
  scanner: Scanner,
  position: number,
  encodedTarget: number,
  before: readonly Decoded[],
  fallThrough?: number | null,
): Decoded {
  const {
    code,
    thumb,
    size,
    flow,
    conditional,
    delaySlot,
    switchesSet,
    target,
    slot,
    memory,
    memorySize,
    storesToMemory,
    helper,
    helperAt,
    pointer,
    isPointerNumber,
    padding,
  } = scanner;
  const governor = thumb ? governorOf(code, before) : undefined;
  return {
    cpu,
    code,
    position,
    thumb,
    governor,
    size,
    flow,
    conditional,
    delaySlot,
    switchesSet,
    target,
    encodedTarget,
    slot,
    memory,
    memorySize,
    storesToMemory,
    helper,
    helperAt,
    pointer,
    isPointerNumber,
    padding,
    fallThrough,
    cases: [],
  };
}

/** The Thumb IT instruction that governs the one after `before`. */
function governorOf(code: Code, before: readonly Decoded[]): number | undefined {
  return before
    .slice(-4)
    .findLast(
      ({ position, thumb }, index, last) =>
        thumb && last.length - index <= governedCount(unitAt({ code, position, thumb }, 2)),
    )?.position;
}
