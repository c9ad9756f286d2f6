import { alignUp, hex, hexBytes } from '../../bytes/hex';
import { array, arrayFilling, sequence } from '../../types/array';
import { type DataType, explained } from '../../types/data-type';
import { bitNames, type Names, numberedNames } from '../../types/names';
import { enumeration, flags, u32 } from '../../types/numbers';
import { stringTable } from '../../types/string-table';
import { field, struct } from '../../types/struct';
import { chars, rawBytes } from '../../types/text';
import type { ElfFile } from './elf-file';
import { EM } from './machines';
import type { Table } from './sections';

const coreTypes = numberedNames(
  'NT_',
  `1=PRSTATUS FPREGSET PRPSINFO TASKSTRUCT 6=AUXV 0x200=386_TLS 386_IOPERM X86_XSTATE 0x400=ARM_VFP
  ARM_TLS ARM_HW_BREAK ARM_HW_WATCH ARM_SYSTEM_CALL ARM_SVE ARM_PAC_MASK 0x46494c45=FILE
  0x46e62b7f=PRXFPREG 0x53494749=SIGINFO`,
);

/** A note's type means something only together with its owner. */
const typesByOwner: ReadonlyMap<string, Names> = new Map([
  ['GNU', numberedNames('NT_GNU_', '1=ABI_TAG HWCAP BUILD_ID GOLD_VERSION PROPERTY_TYPE_0')],
  ['CORE', coreTypes],
  ['LINUX', coreTypes],
  ['FDO', numberedNames('NT_FDO_', '0xcafe1a7e=PACKAGING_METADATA')],
  ['Go', numberedNames('NT_GO_', '4=BUILD_ID')],
  ['stapsdt', numberedNames('NT_', '3=STAPSDT')],
]);

const auxiliaryTypes = numberedNames(
  'AT_',
  `NULL IGNORE EXECFD PHDR PHENT PHNUM PAGESZ BASE FLAGS ENTRY NOTELF UID EUID GID EGID PLATFORM HWCAP
  CLKTCK 23=SECURE BASE_PLATFORM RANDOM HWCAP2 RSEQ_FEATURE_SIZE RSEQ_ALIGN 31=EXECFN SYSINFO
  SYSINFO_EHDR 51=MINSIGSTKSZ`,
);

const abiTag = struct('ABI tag', {
  os: field(
    enumeration(u32, numberedNames('', 'Linux Hurd Solaris FreeBSD')),
    'The system that the program needs',
  ),
  major: field(u32, 'Oldest kernel that runs it: major version'),
  minor: field(u32, 'Oldest kernel that runs it: minor version'),
  patch: field(u32, 'Oldest kernel that runs it: patch level'),
}).summarize(({ major, minor, patch }) => `kernel ${major}.${minor}.${patch} or later`);

function property(elf: ElfFile) {
  const isaLevels = bitNames('x86-64-', 'baseline v2 v3 v4');
  const known = new Map<number, readonly [string, Names?]>([
    [1, ['STACK_SIZE']],
    [2, ['NO_COPY_ON_PROTECTED']],
    [0xb0008000, ['1_NEEDED', bitNames('', 'INDIRECT_EXTERN_ACCESS')]],
  ]);
  const { e_machine } = elf.header;
  if (e_machine === EM.AARCH64)
    known.set(0xc0000000, ['AARCH64_FEATURE_1_AND', bitNames('', 'BTI PAC')]);
  if (e_machine === EM.X86_64 || e_machine === EM.I386) {
    known.set(0xc0000002, ['X86_FEATURE_1_AND', bitNames('', 'IBT SHSTK')]);
    known.set(0xc0008002, ['X86_ISA_1_NEEDED', isaLevels]);
    known.set(0xc0010002, ['X86_ISA_1_USED', isaLevels]);
  }
  const names = new Map([...known].map(([type, [name]]) => [type, `GNU_PROPERTY_${name}`]));
  return struct('Elf_Prop', {
    pr_type: field(enumeration(u32, names), 'Which property of the program this is'),
    pr_datasz: field(u32, 'Size of its data'),
  })
    .extend(({ pr_type, pr_datasz }) => {
      const bits = known.get(pr_type)?.[1];
      const data: DataType = bits && pr_datasz === 4 ? flags(u32, bits) : rawBytes(pr_datasz);
      return {
        pr_data: field(data, "The property's value"),
        pr_padding: field(
          rawBytes(alignUp(pr_datasz, elf.types.wordSize) - pr_datasz),
          'Aligns the next property',
        ),
      };
    })
    .summarize(({ pr_type }) => names.get(pr_type) ?? hex(pr_type));
}

function mappedFiles(elf: ElfFile, size: number) {
  const { xword, address, wordSize } = elf.types;
  const mapping = struct('Mapping', {
    start: field(address, 'First address of the mapping'),
    end: field(address, 'Address just past it'),
    file_ofs: field(xword, 'Where it starts in the file, in pages'),
  });
  return struct('Mapped files', {
    count: field(xword, 'Number of mappings'),
    page_size: field(xword, 'Size of a page'),
  }).extend(({ count }) => ({
    mappings: field(array(mapping, count), 'Where each file was mapped'),
    names: field(
      stringTable(size - wordSize * (2 + 3 * count)),
      'The path of each mapping, in order',
    ),
  }));
}

function descriptor(elf: ElfFile, typeName: string | undefined, size: number): DataType {
  switch (typeName) {
    case 'NT_GNU_ABI_TAG':
      return size === abiTag.size ? abiTag : rawBytes(size);
    case 'NT_GNU_BUILD_ID':
      return explained(rawBytes(size), (id) => ({
        text: `build id ${hexBytes(id.bytes(Math.min(size, 64)), '')}`,
      }));
    case 'NT_GNU_PROPERTY_TYPE_0':
      return sequence(property(elf), size);
    case 'NT_GNU_GOLD_VERSION':
    case 'NT_FDO_PACKAGING_METADATA':
    case 'NT_GO_BUILD_ID':
      return chars(size);
    case 'NT_FILE':
      return mappedFiles(elf, size);
    case 'NT_AUXV': {
      const entry = struct(`${elf.types.prefix}_auxv_t`, {
        a_type: field(
          enumeration(elf.types.xword, auxiliaryTypes),
          'What the kernel told the process',
        ),
        a_val: field(elf.types.address, 'The number or address'),
      }).summarize(({ a_type, a_val }) => `${auxiliaryTypes.get(a_type) ?? a_type} ${hex(a_val)}`);
      return { ...arrayFilling(entry, size), size };
    }
    default:
      return rawBytes(size);
  }
}

export function noteSequence(elf: ElfFile, table: Table) {
  const { word, prefix } = elf.types;
  // Notes are padded to 4 bytes even in 64-bit files, unless their section asks for 8.
  const alignment = table.alignment === 8 ? 8 : 4;
  const padding = (end: number) => {
    const aligned = table.offset + Math.min(table.size, alignUp(end - table.offset, alignment));
    return field(rawBytes(Math.max(0, aligned - end)), 'Aligns what follows');
  };
  const typeName = (owner: string, type: number) => typesByOwner.get(owner)?.get(type);
  const HEADER_SIZE = 12;
  const note = struct(`${prefix}_Nhdr`, {
    n_namesz: field(word, "Size of the owner's name"),
    n_descsz: field(word, 'Size of the contents'),
    n_type: field(word, 'What the note says, as its owner defines'),
  })
    .extend(({ n_namesz }, start) => ({
      name: field(chars(n_namesz), 'Who defined this kind of note'),
      name_padding: padding(start + HEADER_SIZE + n_namesz),
    }))
    .extend(({ name, name_padding, n_type, n_descsz }) => ({
      desc: field(descriptor(elf, typeName(name, n_type), n_descsz), 'The contents of the note'),
      desc_padding: padding(name_padding.end + n_descsz),
    }))
    .explain({ n_type: ({ name, n_type }) => ({ text: typeName(name, n_type) }) })
    .summarize(({ name, n_type }) => typeName(name, n_type) ?? `${name} ${hex(n_type)}`);
  return sequence(note, table.size);
}
