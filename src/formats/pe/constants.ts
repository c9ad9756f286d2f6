import { bitNames, numberedNames } from '../../types/names';

export const MACHINE = {
  I386: 0x14c,
  ARM: 0x1c0,
  THUMB: 0x1c2,
  ARMNT: 0x1c4,
  RISCV32: 0x5032,
  RISCV64: 0x5064,
  AMD64: 0x8664,
  ARM64: 0xaa64,
} as const;
export const MAGIC = { PE32: 0x10b, PE32_PLUS: 0x20b } as const;
export const SCN = {
  CODE: 0x20,
  INITIALIZED: 0x40,
  UNINITIALIZED: 0x80,
  EXECUTE: 0x20000000,
  READ: 0x40000000,
  WRITE: 0x80000000,
} as const;
export const IMAGE_FILE_DLL = 0x2000;

/** The data directories, in the order of their entries in the optional header. */
export const DIRECTORIES = [
  'Export table',
  'Import table',
  'Resource table',
  'Exception table',
  'Certificate table',
  'Base relocation table',
  'Debug directory',
  'Architecture',
  'Global pointer',
  'TLS table',
  'Load configuration',
  'Bound imports',
  'Import address table',
  'Delay import table',
  'CLR runtime header',
  'Reserved',
] as const;
export type DirectoryName = (typeof DIRECTORIES)[number];

export const machineNames = numberedNames(
  'IMAGE_FILE_MACHINE_',
  `UNKNOWN 0x14c=I386 0x162=R3000 0x166=R4000 0x168=R10000 WCEMIPSV2 0x184=ALPHA 0x1a2=SH3 SH3DSP
  0x1a6=SH4 0x1a8=SH5 0x1c0=ARM 0x1c2=THUMB 0x1c4=ARMNT 0x1d3=AM33 0x1f0=POWERPC POWERPCFP 0x200=IA64
  0x266=MIPS16 0x284=ALPHA64 0x366=MIPSFPU 0x466=MIPSFPU16 0xebc=EBC 0x5032=RISCV32 0x5064=RISCV64
  0x6232=LOONGARCH32 0x6264=LOONGARCH64 0x8664=AMD64 0x9041=M32R 0xa641=ARM64EC 0xa64e=ARM64X
  0xaa64=ARM64`,
);
export const fileFlagNames = bitNames(
  'IMAGE_FILE_',
  `RELOCS_STRIPPED EXECUTABLE_IMAGE LINE_NUMS_STRIPPED LOCAL_SYMS_STRIPPED AGGRESSIVE_WS_TRIM
  LARGE_ADDRESS_AWARE 0x80=BYTES_REVERSED_LO 32BIT_MACHINE DEBUG_STRIPPED REMOVABLE_RUN_FROM_SWAP
  NET_RUN_FROM_SWAP SYSTEM DLL UP_SYSTEM_ONLY BYTES_REVERSED_HI`,
);
export const magicNames = numberedNames('', '0x107=ROM 0x10b=PE32 0x20b=PE32+');
export const subsystemNames = numberedNames(
  'IMAGE_SUBSYSTEM_',
  `UNKNOWN NATIVE WINDOWS_GUI WINDOWS_CUI 5=OS2_CUI 7=POSIX_CUI NATIVE_WINDOWS WINDOWS_CE_GUI
  EFI_APPLICATION EFI_BOOT_SERVICE_DRIVER EFI_RUNTIME_DRIVER EFI_ROM XBOX 16=WINDOWS_BOOT_APPLICATION`,
);
export const dllFlagNames = bitNames(
  'IMAGE_DLLCHARACTERISTICS_',
  `0x20=HIGH_ENTROPY_VA DYNAMIC_BASE FORCE_INTEGRITY NX_COMPAT NO_ISOLATION NO_SEH NO_BIND
  APPCONTAINER WDM_DRIVER GUARD_CF TERMINAL_SERVER_AWARE`,
);
export const sectionFlagNames = bitNames(
  'IMAGE_SCN_',
  `8=TYPE_NO_PAD 0x20=CNT_CODE CNT_INITIALIZED_DATA CNT_UNINITIALIZED_DATA LNK_OTHER LNK_INFO
  0x800=LNK_REMOVE LNK_COMDAT 0x8000=GPREL 0x1000000=LNK_NRELOC_OVFL MEM_DISCARDABLE MEM_NOT_CACHED
  MEM_NOT_PAGED MEM_SHARED MEM_EXECUTE MEM_READ MEM_WRITE`,
);
export const sectionAlignment = {
  mask: 0xf00000,
  names: new Map(
    Array.from({ length: 14 }, (_, i) => [(i + 1) << 20, `IMAGE_SCN_ALIGN_${2 ** i}BYTES`]),
  ),
};
