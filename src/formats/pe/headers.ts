import { hex } from '../../bytes/hex';
import { array } from '../../types/array';
import { explained, typedef, type ValueOf } from '../../types/data-type';
import { bigUnsigned, enumeration, flags } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { rawBytes } from '../../types/text';
import {
  BYTE,
  DWORD,
  explainRva,
  filePointer,
  type ImageTypes,
  timestamp,
  WORD,
} from './basic-types';
import {
  DIRECTORIES,
  dllFlagNames,
  fileFlagNames,
  machineNames,
  magicNames,
  subsystemNames,
} from './constants';
import { FOREIGN_MACHINES } from './native-systems';
import type { PeFile } from './pe-file';

export const dosHeader = struct('IMAGE_DOS_HEADER', {
  e_magic: field(
    explained(WORD, () => ({ text: '"MZ"' })),
    'Marks an MS-DOS program, as which every PE file starts',
  ),
  e_cblp: field(WORD, "Bytes in the DOS program's last page"),
  e_cp: field(WORD, 'Pages of 512 bytes in the DOS program'),
  e_crlc: field(WORD, 'Number of DOS relocations'),
  e_cparhdr: field(WORD, 'Size of the DOS header, in paragraphs of 16 bytes'),
  e_minalloc: field(WORD, 'Extra paragraphs that the DOS program needs'),
  e_maxalloc: field(WORD, 'Extra paragraphs that the DOS program asks for'),
  e_ss: field(WORD, 'Initial SS under DOS'),
  e_sp: field(WORD, 'Initial SP under DOS'),
  e_csum: field(WORD, 'DOS checksum'),
  e_ip: field(WORD, 'Initial IP under DOS'),
  e_cs: field(WORD, 'Initial CS under DOS'),
  e_lfarlc: field(WORD, 'File offset of the DOS relocations'),
  e_ovno: field(WORD, 'DOS overlay number'),
  e_res: field(rawBytes(8), 'Reserved'),
  e_oemid: field(WORD, 'OEM identifier'),
  e_oeminfo: field(WORD, 'Data for that OEM'),
  e_res2: field(rawBytes(20), 'Reserved'),
  e_lfanew: field(filePointer, 'File offset of the PE signature'),
});

export const PE_SIGNATURE = 0x4550;
export const signature = explained(DWORD, () => ({ text: '"PE\\0\\0"' }));

const storedMachineNames = new Map([
  ...machineNames,
  ...Array.from(
    FOREIGN_MACHINES,
    ([value, { machine, system }]) =>
      [value, `${machineNames.get(machine)}, marked for ${system}`] as const,
  ),
]);

export const coffHeader = struct('IMAGE_FILE_HEADER', {
  Machine: field(enumeration(WORD, storedMachineNames), 'The processor that the code is for'),
  NumberOfSections: field(WORD, 'Number of section headers'),
  TimeDateStamp: field(timestamp, 'When the file was linked, or a hash in a reproducible build'),
  PointerToSymbolTable: field(filePointer, 'File offset of the COFF symbols, or 0'),
  NumberOfSymbols: field(DWORD, 'Number of COFF symbol records'),
  SizeOfOptionalHeader: field(WORD, 'Size of the optional header, which follows'),
  Characteristics: field(flags(WORD, fileFlagNames), 'What kind of file this is'),
});

function dataDirectories(pe: PeFile, count: number, start: number) {
  const nameAt = (offset: number) => DIRECTORIES[(offset - start) / 8];
  const entry = struct('IMAGE_DATA_DIRECTORY', {
    VirtualAddress: field(DWORD, 'RVA of the table; for certificates, a file offset'),
    Size: field(DWORD, 'Size of the table'),
  })
    .explain({
      VirtualAddress: ({ VirtualAddress: value }, offset) => {
        const text = nameAt(offset);
        return text === 'Certificate table' && value
          ? { text, link: { offset: value } }
          : { text, ...explainRva(pe, value) };
      },
    })
    .summarize(
      ({ VirtualAddress, Size }, offset) =>
        `${nameAt(offset)}: ${VirtualAddress ? `${hex(Size)} bytes` : 'none'}`,
    );
  return array(entry, Math.min(count, DIRECTORIES.length));
}

export function optionalHeader(pe: PeFile, { rva, size }: ImageTypes) {
  const wide = size.size === 8;
  const fixed = struct(`IMAGE_OPTIONAL_HEADER${wide ? 64 : 32}`, {
    Magic: field(
      enumeration(WORD, magicNames),
      'Whether addresses have 32 bits (PE32) or 64 (PE32+)',
    ),
    MajorLinkerVersion: field(BYTE, "The linker's major version"),
    MinorLinkerVersion: field(BYTE, "The linker's minor version"),
    SizeOfCode: field(DWORD, 'Total size of the code sections'),
    SizeOfInitializedData: field(DWORD, 'Total size of the initialised data sections'),
    SizeOfUninitializedData: field(DWORD, 'Total size of the zero-filled sections'),
    AddressOfEntryPoint: field(rva, 'Where execution starts, or 0'),
    BaseOfCode: field(rva, 'Where the code starts'),
    BaseOfData: wide ? undefined : field(rva, 'Where the data starts'),
    ImageBase: field(
      typedef(size.name, bigUnsigned(wide ? 8 : 4)),
      'The preferred load address, from which every RVA counts',
    ),
    SectionAlignment: field(DWORD, 'Alignment of sections in memory'),
    FileAlignment: field(DWORD, 'Alignment of sections in the file'),
    MajorOperatingSystemVersion: field(WORD, 'Oldest system that runs it: major version'),
    MinorOperatingSystemVersion: field(WORD, 'Oldest system that runs it: minor version'),
    MajorImageVersion: field(WORD, "The program's own major version"),
    MinorImageVersion: field(WORD, "The program's own minor version"),
    MajorSubsystemVersion: field(WORD, 'Oldest subsystem that runs it: major version'),
    MinorSubsystemVersion: field(WORD, 'Oldest subsystem that runs it: minor version'),
    Win32VersionValue: field(DWORD, 'Reserved'),
    SizeOfImage: field(DWORD, 'Size of the whole image in memory'),
    SizeOfHeaders: field(DWORD, 'Size of all headers, rounded up to FileAlignment'),
    CheckSum: field(DWORD, 'Checksum of the file, which Windows checks for drivers'),
    Subsystem: field(enumeration(WORD, subsystemNames), 'The environment that it runs in'),
    DllCharacteristics: field(
      flags(WORD, dllFlagNames),
      'Loader options and protections, such as ASLR and DEP',
    ),
    SizeOfStackReserve: field(size, 'Address space to reserve for the stack'),
    SizeOfStackCommit: field(size, 'Memory to commit for the stack at first'),
    SizeOfHeapReserve: field(size, 'Address space to reserve for the heap'),
    SizeOfHeapCommit: field(size, 'Memory to commit for the heap at first'),
    LoaderFlags: field(DWORD, 'Reserved'),
    NumberOfRvaAndSizes: field(DWORD, 'Number of data directories'),
  });
  return fixed.extend(({ NumberOfRvaAndSizes }, start) => ({
    DataDirectory: field(
      dataDirectories(pe, NumberOfRvaAndSizes, start + (fixed.size ?? 0)),
      'Where the tables that the loader uses are',
    ),
  }));
}

export type CoffHeader = ValueOf<typeof coffHeader>;
export type OptionalHeader = ValueOf<ReturnType<typeof optionalHeader>>;
