import * as vscode from 'vscode';
import { ResponseError } from 'vscode-jsonrpc/node';
import { messageOf } from '../protocol/printable';
import {
  type CodeChoices,
  type DocumentRef,
  type DocumentStatus,
  ERROR_CODES,
  type Params,
  type RequestName,
  type Result,
} from '../protocol/requests';
import type { FileSummary } from '../protocol/views';
import { DocumentNotes } from './document-notes';
import { showLoading } from './loading-progress';
import { type LocalFile, localFile, watchFile } from './local-file';
import { plain } from './prompts';
import { splitSectionUri } from './section-uri';
import type { ServerClient } from './server-client';
import { changesSurroundings, surroundingsOf } from './settings';

export type DocumentState = { readonly summary: FileSummary } | { readonly failure: string };

/** The user agrees only to files whose names were shown. */
const MAX_ASKED = 3;
let nextId = 1;

/** One binary, shared by all the editors that show it. It follows the file through rebuilds. */
export class BinaryDocument implements vscode.CustomDocument {
  private readonly loadEmitter = new vscode.EventEmitter<void>();
  private readonly statusEmitter = new vscode.EventEmitter<DocumentStatus>();
  /** The file was read anew, so that all answers so far are out of date. */
  readonly onLoad = this.loadEmitter.event;
  readonly onStatus = this.statusEmitter.event;

  /** Undefined until the first load has ended. */
  state: DocumentState | undefined;
  status: DocumentStatus | undefined;
  /** Of the latest load. */
  id = 0;
  readonly notes = new DocumentNotes(this);
  private opened: Promise<{ ref: DocumentRef; file: LocalFile }> | undefined;
  private fileVersion = '';
  private readonly source;
  private readonly subscriptions: vscode.Disposable;

  constructor(
    readonly uri: vscode.Uri,
    private readonly server: ServerClient,
    private readonly storage: vscode.Memento,
    private readonly storageFolder: vscode.Uri,
  ) {
    this.source = splitSectionUri(uri);
    this.subscriptions = vscode.Disposable.from(
      this.loadEmitter,
      this.statusEmitter,
      this.notes,
      vscode.workspace.onDidChangeConfiguration(
        (event) => changesSurroundings(event) && this.load(),
      ),
      watchFile(this.source.file, () => void this.reloadIfChanged()),
      server.onLoss(() => void this.load()),
      server.onStatus((status) => {
        if (status.id !== this.id) return;
        this.status = status;
        this.statusEmitter.fire(status);
      }),
    );
    void this.load();
  }

  get summary(): FileSummary | undefined {
    return this.state && 'summary' in this.state ? this.state.summary : undefined;
  }

  get choices(): CodeChoices | null {
    return this.storage.get<CodeChoices>(this.choicesKey) ?? null;
  }

  async setChoices(choices: CodeChoices | null): Promise<void> {
    await this.storage.update(this.choicesKey, choices ?? undefined);
    await this.load();
  }

  async request<N extends RequestName>(
    name: N,
    params: Params<N>,
    token?: vscode.CancellationToken,
  ): Promise<Result<N>> {
    const opened = this.opened;
    const ref = (await opened)?.ref;
    // The server would open a closed document again, and never be told to let it go.
    if (!ref || opened !== this.opened) throw new vscode.CancellationError();
    try {
      return await this.server.request(name, ref, params, token);
    } catch (error) {
      if (
        error instanceof ResponseError &&
        error.code === ERROR_CODES.fileChanged &&
        opened === this.opened
      )
        void this.load();
      throw error;
    }
  }

  /** File watchers miss some changes, such as a build folder that is deleted and made again. */
  async reloadIfChanged(): Promise<void> {
    if (this.opened && (await this.currentVersion()) !== this.fileVersion) await this.load();
    else if (this.summary) await this.notes.read();
  }

  async load(): Promise<void> {
    this.release();
    const id = nextId++;
    this.id = id;
    this.status = undefined;
    this.opened = this.open(id);
    const loaded = this.request('summary', null).then(
      (summary) => ({ summary }),
      (error: unknown) => ({ failure: messageOf(error) }),
    );
    showLoading(this.server, id, loaded);
    const state = await loaded;
    if (id !== this.id) return;
    this.state = state;
    this.loadEmitter.fire();
    if ('failure' in state) return;
    this.request('startAnalysis', null).catch(() => {});
    void this.askToRead(state.summary.refusedFiles);
    await this.notes.read();
  }

  dispose(): void {
    this.subscriptions.dispose();
    this.release();
    this.id = 0;
  }

  /** The version in the key is that of the stored format. */
  private get choicesKey(): string {
    return `codeChoices.v1 ${this.uri.toString()}`;
  }

  private get allowedKey(): string {
    return `allowedFiles.v1 ${this.uri.toString()}`;
  }

  private get allowedFiles(): readonly string[] {
    return this.storage.get<string[]>(this.allowedKey) ?? [];
  }

  /** An export can name any file on the machine as its bytes. */
  private async askToRead(paths: readonly string[]): Promise<void> {
    if (paths.length === 0) return;
    const answer = await vscode.window.showWarningMessage(
      `This export takes its bytes from outside its own folder: ${plain(paths.slice(0, MAX_ASKED).join(', '))}`,
      'Read Them',
    );
    if (!answer || !this.opened) return;
    await this.storage.update(this.allowedKey, [
      ...this.allowedFiles,
      ...paths.slice(0, MAX_ASKED),
    ]);
    await this.load();
  }

  private async open(id: number): Promise<{ ref: DocumentRef; file: LocalFile }> {
    this.fileVersion = await this.currentVersion();
    const file = await localFile(this.source.file);
    return {
      file,
      ref: {
        id,
        path: file.path,
        section: this.source.section,
        choices: this.choices,
        allowedFiles: this.allowedFiles,
        surroundings: surroundingsOf(this.uri, this.storageFolder),
      },
    };
  }

  private currentVersion(): Thenable<string> {
    return vscode.workspace.fs.stat(this.source.file).then(
      ({ size, mtime }) => `${size} ${mtime}`,
      () => 'missing',
    );
  }

  private release(): void {
    this.opened?.then(
      ({ ref, file }) => {
        this.server.close(ref.id);
        file.release();
      },
      () => {},
    );
    this.opened = undefined;
  }
}
