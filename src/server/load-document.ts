// Opens a document. An export, be it the file itself or one that its notes apply, is first read on the pool.
import { NotesError } from '../analysis/notes/format';
import { FileError } from '../host/file-source';
import { NearbyFiles } from '../host/nearby-files';
import { NotesStore } from '../host/notes-store';
import { holdsExport } from '../host/open-program';
import type { ThreadPool } from '../host/thread-pool';
import type { DocumentRef, DocumentStatus } from '../protocol/requests';
import { OpenDocument } from './open-document';

const PROGRESS_MILLISECONDS = 200;

export interface Listeners {
  onLoading(progress: number): void;
  onStatus(status: DocumentStatus): void;
}

function appliedExport({ surroundings }: DocumentRef): string | undefined {
  try {
    return new NotesStore(surroundings).read().export;
  } catch (error) {
    // The document reports it, when it reads the notes for itself.
    if (error instanceof NotesError) return undefined;
    throw error;
  }
}

/** A binary whose export cannot be read, or is stopped, opens without it. */
export async function loadDocument(
  ref: DocumentRef,
  pool: ThreadPool,
  signal: AbortSignal,
  { onLoading, onStatus }: Listeners,
): Promise<OpenDocument> {
  const isProgram = ref.section === null && holdsExport(ref.path);
  const applied = appliedExport(ref);
  const path = isProgram
    ? ref.path
    : applied && new NearbyFiles(ref.path, ref.surroundings).fromNotes(applied);
  if (!path) return new OpenDocument(ref, pool, onStatus, applied);

  const progress = new Int32Array(new SharedArrayBuffer(4));
  const timer = setInterval(() => onLoading((progress[0] ?? 0) / 1000), PROGRESS_MILLISECONDS);
  const loaded = await pool
    .loadExport({ path, isProgram, progress }, signal)
    .catch((error: unknown) =>
      signal.aborted ? `Reading ${path} was stopped` : Promise.reject(error),
    )
    .finally(() => clearInterval(timer));
  if (typeof loaded !== 'string')
    return new OpenDocument({ ...ref, exported: loaded }, pool, onStatus, applied);
  if (isProgram) throw new FileError(loaded);
  const document = new OpenDocument(ref, pool, onStatus, applied);
  document.session.program.diagnostics.report(null, `The export is not applied. ${loaded}`);
  return document;
}
