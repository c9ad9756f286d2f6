// The messages between the extension and an editor's webview.
import type { TypeSelection } from './notes';
import type { FunctionRef, PictureSubject } from './pictures';
import type { DocumentStatus, Params, RequestName, Syntax } from './requests';
import type { FileSummary, Mode, Span } from './views';

export type { Mode };

export type EditorAction =
  | 'back'
  | 'forward'
  | 'showBytes'
  | 'showListing'
  | 'showGraph'
  | 'showCalls'
  | 'showSizes'
  | 'showStrings'
  | 'showOverview'
  | 'showTypes'
  | 'find'
  | 'findNext'
  | 'findPrevious'
  | 'toggleAddresses'
  | 'showHover';

export interface Settings {
  readonly syntax: Syntax;
  readonly collapseThunks: boolean;
  readonly showsSource: boolean;
  readonly showsEffects: boolean;
  readonly showsPcode: boolean;
}

/** The only requests and commands that a webview may send. */
export const WEBVIEW_REQUESTS = [
  'bytes',
  'listing',
  'hover',
  'problems',
  'picture',
  'callQuestion',
  'sizeMap',
  'sizeRows',
  'stringRows',
  'searchStep',
  'matches',
  'overview',
  'hashes',
  'entropy',
  'typeRows',
  'typeDetails',
] as const satisfies RequestName[];
export const WEBVIEW_COMMANDS = [
  'goTo',
  'goToSymbol',
  'copyHex',
  'follow',
  'disassembleHere',
  'cancelAnalysis',
  'startAnalysis',
  'reload',
  'findReferences',
  'addToCallGraph',
  'findCallPaths',
  'showCallHierarchy',
  'toggleCollapseThunks',
  'toggleEffects',
  'togglePcode',
  'exportDot',
  'exportSvg',
  'undo',
  'redo',
  'openNotes',
  'goToSource',
  'loadHeader',
  'copyAsC',
  'copyAsCompleteC',
  'copyStructure',
  'insertField',
  'replaceField',
  'addBitField',
  'renameField',
  'clearField',
  'deleteField',
  'growStructure',
  'setPacking',
] as const;
export type WebviewRequest = (typeof WEBVIEW_REQUESTS)[number];
export type WebviewCommand = (typeof WEBVIEW_COMMANDS)[number];

export type ToWebview =
  /** `generation` changes whenever what the webview has fetched is out of date. */
  | {
      readonly type: 'load';
      readonly generation: number;
      readonly summary: FileSummary;
      readonly settings: Settings;
    }
  | { readonly type: 'failure'; readonly message: string }
  | { readonly type: 'status'; readonly status: DocumentStatus }
  | {
      readonly type: 'reply';
      readonly id: number;
      readonly result?: unknown;
      readonly error?: string;
    }
  | { readonly type: 'select'; readonly span: Span; readonly mode?: Mode }
  /** Adds a function to the call graph, or finds the paths to it from the selected one. */
  | { readonly type: 'calls'; readonly query: 'around' | 'paths'; readonly subject: FunctionRef }
  | { readonly type: 'type'; readonly selection: TypeSelection }
  | { readonly type: 'action'; readonly action: EditorAction };

export interface SelectionReport {
  readonly span: Span;
  /** Of the selection's first byte. */
  readonly address: string | null;
}

export type FromWebview =
  | { readonly type: 'ready' }
  | {
      readonly type: 'request';
      readonly id: number;
      readonly name: WebviewRequest;
      readonly params: Params<WebviewRequest>;
    }
  | { readonly type: 'cancel'; readonly id: number }
  | { readonly type: 'selection'; readonly selection: SelectionReport }
  | { readonly type: 'picture'; readonly subject: PictureSubject | null }
  | { readonly type: 'type'; readonly selection: TypeSelection | null }
  | { readonly type: 'command'; readonly command: WebviewCommand };
