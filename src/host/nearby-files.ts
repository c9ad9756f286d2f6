// Debug files, headers and source files. Their names come from files that may be hostile, so only
// regular files of a sane size are read, and none from another machine's share.
import { readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { crc32 } from 'node:zlib';
import { type ByteSource, readInBulk } from '../bytes/source';
import { decodeTextFile } from '../bytes/text-file';
import { memoize } from '../collections/lazy';
import type { HeaderFile, Search } from '../formats/c-header';
import { debugIdOf } from '../formats/dwarf/links';
import { loadProgram } from '../formats/registry';
import type { DebugLink } from '../program/debug-info';
import type { Program } from '../program/program';
import type { Surroundings } from '../protocol/notes';
import type { Files, Opened } from '../queries/files';
import { FileError, FileSource } from './file-source';

const MAX_TEXT_SIZE = 32 * 1024 * 1024;
const SYSTEM_DEBUG_FOLDER = '/usr/lib/debug';

/** On Windows, merely looking at such a path sends the user's credentials there. */
const shareOf = (path: string) => /^[\\/]{2}[^\\/]+/.exec(path)?.[0].toLowerCase();

export const isOnOtherShare = (path: string, folder: string) =>
  !!shareOf(path) && shareOf(path) !== shareOf(folder);

function checksumOf(source: ByteSource): number {
  const STEP = 4 * 1024 * 1024;
  let sum = 0;
  for (let offset = 0; offset < source.length; offset += STEP)
    sum = crc32(readInBulk(source, offset, STEP), sum);
  return sum;
}

export class NearbyFiles implements Files {
  readonly source = memoize((recorded: string) => {
    const plain = recorded.replaceAll('\\', '/');
    const mapped = Object.entries(this.surroundings.sourcePaths)
      .map(([from, to]) => [from.replaceAll('\\', '/').replace(/\/$/, ''), to] as const)
      .filter(([from]) => plain.startsWith(`${from}/`))
      .sort(([a], [b]) => b.length - a.length)
      .map(([from, to]) => join(to, plain.slice(from.length)));
    for (const candidate of [...mapped, recorded]) {
      const file = this.text(resolve(this.folder, candidate));
      if (file) return { path: file.path, lines: file.text.split('\n') };
    }
    return null;
  });
  private readonly folder: string;
  private readonly folders = new Map<Program, string>();

  constructor(
    private readonly path: string,
    private readonly surroundings: Omit<Surroundings, 'spareNotes'>,
  ) {
    this.folder = dirname(resolve(path));
  }

  /** In the order in which gdb looks. */
  debugFile({ buildId, name, checksum }: DebugLink, owner: Program): Program | null {
    const own = this.folders.get(owner) ?? dirname(realpathSync(this.path));
    const roots = [...this.surroundings.debugFolders, SYSTEM_DEBUG_FOLDER];
    const byId = buildId
      ? roots.map((root) =>
          join(root, '.build-id', buildId.slice(0, 2), `${buildId.slice(2)}.debug`),
        )
      : [];
    const folders = [
      own,
      join(own, '.debug'),
      this.folder,
      ...roots.flatMap((root) => [join(root, own.replace(/^([a-z]):/i, '$1')), root]),
    ];
    const byName = name
      ? [resolve(own, name), ...folders.map((folder) => join(folder, basename(name)))]
      : [];
    for (const path of new Set([...byId, ...byName])) {
      if (this.sizeOf(path) === null || realpathSync(path) === realpathSync(this.path)) continue;
      try {
        const file = loadProgram(new FileSource(path).bytes);
        const id = debugIdOf(file);
        if (buildId && id ? id !== buildId : checksum !== checksumOf(file.source)) continue;
        this.folders.set(file, dirname(realpathSync(path)));
        return file;
      } catch (error) {
        if (!(error instanceof FileError)) throw error;
      }
    }
    return null;
  }

  header(stored: string): ReturnType<Files['header']> {
    const path = resolve(this.notesFolder, stored);
    return (
      this.text(path) ?? {
        path,
        failure:
          this.sizeOf(path) === null
            ? 'This header was not found'
            : 'This header cannot be read, or is larger than 32 MiB',
      }
    );
  }

  /** The last resort is the folder above the header's, as for `<linux/types.h>` within its own tree. */
  include(
    name: string,
    from: string,
    { kind, multiarch }: Search,
    opened: Opened,
  ): HeaderFile | null {
    const paths = this.surroundings.includePaths.flatMap((folder) =>
      multiarch ? [resolve(folder, multiarch), resolve(folder)] : resolve(folder),
    );
    const plain = name.replaceAll('\\', '/');
    const above = plain.includes('/') ? [dirname(dirname(from))] : [];
    const folders = {
      quoted: [dirname(from), ...paths, ...above],
      angled: [...paths, dirname(from), ...above],
      standard: paths,
      next: paths.slice(paths.findLastIndex((folder) => resolve(folder, plain) === from) + 1),
    }[kind];
    for (const folder of folders) {
      const path = resolve(folder, plain);
      if (!opened.has(path)) opened.set(path, this.text(path));
      const file = opened.get(path);
      // A header may include itself on purpose, but not by a name in angles that merely lies beside it.
      if (file && (file.path !== from || kind === 'quoted')) return file;
    }
    return null;
  }

  /** Relative where it can be, so that the notes hold in another checkout. */
  pathForNotes(path: string): string {
    const near = relative(this.notesFolder, path);
    return this.surroundings.notes === null || isAbsolute(near) ? path : near.replaceAll(sep, '/');
  }

  fromNotes(stored: string): string | undefined {
    const path = resolve(this.notesFolder, stored);
    return isOnOtherShare(path, this.folder) ? undefined : path;
  }

  private get notesFolder(): string {
    return dirname(resolve(this.surroundings.notes ?? this.path));
  }

  private sizeOf(path: string): number | null {
    if (isOnOtherShare(path, this.folder)) return null;
    try {
      const stats = statSync(path);
      return stats.isFile() ? stats.size : null;
    } catch {
      return null;
    }
  }

  private text(path: string): { path: string; text: string } | null {
    const size = this.sizeOf(path);
    try {
      // The kernel's own files claim to be empty, and some never end.
      return size === null || size > MAX_TEXT_SIZE
        ? null
        : { path, text: size === 0 ? '' : decodeTextFile(readFileSync(path)) };
    } catch {
      return null;
    }
  }
}
