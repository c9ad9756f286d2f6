import { explained, type ValueOf } from '../../types/data-type';
import { enumeration, flags, spellFlags, u8 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { rawBytes } from '../../types/text';
import {
  classNames,
  encodingNames,
  fileTypeNames,
  osAbiNames,
  PN_XNUM,
  SHN,
  versionNames,
} from './constants';
import type { ElfClass } from './elf-class';
import { machineNames, machineOf } from './machines';

export const identification = struct('unsigned char[16]', {
  EI_MAG: field(
    explained(rawBytes(4), () => ({ text: '"\\x7fELF"' })),
    'Marks the file as ELF',
  ),
  EI_CLASS: field(enumeration(u8, classNames), 'Whether addresses have 32 or 64 bits'),
  EI_DATA: field(
    enumeration(u8, encodingNames),
    'Byte order: least (LSB) or most (MSB) significant first',
  ),
  EI_VERSION: field(enumeration(u8, versionNames), 'Version of the ELF format'),
  EI_OSABI: field(enumeration(u8, osAbiNames), 'The system whose extensions the file uses'),
  EI_ABIVERSION: field(u8, "Version of that system's ABI"),
  EI_PAD: field(rawBytes(7), 'Unused'),
});

export const fileHeader = (elf: ElfClass) =>
  struct(`${elf.prefix}_Ehdr`, {
    e_ident: field(identification, 'Says how to read the rest of the file'),
    e_type: field(
      enumeration(elf.half, fileTypeNames),
      'Kind of file: object, executable, shared object or core',
    ),
    e_machine: field(enumeration(elf.half, machineNames), 'The processor that the code is for'),
    e_version: field(enumeration(elf.word, versionNames), 'Version of the ELF format'),
    e_entry: field(elf.address, 'Where execution starts, or 0'),
    e_phoff: field(elf.offset, 'File offset of the program headers, or 0'),
    e_shoff: field(elf.offset, 'File offset of the section headers, or 0'),
    e_flags: field(flags(elf.word, new Map()), "Flags defined by the processor's ABI"),
    e_ehsize: field(elf.half, 'Size of this header'),
    e_phentsize: field(elf.half, 'Size of one program header'),
    e_phnum: field(elf.half, 'Number of program headers'),
    e_shentsize: field(elf.half, 'Size of one section header'),
    e_shnum: field(elf.half, 'Number of section headers'),
    e_shstrndx: field(elf.half, 'Index of the section that holds the section names'),
  }).explain({
    e_flags: ({ e_flags, e_machine }) => {
      const { flagBits = new Map(), flagGroups } = machineOf(e_machine);
      return { text: spellFlags(e_flags, flagBits, flagGroups) };
    },
    e_phnum: ({ e_phnum }) =>
      e_phnum === PN_XNUM ? { text: 'PN_XNUM: see sh_info of section 0' } : null,
    e_shnum: ({ e_shnum, e_shoff }) =>
      e_shnum === 0 && e_shoff !== 0 ? { text: 'see sh_size of section 0' } : null,
    e_shstrndx: ({ e_shstrndx }) =>
      e_shstrndx === SHN.XINDEX ? { text: 'SHN_XINDEX: see sh_link of section 0' } : null,
  });

export type FileHeader = ValueOf<ReturnType<typeof fileHeader>>;
