import { FormatError, unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Structure } from '../../program/structure';
import type { Import } from '../../program/symbols';
import { array, countText } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained, typedef } from '../../types/data-type';
import { bigUnsigned } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { cString } from '../../types/text';
import { DWORD, explainName, explainRva, timestamp, WORD } from './basic-types';
import type { PeFile } from './pe-file';

export interface ImportTable {
  readonly structures: Structure[];
  readonly imports: Import[];
  /** Each with the place of its name. */
  readonly libraries: { readonly name: string; readonly offset: number }[];
}

/** What ordinary and delayed descriptors have in common. Places are RVAs. */
interface Descriptor {
  readonly name: number;
  readonly lookup: number;
  readonly slots: number;
  /** Makes an RVA of a lookup entry. */
  readonly toRva: (value: number) => number;
}

/** Descriptors may share one table, so a small file could otherwise list billions of imports. */
const MAX_IMPORTS = 200_000;

const hintAndName = struct('IMAGE_IMPORT_BY_NAME', {
  Hint: field(WORD, "Where to look first in the library's table of names"),
  Name: field(cString, 'The imported name'),
}).summarize(({ Name }) => Name);

export function readImports(pe: PeFile): ImportTable {
  const { rva, nameRva } = pe.types;
  const type = struct('IMAGE_IMPORT_DESCRIPTOR', {
    OriginalFirstThunk: field(rva, 'The lookup table: which names or ordinals to import'),
    TimeDateStamp: field(timestamp, '0 unless the addresses were bound in advance'),
    ForwarderChain: field(DWORD, 'First forwarded import, where bound in advance'),
    Name: field(nameRva, 'Name of the library'),
    FirstThunk: field(rva, 'The address table, which the loader fills'),
  }).summarize(({ Name }) => explainName(pe, Name).text ?? 'end of the table');
  return readTable(pe, 'Import table', type, ({ Name, OriginalFirstThunk, FirstThunk }) => ({
    name: Name,
    // Some linkers write no lookup table: the address table starts out as a copy of it.
    lookup: OriginalFirstThunk || FirstThunk,
    slots: FirstThunk,
    toRva: (value) => value,
  }));
}

export function readDelayImports(pe: PeFile): ImportTable {
  // Visual C++ 6 stored addresses where later linkers store RVAs and set bit 0 of Attributes.
  const converter = (attributes: number) => (value: number) =>
    attributes & 1 || value < pe.optional.ImageBase ? value : value - Number(pe.optional.ImageBase);
  const link =
    <K extends string>(key: K, explain = explainRva) =>
    (record: Record<K | 'Attributes', number>) =>
      explain(pe, converter(record.Attributes)(record[key]));
  const type = struct('IMAGE_DELAYLOAD_DESCRIPTOR', {
    Attributes: field(DWORD, '1 where the other fields are RVAs; 0 where they are addresses'),
    DllNameRVA: field(DWORD, 'Name of the library, which is loaded at the first call'),
    ModuleHandleRVA: field(DWORD, "Where the library's handle is kept once loaded"),
    ImportAddressTableRVA: field(DWORD, 'The address table, filled call by call'),
    ImportNameTableRVA: field(DWORD, 'The lookup table: which names or ordinals to import'),
    BoundImportAddressTableRVA: field(DWORD, 'Addresses bound in advance, or 0'),
    UnloadInformationTableRVA: field(DWORD, 'A copy of the address table for unloading, or 0'),
    TimeDateStamp: field(timestamp, '0 unless the addresses were bound in advance'),
  })
    .explain({
      DllNameRVA: link('DllNameRVA', explainName),
      ModuleHandleRVA: link('ModuleHandleRVA'),
      ImportAddressTableRVA: link('ImportAddressTableRVA'),
      ImportNameTableRVA: link('ImportNameTableRVA'),
    })
    .summarize((record) => link('DllNameRVA', explainName)(record).text ?? 'end of the table');
  return readTable(pe, 'Delay import table', type, (record) => {
    const toRva = converter(record.Attributes);
    return {
      name: toRva(record.DllNameRVA),
      lookup: toRva(record.ImportNameTableRVA),
      slots: toRva(record.ImportAddressTableRVA),
      toRva,
    };
  });
}

function readTable<T>(
  pe: PeFile,
  title: 'Import table' | 'Delay import table',
  type: DataType<T>,
  describe: (record: T) => Descriptor,
): ImportTable {
  const imports: Import[] = [];
  const libraries: ImportTable['libraries'] = [];
  const start = pe.directory(title)?.reader;
  if (!start) return { structures: [], imports, libraries };
  const descriptors = pe.diagnostics.collect(title, function* () {
    for (const reader = start.clone(); ; ) {
      const descriptor = describe(type.read(reader));
      if (descriptor.name === 0 || descriptor.slots === 0) return;
      yield descriptor;
    }
  });
  const members: Structure[] = [
    new DataNode(
      'Descriptors',
      array(type, descriptors.length + 1),
      start,
      'One for each library, then an empty one',
    ),
  ];
  for (const descriptor of descriptors) {
    const library = pe.diagnostics.attempt(title, () =>
      readLibrary(pe, descriptor, title !== 'Import table', imports),
    );
    if (!library) continue;
    members.push(library);
    libraries.push({ name: library.name, offset: pe.readerAt(descriptor.name).position });
  }
  return {
    structures: [
      { name: title, summary: countText(descriptors.length, 'library', 'libraries'), members },
    ],
    imports,
    libraries,
  };
}

/** Adds one library's imports to `imports`, and gives its tables. */
function readLibrary(
  pe: PeFile,
  { name, lookup, slots, toRva }: Descriptor,
  delayed: boolean,
  imports: Import[],
): Structure {
  const library = pe.readerAt(name).string();
  const size = pe.pointerSize;
  const byOrdinal = 1n << BigInt(size * 8 - 1);
  const names: DataNode[] = [];
  const entries: { label: string; nameRva: number }[] = [];
  const lookupStart = pe.readerAt(lookup);

  pe.diagnostics.attempt(`Imports from ${library}`, () => {
    for (const reader = lookupStart.clone(); ; ) {
      const recordOffset = reader.position;
      const value = reader.bigUnsigned(size);
      if (value === 0n) return;
      if (imports.length >= MAX_IMPORTS)
        throw new FormatError(null, `only the first ${MAX_IMPORTS} imports are read`);
      const ordinal = value & byOrdinal ? Number(value & 0xffffn) : null;
      const nameRva = ordinal === null ? toRva(Number(value)) : 0;
      let symbol: string | null = null;
      if (ordinal === null) {
        const record = pe.readerAt(nameRva, recordOffset);
        symbol = pe.names.name(recordOffset, record.at(record.position + 2, record.remaining - 2));
        names.push(new DataNode(`[${entries.length}]`, hintAndName, record));
      }
      const slot = pe.addressOf(slots + entries.length * size);
      imports.push({ name: symbol, ordinal, library, version: null, slot, delayed, recordOffset });
      entries.push({ label: symbol ?? `ordinal ${ordinal} (${hex(ordinal ?? 0)})`, nameRva });
    }
  });

  const table = (title: string, rva: number, purpose: string, prefix: string) => {
    const reader = unlessDamaged(() => pe.readerAt(rva), null);
    if (!reader) return [];
    const entry = explained(
      typedef(`IMAGE_THUNK_DATA${size * 8}`, bigUnsigned(size)),
      (_, offset) => {
        const found = entries[(offset - reader.position) / size];
        return found
          ? { text: prefix + found.label, ...explainRva(pe, found.nameRva) }
          : { text: 'end of the table' };
      },
    );
    return [new DataNode(title, array(entry, entries.length + 1), reader, purpose)];
  };
  return {
    name: library,
    summary: countText(entries.length, 'import'),
    members: [
      new DataNode('Name', cString, pe.readerAt(name), 'Name of the library'),
      ...(lookup === slots
        ? []
        : table('Lookup table', lookup, 'Which names or ordinals to import', '')),
      ...table(
        'Address table',
        slots,
        'The addresses of the imports, which the code calls through',
        `filled at ${delayed ? 'the first call' : 'load time'} with `,
      ),
      ...(names.length > 0 ? [{ name: 'Names', members: names }] : []),
    ],
  };
}
