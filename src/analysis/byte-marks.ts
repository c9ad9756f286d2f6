import { itemAt } from '../collections/list';
import { floorIndex, lowerBound } from '../collections/search';
import type { CodeRange } from '../program/code-facts';
import type { Corrections } from './corrections';
import { type FunctionTable, InstructionSet } from './function-table';

/** What is known of the code before a sweep, which keeps the sweep in step. */
export interface Anchors {
  readonly functions: FunctionTable;
  readonly corrections: Corrections;
  /** Where the file says that data or code of one set starts; `InstructionSet.Unknown` is data. */
  readonly marks: { readonly positions: Float64Array; readonly sets: Uint8Array };
}

export enum Mark {
  Data = 1,
  /** The file or the user says that an instruction starts here. */
  Anchor = 2,
  /** A function starts here. */
  Entry = 4,
  /** A jump leads here. */
  Label = 8,
  Main = 16,
  Thumb = 32,
  /** The sweep has taken this byte for the start of an instruction. */
  Decoded = 64,
  /** The same, for an instruction that only fills a gap. */
  Padding = 128,
}

function markOfSet(set: InstructionSet): number {
  return set === InstructionSet.Thumb ? Mark.Thumb : set === InstructionSet.Main ? Mark.Main : 0;
}

/** Decoding falls into step within a few instructions, and a literal is at most this far from its load. */
const LEAD_IN = 4096;
const MAX_LEAD_IN = 32 * 1024;

/** Where to start decoding so as to be in step at `from`: at a function's start where one is near. */
export function leadInFor({ functions }: Anchors, range: CodeRange, from: number): number {
  const anchor = Math.max(range.start, functions.starts[floorIndex(functions.starts, from)] ?? 0);
  return from - anchor <= MAX_LEAD_IN || range.exact ? anchor : from - LEAD_IN - (from % 16);
}

/** One set of marks for each byte of `[start, end)`. */
export function initialMarks(
  { functions, marks, corrections }: Anchors,
  range: CodeRange,
  start: number,
  end: number,
): Uint8Array {
  const bytes = new Uint8Array(end - start);
  for (
    let index = Math.max(0, floorIndex(marks.positions, start));
    index < marks.positions.length;
    index++
  ) {
    const position = itemAt(marks.positions, index);
    if (position >= end) break;
    if (position < range.start) continue;
    const from = Math.max(0, position - start);
    const to = Math.min(end, marks.positions[index + 1] ?? end) - start;
    bytes.fill(markOfSet(itemAt(marks.sets, index)) || Mark.Data, from, to);
    if (position >= start) bytes[from] = itemAt(bytes, from) | Mark.Anchor;
  }
  for (
    let index = lowerBound(functions.starts, start);
    (functions.starts[index] ?? end) < end;
    index++
  ) {
    const at = itemAt(functions.starts, index) - start;
    const known = itemAt(bytes, at) & (Mark.Main | Mark.Thumb);
    bytes[at] = Mark.Anchor | Mark.Entry | (markOfSet(itemAt(functions.sets, index)) || known);
  }
  for (const [from, to] of corrections.data)
    if (to > start) bytes.fill(Mark.Data, Math.max(0, from - start), to - start);
  for (const [site, { fallThrough }] of corrections.overrides) {
    for (const at of [site - start, (fallThrough ?? -1) - start])
      if (at >= 0 && at < bytes.length) bytes[at] = (itemAt(bytes, at) & ~Mark.Data) | Mark.Anchor;
  }
  return bytes;
}
