import { randomBytes } from 'node:crypto';
import * as vscode from 'vscode';
import {
  type EditorAction,
  type FromWebview,
  type Mode,
  type SelectionReport,
  type ToWebview,
  WEBVIEW_COMMANDS,
  WEBVIEW_REQUESTS,
} from '../protocol/editor';
import type { TypeSelection } from '../protocol/notes';
import type { FunctionRef, PictureSubject } from '../protocol/pictures';
import { messageOf } from '../protocol/printable';
import type { Span } from '../protocol/views';
import type { BinaryDocument } from './document';
import { currentSettings } from './settings';

/** One tab: a webview, and its line to the document. */
export class BinaryEditor {
  selection: SelectionReport = { span: { offset: 0, size: 1 }, address: null };
  /** The graph that is shown. */
  picture: PictureSubject | null = null;
  /** What the Types page shows, while it is in front. */
  typeSelection: TypeSelection | null = null;
  private readonly pending = new Map<number, vscode.CancellationTokenSource>();
  /** Messages for a webview that has no file to show yet; null once it has. */
  private waiting: ToWebview[] | null = [];
  private isReady = false;
  private isClosed = false;

  constructor(
    readonly document: BinaryDocument,
    readonly panel: vscode.WebviewPanel,
    extensionUri: vscode.Uri,
    private readonly onSelection: () => void,
  ) {
    const assets = vscode.Uri.joinPath(extensionUri, 'dist');
    panel.webview.options = { enableScripts: true, localResourceRoots: [assets] };
    panel.webview.html = pageHtml(panel.webview, assets);
    const subscriptions = vscode.Disposable.from(
      panel.webview.onDidReceiveMessage((message: FromWebview) => this.receive(message)),
      document.onLoad(() => this.sendState()),
      document.onStatus((status) => this.post({ type: 'status', status })),
      vscode.workspace.onDidChangeConfiguration(
        (event) => event.affectsConfiguration('binlens') && this.sendState(),
      ),
    );
    panel.onDidDispose(() => {
      this.isClosed = true;
      subscriptions.dispose();
    });
  }

  /** Selects bytes and scrolls to them, as a step that Back undoes. */
  select(span: Span, mode?: Mode): void {
    this.selection = { span, address: null };
    this.postOnceLoaded({ type: 'select', span, mode });
  }

  act(action: EditorAction): void {
    this.postOnceLoaded({ type: 'action', action });
  }

  askCalls(query: 'around' | 'paths', subject: FunctionRef): void {
    this.postOnceLoaded({ type: 'calls', query, subject });
  }

  showType(selection: TypeSelection): void {
    this.postOnceLoaded({ type: 'type', selection });
  }

  private post(message: ToWebview): void {
    if (!this.isClosed) void this.panel.webview.postMessage(message);
  }

  private postOnceLoaded(message: ToWebview): void {
    if (this.waiting) this.waiting.push(message);
    else this.post(message);
  }

  private sendState(): void {
    const { state, status, id } = this.document;
    if (!state || !this.isReady) return;
    this.post(
      'summary' in state
        ? { type: 'load', generation: id, summary: state.summary, settings: currentSettings() }
        : { type: 'failure', message: state.failure },
    );
    if (status) this.post({ type: 'status', status });
    for (const message of this.waiting ?? []) this.post(message);
    this.waiting = null;
  }

  private receive(message: FromWebview): void {
    switch (message.type) {
      case 'ready':
        this.isReady = true;
        this.sendState();
        break;
      case 'request':
        if (WEBVIEW_REQUESTS.includes(message.name)) void this.forward(message);
        break;
      case 'cancel':
        this.pending.get(message.id)?.cancel();
        break;
      case 'selection':
        this.selection = message.selection;
        this.onSelection();
        break;
      case 'picture':
        this.picture = message.subject;
        break;
      case 'type':
        this.typeSelection = message.selection;
        break;
      case 'command':
        if (WEBVIEW_COMMANDS.includes(message.command))
          void vscode.commands.executeCommand(`binlens.${message.command}`, this);
    }
  }

  private async forward({ id, name, params }: FromWebview & { type: 'request' }): Promise<void> {
    const cancellation = new vscode.CancellationTokenSource();
    this.pending.set(id, cancellation);
    try {
      this.post({
        type: 'reply',
        id,
        result: await this.document.request(name, params, cancellation.token),
      });
    } catch (error) {
      this.post({ type: 'reply', id, error: messageOf(error) });
    } finally {
      this.pending.delete(id);
      cancellation.dispose();
    }
  }
}

function pageHtml(webview: vscode.Webview, assets: vscode.Uri): string {
  const nonce = randomBytes(16).toString('base64');
  const asset = (name: string) => webview.asWebviewUri(vscode.Uri.joinPath(assets, name));
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; font-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
<link rel="stylesheet" href="${asset('webview.css')}">
</head>
<body data-vscode-context='{"preventDefaultContextMenuItems": true}'>
<script nonce="${nonce}" src="${asset('webview.js')}"></script>
</body>
</html>`;
}
