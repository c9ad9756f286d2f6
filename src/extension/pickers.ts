// The quick picks by which the user gets about: a location, a symbol, a reference.
import * as vscode from 'vscode';
import type { Place } from '../protocol/requests';
import type { BinaryEditor } from './editor';
import { literal, livePick, type ValueItem } from './live-pick';
import { currentSettings } from './settings';

const itemOf = (place: Place): ValueItem<Place> => ({
  label: literal(place.label),
  description: literal(place.description),
  value: place,
});

function go(editor: BinaryEditor, place: Place | undefined): void {
  if (!place) return;
  editor.select({ offset: place.offset, size: place.size });
  editor.panel.reveal();
}

const findPlace = (
  placeholder: string,
  search: (text: string, token: vscode.CancellationToken) => Promise<Place[]>,
) =>
  livePick(undefined, placeholder, async (text, token) => (await search(text, token)).map(itemOf));

export async function pickPlace(
  title: string,
  places: readonly Place[],
): Promise<Place | undefined> {
  const items =
    places.length > 0
      ? places.map(itemOf)
      : [
          {
            label: 'None was found. Code may still reach it through a computed address.',
            value: undefined,
          },
        ];
  return (
    await vscode.window.showQuickPick(items, { title: literal(title), matchOnDescription: true })
  )?.value;
}

export async function goToLocation(editor: BinaryEditor, text?: string): Promise<void> {
  const { document } = editor;
  if (text !== undefined) return go(editor, await document.request('locate', { text }));
  const placeholder = document.summary?.addressDigits
    ? 'An address, a symbol, main+0x10, or file:0x40 for an offset'
    : 'An offset in hex';
  void findPlace(placeholder, async (typed, token) =>
    typed.trim() === '' ? [] : placesFor(editor, typed, token),
  ).then((place) => go(editor, place));
}

/** A peripheral, or a variable without bytes in the file, has no place to go to but the code that uses it. */
async function placesFor(
  { document }: BinaryEditor,
  text: string,
  token: vscode.CancellationToken,
): Promise<Place[]> {
  try {
    return [await document.request('locate', { text }, token)];
  } catch (error) {
    const { syntax } = currentSettings();
    const { places } = await document
      .request('referencesNamed', { text, syntax }, token)
      .catch(() => ({ places: [] }));
    if (places.length === 0) throw error;
    return places.map((place) => ({ ...place, label: `Used by ${place.label}` }));
  }
}

export function goToSymbol(editor: BinaryEditor): void {
  void findPlace('A few letters of a symbol', async (query, token) => {
    const places = await editor.document.request('findSymbols', { query }, token);
    if (places.length === 0)
      throw new Error(query.trim() === '' ? 'This file has no symbols' : 'No symbol matches');
    return places;
  }).then((place) => go(editor, place));
}

/** A stripped file's functions have addresses alone, so this takes a location as well as a symbol. */
export function pickFunction(
  { document }: BinaryEditor,
  placeholder: string,
): Promise<Place | undefined> {
  const search = async (text: string, token: vscode.CancellationToken) => {
    const symbols = await document.request('findSymbols', { query: text }, token);
    return symbols.length > 0 || text.trim() === ''
      ? symbols
      : [await document.request('locate', { text }, token)];
  };
  return findPlace(placeholder, search);
}

export async function showReferences(editor: BinaryEditor): Promise<void> {
  const { title, places } = await editor.document.request('references', {
    ...editor.selection.span,
    syntax: currentSettings().syntax,
  });
  go(editor, await pickPlace(title, places));
}
