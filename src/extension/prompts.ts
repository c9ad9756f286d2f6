// A webview takes the focus back as the palette closes, which would dismiss an ordinary prompt.

import * as vscode from 'vscode';
import { printable } from '../protocol/printable';

export const askText = (options: vscode.InputBoxOptions) =>
  vscode.window.showInputBox({ ...options, ignoreFocusOut: true });

export const askChoice = <T extends vscode.QuickPickItem>(
  items: readonly T[],
  options: vscode.QuickPickOptions,
) => vscode.window.showQuickPick(items, { ...options, ignoreFocusOut: true });

/** Prompts and notifications make links of Markdown's syntax, commands included, and a file's names must not. */
export const plain = (text: string) => printable(text).replaceAll('](', '] (');
