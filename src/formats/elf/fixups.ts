import { unlessDamaged } from '../../bytes/format-error';
import { memoize } from '../../collections/lazy';
import type { Fixup } from '../../program/code-facts';
import { SHF } from './constants';
import type { ElfFile } from './elf-file';
import {
  relocatedAddress,
  relocationSymbol,
  relocationTables,
  relocationTypeName,
} from './relocations';

/** Markers for the linker, and low halves that name the instruction with the high half. */
const NAMES_NO_TARGET = /NONE|RELAX|ALIGN|V4BX|PCREL_LO12|_(ADD|SUB|SET)\d|GOTPC$|REL16/;
/** The instruction's own displacement counts towards the target. */
const RELATIVE = /^R_(386|X86_64)_(PC32|PLT32)$|^R_ARM_(THM_)?(CALL|JUMP\d+|PC24|PLT32)$/;
const THROUGH_GOT = /GOT(?!OFF|PC$|PC32)|CALL16|MIPS_JALR|RISCV_CALL/;
/** REL types whose addend is the plain word at the place. */
const WORD_ADDEND = /^R_386_(32|GOTOFF)$|^R_ARM_ABS32$|^R_MIPS_32$/;

/** The relocations of an object file's code, as the references that they will become. */
export function readFixups(elf: ElfFile): ReadonlyMap<number, Fixup> {
  const fixups = new Map<number, Fixup>();
  const traitsOf = memoize((type: number) => {
    const name = relocationTypeName(elf, type);
    return {
      name,
      skip: NAMES_NO_TARGET.test(name),
      relative: RELATIVE.test(name),
      throughGot: THROUGH_GOT.test(name),
    };
  });
  for (const table of elf.isObject ? relocationTables(elf) : []) {
    if (!((elf.sections[table.info]?.flags ?? 0) & SHF.EXECINSTR)) continue;
    for (const entry of elf.relocationEntries(table)) {
      const { name, skip, relative, throughGot } = traitsOf(entry.type);
      const position = elf.memory.positionOf(relocatedAddress(elf, table, entry.place));
      const symbol = skip ? null : relocationSymbol(elf, table, entry.symbol);
      if (position === null || !symbol) continue;

      const stored = () => unlessDamaged(() => elf.loaded.at(position).signed(4), 0);
      let addend = entry.addend === null ? null : Number(entry.addend);
      if (throughGot && symbol.kind !== 'section') addend = 0;
      else if (addend === null && WORD_ADDEND.test(name)) addend = stored();
      else if (addend === null && name === 'R_MIPS_26') addend = (stored() & 0x3ffffff) * 4;
      // Other addends are spread over several instructions; a named symbol is then the target.
      else if (addend === null && (relative || symbol.kind !== 'section')) addend = 0;

      const base = symbol.address && elf.memory.positionOf(symbol.address);
      const external = elf.linkage().externals.get(symbol.recordOffset);
      // A RISC-V call is two instructions under one relocation, and the second one jumps.
      const place = name.startsWith('R_RISCV_CALL') ? position + 4 : position;
      if (external !== undefined) {
        const own = entry.addend === null && name === 'R_386_PC32' ? stored() : addend;
        const beyond =
          own === null || throughGot
            ? undefined
            : { addend: own, fromPlace: relative && !name.startsWith('R_ARM') };
        fixups.set(place, { target: external, throughGot, relative: false, beyond });
      } else if (base !== null && addend !== null) {
        fixups.set(place, { target: base + addend, throughGot, relative });
      }
    }
  }
  return fixups;
}
