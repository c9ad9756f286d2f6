import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Structure } from '../../program/structure';
import { array } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained } from '../../types/data-type';
import { numberedNames } from '../../types/names';
import { field, struct } from '../../types/struct';
import { chars, quote, rawBytes, textDocument } from '../../types/text';
import { DWORD, timestamp, WORD } from './basic-types';
import type { PeFile } from './pe-file';
import { versionInfo } from './version-info';

const TITLE = 'Resource table';
const HIGH_BIT = 0x80000000;
const RT = { VERSION: 16, HTML: 23, MANIFEST: 24 } as const;
/** Windows uses three levels: type, name and language. */
const MAX_DEPTH = 8;
const MAX_ENTRIES = 200_000;

const typeNames = numberedNames(
  'RT_',
  `1=CURSOR BITMAP ICON MENU DIALOG STRING FONTDIR FONT ACCELERATOR RCDATA MESSAGETABLE GROUP_CURSOR
  14=GROUP_ICON 16=VERSION DLGINCLUDE 19=PLUGPLAY VXD ANICURSOR ANIICON HTML MANIFEST`,
);

const countedName = struct('IMAGE_RESOURCE_DIR_STRING_U', {
  Length: field(WORD, 'Number of characters'),
})
  .extend(({ Length }) => ({ NameString: field(chars(Length * 2, 'utf-16'), 'The name') }))
  .summarize(({ NameString }) => quote(NameString));

export function resourceStructures(pe: PeFile): Structure[] {
  const root = pe.directory(TITLE)?.reader;
  if (!root) return [];
  const at = (value: number) => root.at(root.position + (value % HIGH_BIT));
  const labelOf = (id: number, depth: number) => {
    if (id >= HIGH_BIT) return countedName.read(at(id)).NameString;
    if (depth === 0) return typeNames.get(id) ?? `Type ${id}`;
    return depth === 2 ? `Language ${hex(id)}` : `#${id}`;
  };

  const directoryAt = (depth: number) => {
    const entry = struct('IMAGE_RESOURCE_DIRECTORY_ENTRY', {
      Name: field(
        explained(DWORD, (id) => ({ text: labelOf(id, depth) })),
        'A number, or with the top bit set the offset of a name',
      ),
      OffsetToData: field(
        explained(DWORD, (value) => ({
          text: value >= HIGH_BIT ? 'a directory' : 'a data entry',
          link: { offset: at(value).position },
        })),
        'Offset of the data entry, or with the top bit set of the next directory',
      ),
    }).summarize(({ Name }) => labelOf(Name, depth));
    return struct('IMAGE_RESOURCE_DIRECTORY', {
      Characteristics: field(DWORD, 'Reserved'),
      TimeDateStamp: field(timestamp, 'When the resources were compiled'),
      MajorVersion: field(WORD, "A major version of the author's choice"),
      MinorVersion: field(WORD, "A minor version of the author's choice"),
      NumberOfNamedEntries: field(WORD, 'Number of entries that have a name'),
      NumberOfIdEntries: field(WORD, 'Number of entries that have a number'),
    }).extend(({ NumberOfNamedEntries, NumberOfIdEntries }) => ({
      Entries: field(
        array(entry, NumberOfNamedEntries + NumberOfIdEntries),
        'What this directory holds',
      ),
    }));
  };
  const directories = Array.from({ length: MAX_DEPTH }, (_, depth) => directoryAt(depth));
  const dataEntry = struct('IMAGE_RESOURCE_DATA_ENTRY', {
    OffsetToData: field(pe.types.rva, "Where the resource's bytes are"),
    Size: field(DWORD, 'Size of the resource'),
    CodePage: field(DWORD, 'Code page of any text in it'),
    Reserved: field(DWORD, 'Reserved'),
  });

  const leaf = (value: number, kind: number): Structure[] => {
    const { OffsetToData, Size } = dataEntry.read(at(value));
    const entry = new DataNode('Data entry', dataEntry, at(value), 'Locates one resource');
    const reader =
      Size > 0 && pe.diagnostics.attempt(TITLE, () => pe.readerAt(OffsetToData, entry.offset));
    if (!reader) return [entry];
    return [
      entry,
      new DataNode(
        'Data',
        contentType(kind, Size),
        reader.at(reader.position, Size),
        'The resource itself',
      ),
    ];
  };

  const visited = new Set<number>();
  let budget = MAX_ENTRIES;
  const walk = (value: number, depth: number, kind: number | null): Structure[] => {
    const reader = at(value);
    const type = directories[depth];
    if (!type || visited.has(reader.position)) {
      throw new FormatError(
        reader.position,
        type ? 'a directory is reached twice' : 'the directories nest too deeply',
      );
    }
    visited.add(reader.position);
    const members: Structure[] = [
      new DataNode(
        'Directory',
        type,
        reader,
        'One level of the tree of types, names and languages',
      ),
    ];
    for (const { Name, OffsetToData } of type.read(reader.clone()).Entries) {
      if (budget-- <= 0)
        throw new FormatError(null, `only the first ${MAX_ENTRIES} entries are read`);
      pe.diagnostics.attempt(TITLE, () => {
        const name = Name >= HIGH_BIT ? [new DataNode('Name', countedName, at(Name))] : [];
        const inner =
          OffsetToData >= HIGH_BIT
            ? walk(OffsetToData, depth + 1, kind ?? Name)
            : leaf(OffsetToData, kind ?? Name);
        members.push({ name: labelOf(Name, depth), members: [...name, ...inner] });
      });
    }
    return members;
  };
  const members = pe.diagnostics.attempt(TITLE, () => walk(0, 0, null));
  return members ? [{ name: TITLE, members }] : [];
}

function contentType(kind: number, size: number): DataType {
  if (kind === RT.VERSION) return versionInfo;
  return kind === RT.MANIFEST || kind === RT.HTML ? textDocument(size) : rawBytes(size);
}
