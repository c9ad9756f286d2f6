import { Allowance, sharedBytesProblem } from '../../bytes/allowance';
import { AddressSpace } from '../../program/address';
import { type BlockSpec, MemoryMap } from '../../program/memory-map';
import { isCompressed } from './compressed';
import { ET, PT, SHT } from './constants';
import type { ElfFile } from './elf-file';
import { overlayGroups } from './overlays';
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
        isOverlay: section.space.kind === 'overlay' && !elf.isObject,
      }),
    );
  const blocks =
    elf.hasSections || elf.header.e_type !== ET.EXEC ? segments : withOverlays(segments);
  return new MemoryMap(elf.source, elf.space, withSharedAddresses(elf, [...blocks, ...sections]));
}

const extentOf = (block: BlockSpec) => ({
  block,
  address: block.start.offset,
  size: block.size,
  offset: block.fileSize > 0 ? block.fileOffset : null,
});

/** Without sections, each segment that shares its addresses is an overlay. */
function withOverlays(segments: readonly BlockSpec[]): BlockSpec[] {
  const rivals = overlayGroups(segments.filter(({ fileSize }) => fileSize > 0).map(extentOf));
  const overlaid = new Set(rivals.flat().map(({ block }) => block));
  let count = 0;
  return segments.map((block) => {
    if (!overlaid.has(block)) return block;
    const space = new AddressSpace(`overlay${++count}`, 'overlay', block.start.space.bits);
    return { ...block, name: space.name, start: space.wrap(block.start.offset), isOverlay: true };
  });
}

/** Where overlays run, the default space has memory whose contents are unknown. */
function withSharedAddresses({ space }: ElfFile, blocks: readonly BlockSpec[]): BlockSpec[] {
  const shared: { from: bigint; to: bigint }[] = [];
  const overlays = blocks
    .filter(({ isOverlay }) => isOverlay)
    .sort((a, b) => Number(a.start.offset - b.start.offset));
  for (const { start, size } of overlays) {
    const [last, to] = [shared.at(-1), start.offset + BigInt(size)];
    if (!last || start.offset > last.to) shared.push({ from: start.offset, to });
    else if (to > last.to) last.to = to;
  }
  if (shared.length === 0) return [...blocks];
  const part = (block: BlockSpec, from: bigint, to: bigint): BlockSpec[] => {
    const [skipped, size] = [Number(from - block.start.offset), Number(to - from)];
    const fileSize = Math.max(0, Math.min(size, block.fileSize - skipped));
    return size > 0
      ? [
          {
            ...block,
            start: space.wrap(from),
            size,
            fileOffset: block.fileOffset + skipped,
            fileSize,
          },
        ]
      : [];
  };
  const rest = blocks.flatMap((block) => {
    if (block.start.space !== space) return [block];
    const end = block.start.offset + BigInt(block.size);
    const parts: BlockSpec[] = [];
    let at = block.start.offset;
    for (const { from, to } of shared.filter(({ from, to }) => to > at && from < end)) {
      parts.push(...part(block, at, from));
      at = to;
    }
    return [...parts, ...part(block, at, end)];
  });
  const unknown = {
    name: 'overlays',
    fileOffset: 0,
    fileSize: 0,
    zeroFilled: false,
    permissions: 'rw-',
  };
  return [
    ...rest,
    ...shared.map(({ from, to }) => ({
      ...unknown,
      start: space.wrap(from),
      size: Number(to - from),
    })),
  ];
}
