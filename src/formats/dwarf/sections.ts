// Gets a file's debug sections into memory: decompressed, joined, and in an object file relocated.
import { readInBulk } from '../../bytes/source';
import { memoize } from '../../collections/lazy';
import type { Program, Section } from '../../program/program';
import type { DebugSection } from './cursor';

const shortName = ({ name, fileSize }: Section) =>
  fileSize > 0 ? /^\.z?debug_(\w+)$/.exec(name)?.[1] : undefined;

export const hasDwarf = ({ sections }: Program) =>
  sections.some((section) => shortName(section) === 'info');

/** By the name without `.debug_`. A section that is missing is empty. */
export function debugSections(program: Program): (name: string) => DebugSection {
  const contents = memoize((section: Section): Buffer => {
    const bytes = section.decompress?.();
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
  const startOf = (section: Section) => {
    const parts = partsOf(shortName(section));
    return parts
      .slice(0, Math.max(0, parts.indexOf(section)))
      .reduce((sum, part) => sum + contents(part).length, 0);
  };
  return memoize((name: string) => {
    const parts = partsOf(name).map((section) => {
      program.relocateDebugSection?.(section, contents(section), startOf);
      return contents(section);
    });
    return {
      name: `.debug_${name}`,
      bytes: parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts),
      isLittle: program.identity.endian !== 'big',
    };
  });
}
