// Finds the program's helpers (see `Helper`) by their code, by their names, and by what the headers say.
import type { Helper, HelperKinds } from '../arch/helpers';
import { Flow } from '../arch/scanner';
import { readAvailable } from '../bytes/source';
import { FIRST_EXTERNAL } from '../program/memory-map';
import type { Program } from '../program/program';
import type { CodeSpace, DecodableRange } from './code-space';

export interface HelperTable {
  readonly byStart: ReadonlyMap<number, Helper>;
  /** Those that are called through a pointer, by its position. */
  readonly bySlot: ReadonlyMap<number, Helper>;
}

/** More code than this is searched only where a sample of it calls a helper. */
const ALWAYS_SEARCHED = 8 * 2 ** 20;
const PIECE = 2 ** 20;
/** No helper is longer. */
const OVERLAP = 64;
const NEAR = 4096;
/** Where Control Flow Guard's routines take the target: rax for the dispatcher; rcx or x15 for the check. */
const DISPATCHED = 0;
const CHECKED: Readonly<Record<string, number>> = { x86: 1, 'x86-64': 1, aarch64: 15 };

const asBuffer = ({ buffer, byteOffset, length }: Uint8Array) =>
  Buffer.from(buffer, byteOffset, length);

export function findHelpers(space: CodeSpace): HelperTable {
  const byStart = new Map<number, Helper>();
  const [first] = space.ranges;
  const kinds = first && space.scanner(first, first.start, first.start).helperKinds;
  if (first && kinds) {
    const ranges = space.ranges.filter(({ cpu }) => cpu === first.cpu);
    const size = ranges.reduce((sum, { start, end }) => sum + end - start, 0);
    if (size <= ALWAYS_SEARCHED) for (const found of named(space, kinds)) byStart.set(...found);
    if (size <= ALWAYS_SEARCHED || sampleUsesHelpers(space, ranges, kinds)) {
      for (const range of ranges)
        for (const [start, helper] of search(space, range, kinds, range.start, range.end))
          if (!byStart.get(start)?.size) byStart.set(start, helper);
    }
    // Code that runs from RAM is too far from a helper in flash to call it directly.
    for (const range of byStart.size > 0 && kinds.veneers && size <= ALWAYS_SEARCHED
      ? ranges
      : []) {
      const bytes = asBuffer(space.codeOf(range, range.start, range.end).bytes);
      for (const [index, address] of kinds.veneers?.(bytes, range.endian === 'little') ?? []) {
        const helper = byStart.get(space.surroundings.positionOf(address));
        if (helper) byStart.set(range.start + index, helper);
      }
    }
  }
  const bySlot = guards(space);
  for (const [slot, helper] of bySlot)
    if (helper.kind === 'dispatch') addDispatchers(space, slot, helper, byStart);
  return { byStart, bySlot };
}

function* search(
  space: CodeSpace,
  range: DecodableRange,
  kinds: HelperKinds,
  from: number,
  to: number,
): Iterable<[number, Helper]> {
  for (let start = Math.max(from, range.start); start < Math.min(to, range.end); start += PIECE) {
    const { bytes } = space.codeOf(range, start, Math.min(to, start + PIECE) + OVERLAP);
    for (const [index, helper] of kinds.find(asBuffer(bytes), range.endian === 'little')) {
      // Before it is linked, a jump says nothing of its target.
      if (helper.size || helper.kind === 'switch' || !space.surroundings.unlinked)
        yield [start + index, helper];
    }
  }
}

/** A program that is built with helpers calls them more often than nearly anything else. */
function sampleUsesHelpers(
  space: CodeSpace,
  ranges: readonly DecodableRange[],
  kinds: HelperKinds,
): boolean {
  const SAMPLES = 8;
  const largest = ranges.reduce((a, b) => (b.end - b.start > a.end - a.start ? b : a));
  const counts = new Map<number, number>();
  for (let sample = 0; sample < SAMPLES; sample++) {
    const start =
      largest.start + Math.floor((largest.end - largest.start) / SAMPLES / 4) * 4 * sample;
    const scanner = space.scanner(largest, start, start + NEAR / 2);
    for (
      let position = start;
      position < start + scanner.code.bytes.length;
      position += scanner.size
    ) {
      scanner.scan(position);
      if (Math.abs(scanner.target - position) > NEAR)
        counts.set(scanner.target, (counts.get(scanner.target) ?? 0) + 1);
    }
  }
  return [...counts]
    .sort((a, b) => b[1] - a[1])
    .slice(0, SAMPLES)
    .some(([target]) => {
      const range = space.rangeAt(target);
      return range && [...search(space, range, kinds, target - NEAR, target + NEAR)].length > 0;
    });
}

/** Reading every symbol's name takes far longer than looking for a few letters among them. */
export function symbolsMayHold({ sections, source }: Program, stems: readonly string[]): boolean {
  return sections.some(({ name, offset, fileSize }) => {
    const strings = name === '.strtab' && asBuffer(readAvailable(source, offset, fileSize));
    return strings && stems.some((stem) => strings.includes(stem));
  });
}

function* named(space: CodeSpace, kinds: HelperKinds): Iterable<[number, Helper]> {
  const { program } = space;
  if (!symbolsMayHold(program, kinds.stems)) return;
  for (const { name, address } of program.symbols()) {
    const helper = kinds.named(name);
    const position = helper && address && program.memory.positionOf(address);
    if (helper && position !== null) yield [position, helper];
  }
  for (const [index, { name }] of program.imports().entries()) {
    const helper = kinds.named(name ?? '');
    if (helper) yield [FIRST_EXTERNAL + index, helper];
  }
}

function guards({ program, ranges }: CodeSpace): Map<number, Helper> {
  const found = new Map<number, Helper>();
  const processor = ranges[0]?.processor ?? '';
  const checked = CHECKED[processor];
  for (const [slot, kind] of program.code.guardPointers?.() ?? []) {
    if (kind === 'check' && checked !== undefined)
      found.set(slot, { kind, title: "Control Flow Guard's check", register: checked });
    else if (kind === 'dispatch' && processor === 'x86-64')
      found.set(slot, { kind, title: "Control Flow Guard's dispatcher", register: DISPATCHED });
  }
  return found;
}

/** Code may call a jump to the dispatcher. Such jumps lie by the file's own stand-in, or in a small section. */
function addDispatchers(
  space: CodeSpace,
  slot: number,
  helper: Helper,
  byStart: Map<number, Helper>,
): void {
  const ALIGNMENT = 16;
  const standIn = space.program.code.pointerAt(slot) ?? Number.NaN;
  const home = space.rangeAt(standIn);
  if (!home) return;
  const stretches = [
    { ...home, start: Math.max(home.start, standIn - 256), end: Math.min(home.end, standIn + 256) },
    ...space.ranges.filter(({ start, end }) => end - start <= NEAR),
  ];
  for (const range of stretches) {
    const scanner = space.scanner(range, range.start, range.end);
    for (let at = Math.ceil(range.start / ALIGNMENT) * ALIGNMENT; at < range.end; at += ALIGNMENT) {
      scanner.known = 0;
      scanner.scan(at);
      const leadsThere =
        scanner.flow === Flow.IndirectJump
          ? scanner.slot === slot
          : scanner.flow === Flow.Jump &&
            !scanner.conditional &&
            byStart.get(scanner.target) === helper;
      if (leadsThere) byStart.set(at, helper);
    }
  }
}
