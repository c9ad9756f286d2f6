import { unlessDamaged } from '../../bytes/format-error';
import { type AbiName, isAbiName } from '../../types/source/abi';
import type { ElfFile } from './elf-file';

/** Null for a processor without a row, and for the variants of one that have other sizes, such as x32. */
export function elfAbi(elf: ElfFile, arch: string): AbiName | null {
  const MIPS_N32 = 0x20;
  if (arch === 'arm')
    return unlessDamaged(() => armAttribute(elf, TAG_ENUM_SIZE), null) === SMALLEST_CONTAINER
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

/** A number among the attributes of the whole file, which come first in the section's `aeabi` part. */
function armAttribute(elf: ElfFile, wanted: number): number | null {
  const section = elf.sections.find(({ name }) => name === '.ARM.attributes');
  if (!section) return null;
  const head = elf.readerOver(section);
  head.skip(5);
  if (head.string() !== 'aeabi' || head.unsigned(1) !== 1) return null;
  const size = head.unsigned(4);
  for (const reader = head.at(head.position, size - 5); reader.remaining > 0; ) {
    const tag = Number(reader.leb128(false));
    const isText = tag === 4 || tag === 5 || (tag > 32 && tag % 2 === 1);
    const value = isText ? null : Number(reader.leb128(false));
    if (isText || tag === 32) reader.string();
    if (tag === wanted) return value;
  }
  return null;
}
