// What the editor draws, as plain data.

import type { TypeSelection } from './notes';
import type { FunctionKey, FunctionRef } from './pictures';

export type Mode =
  'bytes' | 'listing' | 'graph' | 'calls' | 'sizes' | 'strings' | 'overview' | 'types';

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
  /** Whether what its instructions do can be said. */
  readonly hasEffects: boolean;
  /** Whether it is an export, or has one laid over it. */
  readonly hasProject: boolean;
  /** The files that an export wants its bytes from, once the user agrees. */
  readonly refusedFiles: readonly string[];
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
  /** The bytes that nobody knows. */
  readonly unknown: readonly Span[];
  /** What starts in the page, and first what continues into it. */
  readonly labels: readonly (Span & {
    readonly text: string;
    readonly major: boolean;
    readonly isNote?: boolean;
  })[];
  /** The loaded parts of the page, each with its first address in hex digits, and its space unless that is the default. */
  readonly loaded: readonly (Span & { readonly address: string; readonly space?: string })[];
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
    | 'comment'
    | 'note'
    | 'source';
  /** The offset that a click leads to. */
  readonly target?: number;
}

export interface ListingRow extends Span {
  /** The first four stand between the others, and take no bytes. */
  readonly kind: 'section' | 'function' | 'label' | 'source' | 'code' | 'data';
  readonly address: string | null;
  readonly bytes: string;
  readonly tokens: readonly Token[];
  /** What an instruction does, where that was asked for. */
  readonly effect?: readonly Token[] | null;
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
    /** For a variable or an applied type, the field as C names it. */
    readonly expression: string | null;
    /** The other union members and bit-fields in the same byte. */
    readonly sharers: readonly { readonly expression: string; readonly value: string }[];
    /** The whole string, for one of its characters. */
    readonly text: string | null;
    readonly type: string;
    readonly value: string | null;
    readonly decimal: string | null;
    readonly meaning: string | null;
    readonly link: Token | null;
    readonly purpose: string | null;
  } | null;
  readonly instruction: {
    readonly tokens: readonly Token[];
    /** What it does, in one line. */
    readonly effect: readonly Token[] | null;
    readonly pcode: readonly string[] | null;
    readonly flow: string | null;
    readonly reads: readonly string[];
    readonly writes: readonly string[];
  } | null;
  /** Such as `main.c:12`. */
  readonly source: string | null;
  /** Of the function around it. */
  readonly signature: string | null;
  /** The user's. */
  readonly remarks: readonly string[];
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
  'types',
  'notes',
  'project',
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
  /** The type that a click shows. */
  readonly type?: TypeSelection & { readonly isEditable: boolean };
  /** The path in the notes of the header that the row stands for. */
  readonly header?: string;
  readonly note?: { readonly id: string; readonly isStale: boolean };
  readonly startsExpanded?: boolean;
}

/** What the user has chosen that the rows depend on. */
export interface TreeContext {
  /** The function whose calls are shown. */
  readonly subject: FunctionRef | null;
  readonly collapseThunks: boolean;
  readonly typeFilter?: string;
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
