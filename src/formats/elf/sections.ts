import { Allowance, sharedBytesProblem } from '../../bytes/allowance';
import { unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { AddressSpace } from '../../program/address';
import { permissionText } from '../../program/memory-map';
import type { Section } from '../../program/program';
import type { DataNode } from '../../types/data-node';
import { explained, type Meaning, type ValueOf } from '../../types/data-type';
import { mergeNames } from '../../types/names';
import { enumeration, flags } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { decompressSection, isCompressed } from './compressed';
import { RELOCATION_TYPES, SHF, SHN, SHT, sectionFlagNames, sectionTypeNames } from './constants';
import type { ElfFile } from './elf-file';
import { readHeaderTable } from './header-table';
import { overlaidSections } from './overlays';
import { nameOffset, stringAt } from './strings';

/** A section, or the same facts about a table that the program headers lead to. */
export interface Table {
  readonly name: string;
  readonly type: number;
  readonly flags: number;
  readonly address: bigint;
  readonly offset: number;
  /** The bytes of it that the file holds. */
  readonly size: number;
  readonly info: number;
  readonly alignment: number;
  link: Table | null;
}

export interface ElfSection extends Table {
  readonly header: SectionHeader & { readonly headerOffset: number };
  /** The default space, or one of its own where the section is not loaded, not yet placed, or an overlay. */
  readonly space: AddressSpace;
}

export interface SectionTable {
  readonly node: DataNode | null;
  readonly sections: readonly ElfSection[];
  readonly names: Table | null;
}

const typeNames = (elf: ElfFile) => mergeNames(sectionTypeNames, elf.machine.sectionTypes);

export const sectionTypeName = (elf: ElfFile, type: number) =>
  elf.machine.sectionTypes?.get(type) ?? sectionTypeNames.get(type);

/** A section's index, explained by its name and linked to its contents. */
export function explainSectionIndex(elf: ElfFile, index: number): Meaning | null {
  const section = index > 0 ? elf.sections[index] : undefined;
  return section
    ? { text: section.name, link: section.size > 0 ? { offset: section.offset } : null }
    : null;
}

function sectionHeader(elf: ElfFile) {
  const { word, xword, address, offset, prefix } = elf.types;
  return struct(`${prefix}_Shdr`, {
    sh_name: field(
      nameOffset(elf, () => elf.sectionNames),
      'Offset of the name in the section name table',
    ),
    sh_type: field(enumeration(word, typeNames(elf)), 'What the section holds'),
    sh_flags: field(
      flags(xword, sectionFlagNames),
      'Whether it is loaded, writable, code, and more',
    ),
    sh_addr: field(address, 'Where it is loaded, or 0'),
    sh_offset: field(offset, 'Where it starts in the file'),
    sh_size: field(xword, 'Size in bytes'),
    sh_link: field(
      explained(word, (index) => explainSectionIndex(elf, index)),
      'The section that it depends on: its strings or its symbols',
    ),
    sh_info: field(word, 'By type: the section to relocate, or the first global symbol'),
    sh_addralign: field(xword, 'Alignment of its address'),
    sh_entsize: field(xword, 'Size of one entry, where it holds a table'),
  })
    .explain({
      sh_info: ({ sh_type, sh_info }) =>
        RELOCATION_TYPES.includes(sh_type) ? explainSectionIndex(elf, sh_info) : null,
    })
    .summarize(({ sh_name }) => stringAt(elf, elf.sectionNames, sh_name));
}

type SectionHeader = ValueOf<ReturnType<typeof sectionHeader>>;

/** Section 0 holds the counts that are too large for the ELF header. */
export function firstSectionHeader(elf: ElfFile): SectionHeader | null {
  const { e_shoff } = elf.header;
  return e_shoff
    ? unlessDamaged(() => sectionHeader(elf).read(elf.reader.at(e_shoff)), null)
    : null;
}

export function readSections(elf: ElfFile): SectionTable {
  const { e_shoff, e_shnum, e_shentsize, e_shstrndx } = elf.header;
  const first = firstSectionHeader(elf);
  const { node, headers } = readHeaderTable(elf, sectionHeader(elf), {
    name: 'Section headers',
    purpose: 'Name the parts of the file for linkers and debuggers',
    offset: e_shoff,
    count: e_shnum || (first?.sh_size ?? 1),
    entrySize: e_shentsize,
  });
  const nameIndex = e_shstrndx === SHN.XINDEX ? (first?.sh_link ?? 0) : e_shstrndx;
  const nameHeader = nameIndex > 0 ? headers[nameIndex] : undefined;
  if (!nameHeader && nameIndex > 0 && headers.length > 0) {
    elf.diagnostics.report(
      0,
      `The section names should be in section ${nameIndex}, which does not exist`,
    );
  }
  const names = nameHeader ? tableOf(elf, nameHeader, 'the section names') : null;

  const contents = Allowance.forContents(elf.source.length);
  const spaceNames = new Set([elf.space.name, 'file', 'external']);
  const sectionNames = headers.map(
    ({ sh_name, headerOffset }) => stringAt(elf, names, sh_name, headerOffset) ?? '',
  );
  const overlays = overlaidSections(elf, headers, sectionNames);
  const sections = headers.map((header, index): ElfSection => {
    const name = sectionNames[index] ?? '';
    const loaded = !!(header.sh_flags & SHF.ALLOC);
    let space = elf.space;
    if (!loaded || elf.isObject || overlays.has(index)) {
      const spaceName = name && !spaceNames.has(name) ? name : `${name}#${index}`;
      spaceNames.add(spaceName);
      space = new AddressSpace(spaceName, loaded ? 'overlay' : 'non-loaded', elf.types.bits);
    }
    if (occupiesFile(header)) {
      elf.checkInFile(
        `Section ${name || index}`,
        header.sh_offset,
        header.sh_size,
        header.headerOffset,
      );
    }
    const table = tableOf(elf, header, name);
    if (contents.grants(header.headerOffset, table.size)) return { ...table, header, space };
    elf.diagnostics.report(header.headerOffset, sharedBytesProblem(`Section ${name || index}`));
    return { ...table, size: 0, header, space };
  });
  for (const section of sections) {
    section.link = section.header.sh_link > 0 ? (sections[section.header.sh_link] ?? null) : null;
  }
  return { node, sections, names };
}

function occupiesFile({ sh_type }: SectionHeader): boolean {
  return sh_type !== SHT.NOBITS && sh_type !== SHT.NULL;
}

function tableOf(elf: ElfFile, header: SectionHeader, name: string): Table {
  return {
    name,
    type: header.sh_type,
    flags: header.sh_flags,
    address: header.sh_addr,
    offset: header.sh_offset,
    size: occupiesFile(header) ? elf.sizeInFile(header.sh_offset, header.sh_size) : 0,
    info: header.sh_info,
    alignment: header.sh_addralign,
    link: null,
  };
}

export function sectionPermissions({ flags }: Table): string {
  return permissionText(!!(flags & SHF.ALLOC), !!(flags & SHF.WRITE), !!(flags & SHF.EXECINSTR));
}

export function sectionAreas(elf: ElfFile): Section[] {
  return elf.sections.map((section) => ({
    name: section.name,
    type: sectionTypeName(elf, section.type)?.slice('SHT_'.length) ?? hex(section.type),
    address:
      section.space.kind === 'non-loaded' && !section.address
        ? null
        : section.space.wrap(section.address),
    offset: section.offset,
    size: section.header.sh_size,
    fileSize: section.size,
    loadedSize:
      section.flags & SHF.ALLOC && (elf.isObject || !isThreadBss(section))
        ? section.header.sh_size
        : 0,
    permissions: sectionPermissions(section),
    headerOffset: section.header.headerOffset,
    decompress: isCompressed(section) ? () => decompressSection(elf, section) : undefined,
  }));
}

/** `.tbss` has an address but takes no room there: the next section has the same one. */
export function isThreadBss({ type, flags }: ElfSection): boolean {
  return type === SHT.NOBITS && !!(flags & SHF.TLS);
}
