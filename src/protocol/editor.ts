// The messages between the extension and an editor's webview.
import type { DocumentStatus, Params, RequestName, Syntax } from './requests';
import type { FileSummary, Mode, Span } from './views';

export type { Mode };

export type EditorAction =
  'back' | 'forward' | 'showBytes' | 'showListing' | 'toggleAddresses' | 'showHover';

export interface Settings {
  readonly syntax: Syntax;
}

/** The only requests and commands that a webview may send. */
export const WEBVIEW_REQUESTS = [
  'bytes',
  'listing',
  'hover',
  'problems',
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
  | { readonly type: 'command'; readonly command: WebviewCommand };
