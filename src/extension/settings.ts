import { createHash } from 'node:crypto';
import { homedir } from 'node:os';
import { basename, join } from 'node:path';
import * as vscode from 'vscode';
import type { Settings } from '../protocol/editor';
import type { Surroundings } from '../protocol/notes';

export function currentSettings(): Settings {
  const settings = vscode.workspace.getConfiguration('binlens');
  return {
    syntax: settings.get('x86Syntax') === 'att' ? 'att' : 'intel',
    collapseThunks: settings.get('collapseThunks') !== false,
    showsSource: settings.get('showSourceLines') !== false,
    showsEffects: settings.get('showEffects') === true,
    showsPcode: settings.get('showPcode') === true,
  };
}

export const changesSurroundings = (event: vscode.ConfigurationChangeEvent) =>
  ['sourcePaths', 'debugFolders', 'includePaths'].some((name) =>
    event.affectsConfiguration(`binlens.${name}`),
  );

/** `storage` is the extension's own folder. */
export function surroundingsOf(uri: vscode.Uri, storage: vscode.Uri): Surroundings {
  const settings = vscode.workspace.getConfiguration('binlens', uri);
  const workspace =
    (vscode.workspace.getWorkspaceFolder(uri) ?? vscode.workspace.workspaceFolders?.[0])?.uri
      .fsPath ?? '';
  const expand = (path: unknown) =>
    String(path)
      .replace(/\$\{workspaceFolder\}/g, () => workspace)
      .replace(/^~(?=$|[\\/])/, homedir);
  const folders = (name: string) => [settings.get(name) ?? []].flat().map(expand);
  const key = createHash('sha256').update(uri.toString()).digest('hex').slice(0, 16);
  return {
    notes: uri.scheme === 'file' ? `${uri.fsPath}.binlens.json` : null,
    spareNotes: join(
      storage.fsPath,
      'notes',
      `${basename(uri.path)
        .replace(/[^\w.-]/g, '_')
        .slice(0, 100)}.${key}.binlens.json`,
    ),
    debugFolders: folders('debugFolders'),
    includePaths: folders('includePaths'),
    sourcePaths: Object.fromEntries(
      Object.entries(settings.get<object>('sourcePaths') ?? {}).map(([from, to]) => [
        from,
        expand(to),
      ]),
    ),
  };
}

/** Turns a setting on or off, in the workspace where that has its own value. */
export const toggleSetting = (name: string) => (): Thenable<void> => {
  const settings = vscode.workspace.getConfiguration('binlens');
  return settings.update(
    name,
    !settings.get(name),
    settings.inspect(name)?.workspaceValue === undefined,
  );
};
