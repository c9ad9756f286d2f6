import * as vscode from 'vscode';
import { BinaryDocument } from './document';
import { BinaryEditor } from './editor';
import type { ServerClient } from './server-client';

/** The default for files named like binaries. */
const VIEW_TYPE = 'binlens.editor';
/** The same editor, offered for every file without being the default for any. */
export const ANY_FILE_VIEW_TYPE = 'binlens.anyFile';

/** Makes the editors, and knows which one the user is in. */
export class EditorProvider implements vscode.CustomReadonlyEditorProvider<BinaryDocument> {
  private readonly activeEmitter = new vscode.EventEmitter<void>();
  private readonly selectionEmitter = new vscode.EventEmitter<void>();
  readonly onActiveChange = this.activeEmitter.event;
  readonly onSelectionChange = this.selectionEmitter.event;
  active: BinaryEditor | undefined;
  /** All that are open, the one used last first. */
  recent: BinaryEditor[] = [];

  constructor(
    private readonly context: vscode.ExtensionContext,
    private readonly server: ServerClient,
  ) {}

  register(): vscode.Disposable {
    const options = {
      supportsMultipleEditorsPerDocument: true,
      webviewOptions: { retainContextWhenHidden: true },
    };
    return vscode.Disposable.from(
      ...[VIEW_TYPE, ANY_FILE_VIEW_TYPE].map((type) =>
        vscode.window.registerCustomEditorProvider(type, this, options),
      ),
      vscode.window.onDidChangeWindowState(
        ({ focused }) => focused && this.active?.document.reloadIfChanged(),
      ),
    );
  }

  openCustomDocument(uri: vscode.Uri): BinaryDocument {
    return new BinaryDocument(
      uri,
      this.server,
      this.context.workspaceState,
      this.context.globalStorageUri,
    );
  }

  resolveCustomEditor(document: BinaryDocument, panel: vscode.WebviewPanel): void {
    const editor = new BinaryEditor(document, panel, this.context.extensionUri, () =>
      this.selectionEmitter.fire(),
    );
    this.remember([...this.recent, editor]);
    const track = (isActive: boolean) => {
      if (isActive) this.remember([editor, ...this.recent]);
      if (isActive === (this.active === editor)) return;
      this.active = isActive ? editor : undefined;
      void vscode.commands.executeCommand('setContext', 'binlens.active', isActive);
      this.activeEmitter.fire();
    };
    panel.onDidChangeViewState(() => {
      track(panel.active);
      if (panel.visible) void document.reloadIfChanged();
    });
    panel.onDidDispose(() => {
      track(false);
      this.remember(this.recent.filter((other) => other !== editor));
    });
    track(panel.active);
  }

  private remember(editors: readonly BinaryEditor[]): void {
    this.recent = [...new Set(editors)];
    void vscode.commands.executeCommand('setContext', 'binlens.open', this.recent.length > 0);
  }
}
