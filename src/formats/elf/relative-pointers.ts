import { lazy } from '../../collections/lazy';
import { emptyList, type List, lazyList } from '../../collections/list';
import { indexOfSorted, partitionPoint } from '../../collections/search';
import { RELR_TYPES, SHT } from './constants';
import { DT } from './dynamic';
import type { ElfFile } from './elf-file';
import { type RelocationEntry, relrPlaces } from './relocations';
import type { Table } from './sections';

/** How many of a table's first entries are RELATIVE ones. Linkers that count them also sort them. */
export function leadingRelativeCount(elf: ElfFile, table: Table): number {
  if (table.type !== SHT.REL && table.type !== SHT.RELA) return 0;
  const [start, count] = table.type === SHT.RELA ? [DT.RELA, DT.RELACOUNT] : [DT.REL, DT.RELCOUNT];
  return elf.dynamic().get(start) === table.address ? Number(elf.dynamic().get(count) ?? 0n) : 0;
}

/**
 * The pointers that only move with the load address. A browser has a million of them, so one is
 * looked up in the file's own sorted table, without an index being built first.
 */
export class RelativePointers {
  private readonly counted = lazy((): List<RelocationEntry> => {
    const table = this.elf
      .tablesOfType(SHT.REL, SHT.RELA)
      .find((candidate) => leadingRelativeCount(this.elf, candidate) > 0);
    if (!table) return emptyList();
    const entries = this.elf.relocationEntries(table);
    return lazyList(Math.min(entries.length, leadingRelativeCount(this.elf, table)), entries.get);
  });

  private readonly packed = lazy(() => {
    const { elf } = this;
    const places = elf
      .tablesOfType(...RELR_TYPES)
      .flatMap((table) =>
        Array.from(relrPlaces(elf, table), (place) => elf.memory.positionOfValue(place) ?? -1),
      );
    return Float64Array.from(places).sort();
  });

  constructor(private readonly elf: ElfFile) {}

  /** Where the pointer at a position points; null where there is no such pointer. */
  at(position: number): number | null {
    const entries = this.counted();
    const address = this.elf.memory.addressAt(position).offset;
    const index = partitionPoint(
      entries.length,
      (candidate) => entries.get(candidate).place < address,
    );
    const entry = index < entries.length ? entries.get(index) : null;
    if (entry?.place === address) return this.target(position, entry.addend);
    if (indexOfSorted(this.packed(), position) >= 0) return this.target(position, null);
    return this.elf.linkage().relative.get(position) ?? null;
  }

  *all(): Iterable<readonly [place: number, target: number]> {
    for (const { place, addend } of this.counted()) {
      const position = this.elf.memory.positionOfValue(place);
      const target = position === null ? null : this.target(position, addend);
      if (position !== null && target !== null) yield [position, target];
    }
    for (const position of this.packed()) {
      const target = this.target(position, null);
      if (target !== null) yield [position, target];
    }
    yield* this.elf.linkage().relative;
  }

  private target(position: number, addend: bigint | null): number | null {
    const value = addend ?? this.elf.wordAt(position);
    return value === null ? null : this.elf.memory.positionOfValue(value);
  }
}
