import { type AbiName, isAbiName } from '../../types/source/abi';
import { buildAttribute } from './attributes';
import type { ElfFile } from './elf-file';

/** Null for a processor without a row, and for the variants of one that have other sizes, such as x32. */
export function elfAbi(elf: ElfFile, arch: string): AbiName | null {
  const MIPS_N32 = 0x20;
  if (arch === 'arm')
    return buildAttribute(elf, 'aeabi', TAG_ENUM_SIZE) === SMALLEST_CONTAINER
      ? 'arm-short-enums'
      : 'arm';
  const isNarrowed =
    elf.types.bits === 32 &&
    (arch === 'x86-64' ||
      arch === 'aarch64' ||
      (arch === 'mips' && (elf.header.e_flags & MIPS_N32) !== 0));
  return isAbiName(arch) && !isNarrowed ? arch : null;
}

const TAG_ENUM_SIZE = 26;
const SMALLEST_CONTAINER = 1;
