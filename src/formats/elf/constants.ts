import { bitNames, numberedNames } from '../../types/names';

export const ET = { REL: 1, EXEC: 2, DYN: 3, CORE: 4 } as const;
export const PT = {
  LOAD: 1,
  DYNAMIC: 2,
  INTERP: 3,
  NOTE: 4,
  GNU_EH_FRAME: 0x6474e550,
  GNU_STACK: 0x6474e551,
  GNU_RELRO: 0x6474e552,
  ARM_EXIDX: 0x70000001,
} as const;
export const PF = { X: 1, W: 2, R: 4 } as const;
export const SHF = {
  WRITE: 1,
  ALLOC: 2,
  EXECINSTR: 4,
  STRINGS: 0x20,
  TLS: 0x400,
  COMPRESSED: 0x800,
} as const;
export const SHN = {
  UNDEF: 0,
  LORESERVE: 0xff00,
  ABS: 0xfff1,
  COMMON: 0xfff2,
  XINDEX: 0xffff,
} as const;
export const STB = { LOCAL: 0 } as const;
export const STT = {
  NOTYPE: 0,
  OBJECT: 1,
  FUNC: 2,
  SECTION: 3,
  FILE: 4,
  COMMON: 5,
  TLS: 6,
  GNU_IFUNC: 10,
} as const;
export const STV = { INTERNAL: 1, HIDDEN: 2 } as const;
export const PN_XNUM = 0xffff;

export const SHT = {
  NULL: 0,
  PROGBITS: 1,
  SYMTAB: 2,
  STRTAB: 3,
  RELA: 4,
  HASH: 5,
  DYNAMIC: 6,
  NOTE: 7,
  NOBITS: 8,
  REL: 9,
  DYNSYM: 11,
  INIT_ARRAY: 14,
  FINI_ARRAY: 15,
  PREINIT_ARRAY: 16,
  GROUP: 17,
  SYMTAB_SHNDX: 18,
  RELR: 19,
  CREL: 0x40000014,
  ANDROID_REL: 0x60000001,
  ANDROID_RELA: 0x60000002,
  ANDROID_RELR: 0x6fffff00,
  GNU_HASH: 0x6ffffff6,
  VERDEF: 0x6ffffffd,
  VERNEED: 0x6ffffffe,
  VERSYM: 0x6fffffff,
  ARM_EXIDX: 0x70000001,
} as const;

export const PACKED_TYPES: readonly number[] = [SHT.ANDROID_REL, SHT.ANDROID_RELA, SHT.CREL];
/** The sections whose entries each have a place, a type and a symbol. */
export const RELOCATION_TYPES: readonly number[] = [SHT.REL, SHT.RELA, ...PACKED_TYPES];
export const RELR_TYPES: readonly number[] = [SHT.RELR, SHT.ANDROID_RELR];

export const classNames = numberedNames('ELFCLASS', 'NONE 32 64');
export const encodingNames = numberedNames('ELFDATA', 'NONE 2LSB 2MSB');
export const versionNames = numberedNames('EV_', 'NONE CURRENT');
export const fileTypeNames = numberedNames('ET_', 'NONE REL EXEC DYN CORE');
export const osAbiNames = numberedNames(
  'ELFOSABI_',
  `NONE HPUX NETBSD GNU 6=SOLARIS AIX IRIX FREEBSD TRU64 MODESTO OPENBSD OPENVMS NSK AROS FENIXOS
  CLOUDABI OPENVOS 97=ARM 255=STANDALONE`,
);

export const segmentTypeNames = numberedNames(
  'PT_',
  `NULL LOAD DYNAMIC INTERP NOTE SHLIB PHDR TLS 0x6474e550=GNU_EH_FRAME GNU_STACK GNU_RELRO
  GNU_PROPERTY GNU_SFRAME`,
);
export const segmentFlagNames = bitNames('PF_', '4=R 2=W 1=X');

export const sectionTypeNames = numberedNames(
  'SHT_',
  `NULL PROGBITS SYMTAB STRTAB RELA HASH DYNAMIC NOTE NOBITS REL SHLIB DYNSYM 14=INIT_ARRAY
  FINI_ARRAY PREINIT_ARRAY GROUP SYMTAB_SHNDX RELR 0x40000014=CREL 0x60000001=ANDROID_REL
  ANDROID_RELA 0x6fff4c00=LLVM_ODRTAB LLVM_LINKER_OPTIONS 0x6fff4c03=LLVM_ADDRSIG
  LLVM_DEPENDENT_LIBRARIES LLVM_SYMPART LLVM_PART_EHDR LLVM_PART_PHDR 0x6fff4c09=LLVM_CALL_GRAPH_PROFILE
  LLVM_BB_ADDR_MAP LLVM_OFFLOADING LLVM_LTO
  0x6fffff00=ANDROID_RELR 0x6ffffff4=GNU_SFRAME GNU_ATTRIBUTES GNU_HASH GNU_LIBLIST CHECKSUM
  0x6ffffffd=GNU_verdef GNU_verneed GNU_versym`,
);
export const sectionFlagNames = bitNames(
  'SHF_',
  `WRITE ALLOC EXECINSTR 0x10=MERGE STRINGS INFO_LINK LINK_ORDER OS_NONCONFORMING GROUP TLS
  COMPRESSED 0x200000=GNU_RETAIN 0x80000000=EXCLUDE`,
);
export const sectionIndexNames = numberedNames('SHN_', 'UNDEF 0xfff1=ABS COMMON 0xffff=XINDEX');

export const symbolBindingNames = numberedNames('STB_', 'LOCAL GLOBAL WEAK 10=GNU_UNIQUE');
export const symbolTypeNames = numberedNames(
  'STT_',
  'NOTYPE OBJECT FUNC SECTION FILE COMMON TLS 10=GNU_IFUNC',
);
export const visibilityNames = numberedNames('STV_', 'DEFAULT INTERNAL HIDDEN PROTECTED');
