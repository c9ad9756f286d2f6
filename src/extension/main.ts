import * as vscode from 'vscode';
import { registerCommands } from './commands';
import { EditorProvider } from './editor-provider';
import { ServerClient } from './server-client';
import { Sidebar } from './sidebar';
import { createStatusBar } from './status-bar';

export function activate(context: vscode.ExtensionContext): void {
  const log = vscode.window.createOutputChannel('Binlens', { log: true });
  const server = new ServerClient(context.asAbsolutePath('dist/server.js'), log);
  const editors = new EditorProvider(context, server);
  const sidebar = new Sidebar(editors);
  context.subscriptions.push(
    log,
    server,
    sidebar,
    createStatusBar(editors),
    registerCommands(editors, sidebar, server),
    editors.register(),
  );
}
