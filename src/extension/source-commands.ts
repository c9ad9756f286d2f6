import * as vscode from 'vscode';
import type { BinaryEditor } from './editor';
import { pickPlace } from './pickers';
import { plain } from './prompts';

/** A file of the workspace whose path ends most like the recorded one, where only one does. */
async function findInWorkspace(recorded: string): Promise<vscode.Uri | undefined> {
  const wanted = recorded.split(/[\\/]/).reverse();
  const found = await vscode.workspace.findFiles(
    `**/${wanted[0]?.replace(/[[\]{}*?]/g, '[$&]')}`,
    undefined,
    200,
  );
  const likeness = ({ path }: vscode.Uri) =>
    path
      .split('/')
      .reverse()
      .findIndex((segment, index) => segment !== wanted[index]);
  const [best, second] = found.sort((a, b) => likeness(b) - likeness(a));
  return best && (!second || likeness(best) > likeness(second)) ? best : undefined;
}

export async function goToSource({ document, selection }: BinaryEditor): Promise<void> {
  const { path, recorded, line } = await document.request('sourceAt', {
    offset: selection.span.offset,
  });
  const uri = path === null ? await findInWorkspace(recorded) : vscode.Uri.file(path);
  if (uri) {
    await vscode.window.showTextDocument(uri, {
      selection: new vscode.Range(line - 1, 0, line - 1, 0),
      viewColumn: vscode.ViewColumn.Beside,
    });
    return;
  }
  const choice = await vscode.window.showWarningMessage(
    `${plain(recorded)} was not found. The setting binlens.sourcePaths says where it is now.`,
    'Open Settings',
  );
  if (choice)
    await vscode.commands.executeCommand('workbench.action.openSettings', 'binlens.sourcePaths');
}

/** Asks the open binaries, the one used last first. */
export async function showInBinary(editors: readonly BinaryEditor[]): Promise<void> {
  const source = vscode.window.activeTextEditor;
  if (!source) return;
  let failure: unknown;
  for (const editor of editors) {
    try {
      const places = await editor.document.request('codeOfLine', {
        path: source.document.uri.fsPath,
        line: source.selection.active.line + 1,
      });
      const place =
        places.length === 1
          ? places[0]
          : await pickPlace('This line has code in several functions', places);
      if (place) editor.select(place, 'listing');
      if (place) editor.panel.reveal();
      return;
    } catch (error) {
      failure ??= error;
    }
  }
  throw failure ?? new Error('Open the binary in Binlens first.');
}
