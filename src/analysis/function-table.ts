import { itemAt } from '../collections/list';
import { floorIndex } from '../collections/search';
import { shareBytes, shareDoubles } from '../collections/shared-arrays';
import { FUNCTION_SOURCES, type FunctionSource } from '../program/code-facts';

import type { CodeSpace } from './code-space';

export enum InstructionSet {
  Unknown,
  Main,
  Thumb,
}

export function instructionSet(space: CodeSpace, position: number, thumb: boolean): InstructionSet {
  if (!space.rangeAt(position)?.cpu.hasThumb) return InstructionSet.Unknown;
  return thumb ? InstructionSet.Thumb : InstructionSet.Main;
}

export interface FunctionEntry {
  readonly start: number;
  /** Zero while it is unknown. */
  readonly size: number;
  readonly source: FunctionSource;
  readonly set: InstructionSet;
}

/** What lies within one function: none starts after `from` and up to `to`. */
export type Span = readonly [from: number, to: number];

/** Functions as columns, in the order of their starts. */
export interface FunctionTable {
  readonly starts: Float64Array;
  readonly sizes: Float64Array;
  readonly sources: Uint8Array;
  readonly sets: Uint8Array;
  /** For a cold part, funclet or handler, the index of the function that it belongs to; else -1. */
  readonly owners: Int32Array;
}

/** Makes one entry of all that share a start: the firmest source, and the best-known size and set. */
export function functionTable(entries: readonly FunctionEntry[]): FunctionTable {
  const starts: number[] = [];
  const sizes: number[] = [];
  const sources: number[] = [];
  const sets: number[] = [];
  const ranked = entries.map((entry) => ({ entry, rank: FUNCTION_SOURCES.indexOf(entry.source) }));
  for (const { entry, rank } of ranked.sort(
    (a, b) => a.entry.start - b.entry.start || a.rank - b.rank,
  )) {
    const last = starts.length - 1;
    if (starts[last] === entry.start) {
      sizes[last] ||= entry.size;
      sets[last] ||= entry.set;
      continue;
    }
    starts.push(entry.start);
    sizes.push(entry.size);
    sources.push(rank);
    sets.push(entry.set);
  }
  return {
    starts: shareDoubles(starts),
    sizes: shareDoubles(sizes),
    sources: shareBytes(sources),
    sets: shareBytes(sets),
    owners: new Int32Array(new SharedArrayBuffer(4 * starts.length)).fill(-1),
  };
}

export function functionAtIndex(table: FunctionTable, index: number): FunctionEntry {
  return {
    start: itemAt(table.starts, index),
    size: itemAt(table.sizes, index),
    source: itemAt(FUNCTION_SOURCES, itemAt(table.sources, index)),
    set: itemAt(table.sets, index),
  };
}

export const entriesOf = (table: FunctionTable) =>
  Array.from(table.starts, (_, index) => functionAtIndex(table, index));

/** Where the function starts that an entry is a part of; null where it is none, or that is unknown. */
export function ownerOf({ starts, owners }: FunctionTable, index: number): number | null {
  return starts[owners[index] ?? -1] ?? null;
}

/** The function that an entry is, or is a part of, and after it all its parts. */
export function withParts(table: FunctionTable, index: number): FunctionEntry[] {
  const { owners } = table;
  const root = itemAt(owners, index) < 0 ? index : itemAt(owners, index);
  const indices = [root];
  for (let part = owners.indexOf(root); part >= 0; part = owners.indexOf(root, part + 1))
    indices.push(part);
  return indices.map((entry) => functionAtIndex(table, entry));
}

/** The index of the innermost function that holds a position, or -1. */
export function indexOfFunctionAt({ starts, sizes }: FunctionTable, position: number): number {
  const MAX_NESTED = 16;
  const last = floorIndex(starts, position);
  for (let index = last; index >= 0 && index > last - MAX_NESTED; index--) {
    if (position < itemAt(starts, index) + Math.max(1, itemAt(sizes, index))) return index;
  }
  return -1;
}

export function functionContaining(table: FunctionTable, position: number): FunctionEntry | null {
  const index = indexOfFunctionAt(table, position);
  return index < 0 ? null : functionAtIndex(table, index);
}
