// What compilers put at the start of each function for tracing, patching and checks of control flow.
import { Flow } from '../arch/scanner';
import { groupBy } from '../collections/list';
import { indexOfSorted, lowerBound } from '../collections/search';
import type { CodeSpace } from './code-space';
import { EventFlag, EventKind, type Events } from './events';
import { type FunctionEntry, InstructionSet } from './function-table';
import { codeAfter } from './no-return';

const isCall = (kind: number | undefined) =>
  kind === EventKind.Call || kind === EventKind.IndirectCall;

/** `endbr64` or `endbr32`, which comes before even a hook. */
const isEndBranch = ({ surroundings }: CodeSpace, position: number) =>
  (surroundings.numberAt(position, 4) | 0x1000000) >>> 0 === 0xfb1e0ff3;

/**
 * The functions that start by calling a hook such as `__fentry__`, before they have a frame. A hook is
 * what functions that are called call first, and what next to nothing calls from anywhere else.
 */
export function hookedFunctions(
  space: CodeSpace,
  events: Events,
  called: ReadonlyMap<number, FunctionEntry>,
  declared: Float64Array,
): Set<number> {
  const { sites, targets, kinds, flags } = events;
  // Only x86 can call before it has saved its return address.
  if (!space.ranges[0]?.processor.startsWith('x86')) return new Set();
  const startOf = (index: number) => {
    const site = sites[index] as number;
    return isEndBranch(space, site - 4) ? site - 4 : site;
  };
  const witnesses = new Map<number, number>();
  for (const start of called.keys()) {
    let first = lowerBound(sites, start);
    if (kinds[first] === EventKind.Resume) first++;
    const hook = targets[first] as number;
    if (isCall(kinds[first]) && (sites[first] as number) <= start + 4 && startOf(first) === start)
      witnesses.set(hook, (witnesses.get(hook) ?? 0) + 1);
  }
  // `mov reg, [esp]; ret` gives 32-bit code its own address, wherever it needs that.
  for (const hook of witnesses.keys())
    if (!(hook >= 0) || (space.surroundings.numberAt(hook, 4) & ~0x3800) >>> 0 === 0xc324048b)
      witnesses.delete(hook);
  if (witnesses.size === 0) return new Set();

  const calls = new Map(Array.from(witnesses.keys(), (hook) => [hook, [] as number[]]));
  for (let index = 0; index < kinds.length; index++)
    if (isCall(kinds[index])) calls.get(targets[index] as number)?.push(index);
  const mayStart = (index: number) => {
    const start = startOf(index);
    const before = index - (kinds[index - 1] === EventKind.Resume ? 2 : 1);
    return (
      called.has(start) ||
      indexOfSorted(declared, start) >= 0 ||
      before < 0 ||
      (codeAfter(events, before) === start && !((flags[before] as number) & EventFlag.Conditional))
    );
  };
  const starts = [...calls].flatMap(([hook, all]) => {
    const own = all.filter(mayStart);
    const count = witnesses.get(hook) ?? 0;
    const isHook =
      own.length >= 0.95 * all.length &&
      (count >= Math.max(3, 0.1 * all.length) || isNamedOrEmpty(space, hook));
    return isHook ? all.map(startOf) : [];
  });
  return new Set(starts);
}

/** Whether functions call others before they have a frame: for a hook, or as a kernel's stack need not be aligned. */
export function callsWithoutFrame(
  space: CodeSpace,
  { sites, kinds, flags }: Events,
  called: readonly FunctionEntry[],
): boolean {
  if (space.ranges[0]?.processor !== 'x86-64') return false;
  const frameless = called.filter(({ start }) => {
    let first = lowerBound(sites, start);
    if (kinds[first] === EventKind.Resume) first++;
    return isCall(kinds[first]) && !((flags[first] as number) & EventFlag.Framed);
  });
  return frameless.length > 0.02 * called.length;
}

/** Until tracing is turned on, a hook of the program's own only returns. */
function isNamedOrEmpty({ program, surroundings }: CodeSpace, hook: number): boolean {
  const RET = 0xc3;
  return program.slots().get(hook)?.name === '__fentry__' || surroundings.numberAt(hook, 1) === RET;
}

/** How much padding is looked at. */
const LONGEST = 64;

interface Habit {
  /** In bytes; zero where too few functions have any. */
  readonly size: number;
  readonly isUsual: boolean;
}

/** The most common of the sizes that are not zero. */
function habitOf(sizes: readonly number[]): Habit {
  const groups = groupBy(sizes.filter(Boolean), (size) => size);
  const [size, { length }] = [...groups].sort((a, b) => b[1].length - a[1].length)[0] ?? [0, []];
  return { size: length < 0.02 * sizes.length ? 0 : size, isUsual: length >= sizes.length / 2 };
}

/** Says where a function starts, given where the padding before it seems to start and to end. */
export class EntryPadding {
  /** The no-operations that known functions start with. */
  private readonly lead: Habit;
  /** Those before their starts, where a table of places to patch points at them. */
  private readonly prefix: Habit;

  constructor(
    private readonly space: CodeSpace,
    called: readonly FunctionEntry[],
    private readonly pointers: Float64Array,
    private readonly tailTargets: Float64Array,
    private readonly alignment: number,
  ) {
    const SAMPLES = 500;
    const step = Math.ceil(called.length / SAMPLES);
    const sample = called.filter(
      ({ start }, index) => index % step === 0 && !space.rangeAt(start)?.stubs,
    );
    const paddingAt = (position: number, { set }: FunctionEntry) =>
      this.paddingAt(position, set === InstructionSet.Thumb);
    this.lead = habitOf(sample.map((entry) => paddingAt(entry.start, entry)));
    this.prefix = habitOf(
      sample.map((entry) => {
        const pointed = pointers[lowerBound(pointers, entry.start) - 1] ?? 0;
        const distance = entry.start - pointed;
        return distance <= LONGEST && paddingAt(pointed, entry) >= distance ? distance : 0;
      }),
    );
  }

  startOf(gapStart: number, code: number, thumb: boolean): number {
    const { alignment, pointers } = this;
    const lead = this.lead.size;
    if (this.isReferenced(code)) return code;
    const hash = this.hashAt(code);
    if (hash > 0 || code === gapStart) return code + hash;
    const patched = (pointers[lowerBound(pointers, gapStart)] ?? code) + this.prefix.size;
    if (this.prefix.size > 0 && patched <= code) return patched;
    const early = code - lead;
    if (lead > 0 && early >= gapStart && this.paddingAt(early, thumb) === lead) {
      const [fits, fitsAlready] = [early % alignment === 0, code % alignment === 0];
      if (this.isReferenced(early) || (fits === fitsAlready ? this.lead.isUsual : fits))
        return early;
    }
    const pointed = pointers[lowerBound(pointers, code) - 1] ?? -1;
    return pointed >= gapStart &&
      pointed % Math.max(alignment, 4) === 0 &&
      code % Math.max(alignment, 16) !== 0 &&
      this.paddingAt(pointed, thumb) === code - pointed
      ? pointed
      : code;
  }

  codeFrom(position: number, thumb: boolean): number {
    return position + this.paddingAt(position, thumb);
  }

  isReferenced(position: number): boolean {
    return (
      indexOfSorted(this.pointers, position) >= 0 || indexOfSorted(this.tailTargets, position) >= 0
    );
  }

  /** The size of the hash of its type that kCFI puts before a function, if that is what is here. */
  private hashAt(code: number): number {
    const { surroundings } = this.space;
    const range = this.space.rangeAt(code);
    if (range?.cpu.alignment === 4) {
      if (indexOfSorted(this.pointers, code + 4) < 0) return 0;
      const scanner = this.space.scanner(range, code, code + 4);
      scanner.scan(code);
      return scanner.flow === Flow.Return || this.space.rangeAt(scanner.target) ? 0 : 4;
    }
    // On x86 it is in a `mov eax`, which `nop`s before or after it make up to 16 bytes.
    const [MOV_EAX, NOPS] = [0xb8, 0x90909090];
    const isFirst = code % 16 === 0;
    if (range?.cpu.alignment !== 1 || !(isFirst || code % 16 === 11)) return 0;
    const nops = isFirst ? code + 5 : code - 11;
    const isPrefix =
      surroundings.numberAt(code, 1) === MOV_EAX &&
      [0, 4, 7].every((at) => surroundings.numberAt(nops + at, 4) === NOPS);
    return isPrefix ? 16 - (code % 16) : 0;
  }

  private paddingAt(start: number, thumb: boolean): number {
    const range = this.space.rangeAt(start);
    if (!range) return 0;
    const scanner = this.space.scanner(range, start, start + LONGEST + 16);
    scanner.thumb = thumb;
    const end = Math.min(range.end, start + LONGEST);
    for (let position = start; position < end; position += scanner.size) {
      scanner.scan(position);
      if (!scanner.padding || scanner.flow !== Flow.Next) return position - start;
    }
    return 0;
  }
}
