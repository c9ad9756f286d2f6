// The pointers in an object file's data, which only its relocations show.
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

const ABSOLUTE =
  /^R_[A-Z\d]+(?:_64)?_(?:ABS|U?ADDR|UA|DIR|GPREL)?(16|32|64)(?:S|_PM)?(?:\/|$)|^R_ARM_TARGET1$|^R_386_GOTOFF$|^R_RISCV_ADD(32|64)$/;
const RELATIVE = /_(?:PC|PLT|P?REL|DISP)(32|64)$|_(32)_PCREL$/;
/** Unwind tables describe a function and do not use it. */
const UNWIND_TABLE = /^\.(eh_frame|gcc_except_table|ARM\.ex|xt\.)/;

export interface ObjectPointer {
  readonly target: number;
  /** Whether the place will hold the whole address, and not a distance. */
  readonly isWhole: boolean;
}

/** By the position that is patched. `fixups` are those of the code. */
export function readObjectPointers(
  elf: ElfFile,
  fixups: ReadonlyMap<number, Fixup>,
): Map<number, ObjectPointer> {
  const { memory } = elf;
  const pointers = new Map<number, ObjectPointer>();
  const formOf = memoize((type: number) => {
    const name = relocationTypeName(elf, type);
    const [absolute, relative] = [ABSOLUTE.exec(name), RELATIVE.exec(name)];
    const match = absolute ?? relative;
    const size = Number(match?.[1] ?? match?.[2] ?? 32) / 8;
    const isWhole = !!absolute && size === elf.types.wordSize && !/GPREL|GOTOFF|_ADD\d/.test(name);
    return match && { size, isRelative: !absolute, isWhole };
  });
  // On x86, a relocation counts from the four bytes that it patches, and the instruction from their end.
  const usedByCode = new Set(
    Array.from(fixups.values(), ({ target, relative }) => target + (relative ? 4 : 0)),
  );
  for (const table of relocationTables(elf)) {
    const { flags = 0, name = '' } = elf.sections[table.info] ?? {};
    if (!(flags & SHF.ALLOC) || flags & SHF.EXECINSTR || UNWIND_TABLE.test(name)) continue;
    let row = { start: Number.NaN, end: Number.NaN };
    for (const entry of elf.relocationEntries(table)) {
      const form = formOf(entry.type);
      const place = form && memory.positionOf(relocatedAddress(elf, table, entry.place));
      const symbol = form && relocationSymbol(elf, table, entry.symbol);
      if (!form || place === null || !symbol) continue;
      const { size, isRelative, isWhole } = form;
      // The distances in a table that code indexes count from the table's start, and others from themselves.
      const start = usedByCode.has(place) ? place : row.end === place ? row.start : Number.NaN;
      row = { start, end: isRelative ? place + size : Number.NaN };
      const addend = Number(
        entry.addend ??
          unlessDamaged(() => BigInt.asIntN(size * 8, elf.loaded.at(place).bigUnsigned(size)), 0n),
      );
      const base = symbol.address && memory.positionOf(symbol.address);
      const external = elf.linkage().externals.get(symbol.recordOffset);
      if (external !== undefined)
        pointers.set(place, { target: external, isWhole: isWhole && addend === 0 });
      else if (base !== null)
        pointers.set(place, {
          target: base + addend - (isRelative ? place - start || 0 : 0),
          isWhole,
        });
    }
  }
  return pointers;
}
