import { closeSync, fstatSync, openSync, readSync, type Stats, statSync } from 'node:fs';
import { getSystemErrorMap } from 'node:util';
import { PagedSource } from '../bytes/paged-source';

/** The file cannot be read at all. */
export class FileError extends Error {}
/** The file is no longer the one that was opened, so what was read from it does not fit. */
export class FileChanged extends FileError {}

/** An open handle would get in the way of the build that replaces the file. */
const IDLE_MILLISECONDS = 1000;

const versionOf = ({ size, mtimeMs, ino }: Stats) => `${size} ${mtimeMs} ${ino}`;

function fileError(path: string, error: unknown): FileError {
  const { errno = 0, message } = error as NodeJS.ErrnoException;
  return new FileError(`Cannot read ${path}: ${getSystemErrorMap().get(errno)?.[1] ?? message}`);
}

/** One version of a file on disk, opened for reading only. */
export class FileSource {
  readonly bytes: PagedSource;
  readonly version: string;
  private descriptor: number | null = null;
  private readonly idle = setTimeout(() => this.close(), IDLE_MILLISECONDS).unref();

  /** `version` is that of another `FileSource`, where this must read the same file. */
  constructor(
    readonly path: string,
    version?: string,
  ) {
    const stats = this.attempt(() => statSync(path));
    if (!stats.isFile())
      throw new FileError(
        `Cannot read ${path}: it is ${stats.isDirectory() ? 'a folder' : 'not a regular file'}`,
      );
    this.version = version ?? versionOf(stats);
    this.bytes = new PagedSource(stats.size, (page, offset) => this.read(page, offset));
    this.open();
  }

  close(): void {
    if (this.descriptor !== null) closeSync(this.descriptor);
    this.descriptor = null;
  }

  private open(): number {
    this.descriptor ??= this.attempt(() => openSync(this.path, 'r'));
    this.idle.refresh();
    return this.descriptor;
  }

  private read(page: Uint8Array, offset: number): void {
    const descriptor = this.open();
    let done = 0;
    for (let count = -1; done < page.length && count !== 0; done += count) {
      count = this.attempt(() =>
        readSync(descriptor, page, done, page.length - done, offset + done),
      );
    }
    if (done < page.length || versionOf(fstatSync(descriptor)) !== this.version) {
      throw new FileChanged(`${this.path} changed while it was being read`);
    }
  }

  private attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (error) {
      throw fileError(this.path, error);
    }
  }
}
