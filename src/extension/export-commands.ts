// The two ways in for an export of Ghidra or IDA.
import * as vscode from 'vscode';
import type { EditorCommand } from './editor-command';
import { ANY_FILE_VIEW_TYPE } from './editor-provider';

async function pickExport(
  title: string,
  argument: unknown,
  near?: vscode.Uri,
): Promise<vscode.Uri | undefined> {
  if (argument instanceof vscode.Uri) return argument;
  const defaultUri = near?.scheme === 'file' ? vscode.Uri.joinPath(near, '..') : undefined;
  return (
    await vscode.window.showOpenDialog({
      title,
      defaultUri,
      filters: { 'XML exports': ['xml'], 'All files': ['*'] },
    })
  )?.[0];
}

export async function openExport(argument: unknown): Promise<void> {
  const shown = vscode.window.activeTextEditor?.document;
  const isExport =
    shown &&
    /<(\?program_dtd|!DOCTYPE PROGRAM|PROGRAM)\s/.test(
      shown.getText(new vscode.Range(0, 0, 10, 0)),
    );
  const uri = await pickExport('Open Ghidra Export', argument ?? (isExport && shown.uri));
  if (uri) await vscode.commands.executeCommand('vscode.openWith', uri, ANY_FILE_VIEW_TYPE);
}

export const exportCommands: Readonly<Record<string, EditorCommand>> = {
  applyExport: async ({ document }, argument) => {
    const uri = await pickExport('Apply Ghidra Export', argument, document.uri);
    if (uri) await document.notes.edit({ kind: 'export', path: uri.fsPath });
  },
  removeExport: ({ document }) => document.notes.edit({ kind: 'export', path: null }),
};
