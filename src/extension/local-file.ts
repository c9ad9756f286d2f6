import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, posix } from 'node:path';
import * as vscode from 'vscode';

export interface LocalFile {
  readonly path: string;
  release(): void;
}

/** A path that the server can read: the file's own, or that of a private copy where it is not on disk. */
export async function localFile(uri: vscode.Uri): Promise<LocalFile> {
  if (uri.scheme === 'file') return { path: uri.fsPath, release: () => {} };
  const bytes = await vscode.workspace.fs.readFile(uri);
  const folder = await mkdtemp(join(tmpdir(), 'binlens-'));
  const path = join(folder, 'copy');
  await writeFile(path, bytes);
  return {
    path,
    release: () => void rm(folder, { recursive: true, force: true, maxRetries: 5 }).catch(() => {}),
  };
}

/** Builds write in bursts; this long a pause is taken for the end of one. */
const SETTLE_MILLISECONDS = 250;

/** Calls back once a file has been written, replaced or deleted, and has then been left alone. */
export function watchFile(uri: vscode.Uri, onChange: () => void): vscode.Disposable {
  // The name could hold glob characters, so the whole folder is watched.
  const watcher = vscode.workspace.createFileSystemWatcher(
    new vscode.RelativePattern(uri.with({ path: posix.dirname(uri.path) }), '*'),
  );
  let timer: NodeJS.Timeout | undefined;
  const changed = (other: vscode.Uri) => {
    if (posix.basename(other.path) !== posix.basename(uri.path)) return;
    clearTimeout(timer);
    timer = setTimeout(onChange, SETTLE_MILLISECONDS);
  };
  watcher.onDidChange(changed);
  watcher.onDidCreate(changed);
  watcher.onDidDelete(changed);
  return vscode.Disposable.from(watcher, { dispose: () => clearTimeout(timer) });
}
