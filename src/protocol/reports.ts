// The Sizes, Strings and Overview pages and the search, as plain data.
import type { StringEncoding } from '../analysis/strings/scan';
import type { AreaKind, Span, Token } from './views';

export type { EntropyProfile } from '../analysis/entropy';
export type { Hashes } from '../analysis/hashes';
export type { Match } from '../analysis/search/matches';
export type { SearchKind, SearchQuery } from '../analysis/search/patterns';
export type { Fact } from '../program/facts';
export type { StringEncoding };

/** Rows `[first, first + count)` of a long table. */
export interface RowRange {
  readonly first: number;
  readonly count: number;
}

export type Measure = 'fileSize' | 'loadedSize';

export interface SizeScope {
  readonly measure: Measure;
  /** The ids of a section and of the namespaces in it; empty for the whole file. */
  readonly path: readonly string[];
}

export interface SizeItem {
  /** Tells it from the others in its group. */
  readonly id: string;
  readonly name: string;
  readonly kind: 'section' | 'namespace' | 'symbol' | 'unexplained';
  readonly area: AreaKind;
  readonly fileSize: number;
  readonly loadedSize: number;
  /** Whether the file gives no size, so that it counts up to the next symbol. */
  readonly isEstimate: boolean;
  readonly span: Span | null;
  readonly isGroup: boolean;
}

export interface SizeTile extends SizeItem {
  /** The largest of what it holds. */
  readonly children: readonly SizeTile[];
}

export interface SizeMap {
  /** The groups from the whole file down to the scope, as far as they still exist. */
  readonly trail: readonly SizeItem[];
  readonly tiles: readonly SizeTile[];
}

export interface SizeTable extends SizeScope {
  /** Whether to rank all symbols in the scope, and not its groups. */
  readonly isFlat: boolean;
  readonly filter: string;
  readonly least: number | null;
  readonly most: number | null;
}

export interface SizeRow extends SizeItem {
  /** From 1 for the largest, before the filters. Equal sizes share a rank. */
  readonly rank: number;
  readonly section: string | null;
  /** The rows with the next larger and the next smaller size. */
  readonly larger: number | null;
  readonly smaller: number | null;
}

export interface StringTable {
  readonly filter: string;
  readonly shortest: number;
  readonly encodings: readonly StringEncoding[];
  readonly onlyReferenced: boolean;
}

export interface StringRow extends Span {
  readonly address: string | null;
  readonly section: string | null;
  readonly encoding: StringEncoding;
  readonly text: string;
  readonly referenceCount: number;
  /** The first, as a link. */
  readonly references: readonly Token[];
}

export interface TablePage<Row> {
  readonly total: number;
  readonly rows: readonly Row[];
}

/** A search counts its matches for each page, and lists them a page at a time. A page is finer than the file map. */
export const searchPageSize = (fileSize: number) =>
  Math.min(16 * 1024, Math.ceil(fileSize / 1000) || 1);

export interface SearchProgress {
  /** What the query is taken to mean. */
  readonly readings: readonly string[];
  /** For each page from the one that was asked for. */
  readonly counts: readonly number[];
}
