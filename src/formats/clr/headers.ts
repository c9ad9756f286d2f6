// The CLI header, the metadata root, and the header of the stream of tables (ECMA-335 II.24 and II.25.3.3).
import { alignUp } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { converted, type DataType, explained } from '../../types/data-type';
import { bitNames } from '../../types/names';
import { bigUnsigned, flags, u8, u16, u32 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { chars, cString, rawBytes } from '../../types/text';
import { imageFlags } from './flags';
import { TABLE_NAMES } from './schema';

export const METADATA_SIGNATURE = 0x424a5342;
export const IMAGE_FLAG = { IL_ONLY: 1, NATIVE_ENTRY: 0x10 } as const;
export const HEAP_FLAG = { string: 1, guid: 2, blob: 4, extraData: 0x40 } as const;

export function cliHeader(rva: DataType<number>, token: DataType<number>) {
  const directory = struct('IMAGE_DATA_DIRECTORY', {
    VirtualAddress: field(rva, 'Where it is'),
    Size: field(u32, 'Its size'),
  });
  return struct('IMAGE_COR20_HEADER', {
    cb: field(u32, 'The size of this header'),
    MajorRuntimeVersion: field(u16, 'The least version of the runtime; 2 for all of today'),
    MinorRuntimeVersion: field(u16, 'Its second part'),
    MetaData: field(directory, 'The metadata'),
    Flags: field(imageFlags, 'What kind of code it has'),
  }).extend(({ Flags }) => ({
    EntryPointToken: field(Flags & IMAGE_FLAG.NATIVE_ENTRY ? rva : token, 'What runs first'),
    Resources: field(directory, 'The managed resources'),
    StrongNameSignature: field(directory, 'The signature of its strong name'),
    CodeManagerTable: field(directory, 'Unused'),
    VTableFixups: field(directory, 'The slots through which native code calls methods'),
    ExportAddressTableJumps: field(directory, 'Unused'),
    ManagedNativeHeader: field(directory, 'Describes code that was compiled ahead of time'),
  }));
}

const paddedName: DataType<string> = {
  ...cString,
  skip: undefined,
  read: (reader) => reader.text(alignUp(reader.stringLength() + 1, 4)),
};

/** `start` is where the root lies in the file. */
export function metadataRoot(start: number) {
  const stream = struct('StreamHeader', {
    Offset: field(
      explained({ ...u32, kind: 'pointer' }, (offset) => ({ link: { offset: start + offset } })),
      'From the root to the stream',
    ),
    Size: field(u32, 'Its size'),
    Name: field(paddedName, 'Says what it holds'),
  }).summarize(({ Name }) => Name);
  const headers = (count: number) => {
    const type = struct(
      'StreamHeader[]',
      Object.fromEntries(
        Array.from({ length: count }, (_, index) => [
          `[${index}]`,
          field(stream, 'Locates one stream'),
        ]),
      ),
    );
    return converted(type, (record) => Object.values(record));
  };
  return struct('MetadataRoot', {
    Signature: field(
      explained(u32, (value) => ({ text: value === METADATA_SIGNATURE ? 'BSJB' : 'unknown' })),
      'Marks the metadata',
    ),
    MajorVersion: field(u16, 'Always 1'),
    MinorVersion: field(u16, 'Always 1'),
    Reserved: field(u32, 'Zero'),
    Length: field(u32, 'The room for the version'),
  })
    .extend(({ Length }) => ({
      Version: field(chars(Length), 'The runtime that it was built for'),
      Flags: field(u16, 'Zero'),
      Streams: field(u16, 'How many streams there are'),
    }))
    .extend(({ Streams }) => ({
      StreamHeaders: field(headers(Streams & 0xff), 'Locates the streams'),
    }));
}

const tableNameOf = (index: number) => TABLE_NAMES[index] ?? `Table 0x${index.toString(16)}`;
const tablesIn = (mask: bigint) =>
  Array.from({ length: 64 }, (_, index) => index)
    .filter((index) => (mask >> BigInt(index)) & 1n)
    .map(tableNameOf);
const tableMask = explained(bigUnsigned(8), (mask) => ({ text: tablesIn(mask).join(', ') }));

export const tablesHeader = struct('TablesHeader', {
  Reserved: field(u32, 'Zero'),
  MajorVersion: field(u8, 'The version of the tables'),
  MinorVersion: field(u8, 'Its second part'),
  HeapSizes: field(
    flags(
      u8,
      bitNames('', 'WideStrings WideGuids WideBlobs 0x20=DeltaOnly ExtraData HasDeletedRows'),
    ),
    'Which heaps take an index of 4 bytes',
  ),
  Reserved2: field(u8, 'Unused'),
  Valid: field(tableMask, 'Which tables are there'),
  Sorted: field(tableMask, 'Which tables are in order'),
}).extend(({ Valid, HeapSizes }) => ({
  Rows: field(
    struct(
      'uint32[]',
      Object.fromEntries(
        tablesIn(Valid).map((name) => [name, field(u32, 'How many rows the table has')]),
      ),
    ),
    'How many rows each table has',
  ),
  ExtraData: field(rawBytes(HeapSizes & HEAP_FLAG.extraData ? 4 : 0), 'Unused'),
}));

export function guidText(reader: Reader): string {
  const digits = (value: number, size: number) => value.toString(16).padStart(size * 2, '0');
  const groups = [4, 2, 2].map((size) => digits(reader.unsigned(size), size));
  return [...groups, ...[2, 6].map((size) => Buffer.from(reader.bytes(size)).toString('hex'))].join(
    '-',
  );
}
