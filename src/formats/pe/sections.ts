import { Allowance, sharedBytesProblem } from '../../bytes/allowance';
import { decompressGnuSection } from '../../bytes/decompress';
import { alignUp, hex } from '../../bytes/hex';
import { type BlockSpec, MemoryMap, permissionText } from '../../program/memory-map';
import type { Section } from '../../program/program';
import { array } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { explained, type ValueOf } from '../../types/data-type';
import { flags } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { chars, quote } from '../../types/text';
import { DWORD, filePointer, WORD } from './basic-types';
import { coffString } from './coff-symbols';
import { SCN, sectionAlignment, sectionFlagNames } from './constants';
import type { PeFile } from './pe-file';

export interface PeSection extends Section {
  readonly rva: number;

  readonly header: ValueOf<ReturnType<typeof sectionHeader>>;
}

/** GNU tools store a name of more than 8 bytes in the COFF string table, and `/offset` here. */
function fullName(pe: PeFile, name: string, headerOffset: number): string {
  return (/^\/\d+$/.test(name) && coffString(pe, Number(name.slice(1)), headerOffset)) || name;
}

function sectionHeader(pe: PeFile) {
  const name = explained(chars(8), (short, offset) => {
    const full = fullName(pe, short, offset);
    return full === short ? null : { text: quote(full) };
  });
  return struct('IMAGE_SECTION_HEADER', {
    Name: field(name, "The name, or a slash and a long name's offset in the string table"),
    VirtualSize: field(DWORD, 'Size in memory; what the file lacks is zeros'),
    VirtualAddress: field(pe.types.rva, 'Where it is loaded'),
    SizeOfRawData: field(DWORD, 'Size in the file, rounded up to FileAlignment'),
    PointerToRawData: field(filePointer, 'Where it starts in the file'),
    PointerToRelocations: field(filePointer, 'File offset of its relocations; 0 in an image'),
    PointerToLinenumbers: field(filePointer, 'File offset of its line numbers; obsolete'),
    NumberOfRelocations: field(WORD, 'Number of relocations; 0 in an image'),
    NumberOfLinenumbers: field(WORD, 'Number of line numbers; obsolete'),
    Characteristics: field(
      flags(DWORD, sectionFlagNames, [sectionAlignment]),
      'What it holds, and its permissions',
    ),
  }).summarize(({ Name }) => fullName(pe, Name, 0));
}

export function readSections(
  pe: PeFile,
  offset: number,
): { node: DataNode; sections: PeSection[] } {
  const type = sectionHeader(pe);
  const entrySize = type.size ?? 0;
  const reader = pe.reader.at(offset);
  const declared = pe.coff.NumberOfSections;
  const count = Math.min(declared, Math.floor(reader.remaining / entrySize));
  if (count < declared) {
    pe.diagnostics.report(
      offset,
      `Section headers: ${declared} should start at ${hex(offset)}, but the file ends after ${count}`,
    );
  }
  const table = array(type, count);
  const contents = Allowance.forContents(pe.source.length);
  const sections = Array.from(
    count > 0 ? table.read(reader.clone()) : [],
    (header, index): PeSection => {
      const {
        Characteristics: traits,
        PointerToRawData,
        SizeOfRawData,
        VirtualAddress,
        VirtualSize,
      } = header;
      const headerOffset = offset + index * entrySize;
      const name = fullName(pe, header.Name, headerOffset);
      const rawSize = PointerToRawData === 0 ? 0 : SizeOfRawData;
      const inFile = Math.min(rawSize, pe.reader.at(PointerToRawData).remaining);
      const fileSize = contents.grants(headerOffset, inFile) ? inFile : 0;
      if (fileSize < inFile)
        pe.diagnostics.report(headerOffset, sharedBytesProblem(`Section ${name}`));
      // Tools may leave out the padding after the last section; only lost contents are damage.
      if (inFile < Math.min(rawSize, VirtualSize || rawSize)) {
        pe.diagnostics.report(
          headerOffset,
          `Section ${name} should have ${hex(rawSize)} bytes at ${hex(PointerToRawData)}, but the file ends at ${hex(pe.source.length)}`,
        );
      }
      return {
        name,
        type: contentKind(traits),
        address: pe.addressOf(VirtualAddress),
        offset: PointerToRawData,
        size: VirtualSize,
        fileSize,
        permissions: permissionText(
          !!(traits & SCN.READ),
          !!(traits & SCN.WRITE),
          !!(traits & SCN.EXECUTE),
        ),
        headerOffset,
        decompress:
          name.startsWith('.zdebug') && fileSize > 0
            ? () => decompressGnuSection(pe.source, name, PointerToRawData, fileSize)
            : undefined,
        rva: VirtualAddress,
        loadedSize: VirtualSize || SizeOfRawData,
        header,
      };
    },
  );
  return {
    node: new DataNode(
      'Section headers',
      table,
      reader,
      'Tell the loader what to put where in memory',
    ),
    sections,
  };
}

function contentKind(traits: number): string {
  if (traits & SCN.CODE) return 'CODE';
  if (traits & SCN.INITIALIZED) return 'INITIALIZED_DATA';
  return traits & SCN.UNINITIALIZED ? 'UNINITIALIZED_DATA' : 'OTHER';
}

const PAGE_SIZE = 0x1000;
const SECTOR_SIZE = 0x200;

export function mapMemory(pe: PeFile): MemoryMap {
  const { SizeOfHeaders, SectionAlignment } = pe.optional;
  const headerSize = pe.sections.reduce((size, { rva }) => Math.min(size, rva), SizeOfHeaders);
  const blocks = pe.sections.map(
    ({ name, rva, offset, loadedSize, header, permissions }, index): BlockSpec => {
      // The loader maps whole units, so file bytes past VirtualSize are still there to read.
      const next = pe.sections[index + 1]?.rva ?? 0;
      const room = Math.min(
        alignUp(loadedSize, SectionAlignment || 1),
        next > rva ? next - rva : Number.POSITIVE_INFINITY,
      );
      const fileSize =
        offset === 0 ? 0 : Math.min(header.SizeOfRawData, Math.max(room, loadedSize));
      // It also rounds the file offset down to a sector, which packers rely on.
      const fileOffset =
        SectionAlignment >= PAGE_SIZE && pe.optional.FileAlignment >= SECTOR_SIZE
          ? offset - (offset % SECTOR_SIZE)
          : offset;
      return {
        name,
        start: pe.addressOf(rva),
        size: Math.max(loadedSize, fileSize),
        fileOffset,
        fileSize,
        zeroFilled: true,
        permissions,
      };
    },
  );
  const headers = {
    name: 'Headers',
    start: pe.addressOf(0),
    size: headerSize,
    fileOffset: 0,
    fileSize: headerSize,
    zeroFilled: true,
    permissions: 'r--',
  };
  return new MemoryMap(pe.source, pe.space, [headers, ...blocks]);
}
