import { hex } from '../../bytes/hex';
import type { Structure } from '../../program/structure';
import { arrayFilling } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained } from '../../types/data-type';
import { stringTable } from '../../types/string-table';
import { chars, rawBytes } from '../../types/text';
import { exceptionIndex } from './arm-exidx';
import { compressedSection, isCompressed } from './compressed';
import { RELOCATION_TYPES, RELR_TYPES, SHF, SHT } from './constants';
import { dynamicTable } from './dynamic';
import { ehFrame } from './eh-frame';
import { ehFrameHeader } from './eh-frame-header';
import type { ElfFile } from './elf-file';
import { gnuHashTable, sysvHashTable } from './hash';
import { fileHeader } from './header';
import { EM } from './machines';
import { noteSequence } from './notes';
import { relocationArray, relrArray } from './relocations';
import { explainSectionIndex, type Table } from './sections';
import { symbolArray } from './symbols';
import { describedEnd } from './unread';
import { versionIndices, versionRecords } from './versions';

type Contents = readonly [layout: (elf: ElfFile, table: Table) => DataType, purpose: string];

const strings = (_: ElfFile, { size }: Table) => stringTable(size);

/** Pointers, each shown as what it will hold once the loader has filled it. */
function pointerArray(elf: ElfFile, table: Table): DataType {
  const pointer = explained(elf.types.address, (_, offset) => {
    const position = elf.memory.positionOfOffset(offset);
    if (position === null || elf.isObject) return { link: null };
    const slot = elf.linkage().slots.get(position);
    const target = slot ? slot.target : elf.relativePointers.at(position);
    if (!slot && target === null) return null;
    const link =
      target === null || slot?.import ? null : { address: elf.memory.addressAt(target).offset };
    if (slot?.indirect) return { text: 'filled at load time by the resolver', link };
    if (!slot?.import) return { link };
    const { name, library } = slot.import;
    return { text: `filled at load time with ${name}${library ? ` from ${library}` : ''}`, link };
  });
  return arrayFilling(pointer, table.size);
}

function sectionIndices(elf: ElfFile, table: Table): DataType {
  const index = explained(elf.types.word, (value, offset) =>
    table.type === SHT.GROUP && offset === table.offset
      ? { text: value === 1 ? 'GRP_COMDAT' : hex(value) }
      : explainSectionIndex(elf, value),
  );
  return arrayFilling(index, table.size);
}

const byType: ReadonlyMap<number, Contents> = new Map<number, Contents>([
  [SHT.SYMTAB, [symbolArray, 'All symbols, for linkers and debuggers']],
  [SHT.DYNSYM, [symbolArray, 'The symbols that are imported or exported at load time']],
  [SHT.STRTAB, [strings, 'Names that other tables refer to by offset']],
  ...RELOCATION_TYPES.map(
    (type) => [type, [relocationArray, 'Places to patch once addresses are known']] as const,
  ),
  ...RELR_TYPES.map(
    (type) => [type, [relrArray, 'Pointers that move with the load address, packed']] as const,
  ),
  [SHT.HASH, [sysvHashTable, 'Finds an exported symbol by name']],
  [SHT.GNU_HASH, [gnuHashTable, 'Finds an exported symbol by name']],
  [SHT.DYNAMIC, [dynamicTable, 'Tells the dynamic linker what is needed and where its tables are']],
  [SHT.NOTE, [noteSequence, 'Facts that tools attach to the file']],
  [SHT.INIT_ARRAY, [pointerArray, 'Functions that run before main']],
  [SHT.PREINIT_ARRAY, [pointerArray, "Functions that run before any library's initialisers"]],
  [SHT.FINI_ARRAY, [pointerArray, 'Functions that run at exit']],
  [SHT.GROUP, [sectionIndices, 'Sections that the linker keeps or drops together']],
  [SHT.SYMTAB_SHNDX, [sectionIndices, 'Section indices that are too large for st_shndx']],
  [SHT.VERSYM, [versionIndices, 'The version of each dynamic symbol']],
  [SHT.VERDEF, [versionRecords, 'The symbol versions that this file defines']],
  [SHT.VERNEED, [versionRecords, 'The symbol versions that this file needs, by library']],
]);

const byName: ReadonlyMap<string, Contents> = new Map<string, Contents>([
  ['.interp', [(_, { size }) => chars(size), 'The dynamic linker that loads this program']],
  ['.got', [pointerArray, 'Global offset table: addresses that the code reads indirectly']],
  ['.got.plt', [pointerArray, 'The addresses that PLT stubs jump through']],
  ['.ctors', [pointerArray, 'Functions that run before main']],
  ['.dtors', [pointerArray, 'Functions that run at exit']],
  ['.eh_frame', [ehFrame, 'How to unwind the stack from each function']],
  ['.eh_frame_hdr', [ehFrameHeader, 'An index into .eh_frame']],
]);

function contentsOf(elf: ElfFile, table: Table): Contents | undefined {
  if (table.flags & SHF.COMPRESSED) return [compressedSection, 'A compressed section'];
  if (table.type === SHT.ARM_EXIDX && elf.header.e_machine === EM.ARM) {
    return [exceptionIndex, 'How to unwind the stack from each function'];
  }
  const isText =
    table.flags & SHF.STRINGS &&
    !isCompressed(table) &&
    table.alignment <= 1 &&
    !(table.flags & SHF.ALLOC);
  return (
    byType.get(table.type) ??
    byName.get(table.name) ??
    (isText ? [strings, 'Zero-terminated strings'] : undefined)
  );
}

export function elfStructures(elf: ElfFile): Structure[] {
  const header = new DataNode(
    'ELF header',
    fileHeader(elf.types),
    elf.reader.at(0),
    'Identifies the file and locates its header tables',
  );
  const contents = elf.tables().map((table) => {
    const [layout, purpose] = (table.size > 0 && contentsOf(elf, table)) || [];
    if (!layout) return null;
    const type = layout(elf, table);
    elf.diagnostics.attempt(table.name, () => type.read(elf.readerOver(table)));
    return new DataNode(table.name, type, elf.readerOver(table), purpose);
  });
  const end = describedEnd(elf);
  const appended =
    end < elf.source.length
      ? new DataNode(
          'Appended data',
          rawBytes(elf.source.length - end),
          elf.reader.at(end),
          'Follows all that the headers describe; the loader ignores it',
        )
      : null;
  return [header, elf.segmentTable.node, elf.sectionTable.node, ...contents, appended].filter(
    (node) => node !== null,
  );
}
