// The streams and tables of an assembly as structures, for the hover and the tree.
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import { hex, hexBytes } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import type { Structure } from '../../program/structure';
import { array, arrayFilling, countText, sequence, walkedParts } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained, type Meaning, type Presentation } from '../../types/data-type';
import { u8, unsigned } from '../../types/numbers';
import { stringTable } from '../../types/string-table';
import { type Fields, field, struct } from '../../types/struct';
import { chars, quote, rawBytes } from '../../types/text';
import type { Assembly, BlobUse } from './assembly';
import { compressed, sizedBytes } from './compressed';
import { guidText, metadataRoot, tablesHeader } from './headers';
import { type PlacedColumn, tokenInCell } from './metadata';
import {
  rowOf,
  TABLE_NAMES,
  type TableName,
  tableOf,
  tokenOf,
  tokenText,
  USER_STRING,
} from './schema';

const MAX_TEXT = 4000;

/** A blob's text, or why it has none. */
export function blobOrProblem(assembly: Assembly, use: BlobUse): string {
  try {
    const text = assembly.blobText(use);
    return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text;
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    return `not decoded: ${error.message}`;
  }
}

function cellType(
  assembly: Assembly,
  name: string,
  { column, size }: PlacedColumn,
  tokenAt: (offset: number) => number,
): DataType<number> {
  const { metadata } = assembly;
  const index = (
    typeName: string,
    explain: (value: number, offset: number) => Meaning | null,
  ): DataType<number> => ({
    ...explained(unsigned(size), explain),
    name: typeName,
    kind: 'pointer',
  });
  const inHeap = (heap: string, at: number) => ({ offset: metadata.inHeap(heap, at).position });
  switch (column.kind) {
    case 'number':
      return column.type;
    case 'rva':
      return assembly.pe.types.rva;
    case 'token':
      return assembly.token;
    case 'string':
      return index('#Strings index', (at) => ({
        text: quote(metadata.stringAt(at)),
        link: at ? inHeap('#Strings', at) : null,
      }));
    case 'guid':
      return index('#GUID index', (at) => ({
        text: metadata.guidAt(at) ?? 'none',
        link: at ? inHeap('#GUID', (at - 1) * 16) : null,
      }));
    case 'blob':
      return index('#Blob index', (at, offset) => ({
        text:
          blobOrProblem(assembly, { token: tokenAt(offset), column: name, holds: column.holds }) ||
          'empty',
        link: at ? inHeap('#Blob', at) : null,
      }));
    case 'row':
      return index(column.name, (value) => assembly.explainToken(tokenInCell(column, value)));
    case 'list':
      return index(`${column.table} list`, (_, offset) => {
        const rows = metadata.list(tokenAt(offset), name);
        const first = rows[0] ? assembly.explainToken(rows[0]) : null;
        return first
          ? { ...first, text: `${countText(rows.length, 'row')} from ${first.text}` }
          : { text: 'none' };
      });
  }
}

function tableNode(assembly: Assembly, name: TableName): DataNode {
  const { metadata } = assembly;
  const { offset, count, rowSize, columns } = metadata.tables[name];
  const tokenAt = (at: number) => tokenOf(name, Math.floor((at - offset) / rowSize) + 1);
  const fields = Array.from(
    columns,
    ([key, placed]) =>
      [key, field(cellType(assembly, key, placed, tokenAt), placed.column.purpose)] as const,
  );
  const row = struct(name, Object.fromEntries(fields)).summarize((_, at) =>
    `${tokenText(tokenAt(at))} ${unlessDamaged(() => assembly.label(tokenAt(at)), '')}`.trim(),
  );
  return new DataNode(name, array(row, count, rowSize, 1), metadata.tableStream.at(offset));
}

/** Entries that each start with their size, named by their index. */
function sizedHeap(heap: Reader, entry: DataType): DataType {
  return {
    ...sequence(entry, heap.remaining),
    parts: (reader) =>
      walkedParts(
        entry,
        reader.at(reader.position, heap.remaining),
        (_, offset) => `[${hex(offset - heap.position)}]`,
      ),
  };
}

/** It hovers as a whole, and expands to its size and its contents. */
function sizedEntry(
  name: string,
  contents: (size: number) => Fields,
  present: (reader: Reader, prefix: string) => Presentation,
): DataType {
  return {
    ...struct(name, { size: field(compressed, 'How many bytes follow') }).extend(({ size }) =>
      contents(size),
    ),
    kind: 'compound',
    skip: (reader) => void sizedBytes(reader),
    present: (reader) => {
      const bytes = sizedBytes(reader.clone());
      return present(
        reader,
        `${countText(bytes.remaining, 'byte')}, by the size prefix ${hexBytes(reader.clone().bytes(bytes.position - reader.position))}`,
      );
    },
  };
}

function blobEntry(assembly: Assembly, heap: Reader): DataType {
  return sizedEntry(
    'blob',
    (size) => ({ contents: field(rawBytes(size), 'What the blob holds') }),
    (reader, prefix) => {
      const uses = assembly.blobUses().get(reader.position - heap.position);
      const bytes = sizedBytes(reader);
      if (!uses || bytes.remaining === 0)
        return {
          value: rawBytes(bytes.remaining).present(bytes).value || 'empty',
          text: `${prefix}${uses ? '' : '; no row refers to it'}`,
        };
      const { token, column } = uses.first;
      const owner = `${column} of ${tableOf(token)} ${rowOf(token)} (${unlessDamaged(() => assembly.label(token), 'damaged')})`;
      return {
        value: blobOrProblem(assembly, uses.first),
        text: `${prefix}; the ${owner}${uses.count > 1 ? `, and of ${countText(uses.count - 1, 'other row')}` : ''}`,
        link: assembly.explainToken(token).link,
      };
    },
  );
}

function userStringEntry(assembly: Assembly, heap: Reader): DataType {
  const contents = (size: number) => ({
    text: field(chars(size & ~1, 'utf-16'), 'The characters'),
    special:
      size % 2 ? field(u8, '1 where a character needs more than a comparison of bytes') : undefined,
  });
  return sizedEntry('user string', contents, (reader, prefix) => {
    const token = USER_STRING * 0x1000000 + reader.position - heap.position;
    return {
      value: assembly.label(token),
      text: `${prefix}; ldstr loads it as ${tokenText(token)}`,
    };
  });
}

const guid: DataType = {
  ...rawBytes(16),
  name: 'GUID',
  kind: 'string',
  present: (reader) => ({ value: guidText(reader) }),
};

export function metadataStructures(assembly: Assembly): Structure[] {
  const { metadata } = assembly;
  const streams = Array.from(metadata.streams, ([name, heap]): Structure => {
    const node = (type: DataType, purpose: string) => new DataNode(name, type, heap, purpose);
    if (heap === metadata.tableStream) {
      const tables = TABLE_NAMES.filter((table) => metadata.count(table) > 0).map((table) =>
        tableNode(assembly, table),
      );
      return {
        name,
        summary: countText(tables.length, 'table'),
        members: [
          new DataNode(
            'Header',
            tablesHeader,
            heap,
            'Says which tables follow, and how large they are',
          ),
          ...tables,
        ],
      };
    }
    if (name === '#Strings')
      return node(stringTable(heap.remaining), 'The names of types and members');
    if (name === '#US')
      return node(
        sizedHeap(heap, userStringEntry(assembly, heap)),
        'The string literals of the code',
      );
    if (name === '#Blob')
      return node(
        sizedHeap(heap, blobEntry(assembly, heap)),
        'Signatures, constants and the arguments of attributes',
      );
    if (name === '#GUID') return node(arrayFilling(guid, heap.remaining), 'Identifies the module');
    return node(rawBytes(heap.remaining), 'A stream that the runtime does not read');
  });
  return [
    new DataNode(
      'Metadata root',
      metadataRoot(metadata.reader.position),
      metadata.reader,
      'Locates the streams',
    ),
    ...streams,
  ];
}
