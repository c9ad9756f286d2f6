import { type ChildProcess, fork } from 'node:child_process';
import * as vscode from 'vscode';
import {
  createMessageConnection,
  IPCMessageReader,
  IPCMessageWriter,
  type MessageConnection,
} from 'vscode-jsonrpc/node';
import { messageOf } from '../protocol/printable';
import {
  CLOSE_NOTIFICATION,
  type DocumentRef,
  type DocumentStatus,
  type Envelope,
  LOADING_NOTIFICATION,
  type Loading,
  type Params,
  type RequestName,
  type Result,
  STATUS_NOTIFICATION,
} from '../protocol/requests';

/** A file that kills the server each time must not do so for ever. */
const MAX_CRASHES = 4;
const CRASH_WINDOW_MILLISECONDS = 60_000;
/** A process gives all its memory back only by ending. This is long enough for a notes write to end first. */
const IDLE_MILLISECONDS = 45_000;

interface Server {
  readonly process: ChildProcess;
  readonly connection: MessageConnection;
  readonly exited: Promise<void>;
}

/** The server process, started at the first request and again after it dies. It is ended once no file is open. */
export class ServerClient implements vscode.Disposable {
  private readonly statusEmitter = new vscode.EventEmitter<DocumentStatus>();
  private readonly lossEmitter = new vscode.EventEmitter<void>();
  private readonly loadingEmitter = new vscode.EventEmitter<Loading>();
  readonly onStatus = this.statusEmitter.event;
  readonly onLoading = this.loadingEmitter.event;
  /** The server has gone, and with it all that it knew of the open documents. */
  readonly onLoss = this.lossEmitter.event;
  private server: Server | undefined;
  private crashes: number[] = [];
  private readonly documents = new Set<number>();
  private idle: NodeJS.Timeout | undefined;

  constructor(
    private readonly script: string,
    private readonly log: vscode.LogOutputChannel,
  ) {}

  /** A request that the server dies during is sent once more, to its successor. */
  async request<N extends RequestName>(
    name: N,
    document: DocumentRef,
    params: Params<N>,
    token?: vscode.CancellationToken,
  ): Promise<Result<N>> {
    const envelope: Envelope<N> = { document, params };
    this.documents.add(document.id);
    clearTimeout(this.idle);
    for (let isRetry = false; ; isRetry = true) {
      const server = this.running();
      try {
        return await (token
          ? server.connection.sendRequest<Result<N>>(name, envelope, token)
          : server.connection.sendRequest<Result<N>>(name, envelope));
      } catch (error) {
        if (server.process.connected) throw error;
        await server.exited;
        if (isRetry) throw new Error('The Binlens server stopped while it read this file.');
      }
    }
  }

  close(id: number): void {
    this.notify(CLOSE_NOTIFICATION, id);
    this.documents.delete(id);
    clearTimeout(this.idle);
    if (this.documents.size === 0) this.idle = setTimeout(() => this.dispose(), IDLE_MILLISECONDS);
  }

  stopLoading(id: number): void {
    this.notify(LOADING_NOTIFICATION, id);
  }

  restart(): void {
    this.crashes = [];
    this.dispose();
    this.lossEmitter.fire();
  }

  dispose(): void {
    const { server } = this;
    clearTimeout(this.idle);
    this.server = undefined;
    server?.process.kill();
  }

  private notify(name: string, id: number): void {
    if (this.server?.process.connected)
      this.server.connection.sendNotification(name, id).catch(() => {});
  }

  private running(): Server {
    if (this.server) return this.server;
    this.crashes = this.crashes.filter((time) => Date.now() - time < CRASH_WINDOW_MILLISECONDS);
    if (this.crashes.length >= MAX_CRASHES) {
      throw new Error(
        'The Binlens server keeps stopping. The Binlens output channel has its last words; "Binlens: Restart Server" tries again.',
      );
    }
    const child = fork(this.script, [], {
      execArgv: [],
      stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
      env: { ...process.env, ELECTRON_RUN_AS_NODE: '1' },
    });
    const connection = createMessageConnection(
      new IPCMessageReader(child),
      new IPCMessageWriter(child),
    );
    const exited = new Promise<void>((resolve) => {
      const ended = (cause: string) => {
        connection.dispose();
        resolve();
        if (this.server?.process !== child) return;
        this.log.warn(`The server ended: ${cause}`);
        this.server = undefined;
        this.crashes.push(Date.now());
        this.lossEmitter.fire();
      };
      child.once('exit', (code, signal) => ended(signal ?? `exit code ${code}`));
      child.on('error', (error) => child.pid === undefined && ended(messageOf(error)));
    });
    child.stderr?.on('data', (text: Buffer) => this.log.error(text.toString()));
    connection.onNotification(STATUS_NOTIFICATION, (status: DocumentStatus) =>
      this.statusEmitter.fire(status),
    );
    connection.onNotification(LOADING_NOTIFICATION, (loading: Loading) =>
      this.loadingEmitter.fire(loading),
    );
    connection.listen();
    this.log.info(`The server started as process ${child.pid}`);
    this.server = { process: child, connection, exited };
    return this.server;
  }
}
