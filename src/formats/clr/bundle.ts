// The manifest of a single-file bundle, after Manifest.cs and FileEntry.cs of .NET's bundler.
import { FormatError } from '../../bytes/format-error';
import type { Reader } from '../../bytes/reader';
import type { Structure } from '../../program/structure';
import { countText, sequence } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained } from '../../types/data-type';
import { bitNames, numberedNames } from '../../types/names';
import { enumeration, flags, u8, u32, unsigned } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { cString, rawBytes } from '../../types/text';

const NEWEST = 6;
const MAX_FILES = 100_000;
const MAX_PATH = 16_383;

const u64 = unsigned(8);
const fileOffset = explained({ ...u64, kind: 'pointer' }, (offset) =>
  offset ? { link: { offset } } : null,
);
/** As .NET's BinaryWriter has it: seven bits of the length in each byte before it. */
const readCounted = (reader: Reader) => {
  const length = Number(reader.leb128(false));
  if (length > MAX_PATH) throw new FormatError(reader.position, 'a name is too long');
  return reader.text(length);
};
const counted: DataType<string> = {
  ...cString,
  name: 'string',
  skip: undefined,
  read: readCounted,
  present: (reader) => ({ value: JSON.stringify(readCounted(reader)) }),
};

const header = struct('BundleHeader', {
  MajorVersion: field(u32, '1 for .NET Core 3, 2 for .NET 5, and 6 since'),
  MinorVersion: field(u32, 'Zero'),
  NumEmbeddedFiles: field(u32, 'How many files it holds'),
  BundleID: field(counted, 'Names the folder that files are extracted to'),
}).extend(({ MajorVersion }) => {
  const later = <T>(type: DataType<T>, purpose: string) =>
    MajorVersion >= 2 ? field(type, purpose) : undefined;
  return {
    DepsJsonOffset: later(fileOffset, 'Where the list of dependencies is'),
    DepsJsonSize: later(u64, 'Its size'),
    RuntimeConfigJsonOffset: later(fileOffset, "Where the runtime's settings are"),
    RuntimeConfigJsonSize: later(u64, 'Their size'),
    Flags: later(
      flags(u64, bitNames('', 'NetcoreApp3CompatMode')),
      'Whether all files are extracted before the start',
    ),
  };
});

const fileEntry = (version: number) =>
  struct('FileEntry', {
    Offset: field(fileOffset, 'Where the file is'),
    Size: field(u64, 'Its size'),
    CompressedSize:
      version >= 6
        ? field(u64, 'Its size as it is stored, or 0 where it is not compressed')
        : undefined,
    Type: field(
      enumeration(
        u8,
        numberedNames('', 'Unknown Assembly NativeBinary DepsJson RuntimeConfigJson Symbols'),
      ),
      'What it is',
    ),
    RelativePath: field(counted, 'Its name'),
  }).summarize(({ RelativePath }) => RelativePath);

/** `reader` is at the manifest. Only its header is read at once. */
export function readBundle(reader: Reader) {
  const entries = reader.clone();
  const { MajorVersion, NumEmbeddedFiles: count } = header.read(entries);
  if (MajorVersion < 1 || count < 1 || count > Math.min(MAX_FILES, entries.remaining))
    throw new FormatError(reader.position, 'its header is not valid');
  const entry = fileEntry(MajorVersion);
  const structure = (): Structure => {
    const top = new DataNode('Bundle header', header, reader, 'Starts the manifest of the files');
    if (MajorVersion > NEWEST) return top;
    const cursor = entries.clone();
    const files = Array.from({ length: count }, () => {
      const { Offset, Size, CompressedSize, RelativePath } = entry.read(cursor);
      const purpose = `A file of the bundle${CompressedSize ? ', compressed with Deflate' : ''}`;
      const contents = reader.at(Offset, CompressedSize || Size);
      return new DataNode(RelativePath, rawBytes(contents.remaining), contents, purpose);
    });
    const list = new DataNode(
      'Bundle manifest',
      sequence(entry, cursor.position - entries.position),
      entries,
      'Locates each file',
    );
    return {
      name: 'Single-file bundle',
      members: [top, list, { name: 'Files', summary: countText(count, 'file'), members: files }],
    };
  };
  return { count, structure };
}
