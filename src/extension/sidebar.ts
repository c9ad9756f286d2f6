import * as vscode from 'vscode';
import type { DocumentStatus } from '../protocol/requests';
import { VIEW_NAMES, type ViewName } from '../protocol/views';
import type { BinaryDocument } from './document';
import type { EditorProvider } from './editor-provider';
import { TreeView } from './tree-view';

const VIEWS_OF_CODE: readonly ViewName[] = ['thunks', 'functions'];

/** Keeps the views on the active editor's document, through its reloads and its analysis. */
export class Sidebar implements vscode.Disposable {
  private readonly views = VIEW_NAMES.map((name) => new TreeView(name));
  private document: BinaryDocument | undefined;
  private following: vscode.Disposable | undefined;
  private readonly subscription: vscode.Disposable;

  constructor(editors: EditorProvider) {
    this.subscription = editors.onActiveChange(() => this.follow(editors.active?.document));
  }

  async revealStructure(document: BinaryDocument, offset: number): Promise<void> {
    const rows = await document.request('structurePath', { offset });
    await this.views.find(({ name }) => name === 'structures')?.reveal(document, rows);
  }

  dispose(): void {
    vscode.Disposable.from(...this.views, this.subscription).dispose();
    this.following?.dispose();
  }

  private follow(document: BinaryDocument | undefined): void {
    if (document === this.document) return;
    this.document = document;
    this.following?.dispose();
    const show = (names: readonly ViewName[]) => {
      for (const view of this.views) if (names.includes(view.name)) view.show(document);
    };
    let last: DocumentStatus | undefined;
    const onStatus = (status: DocumentStatus) => {
      if (status.revision !== last?.revision || status.stage !== last.stage) show(VIEWS_OF_CODE);
      last = status;
    };
    this.following =
      document &&
      vscode.Disposable.from(
        document.onLoad(() => show(VIEW_NAMES)),
        document.onStatus(onStatus),
      );
    show(VIEW_NAMES);
  }
}
