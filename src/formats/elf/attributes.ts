// The build attributes of ARM and RISC-V: what the code expects of the processor and of other code.
import { unlessDamaged } from '../../bytes/format-error';
import type { ElfFile } from './elf-file';

const VENDORS = {
  aeabi: {
    section: '.ARM.attributes',
    isText: (tag: number) => tag === 4 || tag === 5 || (tag > 32 && tag % 2 === 1),
  },
  riscv: { section: '.riscv.attributes', isText: (tag: number) => tag % 2 === 1 },
} as const;
const TAG_FILE = 1;
/** Has a number and a text. */
const TAG_ARM_COMPATIBILITY = 32;

/** One of the attributes of the whole file, which come first in the vendor's part of the section. */
export function buildAttribute(
  elf: ElfFile,
  vendor: keyof typeof VENDORS,
  wanted: number,
): number | string | null {
  const { section: name, isText } = VENDORS[vendor];
  const section = elf.sections.find((candidate) => candidate.name === name);
  if (!section) return null;
  return unlessDamaged(() => {
    const head = elf.readerOver(section);
    head.skip(5);
    if (head.string() !== vendor || head.unsigned(1) !== TAG_FILE) return null;
    const size = head.unsigned(4);
    for (const reader = head.at(head.position, size - 5); reader.remaining > 0; ) {
      const tag = Number(reader.leb128(false));
      const value = isText(tag) ? reader.string() : Number(reader.leb128(false));
      if (vendor === 'aeabi' && tag === TAG_ARM_COMPATIBILITY) reader.string();
      if (tag === wanted) return value;
    }
    return null;
  }, null);
}
