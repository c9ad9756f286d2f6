import * as vscode from 'vscode';
import type { FunctionRef } from '../protocol/pictures';
import type { DocumentStatus } from '../protocol/requests';
import { VIEW_NAMES, type ViewName } from '../protocol/views';
import type { BinaryDocument } from './document';
import type { EditorProvider } from './editor-provider';
import { currentSettings } from './settings';
import { TreeView } from './tree-view';

const VIEWS_OF_CODE: readonly ViewName[] = ['thunks', 'functions', 'calls'];

/** Keeps the views on the active editor's document, through its reloads and its analysis. */
export class Sidebar implements vscode.Disposable {
  private readonly callSubjects = new WeakMap<BinaryDocument, FunctionRef>();
  private readonly typeFilters = new WeakMap<BinaryDocument, string>();
  private readonly views = VIEW_NAMES.map(
    (name) =>
      new TreeView(name, (document) => ({
        subject: this.callSubjects.get(document) ?? null,
        collapseThunks: currentSettings().collapseThunks,
        typeFilter: this.typeFilters.get(document),
      })),
  );
  private document: BinaryDocument | undefined;
  private following: vscode.Disposable | undefined;
  private readonly subscription: vscode.Disposable;

  constructor(editors: EditorProvider) {
    this.subscription = vscode.Disposable.from(
      editors.onActiveChange(() => this.follow(editors.active?.document)),
      vscode.workspace.onDidChangeConfiguration(
        (event) =>
          event.affectsConfiguration('binlens.collapseThunks') &&
          this.view('calls')?.show(this.document),
      ),
    );
  }

  async revealStructure(document: BinaryDocument, offset: number): Promise<void> {
    const rows = await document.request('structurePath', { offset });
    await this.view('structures')?.reveal(document, rows);
  }

  /** The Calls view keeps to this function while the user looks at its callers. */
  async showCalls(document: BinaryDocument, subject: FunctionRef): Promise<void> {
    const { collapseThunks } = currentSettings();
    if (document.status?.stage === 'done')
      await document.request('callQuestion', {
        query: 'around',
        subject,
        shown: [],
        collapseThunks,
      });
    this.callSubjects.set(document, subject);
    this.view('calls')?.show(document);
    await vscode.commands.executeCommand('binlens.calls.focus');
  }

  /** The view follows the text as it is typed. */
  filterTypes(document: BinaryDocument): void {
    const input = vscode.window.createInputBox();
    input.title = 'Filter Types';
    input.prompt = 'A part of a name. Leave it empty to see all';
    input.value = this.typeFilters.get(document) ?? '';
    input.onDidChangeValue((text) => {
      this.typeFilters.set(document, text.trim());
      this.view('types')?.show(this.document);
    });
    input.onDidAccept(() => {
      input.hide();
      void vscode.commands.executeCommand('binlens.types.focus');
    });
    input.onDidHide(() => input.dispose());
    input.show();
  }

  dispose(): void {
    vscode.Disposable.from(...this.views, this.subscription).dispose();
    this.following?.dispose();
  }

  private view(wanted: ViewName): TreeView | undefined {
    return this.views.find(({ name }) => name === wanted);
  }

  private follow(document: BinaryDocument | undefined): void {
    if (document === this.document) return;
    this.document = document;
    this.following?.dispose();
    const show = (names: readonly ViewName[]) => {
      for (const view of this.views) if (names.includes(view.name)) view.show(document);
      void vscode.commands.executeCommand(
        'setContext',
        'binlens.hasProject',
        !!document?.summary?.hasProject,
      );
    };
    let last: DocumentStatus | undefined;
    const onStatus = (status: DocumentStatus) => {
      if (status.notesRevision !== (last?.notesRevision ?? 0))
        show(VIEW_NAMES.filter((name) => name !== 'sections' && name !== 'symbols'));
      else if (status.revision !== last?.revision || status.stage !== last.stage)
        show(VIEWS_OF_CODE);
      last = status;
    };
    this.following =
      document &&
      vscode.Disposable.from(
        document.onLoad(() => {
          this.callSubjects.delete(document);
          show(VIEW_NAMES);
        }),
        document.onStatus(onStatus),
      );
    show(VIEW_NAMES);
  }
}
