import type { CodeRange } from '../../program/code-facts';
import { buildAttribute } from './attributes';
import { ET, SHF } from './constants';
import type { ElfFile } from './elf-file';
import { EM } from './machines';

const STUB_SECTION = /^\.(i?plt(\..*)?|MIPS\.stubs|glink)$/;
const EF_ARM_BE8 = 0x800000;
const EF_MIPS_ABI2 = 0x20;
const EF_MIPS_COMPRESSED_CODE = 0x6000000;
const SHF_PPC_VLE = 0x10000000;
const TAG_RISCV_ARCH = 5;
const TAG_ARM_PROFILE = 7;
/** The M profile, which has no ARM instructions. */
const MICROCONTROLLER = 0x4d;

export function archName(elf: ElfFile): string {
  return elf.machine.arch[elf.types.bits === 64 ? 1 : 0];
}

function riscvDialect(elf: ElfFile): string {
  const extensions = String(buildAttribute(elf, 'riscv', TAG_RISCV_ARCH));
  if (/_zc(mp|mt|e)\d/.test(extensions)) return '-zcmp';
  return /^rv32.*_xw(chc)?\d/.test(extensions) ? '-xw' : '';
}

/** The processor's name in the registry. Variants that encode differently get names of their own. */
function processorName(elf: ElfFile): string {
  const { e_machine, e_flags } = elf.header;
  if (e_machine === EM.PPC && elf.sections.some(({ flags }) => flags & SHF_PPC_VLE))
    return 'powerpc VLE';
  if (e_machine === EM.ARM && buildAttribute(elf, 'aeabi', TAG_ARM_PROFILE) === MICROCONTROLLER)
    return 'thumb';
  if (e_machine === EM.RISCV) return archName(elf) + riscvDialect(elf);
  if (e_machine !== EM.MIPS) return archName(elf);
  if (e_flags >>> 28 >= 9) return 'mips release 6';
  if (e_flags & EF_MIPS_COMPRESSED_CODE) return 'microMIPS or MIPS16';
  return e_flags & EF_MIPS_ABI2 ? 'mips64' : archName(elf);
}

export function codeRanges(elf: ElfFile): CodeRange[] {
  const { e_machine, e_flags, e_type } = elf.header;
  const alwaysLittle =
    e_machine === EM.AARCH64 ||
    e_machine === EM.RISCV ||
    (e_machine === EM.ARM && !!(e_flags & EF_ARM_BE8));
  const common = {
    processor: processorName(elf),
    endian: alwaysLittle ? 'little' : elf.reader.endian,
  } as const;
  if (elf.hasSections && e_type !== ET.CORE) {
    return elf.sections.flatMap((section) => {
      const start = elf.memory.positionOf(section.space.wrap(section.address));
      if (!(section.flags & SHF.EXECINSTR) || start === null || section.size === 0) return [];
      return [
        { ...common, start, end: start + section.size, stubs: STUB_SECTION.test(section.name) },
      ];
    });
  }
  // Without sections, a segment's code is what its headers and known tables leave.
  const { e_phoff, e_phentsize, e_ehsize } = elf.header;
  const headers = {
    offset: 0,
    size: e_phoff === e_ehsize ? e_phoff + elf.segments.length * e_phentsize : e_ehsize,
  };
  const taken = [headers, ...elf.tables()];
  return elf.memory.blocks
    .filter(({ permissions }) => permissions.includes('x'))
    .flatMap(({ position, fileOffset, fileSize }) => {
      const ranges: CodeRange[] = [];
      let from = fileOffset;
      for (const { offset, size } of [...taken, { offset: fileOffset + fileSize, size: 0 }]) {
        const to = Math.min(offset, fileOffset + fileSize);
        const ALIGNMENT_GAP = 16;
        if (to - from >= ALIGNMENT_GAP) {
          ranges.push({
            ...common,
            start: position + from - fileOffset,
            end: position + to - fileOffset,
            stubs: false,
          });
        }
        from = Math.max(from, offset + size);
      }
      return ranges;
    });
}
