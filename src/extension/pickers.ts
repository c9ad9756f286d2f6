// The quick picks by which the user gets about: a location, a symbol, a reference.
import * as vscode from 'vscode';
import { messageOf, printable } from '../protocol/printable';
import type { Place } from '../protocol/requests';
import { type BinaryEditor, currentSettings } from './editor';

interface PlaceItem extends vscode.QuickPickItem {
  readonly place?: Place;
}

/** Quick picks draw `$(name)` as an icon, and a file's names must not. */
const literal = (text: string) => printable(text).replaceAll('$(', '\\$(');

const itemOf = (place: Place): PlaceItem => ({
  label: literal(place.label),
  description: literal(place.description),
  place,
});

function go(editor: BinaryEditor, { offset, size }: Place): void {
  editor.select({ offset, size });
  editor.panel.reveal();
}

/** A quick pick whose items the server finds anew for each thing typed. */
function livePick(
  editor: BinaryEditor,
  placeholder: string,
  search: (text: string, token: vscode.CancellationToken) => Promise<Place[]>,
  accept = ({ offset, size }: Place) => editor.select({ offset, size }),
): void {
  const pick = vscode.window.createQuickPick<PlaceItem>();
  pick.placeholder = placeholder;
  let cancellation: vscode.CancellationTokenSource | undefined;
  let latest: Promise<PlaceItem[]> = Promise.resolve([]);
  const update = async (text: string) => {
    cancellation?.cancel();
    cancellation = new vscode.CancellationTokenSource();
    const { token } = cancellation;
    pick.busy = true;
    latest = search(text, token).then(
      (places) => places.map(itemOf),
      (error: unknown) => [{ label: `$(warning) ${literal(messageOf(error))}` }],
    );
    const items = await latest;
    if (token.isCancellationRequested) return;
    pick.items = items.map((item) => ({ ...item, alwaysShow: true }));
    pick.busy = false;
  };
  pick.onDidChangeValue(update);
  pick.onDidAccept(async () => {
    // Enter may come before the answer to the last key has been shown.
    const [selected] = pick.selectedItems;
    const items = await latest;
    const place = (items.find((item) => item.place === selected?.place) ?? items[0])?.place;
    if (!place) return;
    pick.hide();
    accept(place);
    editor.panel.reveal();
  });
  pick.onDidHide(() => {
    cancellation?.cancel();
    pick.dispose();
  });
  pick.show();
  void update('');
}

export async function goToLocation(editor: BinaryEditor, text?: string): Promise<void> {
  const { document } = editor;
  if (text !== undefined) return go(editor, await document.request('locate', { text }));
  const placeholder = document.summary?.addressDigits
    ? 'An address, a symbol, main+0x10, or file:0x40 for an offset'
    : 'An offset in hex';
  livePick(editor, placeholder, async (typed, token) =>
    typed.trim() === '' ? [] : [await document.request('locate', { text: typed }, token)],
  );
}

export function goToSymbol(editor: BinaryEditor): void {
  livePick(editor, 'A few letters of a symbol', async (query, token) => {
    const places = await editor.document.request('findSymbols', { query }, token);
    if (places.length === 0)
      throw new Error(query.trim() === '' ? 'This file has no symbols' : 'No symbol matches');
    return places;
  });
}

/** A stripped file's functions have addresses alone, so this takes a location as well as a symbol. */
export function pickFunction(
  editor: BinaryEditor,
  placeholder: string,
  accept: (place: Place) => void,
): void {
  const { document } = editor;
  const search = async (text: string, token: vscode.CancellationToken) => {
    const symbols = await document.request('findSymbols', { query: text }, token);
    return symbols.length > 0 || text.trim() === ''
      ? symbols
      : [await document.request('locate', { text }, token)];
  };
  livePick(editor, placeholder, search, accept);
}

export async function showReferences(editor: BinaryEditor): Promise<void> {
  const { title, places } = await editor.document.request('references', {
    ...editor.selection.span,
    syntax: currentSettings().syntax,
  });
  const items: PlaceItem[] =
    places.length > 0
      ? places.map(itemOf)
      : [{ label: 'None was found. Code may still reach it through a computed address.' }];
  const picked = await vscode.window.showQuickPick(items, {
    title: literal(title),
    matchOnDescription: true,
  });
  if (picked?.place) go(editor, picked.place);
}
