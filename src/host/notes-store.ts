import { existsSync, mkdirSync, readFileSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import { applyChanges, type NoteChange } from '../analysis/notes/changes';
import {
  formatNotes,
  NO_NOTES,
  type Notes,
  NotesError,
  parseNotes,
} from '../analysis/notes/format';
import type { Surroundings } from '../protocol/notes';
import { messageOf } from '../protocol/printable';

const READ_ONLY = ['EACCES', 'EPERM', 'EROFS'];
const MAX_SIZE = 256 * 1024 * 1024;
/** A lock this old was left by a process that died. */
const STALE_MILLISECONDS = 5000;

/** The notes file of one binary. Once the spare one exists, it is the one in use. */
export class NotesStore {
  constructor(private readonly places: Pick<Surroundings, 'notes' | 'spareNotes'>) {}

  get path(): string | null {
    const { notes, spareNotes } = this.places;
    return spareNotes !== null && (notes === null || existsSync(spareNotes)) ? spareNotes : notes;
  }

  read(): Notes {
    const { path } = this;
    return this.explaining(() => {
      const stats = path === null ? undefined : statSync(path, { throwIfNoEntry: false });
      if (path === null || !stats) return NO_NOTES;
      if (!stats.isFile() || stats.size > MAX_SIZE)
        throw new NotesError('is not a regular file of at most 256 MiB');
      return parseNotes(readFileSync(path));
    });
  }

  /** Reads, changes and writes under a lock, so that no other window's change is lost. */
  async change(changes: readonly NoteChange[], path = this.path): Promise<void> {
    if (path === null) throw new NotesError('This file has no place for notes.');
    const [{ lock }, { default: writeAtomically }] = await Promise.all([
      import('proper-lockfile'),
      import('write-file-atomic'),
    ]);
    const { spareNotes } = this.places;
    try {
      if (path === spareNotes) mkdirSync(dirname(path), { recursive: true });
      // Only a lock that another process holds is worth waiting for.
      const take = (retries: number) =>
        lock(path, {
          realpath: false,
          stale: STALE_MILLISECONDS,
          retries: { retries, factor: 1, minTimeout: 20, maxTimeout: 60, randomize: true },
        });
      const release = await take(0).catch((error: NodeJS.ErrnoException) =>
        error.code === 'ELOCKED' ? take(500) : Promise.reject(error),
      );
      try {
        const before = this.read();
        await writeAtomically(
          path,
          formatNotes(this.explaining(() => applyChanges(before, changes))),
        );
      } finally {
        await release();
      }
    } catch (error) {
      if (error instanceof NotesError) throw error;
      if (
        spareNotes === null ||
        path === spareNotes ||
        !READ_ONLY.includes((error as NodeJS.ErrnoException).code ?? '')
      )
        throw new NotesError(`The notes cannot be written to ${path}: ${messageOf(error)}`);
      await this.change(changes, spareNotes);
    }
  }

  private explaining<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw new NotesError(
        `The notes file ${this.path} ${error instanceof NotesError ? error.message : `cannot be read: ${messageOf(error)}`}`,
      );
    }
  }
}
