// The control-flow and call graphs, laid out, as plain data.
import type { FlowKind } from '../analysis/flow-graph';
import type { Syntax } from '../arch/processor';
import type { Span, Token } from './views';

/** A function or an import, as the server numbers them. It holds until the file is loaded anew. */
export type FunctionKey = number;

export interface FlowSubject {
  readonly kind: 'flow';
  /** A byte of the function. */
  readonly offset: number;
  readonly syntax: Syntax;
}

export interface CallsSubject {
  readonly kind: 'calls';
  readonly functions: readonly FunctionKey[];
  /** The calls from each of these to the next are highlighted. */
  readonly path: readonly FunctionKey[];
  readonly collapseThunks: boolean;
}

export type PictureSubject = FlowSubject | CallsSubject;

export interface BlockRow extends Span {
  readonly address: string;
  readonly tokens: readonly Token[];
}

export interface GraphNode {
  readonly key: number;
  /** An `exit` is a place outside the function, and `more` stands for blocks that are left out. */
  readonly kind: 'entry' | 'block' | 'exit' | 'more' | 'function' | 'thunk' | 'import';
  readonly title: string;
  /** A word or two beside the title, such as "loop". */
  readonly badge: string | null;
  readonly isOnCycle: boolean;
  readonly isHighlighted: boolean;
  /** Where it starts in the file. */
  readonly offset: number | null;
  readonly rows: readonly BlockRow[];
  /** How many of a function's callers and callees are not in the picture. */
  readonly hidden: { readonly callers: number; readonly callees: number } | null;
}

export interface GraphEdge {
  /** Indices of nodes. */
  readonly from: number;
  readonly to: number;
  readonly kind: FlowKind | 'call' | 'tail';
  /** Whether it goes back to the start of a loop. */
  readonly closesLoop: boolean;
  readonly isHighlighted: boolean;
  /** The call sites that it stands for. */
  readonly sites: readonly {
    readonly offset: number | null;
    readonly text: string;
    readonly isTail: boolean;
    /** Whether another overlay may hold the callee instead. */
    readonly isAmbiguous: boolean;
  }[];
}

/** A graph with all its text, before it is laid out. */
export interface Drawing {
  readonly kind: PictureSubject['kind'];
  readonly title: string;
  /** Why it is not whole. */
  readonly message: string | null;
  readonly nodes: readonly GraphNode[];
  readonly edges: readonly GraphEdge[];
}

export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

export interface Picture extends Drawing {
  readonly width: number;
  readonly height: number;
  /** `label` is the title, cut to fit. */
  readonly nodes: readonly (GraphNode & Box & { readonly label: string })[];
  readonly edges: readonly (GraphEdge & {
    readonly path: string;
    readonly middle: { readonly x: number; readonly y: number };
  })[];
}

/** The measures that the layout assumes, in pixels. Text is in a monospace font. */
export const PICTURE_METRICS = { fontSize: 12, rowHeight: 17, padding: 7 } as const;

export type CallQuery = 'around' | 'callers' | 'callees' | 'reaches' | 'reachedBy' | 'paths';

/** A function by its key, or by a byte of it or of its import slot. */
export type FunctionRef = { readonly key: FunctionKey } | { readonly offset: number };

export interface CallQuestion {
  readonly query: CallQuery;
  readonly subject: FunctionRef;
  /** The other end, for `paths`. */
  readonly other?: FunctionRef;
  /** What the picture holds already, and is to keep. */
  readonly shown: readonly FunctionKey[];
  readonly collapseThunks: boolean;
}

export interface CallAnswer extends Pick<CallsSubject, 'functions' | 'path'> {
  readonly subject: FunctionKey;
  readonly message: string | null;
}
