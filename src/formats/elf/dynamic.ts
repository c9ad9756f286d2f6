import { unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { arrayFilling } from '../../types/array';
import type { Meaning } from '../../types/data-type';
import { bitNames, mergeNames, numberedNames } from '../../types/names';
import { bigUnsigned, enumeration, spellFlags } from '../../types/numbers';
import { field, struct, union } from '../../types/struct';
import { PT, SHT } from './constants';
import type { ElfFile } from './elf-file';
import type { Table } from './sections';
import { explainString } from './strings';

export const DT = {
  NULL: 0,
  NEEDED: 1,
  PLTRELSZ: 2,
  PLTGOT: 3,
  HASH: 4,
  STRTAB: 5,
  SYMTAB: 6,
  RELA: 7,
  RELASZ: 8,
  STRSZ: 10,
  INIT: 12,
  FINI: 13,
  SONAME: 14,
  RPATH: 15,
  REL: 17,
  RELSZ: 18,
  PLTREL: 20,
  DEBUG: 21,
  JMPREL: 23,
  BIND_NOW: 24,
  INIT_ARRAY: 25,
  FINI_ARRAY: 26,
  INIT_ARRAYSZ: 27,
  FINI_ARRAYSZ: 28,
  RUNPATH: 29,
  FLAGS: 30,
  PREINIT_ARRAY: 32,
  PREINIT_ARRAYSZ: 33,
  RELRSZ: 35,
  RELR: 36,
  CREL: 0x40000026,
  ANDROID_REL: 0x6000000f,
  ANDROID_RELSZ: 0x60000010,
  ANDROID_RELA: 0x60000011,
  ANDROID_RELASZ: 0x60000012,
  ANDROID_RELR: 0x6fffe000,
  ANDROID_RELRSZ: 0x6fffe001,
  GNU_HASH: 0x6ffffef5,
  VERSYM: 0x6ffffff0,
  RELACOUNT: 0x6ffffff9,
  RELCOUNT: 0x6ffffffa,
  FLAGS_1: 0x6ffffffb,
  VERDEF: 0x6ffffffc,
  VERDEFNUM: 0x6ffffffd,
  VERNEED: 0x6ffffffe,
  VERNEEDNUM: 0x6fffffff,
  MIPS_LOCAL_GOTNO: 0x7000000a,
  MIPS_SYMTABNO: 0x70000011,
  MIPS_GOTSYM: 0x70000013,
} as const;
export const DF_1_PIE = 0x8000000n;

const tagNames = numberedNames(
  'DT_',
  `NULL NEEDED PLTRELSZ PLTGOT HASH STRTAB SYMTAB RELA RELASZ RELAENT STRSZ SYMENT INIT FINI SONAME
  RPATH SYMBOLIC REL RELSZ RELENT PLTREL DEBUG TEXTREL JMPREL BIND_NOW INIT_ARRAY FINI_ARRAY
  INIT_ARRAYSZ FINI_ARRAYSZ RUNPATH FLAGS 32=PREINIT_ARRAY PREINIT_ARRAYSZ SYMTAB_SHNDX RELRSZ RELR
  RELRENT 0x40000026=CREL 0x6000000f=ANDROID_REL ANDROID_RELSZ ANDROID_RELA ANDROID_RELASZ
  0x6fffe000=ANDROID_RELR ANDROID_RELRSZ 0x6fffe003=ANDROID_RELRENT 0x6ffffdf5=GNU_PRELINKED
  GNU_CONFLICTSZ GNU_LIBLISTSZ CHECKSUM PLTPADSZ MOVEENT MOVESZ FEATURE_1 POSFLAG_1 SYMINSZ SYMINENT
  0x6ffffef5=GNU_HASH TLSDESC_PLT TLSDESC_GOT GNU_CONFLICT GNU_LIBLIST CONFIG DEPAUDIT AUDIT PLTPAD
  MOVETAB SYMINFO 0x6ffffff0=VERSYM 0x6ffffff9=RELACOUNT RELCOUNT FLAGS_1 VERDEF VERDEFNUM VERNEED
  VERNEEDNUM 0x7ffffffd=AUXILIARY 0x7fffffff=FILTER`,
);
const flagNames = bitNames('DF_', 'ORIGIN SYMBOLIC TEXTREL BIND_NOW STATIC_TLS');
const flag1Names = bitNames(
  'DF_1_',
  `NOW GLOBAL GROUP NODELETE LOADFLTR INITFIRST NOOPEN ORIGIN DIRECT TRANS INTERPOSE NODEFLIB NODUMP
  CONFALT ENDFILTEE DISPRELDNE DISPRELPND NODIRECT IGNMULDEF NOKSYMS NOHDR EDITED NORELOC SYMINTPOSE
  GLOBAUDIT SINGLETON STUB PIE KMOD WEAKFILTER NOCOMMON`,
);
const STRING_TAG = /^DT_(NEEDED|SONAME|RPATH|RUNPATH|AUXILIARY|FILTER|CONFIG|(DEP)?AUDIT)$/;
const ADDRESS_TAG =
  /^DT_(\w*(PLTGOT|HASH|_ARRAY|_GOT|_PLT|_GLINK|_OPD|RLD_MAP)|STRTAB|SYMTAB|(ANDROID_|C)?REL[AR]?|JMPREL|INIT|FINI|VER(SYM|DEF|NEED))$/;

function dynamicEntry(elf: ElfFile, strings: Table | null) {
  const { xword, address, prefix, wordSize } = elf.types;
  const names = mergeNames(tagNames, elf.machine.dynamicTags);
  const explainValue = (tag: number, value: bigint): Meaning | null => {
    const name = names.get(tag) ?? '';
    if (STRING_TAG.test(name)) return explainString(elf, strings, Number(value));
    if (ADDRESS_TAG.test(name)) return { link: value ? { address: value } : null };
    if (name === 'DT_FLAGS') return { text: spellFlags(Number(value), flagNames) };
    if (name === 'DT_FLAGS_1') return { text: spellFlags(Number(value), flag1Names) };
    return name === 'DT_PLTREL' ? { text: names.get(Number(value)) } : null;
  };
  return struct(`${prefix}_Dyn`, {
    d_tag: field(enumeration(xword, names), 'What this entry tells the dynamic linker'),
    d_un: field(
      union('union', {
        d_val: field(bigUnsigned(wordSize), 'The value as a number'),
        d_ptr: field(address, 'The value as an address'),
      }),
      'A number, a name or an address, as the tag says',
    ),
  })
    .explain({ d_un: ({ d_tag, d_un }) => explainValue(d_tag, d_un.d_val) })
    .summarize(({ d_tag, d_un }) => {
      const value = explainValue(d_tag, d_un.d_val)?.text ?? hex(d_un.d_val);
      return `${names.get(d_tag) ?? hex(d_tag)} ${value}`;
    });
}

export const dynamicTable = (elf: ElfFile, { link, size }: Pick<Table, 'link' | 'size'>) =>
  arrayFilling(dynamicEntry(elf, link), size);

export interface DynamicEntry {
  readonly tag: number;
  readonly value: bigint;
  readonly offset: number;
  readonly size: number;
}

/** The entries before `DT_NULL`. */
export function dynamicEntries(elf: ElfFile): DynamicEntry[] {
  const entries: DynamicEntry[] = [];
  const size = elf.types.wordSize * 2;
  const segment = elf.holdsDebugInfoOnly
    ? undefined
    : elf.segments.find(({ p_type }) => p_type === PT.DYNAMIC);
  const place =
    elf.sections.find(({ type }) => type === SHT.DYNAMIC) ??
    (segment && {
      offset: segment.p_offset,
      size: elf.sizeInFile(segment.p_offset, segment.p_filesz),
    });
  if (!place) return entries;
  const table = dynamicTable(elf, { link: null, size: place.size });
  for (const { d_tag, d_un } of unlessDamaged(() => table.read(elf.reader.at(place.offset)), [])) {
    if (d_tag === DT.NULL) break;
    entries.push({
      tag: d_tag,
      value: d_un.d_val,
      offset: place.offset + entries.length * size,
      size,
    });
  }
  return entries;
}

/** The first value of each tag in the dynamic table. */
export function readDynamicValues(elf: ElfFile): ReadonlyMap<number, bigint> {
  return new Map(
    dynamicEntries(elf)
      .reverse()
      .map(({ tag, value }) => [tag, value]),
  );
}
