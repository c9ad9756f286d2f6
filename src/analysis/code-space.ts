import type { Processor } from '../arch/processor';
import { processorNamed } from '../arch/registry';
import type { Code, Scanner, Surroundings } from '../arch/scanner';
import { unlessDamaged } from '../bytes/format-error';
import { Reader } from '../bytes/reader';
import { readBytes } from '../bytes/source';

import { lazy } from '../collections/lazy';
import { floorIndex } from '../collections/search';
import type { CodeRange } from '../program/code-facts';
import type { Program } from '../program/program';
import { findBases } from './base-registers';
import { findHelpers } from './helper-table';
import { statedOverlays } from './overlay-targets';

export interface DecodableRange extends CodeRange {
  readonly cpu: Processor;
}

/** The ranges whose processor Binlens knows: in order, and cut where a damaged file overlaps them. */
export function decodableRanges(program: Program): CodeRange[] {
  const known = program.code.ranges().filter(({ processor }) => processorNamed(processor));
  let covered = 0;
  return known
    .sort((a, b) => a.start - b.start)
    .flatMap((range) => {
      const start = Math.max(range.start, covered);
      const end = Math.min(range.end, program.memory.endOfBytesAt(start));
      covered = Math.max(covered, end);
      return start < end ? [{ ...range, start, end }] : [];
    });
}

/** A program's code with its processors loaded: what every step of analysis works on. */
export class CodeSpace {
  readonly surroundings: Surroundings;
  /** What the code itself computes counts for more than the headers: mold's i386 GOT is not where they say. */
  readonly globalPointer = lazy(() => {
    const SEARCHED = 4096;
    for (const range of this.ranges.slice(0, 8)) {
      const found = range.cpu.findGlobalPointer?.(
        this.scanner(range, range.start, range.start + SEARCHED),
      );
      if (found !== undefined && this.program.memory.holds(found)) return found;
    }
    return this.surroundings.globalPointer;
  });
  readonly helpers = lazy(() => findHelpers(this));
  private readonly statedOverlays = lazy(() => statedOverlays(this.program));
  private readonly starts: number[];
  private readonly reader: Reader;
  private recent: DecodableRange | undefined;

  static async load(program: Program): Promise<CodeSpace> {
    const loaded = new Map<string, Processor | undefined>();
    const ranges: DecodableRange[] = [];
    for (const range of decodableRanges(program)) {
      const cpu = loaded.get(range.processor) ?? (await processorNamed(range.processor)?.load());
      loaded.set(range.processor, cpu);
      if (cpu) ranges.push({ ...range, cpu });
    }
    return new CodeSpace(program, ranges);
  }

  private constructor(
    readonly program: Program,
    readonly ranges: readonly DecodableRange[],
  ) {
    const { code, memory, identity } = program;
    this.starts = ranges.map(({ start }) => start);
    this.reader = new Reader(memory.bytes, identity.endian ?? 'little');
    const isPlain = (address: number) => address >= 0 && address < memory.plainEnd;
    this.surroundings = {
      absolute: code.absolute,
      unlinked: code.fixups().size > 0,
      isPatched: (position) => code.fixups().has(position),
      globalPointer: code.globalPointer() ?? Number.NaN,
      smallData: Number.NaN,
      positionOf: (address) =>
        isPlain(address) ? address : (memory.positionOfValue(BigInt(address)) ?? Number.NaN),
      pointerAt: (position) => code.pointerAt(position) ?? Number.NaN,
      positionOfToken: (token) => code.tokens?.positionOf(token) ?? Number.NaN,
      numberAt: (position, size) => {
        if (memory.offsetAt(position) === null) return Number.NaN;
        this.reader.position = position;
        return unlessDamaged(() => this.reader.unsigned(size), Number.NaN);
      },
    };
    Object.assign(this.surroundings, findBases(this));
  }

  rangeAt(position: number): DecodableRange | undefined {
    const { recent } = this;
    if (recent && position >= recent.start && position < recent.end) return recent;
    const range = this.ranges[floorIndex(this.starts, position)];
    if (!range || !(position < range.end)) return undefined;
    this.recent = range;
    return range;
  }

  /** The bytes `[start, end)` of a range, or as many of them as it has. */
  codeOf(range: CodeRange, start: number, end: number): Code {
    const { memory } = this.program;
    const bytes = readBytes(memory.bytes, start, Math.max(0, Math.min(end, range.end) - start));
    return { bytes, start, address: memory.addressAt(start).offset, endian: range.endian };
  }

  /** A scanner over the bytes `[start, end)` of a range. */
  scanner(range: DecodableRange, start: number, end: number): Scanner {
    return range.cpu.scanner(this.codeOf(range, start, end), this.surroundings);
  }

  /** A number in memory; null where the file does not hold it. */
  read(position: number, size: number): bigint | null {
    if (this.program.memory.offsetAt(position) === null) return null;
    this.reader.position = position;
    return unlessDamaged(() => this.reader.bigUnsigned(size), null);
  }

  /** The position of an address that an instruction of `code` has computed. */
  positionFrom(code: Code, address: bigint): number | null {
    const { memory } = this.program;
    const { overlays } = memory;
    if (overlays.blocks.length === 0)
      return memory.positionOf(memory.addressAt(code.start).space.wrap(address));
    const position = memory.positionOfValue(address);
    return position === null ? null : this.inOverlay(position, code.start);
  }

  /** What the instruction at `from` means by a position, in a program with overlays. */
  inOverlay(position: number, from: number, mayBe?: (place: number) => boolean): number {
    const { overlays } = this.program.memory;
    const stated = this.statedOverlays().get(from);
    return overlays.resolve(
      position,
      from,
      stated ? (place) => overlays.around(place) === stated : mayBe,
    );
  }

  /** Where a call through the pointer at `slot` goes, where the running program cannot change that. */
  destinationOf(slot: number): number | null {
    const { code } = this.program;
    const bound = this.program.slots().get(slot);
    if (bound) return bound.fixed ? bound.target : null;
    return code.isConstant(slot) ? code.pointerAt(slot) : null;
  }

  /** The function that a call to `target` enters, which may start a little before it. */
  entryOf(target: number): number {
    const LOCAL_ENTRY = 8;
    const range = this.rangeAt(target - LOCAL_ENTRY);
    if (!range?.cpu.localEntry) return target;
    const start = target - LOCAL_ENTRY;
    return range.cpu.localEntry(this.codeOf(range, start, target), start) === LOCAL_ENTRY
      ? start
      : target;
  }
}
