import { bitNames, type Names, numberedNames } from '../../types/names';
import type { FlagGroup } from '../../types/numbers';
import * as relocations from './relocation-types';

export const EM = {
  I386: 3,
  MIPS: 8,
  PPC: 20,
  PPC64: 21,
  S390: 22,
  ARM: 40,
  SPARCV9: 43,
  X86_64: 62,
  AVR: 83,
  MSP430: 105,
  AARCH64: 183,
  RISCV: 243,
} as const;

export const machineNames = numberedNames(
  'EM_',
  `NONE M32 SPARC 386 68K 88K IAMCU 860 MIPS S370 MIPS_RS3_LE 15=PARISC 18=SPARC32PLUS 960 PPC PPC64
  S390 SPU 36=V800 40=ARM 42=SH SPARCV9 TRICORE ARC H8_300 H8_300H H8S H8_500 IA_64 MIPS_X COLDFIRE
  68HC12 62=X86_64 75=VAX CRIS 83=AVR 87=V850 M32R MN10300 92=OPENRISC ARC_COMPACT XTENSA 105=MSP430
  BLACKFIN 113=ALTERA_NIOS2 140=TI_C6000 TI_C2000 TI_C5500 144=TI_PRU 164=QDSP6 8051 173=RX
  183=AARCH64 185=AVR32 STM8 189=MICROBLAZE CUDA TILEGX 195=ARCV2 197=RL78 220=Z80 224=AMDGPU
  243=RISCV 247=BPF 252=CSKY 258=LOONGARCH 0x9026=ALPHA`,
);

/** What a processor's supplement adds to the generic ELF specification. */
export interface Machine {
  /** The name in `binlens info`, for a 32-bit and a 64-bit file. */
  readonly arch: readonly [string, string];
  readonly relocations?: Names;
  readonly flagBits?: Names;
  readonly flagGroups?: readonly FlagGroup[];
  readonly sectionTypes?: Names;
  readonly segmentTypes?: Names;
  readonly dynamicTags?: Names;
}

const sparc: Machine = {
  arch: ['sparc', 'sparc64'],
  relocations: relocations.sparcRelocations,
  dynamicTags: numberedNames('DT_SPARC_', '0x70000001=REGISTER'),
};

const machines: Readonly<Record<number, Machine>> = {
  2: sparc,
  18: sparc,
  [EM.SPARCV9]: sparc,
  [EM.I386]: { arch: ['x86', 'x86'], relocations: relocations.i386Relocations },
  [EM.X86_64]: {
    arch: ['x86-64', 'x86-64'],
    relocations: relocations.x86_64Relocations,
    sectionTypes: numberedNames('SHT_X86_64_', '0x70000001=UNWIND'),
  },
  [EM.ARM]: {
    arch: ['arm', 'arm'],
    relocations: relocations.armRelocations,
    flagBits: bitNames('EF_ARM_', '0x200=ABI_FLOAT_SOFT ABI_FLOAT_HARD 0x400000=LE8 BE8'),
    flagGroups: [
      { mask: 0xff000000, names: numberedNames('EF_ARM_EABI_', '0x4000000=VER4 0x5000000=VER5') },
    ],
    sectionTypes: numberedNames('SHT_ARM_', '0x70000001=EXIDX PREEMPTMAP ATTRIBUTES'),
    segmentTypes: numberedNames('PT_ARM_', '0x70000001=EXIDX'),
  },
  [EM.AARCH64]: {
    arch: ['aarch64', 'aarch64'],
    relocations: relocations.aarch64Relocations,
    sectionTypes: numberedNames('SHT_AARCH64_', '0x70000003=ATTRIBUTES'),
    segmentTypes: numberedNames('PT_AARCH64_', '0x70000002=MEMTAG_MTE'),
    dynamicTags: numberedNames(
      'DT_AARCH64_',
      '0x70000001=BTI_PLT 0x70000003=PAC_PLT 0x70000005=VARIANT_PCS',
    ),
  },
  [EM.MIPS]: {
    arch: ['mips', 'mips64'],
    relocations: relocations.mipsRelocations,
    flagBits: bitNames(
      'EF_MIPS_',
      'NOREORDER PIC CPIC XGOT 0x20=ABI2 0x100=32BITMODE FP64 NAN2008 0x2000000=MICROMIPS ARCH_ASE_M16',
    ),
    flagGroups: [
      {
        mask: 0xf000,
        names: numberedNames('EF_MIPS_ABI_', '0x1000=O32 0x2000=O64 0x3000=EABI32 0x4000=EABI64'),
      },
      {
        mask: 0xf0000000,
        names: numberedNames(
          'EF_MIPS_ARCH_',
          `1 0x10000000=2 0x20000000=3 0x30000000=4 0x40000000=5 0x50000000=32 0x60000000=64
          0x70000000=32R2 0x80000000=64R2 0x90000000=32R6 0xa0000000=64R6`,
        ),
      },
    ],
    sectionTypes: numberedNames(
      'SHT_MIPS_',
      `0x70000000=LIBLIST MSYM CONFLICT GPTAB UCODE DEBUG REGINFO 0x7000000d=OPTIONS
      0x7000001e=DWARF 0x7000002a=ABIFLAGS XHASH`,
    ),
    segmentTypes: numberedNames('PT_MIPS_', '0x70000000=REGINFO RTPROC OPTIONS ABIFLAGS'),
    dynamicTags: numberedNames(
      'DT_MIPS_',
      `0x70000001=RLD_VERSION TIME_STAMP ICHECKSUM IVERSION FLAGS BASE_ADDRESS MSYM CONFLICT LIBLIST
      LOCAL_GOTNO CONFLICTNO 0x70000010=LIBLISTNO SYMTABNO UNREFEXTNO GOTSYM HIPAGENO
      0x70000016=RLD_MAP 0x70000029=OPTIONS 0x70000032=PLTGOT 0x70000034=RWPLT RLD_MAP_REL XHASH`,
    ),
  },
  [EM.PPC]: {
    arch: ['powerpc', 'powerpc'],
    relocations: relocations.powerpcRelocations,
    dynamicTags: numberedNames('DT_PPC_', '0x70000000=GOT OPT'),
  },
  [EM.PPC64]: {
    arch: ['powerpc64', 'powerpc64'],
    relocations: relocations.powerpc64Relocations,
    flagGroups: [{ mask: 3, names: numberedNames('ELF ABI v', '1=1 2') }],
    dynamicTags: numberedNames('DT_PPC64_', '0x70000000=GLINK OPD OPDSZ OPT'),
  },
  [EM.RISCV]: {
    arch: ['riscv32', 'riscv64'],
    relocations: relocations.riscvRelocations,
    flagBits: bitNames('EF_RISCV_', 'RVC 8=RVE TSO'),
    flagGroups: [
      { mask: 6, names: numberedNames('EF_RISCV_FLOAT_ABI_', 'SOFT 2=SINGLE 4=DOUBLE 6=QUAD') },
    ],
    sectionTypes: numberedNames('SHT_RISCV_', '0x70000003=ATTRIBUTES'),
    segmentTypes: numberedNames('PT_RISCV_', '0x70000003=ATTRIBUTES'),
    dynamicTags: numberedNames('DT_RISCV_', '0x70000001=VARIANT_CC'),
  },
  [EM.S390]: { arch: ['s390', 's390x'], relocations: relocations.s390Relocations },
};

/** The processors of which only the relocation types are known. */
const relocationsAlone: Readonly<Record<number, Names>> = {
  4: relocations.m68kRelocations,
  36: relocations.v800Relocations,
  42: relocations.shRelocations,
  [EM.AVR]: relocations.avrRelocations,
  87: relocations.v850Relocations,
  92: relocations.or1kRelocations,
  93: relocations.arcRelocations,
  94: relocations.xtensaRelocations,
  [EM.MSP430]: relocations.msp430GnuRelocations,
  113: relocations.nios2Relocations,
  144: relocations.pruRelocations,
  164: relocations.hexagonRelocations,
  173: relocations.rxRelocations,
  189: relocations.microblazeRelocations,
  195: relocations.arcRelocations,
  197: relocations.rl78Relocations,
  247: relocations.bpfRelocations,
  252: relocations.cskyRelocations,
  258: relocations.loongarchRelocations,
};

export function machineOf(number: number): Machine {
  const name = machineNames.get(number)?.slice('EM_'.length).toLowerCase() ?? 'unknown';
  return machines[number] ?? { arch: [name, name] };
}

/** MSP430 has two numberings. TI's holds for the extended processor, and where no OS ABI is named. */
export function relocationNames(header: {
  e_machine: number;
  e_flags: number;
  e_ident: { EI_OSABI: number };
}): Names | undefined {
  const MSP430X = 45;
  const isEabi = header.e_ident.EI_OSABI === 0 || (header.e_flags & 0xff) === MSP430X;
  return header.e_machine === EM.MSP430 && isEabi
    ? relocations.msp430EabiRelocations
    : (machines[header.e_machine]?.relocations ?? relocationsAlone[header.e_machine]);
}
