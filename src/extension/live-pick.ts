import * as vscode from 'vscode';
import { messageOf, printable } from '../protocol/printable';

export interface ValueItem<T> extends vscode.QuickPickItem {
  readonly value?: T;
}

/** Quick picks draw `$(name)` as an icon, and a file's names must not. */
export const literal = (text: string) => printable(text).replaceAll('$(', '\\$(');

/** A quick pick whose items the server finds anew for each thing typed. Undefined where the user backs out. */
export function livePick<T>(
  title: string | undefined,
  placeholder: string,
  search: (text: string, token: vscode.CancellationToken) => Promise<ValueItem<T>[]>,
): Promise<T | undefined> {
  const pick = vscode.window.createQuickPick<ValueItem<T>>();
  pick.title = title;
  // A titled one is a step of a command; see prompts.ts.
  pick.ignoreFocusOut = title !== undefined;
  pick.placeholder = placeholder;
  let cancellation: vscode.CancellationTokenSource | undefined;
  let latest: Promise<ValueItem<T>[]> = Promise.resolve([]);
  const update = async (text: string) => {
    cancellation?.cancel();
    cancellation = new vscode.CancellationTokenSource();
    const { token } = cancellation;
    pick.busy = true;
    latest = search(text, token).catch((error: unknown) => [
      { label: `$(warning) ${literal(messageOf(error))}` },
    ]);
    const items = await latest;
    if (token.isCancellationRequested) return;
    pick.items = items.map((item) => ({ ...item, alwaysShow: true }));
    pick.busy = false;
  };
  return new Promise((resolve) => {
    pick.onDidChangeValue(update);
    pick.onDidAccept(async () => {
      // Enter may come before the answer to the last key has been shown.
      const [selected] = pick.selectedItems;
      const items = await latest;
      const value = (items.find((item) => item.value === selected?.value) ?? items[0])?.value;
      if (value === undefined) return;
      resolve(value);
      pick.hide();
    });
    pick.onDidHide(() => {
      cancellation?.cancel();
      pick.dispose();
      resolve(undefined);
    });
    pick.show();
    void update('');
  });
}
