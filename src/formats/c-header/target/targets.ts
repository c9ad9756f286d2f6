// What a header can learn about each system, beyond the sizes in its ABI.
import type { Abi, AbiName } from '../../../types/source/abi';

export interface Target {
  readonly system: 'linux' | 'msvc' | 'mingw' | 'none';
  /** Words such as `NAME=VALUE`; a bare name is 1. They follow clang's default processor. */
  readonly macros: string;
  /** The folder of Debian's include paths that holds the headers of this processor alone. */
  readonly multiarch?: string;
  /** The digits of a `long double` that is wider than a `double`. */
  readonly longDoubleDigits?: 64 | 106 | 113;
  readonly hasHalf?: true;
}

const X86 = `__SEG_FS __SEG_GS __seg_fs=__attribute__((address_space(257)))
  __seg_gs=__attribute__((address_space(256))) __GCC_ASM_FLAG_OUTPUTS__ __NO_MATH_INLINES`;
const X64 = `${X86} __x86_64 __x86_64__ __amd64 __amd64__ __k8 __k8__ __FXSR__ __MMX__ __SSE__
  __SSE2__ __SSE_MATH__ __SSE2_MATH__`;
const I386 = `${X86} i386 __i386 __i386__ __i686 __i686__ __pentiumpro __pentiumpro__ __LAHF_SAHF__`;
const FLOAT128 = '__SIZEOF_FLOAT128__=16';
const ACLE = '__ARM_ACLE=200 __ARM_FEATURE_CLZ __ARM_FP16_ARGS __ARM_FP16_FORMAT_IEEE';
const ARM = `${ACLE} __arm __arm__ __APCS_32__ __ARM_32BIT_STATE __ARM_ARCH=7 __ARM_ARCH_ISA_THUMB=2
  __ARM_EABI__ __ARM_FEATURE_QBIT __ARM_FEATURE_SAT __ARM_PCS __ARM_SIZEOF_WCHAR_T=4
  __THUMB_INTERWORK__ __VFP_FP__`;
const ARM64 = `${ACLE} __aarch64__ __ARM_64BIT_STATE __ARM_ALIGN_MAX_STACK_PWR=4 __ARM_ARCH=8
  __ARM_ARCH_ISA_A64 __ARM_ARCH_PROFILE='A' __ARM_FEATURE_DIRECTED_ROUNDING __ARM_FEATURE_DIV
  __ARM_FEATURE_FMA __ARM_FEATURE_IDIV __ARM_FEATURE_LDREX=0xF __ARM_FEATURE_NUMERIC_MAXMIN
  __ARM_FEATURE_UNALIGNED __ARM_FP=0xE __ARM_NEON __ARM_NEON_FP=0xE __ARM_PCS_AAPCS64
  __ARM_SIZEOF_MINIMAL_ENUM=4 __ARM_SIZEOF_WCHAR_T=4`;
const RISCV = `__riscv __riscv_a=2000000 __riscv_c=2000000 __riscv_i=2000000 __riscv_m=2000000
  __riscv_arch_test __riscv_atomic __riscv_compressed __riscv_div __riscv_mul __riscv_muldiv`;
const MIPS = `mips _mips __mips__ __mips_abicalls __mips_hard_float __mips_isa_rev=2 _MIPS_SZINT=32`;
const POWER = `_ARCH_PPC __POWERPC__ __PPC__ __powerpc__ __ppc__ __HAVE_BSWAP__ __LONGDOUBLE128
  __LONG_DOUBLE_128__ __LONG_DOUBLE_IBM128__ __NATURAL_ALIGNMENT__`;
const POWER8 = `_CALL_ELF=2 _LITTLE_ENDIAN _ARCH_PPCGR _ARCH_PPCSQ _ARCH_PWR4 _ARCH_PWR5 _ARCH_PWR5X
  _ARCH_PWR6 _ARCH_PWR7 _ARCH_PWR8 __CRYPTO__ __HTM__ __POWER8_VECTOR__ __VSX__
  __STRUCT_PARM_ALIGN__=16`;
const MINGW64 = 'WIN64 __WIN64 __WIN64__ __MINGW64__ __SEH__';

const known = new WeakMap<Abi, Target>();

export function targetOf(abi: Abi): Target {
  const target = known.get(abi) ?? describe(abi);
  known.set(abi, target);
  return target;
}

function describe({ name, endian }: Abi): Target {
  const isBig = endian === 'big';
  const order = isBig ? 'EB' : 'EL';
  const mips = `${MIPS} MIPS${order} _MIPS${order} __MIPS${order} __MIPS${order}__`;
  const linux = (folder: string, macros: string, rest: Partial<Target> = {}): Target => ({
    system: 'linux',
    multiarch: folder.replace(/-|$/, '-linux-gnu'),
    macros,
    ...rest,
  });
  const [x87, ibm, quad] = ([64, 106, 113] as const).map((bits) => ({ longDoubleDigits: bits }));
  const targets: Record<AbiName, Target> = {
    'x86-64': linux('x86_64', `${X64} ${FLOAT128} __FLOAT128__`, x87),
    x86: linux('i386', `${I386} ${FLOAT128} __FLOAT128__`, x87),
    arm: linux(
      'arm-eabihf',
      `${ARM} __ARM${order}__ __ARM_ARCH_7A__ __ARM_ARCH_ISA_ARM __ARM_ARCH_PROFILE='A'
      __ARM_FEATURE_DSP __ARM_FEATURE_LDREX=0xf __ARM_FEATURE_SIMD32 __ARM_FEATURE_UNALIGNED
      __ARM_FP=0xc __ARM_PCS_VFP __ARM_SIZEOF_MINIMAL_ENUM=4 __ARM_VFPV2__ __ARM_VFPV3__
      ${isBig ? '__ARM_BIG_ENDIAN' : ''}`,
      { hasHalf: true },
    ),
    'arm-short-enums': {
      system: 'none',
      hasHalf: true,
      macros: `${ARM} __ARM${order}__ __ARM_ARCH_7M__ __ARM_ARCH_EXT_IDIV__ __ARM_ARCH_PROFILE='M'
      __ARM_FEATURE_IDIV __ARM_FEATURE_LDREX=0x7 __ARM_SIZEOF_MINIMAL_ENUM=1 __SOFTFP__ __THUMBEL__
      __thumb__ __thumb2__ ${isBig ? '__ARM_BIG_ENDIAN' : ''}`,
    },
    aarch64: linux(
      'aarch64',
      `${ARM64} __AARCH64${order}__ ${isBig ? '__AARCH_BIG_ENDIAN __ARM_BIG_ENDIAN' : ''}`,
      { ...quad, hasHalf: true },
    ),
    riscv32: {
      system: 'none',
      macros: `${RISCV} __riscv_xlen=32 __riscv_float_abi_soft`,
      ...quad,
      hasHalf: true,
    },
    riscv64: linux(
      'riscv64',
      `${RISCV} __riscv_xlen=64 __riscv_d=2000000 __riscv_f=2000000 __riscv_fdiv __riscv_flen=64
      __riscv_float_abi_double __riscv_fsqrt`,
      { ...quad, hasHalf: true },
    ),
    mips: linux(
      isBig ? 'mips' : 'mipsel',
      `${mips} __mips=32 __mips_o32 __mips_fpr=0 _ABIO32 _MIPS_SIM=_ABIO32 _MIPS_ARCH="mips32r2"
      _MIPS_ARCH_MIPS32R2 _MIPS_FPSET=16 _MIPS_ISA=_MIPS_ISA_MIPS32 _MIPS_SZLONG=32 _MIPS_SZPTR=32`,
    ),
    mips64: linux(
      isBig ? 'mips64-abi64' : 'mips64el-abi64',
      `${mips} __mips=64 __mips64 __mips64__ __mips_n64 __mips_fpr=64 _ABI64=3 _MIPS_SIM=_ABI64
      _MIPS_ARCH="mips64r2" _MIPS_ARCH_MIPS64R2 _MIPS_FPSET=32 _MIPS_ISA=_MIPS_ISA_MIPS64
      _MIPS_SZLONG=64 _MIPS_SZPTR=64`,
      quad,
    ),
    powerpc: linux('powerpc', `${POWER} ${isBig ? '_BIG_ENDIAN' : '_LITTLE_ENDIAN'}`, ibm),
    powerpc64: linux(
      isBig ? 'powerpc64' : 'powerpc64le',
      `${POWER} _ARCH_PPC64 __PPC64__ __powerpc64__ __ppc64__ _CALL_LINUX __ALTIVEC__ __VEC__=10206
      ${isBig ? '_CALL_ELF _BIG_ENDIAN' : POWER8}`,
      ibm,
    ),
    s390x: linux('s390x', '__s390__ __s390x__ __zarch__ __ARCH__=9 __LONG_DOUBLE_128__', quad),
    sparc64: linux('sparc64', 'sparc __sparc __sparc__ __sparc_v9__ __arch64__', quad),
    'msvc-x64': { system: 'msvc', macros: `${X64} _M_AMD64=100 _M_X64=100` },
    'msvc-x86': { system: 'msvc', macros: `${I386} _M_IX86=600 _M_IX86_FP=0` },
    'msvc-arm64': { system: 'msvc', macros: `${ARM64} __AARCH64EL__ _M_ARM64`, hasHalf: true },
    'mingw-x64': { system: 'mingw', macros: `${X64} ${FLOAT128} ${MINGW64}`, ...x87 },
    'mingw-x86': { system: 'mingw', macros: `${I386} ${FLOAT128} _X86_`, ...x87 },
    avr: { system: 'none', macros: 'AVR __AVR __AVR__' },
    msp430: { system: 'none', macros: 'MSP430 __MSP430__' },
  };
  return targets[name];
}
