// The sections that name other debug files.
import { unlessDamaged } from '../../bytes/format-error';
import { alignUp, hexBytes } from '../../bytes/hex';
import { Reader } from '../../bytes/reader';
import type { DebugLink } from '../../program/debug-info';
import type { Program } from '../../program/program';

function readLink(
  program: Program,
  sectionName: string,
  rest: (reader: Reader, start: number) => Omit<DebugLink, 'name'>,
  skipped = 0,
): DebugLink | null {
  const section = program.sections.find(
    ({ name, fileSize }) => name === sectionName && fileSize > 0,
  );
  if (!section) return null;
  const reader = new Reader(program.source, program.identity.endian ?? 'little').at(
    section.offset + skipped,
    section.fileSize - skipped,
  );
  return unlessDamaged(() => ({ name: reader.string(), ...rest(reader, section.offset) }), null);
}

export function debugLinkOf(program: Program): DebugLink | null {
  const buildId = program.buildId?.() ?? null;
  const named = readLink(program, '.gnu_debuglink', (reader, start) => ({
    buildId,
    checksum: reader.at(start + alignUp(reader.position - start, 4)).unsigned(4),
  }));
  return named ?? (buildId ? { buildId, name: null, checksum: null } : null);
}

/** GNU's section, or DWARF 5's, which has a version and a flag before the name and a checksum for a build id. */
export function supplementLinkOf(program: Program): DebugLink | null {
  const id = (reader: Reader, size: number) => ({
    buildId: hexBytes(reader.bytes(Math.min(64, size)), ''),
    checksum: null,
  });
  return (
    readLink(program, '.gnu_debugaltlink', (reader) => id(reader, reader.remaining)) ??
    readLink(program, '.debug_sup', (reader) => id(reader, Number(reader.leb128(false))), 3)
  );
}

/** What a link to this file names it by. */
export function debugIdOf(program: Program): string | null {
  const own = supplementLinkOf(program);
  return (own?.name === '' ? own.buildId : program.buildId?.()) ?? null;
}
