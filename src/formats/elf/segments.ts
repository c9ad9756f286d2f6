import { hex } from '../../bytes/hex';
import { permissionText } from '../../program/memory-map';
import type { Area } from '../../program/program';
import type { ValueOf } from '../../types/data-type';
import { mergeNames } from '../../types/names';
import { enumeration, flags } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { PF, PN_XNUM, PT, segmentFlagNames, segmentTypeNames } from './constants';
import type { ElfFile } from './elf-file';
import { type HeaderTable, readHeaderTable } from './header-table';
import { firstSectionHeader } from './sections';

const typeNames = (elf: ElfFile) => mergeNames(segmentTypeNames, elf.machine.segmentTypes);

function programHeader(elf: ElfFile) {
  const { word, xword, address, offset, prefix, bits } = elf.types;
  const names = typeNames(elf);
  const type = { p_type: field(enumeration(word, names), 'What the segment is for') };
  const access = { p_flags: field(flags(word, segmentFlagNames), 'Permissions in memory') };
  const place = {
    p_offset: field(offset, 'Where it starts in the file'),
    p_vaddr: field(address, 'Where it starts in memory'),
    p_paddr: field(address, 'Where it starts in physical memory, as in flash'),
    p_filesz: field(xword, 'Size in the file'),
    p_memsz: field(xword, 'Size in memory; what the file lacks is zeros'),
  };
  const align = { p_align: field(xword, 'Alignment in the file and in memory') };
  const fields =
    bits === 64
      ? { ...type, ...access, ...place, ...align }
      : { ...type, ...place, ...access, ...align };
  return struct(`${prefix}_Phdr`, fields).summarize(
    (header) => `${names.get(header.p_type) ?? hex(header.p_type)} ${segmentPermissions(header)}`,
  );
}

export type ProgramHeader = ValueOf<ReturnType<typeof programHeader>>;

export function segmentPermissions({ p_flags }: { p_flags: number }): string {
  return permissionText(!!(p_flags & PF.R), !!(p_flags & PF.W), !!(p_flags & PF.X));
}

export function readSegments(elf: ElfFile): HeaderTable<ProgramHeader> {
  const { e_phoff, e_phnum, e_phentsize } = elf.header;
  const table = readHeaderTable(elf, programHeader(elf), {
    name: 'Program headers',
    purpose: 'Tell the loader what to put where in memory',
    offset: e_phoff,
    count: e_phnum === PN_XNUM ? (firstSectionHeader(elf)?.sh_info ?? e_phnum) : e_phnum,
    entrySize: e_phentsize,
  });
  for (const [index, { p_type, p_offset, p_filesz, headerOffset }] of table.headers.entries()) {
    if (p_type === PT.LOAD && !elf.holdsDebugInfoOnly) {
      elf.checkInFile(`Segment ${index}`, p_offset, p_filesz, headerOffset);
    }
  }
  return table;
}

export function segmentAreas(elf: ElfFile): Area[] {
  const names = typeNames(elf);
  return elf.segments.map((header) => {
    const type = names.get(header.p_type)?.slice('PT_'.length) ?? hex(header.p_type);
    return {
      name: type,
      type,
      address: header.p_memsz > 0 ? elf.space.wrap(header.p_vaddr) : null,
      offset: header.p_offset,
      size: Math.max(header.p_memsz, header.p_filesz),
      fileSize: elf.sizeInFile(header.p_offset, header.p_filesz),
      permissions: segmentPermissions(header),
      headerOffset: header.headerOffset,
    };
  });
}
