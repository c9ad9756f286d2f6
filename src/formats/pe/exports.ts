import { groupBy } from '../../collections/list';
import type { Structure } from '../../program/structure';
import type { Export } from '../../program/symbols';
import { array, countText } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained } from '../../types/data-type';
import { stringTable } from '../../types/string-table';
import { field, struct } from '../../types/struct';

import { DWORD, explainName, timestamp, WORD } from './basic-types';
import type { PeFile } from './pe-file';

export interface ExportTable {
  readonly structures: Structure[];
  readonly exports: Export[];
}

/** Ordinals have 16 bits. */
const MAX_EXPORTS = 0x10000;

function directoryType(pe: PeFile) {
  const { rva, nameRva } = pe.types;
  return struct('IMAGE_EXPORT_DIRECTORY', {
    Characteristics: field(DWORD, 'Reserved'),
    TimeDateStamp: field(timestamp, 'When the table was made'),
    MajorVersion: field(WORD, "A major version of the author's choice"),
    MinorVersion: field(WORD, "A minor version of the author's choice"),
    Name: field(nameRva, "This library's own name"),
    Base: field(DWORD, 'The ordinal of the first entry in the address table'),
    NumberOfFunctions: field(DWORD, 'Number of entries in the address table'),
    NumberOfNames: field(DWORD, 'Number of exports that have a name'),
    AddressOfFunctions: field(rva, 'The address table'),
    AddressOfNames: field(rva, 'The pointers to the names, sorted by name'),
    AddressOfNameOrdinals: field(rva, 'For each name, its index in the address table'),
  });
}

export function readExports(pe: PeFile): ExportTable {
  const title = 'Export table';
  const directory = pe.directory(title);
  const type = directoryType(pe);
  const header =
    directory && pe.diagnostics.attempt(title, () => type.read(directory.reader.clone()));
  if (!directory || !header) return { structures: [], exports: [] };

  const members: Structure[] = [
    new DataNode(
      'Directory',
      type,
      directory.reader,
      'Locates the tables of what this file exports',
    ),
  ];
  const readTable = (
    name: string,
    purpose: string,
    rva: number,
    element: DataType<number>,
    count: number,
  ) =>
    pe.diagnostics.collect(`${title}, ${name.toLowerCase()}`, function* () {
      if (count === 0) return;
      if (count > MAX_EXPORTS)
        pe.diagnostics.report(
          directory.reader.position,
          `${title}: ${count} entries are declared, but ordinals allow ${MAX_EXPORTS}`,
        );
      const reader = pe.readerAt(rva, directory.reader.position);
      const length = Math.min(count, MAX_EXPORTS);
      members.push(new DataNode(name, array(element, length), reader.clone(), purpose));
      for (let index = 0; index < length; index++)
        yield { offset: reader.position, value: element.read(reader) };
    });

  // An address inside the export directory is no code: it names an export of another library.
  const isForwarder = (rva: number) => rva >= directory.rva && rva < directory.rva + directory.size;
  const target = explained(pe.types.rva, (rva) =>
    isForwarder(rva) ? { text: `forwarded to ${explainName(pe, rva).text}` } : null,
  );
  const index = explained(WORD, (value) => ({ text: `ordinal ${header.Base + value}` }));
  const addresses = readTable(
    'Address table',
    'Where each export is, by ordinal',
    header.AddressOfFunctions,
    target,
    header.NumberOfFunctions,
  );
  const pointers = readTable(
    'Name pointers',
    'The exported names, sorted',
    header.AddressOfNames,
    pe.types.nameRva,
    header.NumberOfNames,
  );
  const indices = readTable(
    'Name ordinals',
    'For each name, its index in the address table',
    header.AddressOfNameOrdinals,
    index,
    header.NumberOfNames,
  );

  const spans: { start: number; end: number }[] = [];
  const stringAt = (rva: number, referrer: number) =>
    pe.diagnostics.attempt(title, () => {
      const reader = pe.readerAt(rva, referrer);
      const start = reader.position;
      const text = pe.names.name(referrer, reader);
      spans.push({ start, end: reader.position });
      return text;
    });
  if (header.Name) stringAt(header.Name, directory.reader.position);
  const namesByIndex = groupBy(pointers.entries(), ([position]) => indices[position]?.value);
  const exports = addresses.flatMap(({ value: rva, offset }, position) => {
    if (rva === 0) return [];
    const forwardsTo = isForwarder(rva) ? stringAt(rva, offset) : null;
    const names = namesByIndex
      .get(position)
      ?.map(([, pointer]) => stringAt(pointer.value, pointer.offset)) ?? [null];
    const address = isForwarder(rva) ? null : pe.addressOf(rva);
    return names.map((name) => ({
      name,
      ordinal: header.Base + position,
      version: null,
      address,
      forwardsTo,
      recordOffset: offset,
    }));
  });
  for (const { start, end } of mergeSpans(spans)) {
    members.push(
      new DataNode(
        'Names',
        stringTable(end - start),
        pe.reader.at(start),
        'The names of the library, its exports and their forwarders',
      ),
    );
  }
  return {
    structures: [{ name: title, summary: countText(exports.length, 'export'), members }],
    exports,
  };
}

/** Linkers put the names side by side, so they make one table rather than thousands of regions. */
function mergeSpans(spans: { start: number; end: number }[]) {
  const merged: { start: number; end: number }[] = [];
  for (const span of spans.sort((a, b) => a.start - b.start)) {
    const last = merged.at(-1);
    if (last && span.start <= last.end) last.end = Math.max(last.end, span.end);
    else merged.push(span);
  }
  return merged;
}
