import { Option } from 'commander';
import { hex } from '../bytes/hex';
import { printable } from '../protocol/printable';
import { debugNote } from '../queries/debug';
import { noteRows } from '../queries/notes/describe';
import { typeDetails, typeRecord, typesNamed } from '../queries/types';
import { NEEDS_ABI } from '../queries/types/library';
import { ABIS } from '../types/source/abi';
import { sizeOf } from '../types/source/model';
import { type Command, type Request, repeated, rowsAs, usageError } from './command';
import { jsonArray, table, warn } from './output';

const types: Command<{ header?: readonly string[]; complete?: boolean }> = {
  summary: 'list the types of the file and of headers, or print the definition of one',
  argument: ['[name]', 'a structure, class, union, enum or typedef'],
  takesPlainBytes: true,
  options: [
    new Option('--header <file>', 'read a C header; may be repeated').argParser(repeated),
    new Option(
      '-I, --include <folder>',
      'look for included headers here too; may be repeated',
    ).argParser(repeated),
    new Option('--abi <name>', "lay headers out for this ABI, not the file's").choices(
      Object.keys(ABIS),
    ),
    new Option('--complete', 'put the definitions that it needs before a definition in C'),
    new Option('--endian <order>', 'with --abi').choices(['little', 'big']),
  ],
  async answer({ session, argument, json, header, complete }) {
    if (header && !session.types.abi) throw usageError(`${NEEDS_ABI}. Give it with --abi.`);
    for (const { file, line, message } of session.types.headers().problems)
      warn(`${file}:${line}: ${message}`);
    const found = await typesNamed(session, argument);
    const note = header && !session.debug() ? null : debugNote(session);
    if (note && (found.length === 0 || session.debug())) warn(note);
    if (json) return jsonArray(found.map((listed) => typeRecord(session, listed)));
    if (argument === '')
      return table(found, [
        { title: 'Kind', cell: ({ kind }) => kind },
        { title: 'Size', cell: ({ type }) => sizeOf(type()) },
        { title: 'Name', cell: ({ name }) => name },
      ]);
    const details = await Promise.all(found.map(({ id }) => typeDetails(session, id, complete)));
    const texts = details
      .map(({ definition }) => definition)
      .filter((text, _, all) => !all.some((other) => other !== text && other.startsWith(text)));
    return [[...new Set(texts)].join('\n').split('\n').map(printable).join('\n')];
  },
};

const notes: Command = {
  summary: 'list the notes, and say which are stale',
  takesPlainBytes: true,
  answer: rowsAs(({ session }: Request) => noteRows(session), {
    Offset: (row) => (row.offset === null ? 'stale' : hex(row.offset)),
    Kind: (row) => row.kind,
    Place: (row) => row.place,
    Note: (row) => row.text,
  }),
};

export const typeCommands: Readonly<Record<string, Command>> = { types, notes };
