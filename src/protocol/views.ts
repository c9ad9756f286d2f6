// What the editor draws, as plain data.

import type { FunctionKey, FunctionRef } from './pictures';

export type Mode = 'bytes' | 'listing' | 'graph' | 'calls' | 'sizes' | 'strings' | 'overview';

/** Bytes of the file. */
export interface Span {
  readonly offset: number;
  readonly size: number;
}

export type AreaKind = 'code' | 'data' | 'constant' | 'structure' | 'unloaded';

export interface MapBand extends Span {
  readonly name: string;
  readonly kind: AreaKind;
}

export interface FileSummary {
  readonly size: number;
  readonly format: string;
  readonly description: string;
  readonly arch: string | null;
  readonly endian: 'little' | 'big' | null;
  /** How many hex digits its addresses need; 0 where it has none. */
  readonly addressDigits: number;
  /** Why code is not shown, where some is not. */
  readonly codeNote: string | null;
  /** Where the listing is best begun: the entry point, or the first code. */
  readonly firstCode: number | null;
  readonly map: readonly MapBand[];
}

/** One field's bytes. Neighbours of one kind differ in `shade`. */
export interface Tint extends Span {
  readonly kind: 'number' | 'name' | 'pointer' | 'text' | 'other';
  readonly shade: 0 | 1;
}

export interface BytesPage {
  /** In base64. */
  readonly data: string;
  readonly tints: readonly Tint[];
  /** What starts in the page, and first what continues into it. */
  readonly labels: readonly (Span & { readonly text: string; readonly major: boolean })[];
  /** The loaded parts of the page, each with its first address in hex digits. */
  readonly loaded: readonly (Span & { readonly address: string })[];
}

export interface Token {
  readonly text: string;
  readonly style:
    | 'plain'
    | 'mnemonic'
    | 'flow'
    | 'register'
    | 'number'
    | 'symbol'
    | 'string'
    | 'keyword'
    | 'comment';
  /** The offset that a click leads to. */
  readonly target?: number;
}

export interface ListingRow extends Span {
  /** The first three are headings, which take no bytes. */
  readonly kind: 'section' | 'function' | 'label' | 'code' | 'data';
  readonly address: string | null;
  readonly bytes: string;
  readonly tokens: readonly Token[];
  /** Where a branch leads within its function. */
  readonly arrow?: { readonly target: number; readonly conditional: boolean };
}

export interface Hover {
  readonly offset: number;
  /** The whole field or instruction. */
  readonly span: Span;
  readonly address: string | null;
  readonly section: string | null;
  readonly symbol: string | null;
  readonly field: {
    readonly path: readonly string[];
    readonly type: string;
    readonly value: string | null;
    readonly decimal: string | null;
    readonly meaning: string | null;
    readonly link: Token | null;
    readonly purpose: string | null;
  } | null;
  readonly instruction: {
    readonly tokens: readonly Token[];
    readonly flow: string | null;
    readonly reads: readonly string[];
    readonly writes: readonly string[];
  } | null;
  readonly note: string | null;
  readonly endian: 'little' | 'big';
  /** The bytes from here on, read as each basic type that fits. */
  readonly readings: readonly { readonly type: string; readonly value: string }[];
}

export const VIEW_NAMES = [
  'sections',
  'structures',
  'thunks',
  'functions',
  'calls',
  'symbols',
] as const;
export type ViewName = (typeof VIEW_NAMES)[number];

export interface TreeItem {
  readonly label: string;
  readonly description?: string;
  readonly tooltip?: string;
  /** The name of a codicon. */
  readonly icon?: string;
  /** What a click selects. */
  readonly span?: Span | null;
  /** The mode that a click changes to, where the other would not do. */
  readonly mode?: Mode;
  /** The index of a section that opens decompressed. */
  readonly compressedSection?: number;
  /** The function that the row can add to the call graph. */
  readonly functionKey?: FunctionKey;
  readonly startsExpanded?: boolean;
}

/** What the user has chosen that the rows depend on. */
export interface TreeContext {
  /** The function whose calls are shown. */
  readonly subject: FunctionRef | null;
  readonly collapseThunks: boolean;
}

export interface TreeRow extends TreeItem {
  readonly path: readonly number[];
  readonly hasChildren: boolean;
}

export interface TreeContents {
  readonly rows: readonly TreeRow[];
  /** Why the view is empty or incomplete. */
  readonly message: string | null;
}
