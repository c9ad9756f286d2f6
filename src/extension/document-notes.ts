import * as vscode from 'vscode';
import type { NoteChange, NoteEdit, NotesState } from '../protocol/notes';
import { printable } from '../protocol/printable';
import type { BinaryDocument } from './document';
import { watchFile } from './local-file';

const reversed = (changes: readonly NoteChange[]) =>
  changes
    .map((change) => ({ ...change, before: change.after, after: change.before }) as NoteChange)
    .reverse();

/** A document's notes as this window sees them: its history of edits, and the files that it follows. */
export class DocumentNotes implements vscode.Disposable {
  state: NotesState | undefined;
  private readonly done: (readonly NoteChange[])[] = [];
  private readonly undone: (readonly NoteChange[])[] = [];
  private readonly problems = vscode.languages.createDiagnosticCollection('Binlens');
  private readonly watchers = new Map<string, vscode.Disposable>();
  /** One change at a time, each planned on the result of the last. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(private readonly document: BinaryDocument) {}

  async read(haveHeadersChanged = false): Promise<void> {
    await this.document.request('readNotes', { haveHeadersChanged }).then(
      (state) => this.accept(state),
      () => {},
    );
  }

  edit(edit: NoteEdit): Promise<void> {
    return this.inTurn(async () => {
      const changes = await this.document.request('planEdit', edit);
      if (changes.length === 0) return;
      this.accept(await this.document.request('changeNotes', changes));
      this.done.push(changes);
      this.undone.length = 0;
    });
  }

  undo(): Promise<void> {
    return this.replay(this.done, this.undone, 'undo');
  }

  redo(): Promise<void> {
    return this.replay(this.undone, this.done, 'redo');
  }

  dispose(): void {
    vscode.Disposable.from(this.problems, ...this.watchers.values()).dispose();
  }

  /** A step that another window has overtaken is dropped, so that it does not block the ones before it. */
  private replay(
    from: (readonly NoteChange[])[],
    to: (readonly NoteChange[])[],
    verb: string,
  ): Promise<void> {
    return this.inTurn(async () => {
      const changes = this.document.status?.notesProblem ? from.at(-1) : from.pop();
      if (!changes) return void vscode.window.setStatusBarMessage(`No note to ${verb}`, 3000);
      this.accept(await this.document.request('changeNotes', reversed(changes)));
      to.push(reversed(changes));
    });
  }

  private inTurn(action: () => Promise<void>): Promise<void> {
    const result = this.queue.then(action);
    this.queue = result.catch(() => {});
    return result;
  }

  private accept(state: NotesState): void {
    this.state = state;
    const { notesFile, headers, headerProblems, exportFile } = state;
    if (state.isExportStale) void this.document.load();
    const files = new Set([...headers, notesFile, exportFile].filter((path) => path !== null));
    for (const [path, watcher] of this.watchers) {
      if (files.has(path)) continue;
      watcher.dispose();
      this.watchers.delete(path);
    }
    for (const path of files)
      if (!this.watchers.has(path))
        this.watchers.set(
          path,
          watchFile(
            vscode.Uri.file(path),
            () => void (path === exportFile ? this.document.load() : this.read(path !== notesFile)),
          ),
        );
    this.problems.clear();
    this.problems.set(
      headerProblems.map(({ file, line, message }) => {
        const diagnostic = new vscode.Diagnostic(
          new vscode.Range(line - 1, 0, line - 1, Number.MAX_SAFE_INTEGER),
          printable(message),
        );
        diagnostic.source = 'Binlens';
        return [vscode.Uri.file(file), [diagnostic]] as [vscode.Uri, vscode.Diagnostic[]];
      }),
    );
  }
}
