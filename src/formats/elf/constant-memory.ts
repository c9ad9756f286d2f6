import { IntervalIndex } from '../../collections/interval-index';
import { lazy, memoize } from '../../collections/lazy';
import { PT, SHF, SHT } from './constants';
import type { ElfFile } from './elf-file';
import { leadingRelativeCount } from './relative-pointers';
import { relocationSymbol, relocationTables, relocationTypeName } from './relocations';
import { type ElfSection, isThreadBss } from './sections';

/** The writable sections that only the linker and the loader write. */
const FILLED_ONCE = /^\.(got(\.plt|2)?|toc|data\.rel\.ro(\..*)?)$/;

interface Area {
  readonly start: number | null;
  readonly size: number;
}

const indexOf = <T extends Area>(areas: readonly T[]) =>
  new IntervalIndex(areas, ({ start, size }) => (start === null ? [0, 0] : [start, size]));

/**
 * Tells the memory that keeps what the file gives it. A section's flags count before its segment's:
 * firmware puts variables and constants into one segment, and gives that any permissions.
 */
export function constantMemory(elf: ElfFile): (position: number) => boolean {
  const { memory } = elf;
  const isLoaded = (section: ElfSection) => section.flags & SHF.ALLOC && !isThreadBss(section);
  const sections = lazy(() =>
    indexOf(
      (elf.hasSections ? elf.sections : []).filter(isLoaded).map((section) => ({
        start: memory.positionOf(section.space.wrap(section.address)),
        size: section.header.sh_size,
        section,
      })),
    ),
  );
  const sealed = indexOf(
    elf.segments
      .filter(({ p_type }) => p_type === PT.GNU_RELRO)
      .map(({ p_vaddr, p_memsz }) => ({ start: memory.positionOfValue(p_vaddr), size: p_memsz })),
  );
  const copied = lazy(() => indexOf([...copiedVariables(elf)]));
  return (position) => {
    const section = sections().at(position)?.section;
    if (section?.type === SHT.NOBITS) return false;
    if (
      section
        ? !(section.flags & SHF.WRITE)
        : memory.blockAt(position)?.permissions.includes('w') === false
    )
      return true;
    return (
      (FILLED_ONCE.test(section?.name ?? '') || !!sealed.at(position)) && !copied().at(position)
    );
  };
}

/** The constants of libraries that the loader copies into a program. The file has zeros for them. */
function* copiedVariables(elf: ElfFile): Iterable<Area> {
  const isCopy = memoize((type: number) => relocationTypeName(elf, type).endsWith('_COPY'));
  for (const table of elf.isObject ? [] : relocationTables(elf)) {
    if (!(table.flags & SHF.ALLOC) || table.name.endsWith('.plt')) continue;
    const entries = elf.relocationEntries(table);
    for (let row = leadingRelativeCount(elf, table); row < entries.length; row++) {
      const { type, place, symbol } = entries.get(row);
      if (isCopy(type))
        yield {
          start: elf.memory.positionOfValue(place),
          size: relocationSymbol(elf, table, symbol)?.size ?? 0,
        };
    }
  }
}
