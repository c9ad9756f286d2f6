import * as vscode from 'vscode';
import type { ServerClient } from './server-client';

/** Shows a notification, with a button to cancel, from the server's first word that an export takes time until `done`. */
export function showLoading(server: ServerClient, id: number, done: Promise<unknown>): void {
  let bar: vscode.Progress<{ increment: number }> | undefined;
  let shown: number | undefined;
  const listener = server.onLoading((loading) => {
    if (loading.id !== id) return;
    if (shown === undefined)
      void vscode.window.withProgress(
        {
          location: vscode.ProgressLocation.Notification,
          title: 'Reading the export',
          cancellable: true,
        },
        (progress, token) => {
          bar = progress;
          token.onCancellationRequested(() => server.stopLoading(id));
          return done;
        },
      );
    bar?.report({ increment: (loading.progress - (shown ?? 0)) * 100 });
    shown = loading.progress;
  });
  void done.then(() => listener.dispose());
}
