// What decides the layout of a C type on each system. The tests compare every row with clang.
import type { Endian } from '../../bytes/reader';

export interface AbiRules {
  readonly title: string;
  /** The usual one first. */
  readonly endians: readonly Endian[];
  readonly pointer: number;
  readonly int: number;
  readonly long: number;
  readonly double: number;
  readonly longDouble: number;
  readonly wchar: number;
  /** No basic type is aligned to more. */
  readonly maxAlignment: number;
  /** What `aligned` means without a number. */
  readonly biggestAlignment: number;
  /** Up to this size, `_Atomic` pads a type to a power of two and aligns it to that. */
  readonly maxAtomic: number;
  /** Null where a vector is aligned to its size, however large. */
  readonly maxVectorAlignment: number | null;
  readonly isCharSigned: boolean;
  readonly isMicrosoft: boolean;
  /**
   * Bit-fields share any unit of their type that has room; or only a unit that a type of the same
   * size began, as Microsoft's do; or they follow each other whatever their types.
   */
  readonly bitFields: 'shared' | 'by size' | 'tight';
  /** Whether a nameless bit-field aligns its record as a named one does. */
  readonly namelessBitsAlign: boolean;
  readonly shortEnums: boolean;
}

export interface Abi extends AbiRules {
  readonly name: AbiName;
  readonly endian: Endian;
}

const ilp32: Omit<AbiRules, 'title'> = {
  endians: ['little'],
  pointer: 4,
  int: 4,
  long: 4,
  double: 8,
  longDouble: 8,
  wchar: 4,
  maxAlignment: 16,
  biggestAlignment: 16,
  maxAtomic: 8,
  maxVectorAlignment: null,
  isCharSigned: true,
  isMicrosoft: false,
  bitFields: 'shared',
  namelessBitsAlign: false,
  shortEnums: false,
};
const lp64 = { ...ilp32, pointer: 8, long: 8, longDouble: 16, maxAtomic: 16 };
const ip16 = { ...ilp32, pointer: 2, int: 2, wchar: 2, maxAtomic: 0 };
const bigFirst = { endians: ['big', 'little'] } as const;
const arm = { endians: ['little', 'big'], isCharSigned: false, namelessBitsAlign: true } as const;
const arm32 = { ...ilp32, ...arm, biggestAlignment: 8, maxVectorAlignment: 8 };
const win32 = { ...ilp32, wchar: 2, bitFields: 'by size' } as const;
const win64 = { ...win32, pointer: 8, maxAtomic: 16 };

export const ABIS = {
  'x86-64': { ...lp64, title: 'x86-64, System V' },
  x86: { ...ilp32, longDouble: 12, maxAlignment: 4, title: 'i386, System V' },
  arm: { ...arm32, title: 'ARM, with 32-bit enums as on Linux' },
  'arm-short-enums': {
    ...arm32,
    shortEnums: true,
    title: 'ARM, with short enums as on bare metal',
  },
  aarch64: { ...lp64, ...arm, maxVectorAlignment: 16, title: 'AArch64' },
  riscv32: {
    ...ilp32,
    longDouble: 16,
    maxAtomic: 16,
    isCharSigned: false,
    title: 'RISC-V, 32 bits',
  },
  riscv64: { ...lp64, isCharSigned: false, title: 'RISC-V, 64 bits' },
  mips: { ...ilp32, ...bigFirst, maxAtomic: 4, title: 'MIPS, o32' },
  mips64: { ...lp64, ...bigFirst, maxAtomic: 8, title: 'MIPS, n64' },
  powerpc: {
    ...ilp32,
    ...bigFirst,
    longDouble: 16,
    maxAtomic: 4,
    isCharSigned: false,
    title: 'PowerPC, 32 bits',
  },
  powerpc64: { ...lp64, ...bigFirst, maxAtomic: 8, isCharSigned: false, title: 'PowerPC, 64 bits' },
  s390x: {
    ...lp64,
    endians: ['big'],
    maxAlignment: 8,
    biggestAlignment: 8,
    maxAtomic: 8,
    isCharSigned: false,
    title: 'IBM Z',
  },
  'msvc-x64': { ...win64, isMicrosoft: true, title: 'Windows x64, MSVC' },
  'msvc-x86': { ...win32, isMicrosoft: true, title: 'Windows x86, MSVC' },
  'msvc-arm64': {
    ...win64,
    maxVectorAlignment: 16,
    isMicrosoft: true,
    title: 'Windows ARM64, MSVC',
  },
  'mingw-x64': { ...win64, longDouble: 16, title: 'Windows x64, MinGW' },
  'mingw-x86': { ...win32, longDouble: 12, title: 'Windows x86, MinGW' },
  sparc64: { ...lp64, endians: ['big'], maxAtomic: 8, title: 'SPARC, 64 bits' },
  avr: {
    ...ip16,
    double: 4,
    longDouble: 4,
    maxAlignment: 1,
    biggestAlignment: 1,
    bitFields: 'tight',
    title: 'AVR',
  },
  msp430: { ...ip16, maxAlignment: 2, title: 'MSP430' },
} as const satisfies Record<string, AbiRules>;

export type AbiName = keyof typeof ABIS;

export interface AbiChoice {
  readonly name: AbiName;
  readonly endian: Endian;
}

export const abiOf = (choice: AbiChoice): Abi => ({ ...ABIS[choice.name], ...choice });
export const isAbiName = (name: string): name is AbiName => Object.hasOwn(ABIS, name);
