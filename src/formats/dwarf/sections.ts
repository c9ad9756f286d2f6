// Gets a file's debug sections into memory: decompressed, joined, and in an object file relocated.
import { FormatError } from '../../bytes/format-error';
import { readInBulk } from '../../bytes/source';
import { memoize } from '../../collections/lazy';
import type { Program, Section } from '../../program/program';
import type { DebugSection } from './cursor';

const MAX_DECOMPRESSED = 1024 ** 3;

const shortName = ({ name, fileSize }: Section) =>
  fileSize > 0 ? /^\.z?debug_(\w+)$/.exec(name)?.[1] : undefined;

export const hasDwarf = ({ sections }: Program) =>
  sections.some((section) => shortName(section) === 'info');

/** By the name without `.debug_`. A section that is missing is empty. */
export function debugSections(program: Program): (name: string) => DebugSection {
  let decompressed = 0;
  const contents = memoize((section: Section): Buffer => {
    if (section.decompress && decompressed > MAX_DECOMPRESSED)
      throw new FormatError(section.offset, 'the debug sections decompress to more than 1 GiB');
    const bytes = section.decompress?.();
    decompressed += bytes?.length ?? 0;
    return bytes
      ? Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
      : readInBulk(
          program.source,
          section.offset,
          Math.min(section.fileSize, section.size || section.fileSize),
        );
  });
  // An object file has a section of the same name for each type unit.
  const partsOf = memoize((name: string | undefined) =>
    program.sections.filter((section) => name && shortName(section) === name),
  );
  const startsOf = memoize((name: string | undefined) => {
    const starts = new Map<Section, number>();
    let end = 0;
    for (const part of partsOf(name)) {
      starts.set(part, end);
      end += contents(part).length;
    }
    return starts;
  });
  const startOf = (section: Section) => {
    const name = shortName(section);
    return partsOf(name).length > 1 ? (startsOf(name).get(section) ?? 0) : 0;
  };
  return memoize((name: string) => {
    const positions = new Map<number, number>();
    let isUnread = false;
    const parts = partsOf(name).map((section) => {
      const wide = program.relocateDebugSection?.(section, contents(section), startOf);
      isUnread ||= wide === null;
      for (const [offset, position] of wide ?? [])
        positions.set(startOf(section) + offset, position);
      return contents(section);
    });
    return {
      name: `.debug_${name}`,
      bytes:
        parts.length === 1 && !isUnread
          ? (parts[0] as Buffer)
          : Buffer.concat(isUnread ? [] : parts),
      positions: positions.size > 0 ? positions : undefined,
      isUnread,
      isLittle: program.identity.endian !== 'big',
    };
  });
}
