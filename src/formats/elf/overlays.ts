// Which sections or segments share their addresses, as those of a linker script's OVERLAY do.
import { ET, SHF, SHT } from './constants';
import type { ElfFile } from './elf-file';
import type { ElfSection } from './sections';

interface Extent {
  readonly address: bigint;
  readonly size: number;
  /** Null where the file has no bytes for it. */
  readonly offset: number | null;
}

/** Beyond this many, the headers are damaged. */
const MAX_OVERLAYS = 4096;
/** Linker scripts reserve room with such sections, and let them lie over others. */
const RESERVES_ROOM = /heap|stack|dummy/i;

const endOf = ({ address, size }: Extent) => address + BigInt(size);

/** Two are rivals where both have bytes, and not the same ones, or where they start together. */
function areRivals(a: Extent, b: Extent): boolean {
  if (a.offset === null || b.offset === null) return a.address === b.address;
  return b.address < endOf(a) && a.address - BigInt(a.offset) !== b.address - BigInt(b.offset);
}

/** Each row of overlapping extents that has rivals in it. */
export function overlayGroups<T extends Extent>(extents: readonly T[]): T[][] {
  const rows: { members: T[]; end: bigint; furthest?: T; hasRivals: boolean }[] = [];
  for (const extent of extents
    .filter(({ size }) => size > 0)
    .sort((a, b) => Number(a.address - b.address))) {
    let row = rows.at(-1);
    if (!row || extent.address >= row.end) {
      row = { members: [], end: 0n, hasRivals: false };
      rows.push(row);
    }
    row.hasRivals ||= [row.members.at(-1), row.furthest].some(
      (other) => other && areRivals(other, extent),
    );
    row.members.push(extent);
    if (endOf(extent) > row.end) row.end = endOf(extent);
    if (extent.offset !== null && (!row.furthest || endOf(extent) > endOf(row.furthest)))
      row.furthest = extent;
  }
  const groups = rows.filter(({ hasRivals }) => hasRivals).map(({ members }) => members);
  return groups.flat().length > MAX_OVERLAYS ? [] : groups;
}

/** The indices of a program's sections that are overlays. */
export function overlaidSections(
  elf: ElfFile,
  headers: readonly ElfSection['header'][],
  names: readonly string[],
): Set<number> {
  if (elf.header.e_type !== ET.EXEC) return new Set();
  const loaded = headers.flatMap(({ sh_type, sh_flags, sh_addr, sh_offset, sh_size }, index) => {
    const hasBytes = sh_type !== SHT.NOBITS;
    const takesRoom =
      sh_flags & SHF.ALLOC &&
      !(sh_flags & SHF.TLS) &&
      (hasBytes || !RESERVES_ROOM.test(names[index] ?? ''));
    return takesRoom
      ? [{ index, address: sh_addr, size: sh_size, offset: hasBytes ? sh_offset : null }]
      : [];
  });
  return new Set(overlayGroups(loaded).flatMap((group) => group.map(({ index }) => index)));
}
