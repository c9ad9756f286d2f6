// What decides the layout of a C type on each system. The tests compare every row with clang.
import type { Endian } from '../../bytes/reader';

export interface AbiRules {
  readonly title: string;
  /** The usual one first. */
  readonly endians: readonly Endian[];
  readonly pointer: number;
  readonly long: number;
  readonly longDouble: number;
  readonly wchar: number;
  /** No basic type is aligned to more. */
  readonly maxAlignment: number;
  /** What `aligned` means without a number. */
  readonly biggestAlignment: number;
  readonly isCharSigned: boolean;
  readonly isMicrosoft: boolean;
  /** Whether a nameless bit-field aligns its record as a named one does. */
  readonly namelessBitsAlign: boolean;
  readonly shortEnums: boolean;
  /** The macros by which a header can tell the system. */
  readonly macros: string;
}

export interface Abi extends AbiRules {
  readonly name: AbiName;
  readonly endian: Endian;
}

const ilp32: Omit<AbiRules, 'title' | 'macros'> = {
  endians: ['little'],
  pointer: 4,
  long: 4,
  longDouble: 8,
  wchar: 4,
  maxAlignment: 16,
  biggestAlignment: 16,
  isCharSigned: true,
  isMicrosoft: false,
  namelessBitsAlign: false,
  shortEnums: false,
};
const lp64 = { ...ilp32, pointer: 8, long: 8, longDouble: 16 };
const bigFirst = { endians: ['big', 'little'] } as const;
const arm = { endians: ['little', 'big'], isCharSigned: false, namelessBitsAlign: true } as const;
const windows = { ...ilp32, wchar: 2, isMicrosoft: true };
const X64 = '__x86_64__ __amd64__';

export const ABIS = {
  'x86-64': { ...lp64, title: 'x86-64, System V', macros: `${X64} __linux__` },
  x86: {
    ...ilp32,
    longDouble: 12,
    maxAlignment: 4,
    title: 'i386, System V',
    macros: '__i386__ __linux__',
  },
  arm: {
    ...ilp32,
    ...arm,
    biggestAlignment: 8,
    title: 'ARM, with 32-bit enums as on Linux',
    macros: '__arm__ __ARM_EABI__',
  },
  'arm-short-enums': {
    ...ilp32,
    ...arm,
    biggestAlignment: 8,
    shortEnums: true,
    title: 'ARM, with short enums as on bare metal',
    macros: '__arm__ __ARM_EABI__',
  },
  aarch64: { ...lp64, ...arm, title: 'AArch64', macros: '__aarch64__' },
  riscv32: {
    ...ilp32,
    longDouble: 16,
    isCharSigned: false,
    title: 'RISC-V, 32 bits',
    macros: '__riscv __riscv_xlen=32',
  },
  riscv64: {
    ...lp64,
    isCharSigned: false,
    title: 'RISC-V, 64 bits',
    macros: '__riscv __riscv_xlen=64',
  },
  mips: { ...ilp32, ...bigFirst, title: 'MIPS, o32', macros: '__mips__' },
  mips64: { ...lp64, ...bigFirst, title: 'MIPS, n64', macros: '__mips__ __mips64' },
  powerpc: {
    ...ilp32,
    ...bigFirst,
    longDouble: 16,
    isCharSigned: false,
    title: 'PowerPC, 32 bits',
    macros: '__powerpc__',
  },
  powerpc64: {
    ...lp64,
    ...bigFirst,
    isCharSigned: false,
    title: 'PowerPC, 64 bits',
    macros: '__powerpc__ __powerpc64__',
  },
  s390x: {
    ...lp64,
    endians: ['big'],
    maxAlignment: 8,
    biggestAlignment: 8,
    isCharSigned: false,
    title: 'IBM Z',
    macros: '__s390__ __s390x__',
  },
  'msvc-x64': {
    ...windows,
    pointer: 8,
    title: 'Windows x64, MSVC',
    macros: '_WIN32 _WIN64 _M_X64=100 _M_AMD64=100 _MSC_VER=1930',
  },
  'msvc-x86': {
    ...windows,
    title: 'Windows x86, MSVC',
    macros: '_WIN32 _M_IX86=600 _MSC_VER=1930',
  },
  'msvc-arm64': {
    ...windows,
    pointer: 8,
    title: 'Windows ARM64, MSVC',
    macros: '_WIN32 _WIN64 _M_ARM64 _MSC_VER=1930',
  },
} as const satisfies Record<string, AbiRules>;

export type AbiName = keyof typeof ABIS;

export interface AbiChoice {
  readonly name: AbiName;
  readonly endian: Endian;
}

export const abiOf = (choice: AbiChoice): Abi => ({ ...ABIS[choice.name], ...choice });
export const isAbiName = (name: string): name is AbiName => Object.hasOwn(ABIS, name);
