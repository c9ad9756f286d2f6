// The server process. It talks JSON-RPC over the channel to its parent, and ends when that closes.
import {
  type CancellationToken,
  createMessageConnection,
  ErrorCodes,
  IPCMessageReader,
  IPCMessageWriter,
  ResponseError,
} from 'vscode-jsonrpc/node';
import { NotesError } from '../analysis/notes/format';
import { FormatError } from '../bytes/format-error';
import { FileChanged, FileError } from '../host/file-source';
import { ThreadPool } from '../host/thread-pool';
import { messageOf } from '../protocol/printable';
import {
  CLOSE_NOTIFICATION,
  type DocumentRef,
  type Envelope,
  ERROR_CODES,
  LOADING_NOTIFICATION,
  type RequestName,
  STATUS_NOTIFICATION,
} from '../protocol/requests';
import { NoAnswer } from '../queries/no-answer';
import { handlers } from './handlers';
import { loadDocument } from './load-document';
import type { OpenDocument } from './open-document';

/** The Language Server Protocol's code for a request that its sender withdrew. */
const REQUEST_CANCELLED = -32800;

const connection = createMessageConnection(
  new IPCMessageReader(process),
  new IPCMessageWriter(process),
);
const documents = new Map<number, { opened: Promise<OpenDocument>; loading: AbortController }>();
const pool = new ThreadPool();

function documentFor(ref: DocumentRef): Promise<OpenDocument> {
  const known = documents.get(ref.id);
  if (known) return known.opened;
  const loading = new AbortController();
  const opened = loadDocument(ref, pool, loading.signal, {
    onLoading: (progress) =>
      void connection.sendNotification(LOADING_NOTIFICATION, { id: ref.id, progress }),
    onStatus: (status) => void connection.sendNotification(STATUS_NOTIFICATION, status),
  });
  documents.set(ref.id, { opened, loading });
  return opened;
}

function errorReply(error: unknown): ResponseError {
  if (error instanceof NoAnswer || error instanceof NotesError)
    return new ResponseError(ERROR_CODES.noAnswer, error.message);
  if (error instanceof FileChanged)
    return new ResponseError(ERROR_CODES.fileChanged, error.message);
  if (error instanceof FileError || error instanceof FormatError)
    return new ResponseError(ERROR_CODES.unreadable, error.message);
  console.error(error);
  return new ResponseError(
    ErrorCodes.InternalError,
    `Internal error in Binlens: ${messageOf(error)}`,
  );
}

function serve<N extends RequestName>(name: N): void {
  connection.onRequest(
    name,
    async ({ document: ref, params }: Envelope<N>, token: CancellationToken) => {
      // Requests that queued behind a slow one are often withdrawn by the time their turn comes.
      if (token.isCancellationRequested) return new ResponseError(REQUEST_CANCELLED, 'Cancelled');
      const aborter = new AbortController();
      token.onCancellationRequested(() => aborter.abort());
      try {
        const document = await documentFor(ref);
        const result = await handlers[name](document, params, aborter.signal);
        document.reportStatus();
        return result;
      } catch (error) {
        return aborter.signal.aborted || !documents.has(ref.id)
          ? new ResponseError(REQUEST_CANCELLED, 'Cancelled')
          : errorReply(error);
      }
    },
  );
}

for (const name of Object.keys(handlers)) serve(name as RequestName);
connection.onNotification(CLOSE_NOTIFICATION, (id: number) => {
  documents.get(id)?.loading.abort();
  documents.get(id)?.opened.then(
    (document) => document.close(),
    () => {},
  );
  documents.delete(id);
});
connection.onNotification(LOADING_NOTIFICATION, (id: number) => documents.get(id)?.loading.abort());
process.on('disconnect', () => process.exit(0));
connection.listen();
