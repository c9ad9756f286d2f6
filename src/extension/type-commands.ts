// Loading types, laying them over bytes, and editing the user's own structures.

import * as vscode from 'vscode';
import type { FieldEdit, Packing, TypeSelection } from '../protocol/notes';
import { formatCount, parseSize } from '../protocol/numbers';
import type { BinaryEditor } from './editor';
import { type EditorCommand, rowOf } from './editor-command';
import { literal, livePick } from './live-pick';
import { edit as editNotes } from './note-commands';
import { askChoice, askText, plain } from './prompts';

/** False where the user backs out. */
async function chooseAbi({ document }: BinaryEditor): Promise<boolean> {
  const known = document.summary?.format === 'raw' ? null : document.summary?.endian;
  const items = (await document.request('abis', null)).flatMap(({ name, title, endians }) =>
    endians
      .filter((endian) => !known || endian === known)
      .map((endian) => ({
        label: title,
        description: `${endian}-endian`,
        choice: { name, endian },
      })),
  );
  const picked = await askChoice(items, {
    title: 'Choose the ABI',
    placeHolder: 'It decides the byte order, the size of pointers, and how structures are laid out',
    matchOnDescription: true,
  });
  if (picked) await document.notes.edit({ kind: 'abi', choice: picked.choice });
  return !!picked;
}

const hasAbi = async (editor: BinaryEditor) =>
  editor.document.notes.state?.hasAbi !== false || (await chooseAbi(editor));

/** With `room`, it also offers the array that fills that many bytes. */
function pickType(
  { document }: BinaryEditor,
  title: string,
  room = 0,
): Promise<string | undefined> {
  return livePick(
    title,
    'A type, such as uint32_t, struct point[4] or char *',
    async (text, token) =>
      (await document.request('suggestTypes', { text }, token)).flatMap(
        ({ id, kind, size, origin }, index) => {
          const item = (value: string, description: string) => ({
            label: literal(value),
            description: literal(description),
            value,
          });
          const count = index === 0 && size && !id.endsWith(']') ? Math.floor(room / size) : 0;
          return [
            item(
              id,
              [`${formatCount(size ?? 0)} ${size === 1 ? 'byte' : 'bytes'}`, kind, origin]
                .filter(Boolean)
                .join(' · '),
            ),
            ...(count > 1 ? [item(`${id}[${count}]`, 'fills the selection')] : []),
          ];
        },
      ),
  );
}

function askName(title: string, value: string): Thenable<string | undefined> {
  const validateInput = (text: string) =>
    /^\s*[\p{L}_$][\p{L}\p{N}_$]*\s*$/u.test(text)
      ? undefined
      : 'Use letters, digits and underscores';
  return askText({ title: plain(title), value, prompt: 'Its name', validateInput }).then((text) =>
    text?.trim(),
  );
}

async function askNumber(
  title: string,
  prompt: string,
  value: number,
  least: number,
): Promise<number | undefined> {
  const validateInput = (text: string) =>
    (parseSize(text) ?? -1) >= least ? undefined : `Give a whole number of at least ${least}`;
  return (
    parseSize((await askText({ title, prompt, value: String(value), validateInput })) ?? '') ??
    undefined
  );
}

function selectedType(editor: BinaryEditor, argument: unknown): TypeSelection {
  const selection = rowOf(argument)?.type ?? editor.typeSelection;
  if (!selection) throw new Error('Select a type in the Types view first.');
  return selection;
}

async function loadHeader(editor: BinaryEditor, argument: unknown): Promise<void> {
  const { document } = editor;
  const defaultUri =
    document.uri.scheme === 'file' ? vscode.Uri.joinPath(document.uri, '..') : undefined;
  const uri =
    argument instanceof vscode.Uri
      ? argument
      : (
          await vscode.window.showOpenDialog({
            title: 'Load Types from C Header',
            defaultUri,
            filters: { 'C headers': ['h', 'c', 'inc'], 'All files': ['*'] },
          })
        )?.[0];
  if (!uri || !(await hasAbi(editor))) return;
  await document.notes.edit({ kind: 'header', path: uri.fsPath, isLoaded: true });
  await vscode.commands.executeCommand('binlens.types.focus');
}

async function applyType(editor: BinaryEditor, argument: unknown): Promise<void> {
  const { offset, size } = editor.selection.span;
  if (!(await hasAbi(editor))) return;
  const type =
    typeof argument === 'string'
      ? argument
      : (rowOf(argument)?.type?.id ?? (await pickType(editor, 'Apply Type Here', size)));
  if (type === undefined) return;
  editor.select({ offset, size: 1 });
  await editNotes(editor, { kind: 'type', offset, type });
}

async function newStructure(
  editor: BinaryEditor,
  title: string,
  value: string,
  from: { typeId: string } | { offset: number; size: number },
): Promise<void> {
  const name = (await hasAbi(editor)) && (await askName(title, value));
  if (!name) return;
  await editNotes(editor, { kind: 'newStructure', name, from });
  editor.showType({ id: `struct ${name}`, bit: null });
}

/** `ask` gets the selected bit, or with no field selected the end of the structure. */
const structureCommand =
  (
    ask: (editor: BinaryEditor, bit: number, name: string) => Promise<FieldEdit | undefined>,
  ): EditorCommand =>
  async (editor, argument) => {
    const { id, bit } = selectedType(editor, argument);
    const { size, slots, packing } = await editor.document.request('typeDetails', { id });
    if (packing === null)
      throw new Error(
        'Only your own structures can be edited. Use "Copy to an Editable Structure" first.',
      );
    const edit = await ask(
      editor,
      bit ?? (size ?? 0) * 8,
      slots.find((slot) => slot.kind === 'member' && slot.bit === bit)?.name ?? '',
    );
    if (!edit) return;
    if (!rowOf(argument)) editor.panel.reveal();
    await editor.document.notes.edit({ kind: 'editStructure', typeId: id, edit });
  };

async function askField(
  editor: BinaryEditor,
  title: string,
  offset: number,
  old = '',
): Promise<{ name: string; type: string } | undefined> {
  const type = await pickType(editor, title);
  const name = type && (await askName(title, old || `field_${offset}`));
  return type && name ? { name, type } : undefined;
}

const placeField = (action: 'insert' | 'replace', title: string) =>
  structureCommand(async (editor, bit, name) => {
    const offset =
      action === 'replace' && name
        ? Math.floor(bit / 8)
        : await askNumber(title, 'At which offset', Math.floor(bit / 8), 0);
    const field =
      offset === undefined
        ? undefined
        : await askField(editor, title, offset, action === 'replace' ? name : '');
    return (
      field && { action, bit: offset === Math.floor(bit / 8) ? bit : (offset ?? 0) * 8, field }
    );
  });

const addBitField = structureCommand(async (editor, selected) => {
  const title = 'Add Bit-Field';
  const parse = (text: string) => {
    const [, offset = '', bit = '0'] = /^([^:]*)(?::\s*(\d+)\s*)?$/.exec(text) ?? [];
    return (parseSize(offset) ?? Number.NaN) * 8 + Number(bit);
  };
  const place = await askText({
    title,
    prompt:
      "Its first bit, as offset:bit. Bits count in the order of memory: from a byte's low end if little-endian, else from its high end",
    value: `${Math.floor(selected / 8)}:${selected % 8}`,
    validateInput: (text) => (parse(text) >= 0 ? undefined : 'Write it as 4:3'),
  });
  const bitSize = place === undefined ? undefined : await askNumber(title, 'How many bits', 1, 1);
  const bit = parse(place ?? '');
  const field = bitSize && (await askField(editor, title, Math.floor(bit / 8), `bits_${bit}`));
  return bitSize && field ? { action: 'addBitField', bit, bitSize, field } : undefined;
});

const setPacking = structureCommand(async () => {
  const choices: { label: string; description: string; packing: Packing }[] = [
    { label: 'Off', description: 'Each field stays at its offset', packing: 'off' },
    {
      label: 'On',
      description: "The fields follow each other, aligned by the ABI's rules",
      packing: 'natural',
    },
    ...([1, 2, 4, 8] as const).map((packing) => ({
      label: `On, with pack(${packing})`,
      description: packing === 1 ? 'No holes at all' : `Aligned to at most ${packing} bytes`,
      packing,
    })),
  ];
  const picked = await askChoice(choices, { title: 'Packing' });
  return picked && { action: 'pack', packing: picked.packing };
});

const copyDefinition =
  (isComplete: boolean): EditorCommand =>
  async (editor, argument) => {
    const { definition, language } = await editor.document.request('typeDetails', {
      ...selectedType(editor, argument),
      isComplete,
    });
    await vscode.env.clipboard.writeText(definition);
    vscode.window.setStatusBarMessage(`Copied as ${language}`, 3000);
  };

export const typeCommands: Readonly<Record<string, EditorCommand>> = {
  chooseAbi,
  loadHeader,
  unloadHeader: ({ document }, argument) =>
    document.notes.edit({ kind: 'header', path: rowOf(argument)?.header ?? '', isLoaded: false }),
  applyType,
  removeType: ({ document, selection }) =>
    document.notes.edit({ kind: 'type', offset: selection.span.offset, type: null }),
  copyAsC: copyDefinition(false),
  copyAsCompleteC: copyDefinition(true),
  createStructure: (editor) =>
    newStructure(
      editor,
      'Create Structure from Selection',
      `struct_${editor.selection.span.offset.toString(16)}`,
      editor.selection.span,
    ),
  copyStructure: (editor, argument) => {
    const { id } = selectedType(editor, argument);
    return newStructure(
      editor,
      'Copy to an Editable Structure',
      `${id.replace(/^\w+ /, '').replace(/\W+/g, '_')}_copy`,
      { typeId: id },
    );
  },
  renameStructure: async (editor, argument) => {
    const { id } = selectedType(editor, argument);
    const name = await askName(`Rename ${id}`, id.replace(/^struct /, ''));
    if (!name) return;
    await editor.document.notes.edit({ kind: 'renameStructure', typeId: id, name });
    editor.showType({ id: `struct ${name}`, bit: null });
  },
  deleteStructure: (editor, argument) =>
    editor.document.notes.edit({
      kind: 'renameStructure',
      typeId: selectedType(editor, argument).id,
      name: null,
    }),
  insertField: placeField('insert', 'Insert Field'),
  replaceField: placeField('replace', 'Replace Field'),
  addBitField,
  clearField: structureCommand(async (_, bit) => ({ action: 'clear', bit })),
  deleteField: structureCommand(async (_, bit) => ({ action: 'delete', bit })),
  renameField: structureCommand(async (_, bit, old) => {
    const name = await askName('Rename Field', old);
    return name ? { action: 'rename', bit, name } : undefined;
  }),
  growStructure: structureCommand(async () => {
    const amount = await askNumber('Grow Structure', 'By how many bytes', 4, 1);
    return amount ? { action: 'grow', amount } : undefined;
  }),
  setPacking,
};
