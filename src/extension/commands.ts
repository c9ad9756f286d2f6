import * as vscode from 'vscode';
import type { EditorAction } from '../protocol/editor';
import { messageOf } from '../protocol/printable';
import type { CopyFormat } from '../protocol/requests';
import { disassembleHere } from './disassemble-here';
import { BinaryEditor } from './editor';
import { type EditorCommand, rowOf } from './editor-command';
import { ANY_FILE_VIEW_TYPE, type EditorProvider } from './editor-provider';
import { exportCommands, openExport } from './export-commands';
import { askAboutFunction, exportGraph } from './graph-commands';
import { noteCommands } from './note-commands';
import { goToLocation, goToSymbol, showReferences } from './pickers';
import { plain } from './prompts';
import { sectionUri } from './section-uri';
import type { ServerClient } from './server-client';
import { toggleSetting } from './settings';
import type { Sidebar } from './sidebar';
import { goToSource, showInBinary } from './source-commands';
import { SELECT_ROW_COMMAND, type TreeElement } from './tree-view';
import { typeCommands } from './type-commands';

const action =
  (name: EditorAction): EditorCommand =>
  (editor) =>
    editor.act(name);

const copy =
  (format: CopyFormat): EditorCommand =>
  async ({ document, selection }) =>
    vscode.env.clipboard.writeText(await document.request('copy', { ...selection.span, format }));

function tell(error: unknown): void {
  if (!(error instanceof vscode.CancellationError))
    void vscode.window.showWarningMessage(plain(messageOf(error)));
}

async function open(argument: unknown): Promise<void> {
  const input = vscode.window.tabGroups.activeTabGroup.activeTab?.input;
  const current = input instanceof vscode.TabInputText ? input.uri : undefined;
  const uri =
    argument instanceof vscode.Uri
      ? argument
      : (
          await vscode.window.showOpenDialog({ title: 'Open in Binlens', defaultUri: current })
        )?.[0];
  if (uri) await vscode.commands.executeCommand('vscode.openWith', uri, ANY_FILE_VIEW_TYPE);
}

function openDecompressed({ document, row }: TreeElement): Thenable<unknown> | undefined {
  if (row.compressedSection === undefined) return undefined;
  return vscode.commands.executeCommand(
    'vscode.openWith',
    sectionUri(document.uri, row.compressedSection, row.label),
    ANY_FILE_VIEW_TYPE,
  );
}

export function registerCommands(
  editors: EditorProvider,
  sidebar: Sidebar,
  server: ServerClient,
): vscode.Disposable {
  const inEditor: Readonly<Record<string, EditorCommand>> = {
    goTo: (editor, text) => goToLocation(editor, typeof text === 'string' ? text : undefined),
    goToSymbol,
    findReferences: showReferences,
    follow: async (editor) =>
      editor.select(
        await editor.document.request('follow', { offset: editor.selection.span.offset }),
      ),
    revealInStructures: ({ document, selection }) =>
      sidebar.revealStructure(document, selection.span.offset),
    disassembleHere,
    forgetDisassembly: ({ document }) => document.setChoices(null),
    startAnalysis: ({ document }) => document.request('startAnalysis', null),
    cancelAnalysis: ({ document }) => document.request('cancelAnalysis', null),
    reload: ({ document }) => document.load(),
    copyHex: copy('hex'),
    copyText: copy('text'),
    copyCArray: copy('c'),
    copyBase64: copy('base64'),
    back: action('back'),
    forward: action('forward'),
    showBytes: action('showBytes'),
    showListing: action('showListing'),
    showGraph: action('showGraph'),
    showCalls: action('showCalls'),
    showSizes: action('showSizes'),
    showStrings: action('showStrings'),
    showOverview: action('showOverview'),
    find: action('find'),
    findNext: action('findNext'),
    findPrevious: action('findPrevious'),
    showCallHierarchy: ({ document, selection }) =>
      sidebar.showCalls(document, { offset: selection.span.offset }),
    addToCallGraph: (editor, argument) => {
      const key = rowOf(argument)?.functionKey;
      return key === undefined
        ? askAboutFunction(editor, 'around')
        : editor.askCalls('around', { key });
    },
    findCallPaths: (editor) => askAboutFunction(editor, 'paths'),
    exportDot: (editor) => exportGraph(editor, 'dot'),
    exportSvg: (editor) => exportGraph(editor, 'svg'),
    toggleAddresses: action('toggleAddresses'),
    showHover: action('showHover'),
    showTypes: action('showTypes'),
    goToSource,
    filterTypes: ({ document }) => sidebar.filterTypes(document),
    ...noteCommands,
    ...typeCommands,
    ...exportCommands,
    // On the Types page, F2 means the selected field.
    rename: (editor, argument) =>
      (editor.typeSelection ? typeCommands.renameField : noteCommands.rename)?.(editor, argument),
  };
  const { registerCommand } = vscode.commands;
  return vscode.Disposable.from(
    ...Object.entries(inEditor).map(([name, run]) =>
      registerCommand(`binlens.${name}`, async (argument: unknown) => {
        const editor = argument instanceof BinaryEditor ? argument : editors.active;
        try {
          if (editor) await run(editor, argument);
        } catch (error) {
          tell(error);
        }
      }),
    ),
    registerCommand('binlens.open', open),
    registerCommand('binlens.openExport', openExport),
    registerCommand('binlens.showInBinary', () => showInBinary(editors.recent).catch(tell)),
    registerCommand('binlens.toggleCollapseThunks', toggleSetting('collapseThunks')),
    registerCommand('binlens.toggleEffects', toggleSetting('showEffects')),
    registerCommand('binlens.togglePcode', toggleSetting('showPcode')),
    registerCommand('binlens.openDecompressed', openDecompressed),
    registerCommand('binlens.restartServer', () => server.restart()),
    registerCommand(SELECT_ROW_COMMAND, (element: TreeElement) => {
      const { document, row } = element;
      if (editors.active?.document !== document) return;
      if (row.span) editors.active.select(row.span, row.mode);
      else if (row.type) editors.active.showType(row.type);
    }),
  );
}
