import { Allowance, sharedBytesProblem } from '../../bytes/allowance';
import { type BlockSpec, MemoryMap } from '../../program/memory-map';
import { isCompressed } from './compressed';
import { ET, PT, SHT } from './constants';
import type { ElfFile } from './elf-file';
import { isThreadBss, sectionPermissions } from './sections';
import { segmentPermissions } from './segments';

/** Memory is what the program headers load. Sections stand in where there are none to trust. */
export function mapMemory(elf: ElfFile): MemoryMap {
  const loads = elf.holdsDebugInfoOnly
    ? []
    : elf.segments.filter(({ p_type }) => p_type === PT.LOAD);
  const contents = Allowance.forContents(elf.source.length);
  const isGranted = ({ headerOffset, p_offset, p_filesz }: (typeof loads)[number]) => {
    if (contents.grants(headerOffset, elf.sizeInFile(p_offset, p_filesz))) return true;
    elf.diagnostics.report(headerOffset, sharedBytesProblem('A segment'));
    return false;
  };
  const segments = loads.filter(isGranted).map(
    (load): BlockSpec => ({
      name: 'LOAD',
      start: elf.space.wrap(load.p_vaddr),
      size: load.p_memsz,
      fileOffset: load.p_offset,
      fileSize: load.p_filesz,
      // A core file leaves out pages that other files hold.
      zeroFilled: elf.header.e_type !== ET.CORE,
      permissions: segmentPermissions(load),
    }),
  );
  const sections = elf.sections
    .filter((section) => section.type !== SHT.NULL)
    .filter(
      (section) => section.space !== elf.space || (loads.length === 0 && !isThreadBss(section)),
    )
    .map(
      (section): BlockSpec => ({
        name: section.name,
        start: section.space.wrap(section.address),
        size: section.header.sh_size,
        fileOffset: section.offset,
        fileSize: isCompressed(section) ? 0 : section.size,
        zeroFilled: section.type === SHT.NOBITS && !elf.holdsDebugInfoOnly,
        permissions: sectionPermissions(section),
      }),
    );
  return new MemoryMap(elf.source, elf.space, [...segments, ...sections]);
}

/** Tells the memory that only the loader writes: what is read-only by then, and the GOT. */
export function constantMemory(elf: ElfFile): (position: number) => boolean {
  const areas = [
    ...elf.segments
      .filter(({ p_type }) => p_type === PT.GNU_RELRO)
      .map(({ p_vaddr, p_memsz }) => ({ address: p_vaddr, size: p_memsz })),
    ...elf.sections.filter(({ name }) => /^\.(got(\.plt|2)?|toc)$/.test(name)),
  ].map(({ address, size }) => ({
    start: elf.memory.positionOfValue(address) ?? Number.NaN,
    size,
  }));
  return (position) =>
    elf.memory.blockAt(position)?.permissions.includes('w') === false ||
    areas.some(({ start, size }) => position >= start && position < start + size);
}
