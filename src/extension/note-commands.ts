// Each asks what it needs to know, and then makes one edit to the notes.

import * as vscode from 'vscode';
import type { NoteEdit } from '../protocol/notes';

import type { BinaryEditor } from './editor';
import { type EditorCommand, rowOf } from './editor-command';
import { askChoice, askText, plain } from './prompts';

/** The focus goes back first: after the wait, it would be taken from whatever the user has turned to. */
export function edit(editor: BinaryEditor, change: NoteEdit): Promise<void> {
  editor.panel.reveal();
  return editor.document.notes.edit(change);
}

const textNote =
  (kind: 'name' | 'comment' | 'bookmark', title: string): EditorCommand =>
  async (editor, given) => {
    const { offset } = editor.selection.span;
    const place = await editor.document.request('notedPlace', { offset });
    const prompt =
      kind === 'bookmark'
        ? 'A description, if you like'
        : `Leave it empty to take your ${kind} away`;
    if (kind === 'bookmark' && place.bookmark !== null)
      return edit(editor, { kind, offset, text: null });
    const text =
      typeof given === 'string'
        ? given
        : await askText({
            title: `${title} ${plain(place.label)}`,
            value: place[kind] ?? '',
            prompt,
          });
    if (text !== undefined && text !== place[kind]) await edit(editor, { kind, offset, text });
  };

async function markThunk(editor: BinaryEditor): Promise<void> {
  const { offset } = editor.selection.span;
  const target = await askText({
    title: 'Mark as Thunk',
    prompt: 'What it stands for: a function, an import or an address',
  });
  if (target?.trim()) await edit(editor, { kind: 'thunk', offset, target });
}

async function overrideFlow(editor: BinaryEditor): Promise<void> {
  const { offset } = editor.selection.span;
  const choices = [
    { label: 'Jump', description: 'It does not come back', flow: 'jump' },
    { label: 'Call', description: 'It comes back to the next instruction', flow: 'call' },
    { label: 'Call, then return', description: 'A tail call', flow: 'call-return' },
    { label: 'Return', flow: 'return' },
    { label: 'As decoded', description: 'Take the override away', flow: null },
  ] as const;
  const picked = await askChoice(choices, { title: 'Override Flow' });
  if (picked) await edit(editor, { kind: 'flow', offset, flow: picked.flow });
}

async function overrideFallThrough(editor: BinaryEditor): Promise<void> {
  const { offset } = editor.selection.span;
  const title = 'Override Fall-Through';
  const choices = [
    { label: 'Nowhere', description: 'As after a call that never returns', target: '' },
    {
      label: 'To another place…',
      description: 'As after a call whose arguments follow it',
      target: undefined,
    },
    { label: 'As decoded', description: 'Take the override away', target: null },
  ];
  const picked = await askChoice(choices, { title });
  const target =
    picked &&
    (picked.target !== undefined
      ? picked.target
      : (
          await askText({
            title,
            prompt: 'Where control goes on: an address, or a symbol and a distance',
          })
        )?.trim() || undefined);
  if (target !== undefined) await edit(editor, { kind: 'fallThrough', offset, target });
}

async function overrideLength(editor: BinaryEditor): Promise<void> {
  const { offset } = editor.selection.span;
  const text = await askText({
    title: 'Override Length',
    prompt:
      'After how many bytes the next instruction starts. Leave it empty to take the override away',
    validateInput: (typed) => (/^\s*\d*\s*$/.test(typed) ? undefined : 'Give a number of bytes'),
  });
  if (text !== undefined)
    await edit(editor, { kind: 'length', offset, length: Number(text) || null });
}

export const noteCommands: Readonly<Record<string, EditorCommand>> = {
  rename: textNote('name', 'Name for'),
  comment: textNote('comment', 'Comment on'),
  toggleBookmark: textNote('bookmark', 'Bookmark at'),
  createFunction: (editor) =>
    edit(editor, { kind: 'function', offset: editor.selection.span.offset }),
  markThunk,
  unmarkThunk: (editor) =>
    edit(editor, { kind: 'thunk', offset: editor.selection.span.offset, target: null }),
  overrideFlow,
  overrideFallThrough,
  overrideLength,
  deleteNote: ({ document }, argument) =>
    document.notes.edit({ kind: 'remove', id: rowOf(argument)?.note?.id ?? '' }),
  moveNote: ({ document, selection }, argument) =>
    document.notes.edit({
      kind: 'move',
      id: rowOf(argument)?.note?.id ?? '',
      offset: selection.span.offset,
    }),
  undo: ({ document }) => document.notes.undo(),
  redo: ({ document }) => document.notes.redo(),
  openNotes: async ({ document }) => {
    const uri = vscode.Uri.file(document.notes.state?.notesFile ?? '');
    await vscode.workspace.fs.stat(uri).then(
      () => vscode.window.showTextDocument(uri),
      () => vscode.window.showInformationMessage('This file has no notes yet.'),
    );
  },
};
