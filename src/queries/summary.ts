import { decodableRanges } from '../analysis/code-space';
import { processorNamed } from '../arch/registry';
import type { Diagnostic } from '../program/diagnostics';
import type { Area, Program } from '../program/program';
import type { Subject } from '../program/unread';
import type { AreaKind, FileSummary, MapBand } from '../protocol/views';
import type { Session } from './session';

/** More bands than a screen has pixels for would only slow the map. */
const MAX_BANDS = 400;

/** What the answers about a subject lack because a part of the file is not read; null where nothing. */
export function unreadNote({ unread }: Program, subject: Subject): string | null {
  const parts = unread?.().filter(({ affects }) => affects.includes(subject)) ?? [];
  return parts.map(({ message }) => message).join(' ') || null;
}

/** Why some or all of the code is not decoded; null where it all is. */
export function codeNote(program: Program): string | null {
  const { code } = program;
  const unknown = code.ranges().find(({ processor }) => !processorNamed(processor));
  return (
    code.limitation() ??
    (unknown ? `Binlens does not decode ${unknown.processor} instructions.` : null) ??
    unreadNote(program, 'code')
  );
}

export function areaKind({ permissions, address }: Area): AreaKind {
  if (!address || permissions === '---') return 'unloaded';
  return permissions.includes('x') ? 'code' : permissions.includes('w') ? 'data' : 'constant';
}

export function summary(session: Session, refusedFiles: readonly string[] = []): FileSummary {
  const { program } = session;
  const { identity, memory, source } = program;
  const highest = memory.blocks.reduce(
    (end, { start, size }) =>
      start.space.kind !== 'non-loaded' && start.offset + BigInt(size) > end
        ? start.offset + BigInt(size)
        : end,
    0n,
  );
  const ranges = decodableRanges(program);
  const first = ranges.find(({ stubs }) => !stubs) ?? ranges[0];
  return {
    size: source.length,
    format: identity.format,
    description: identity.description,
    arch: identity.arch,
    endian: identity.endian,
    addressDigits:
      highest === 0n
        ? 0
        : Math.max(
            memory.blocks.every(({ start }) => start.space.isPlain) ? 8 : 9,
            (highest - 1n).toString(16).length,
          ),
    codeNote: codeNote(program),
    firstCode: first
      ? program.code.entry
        ? memory.offsetAt(program.code.entry() ?? first.start)
        : ((identity.entry && memory.offsetOf(identity.entry)) ?? memory.offsetAt(first.start))
      : null,
    map: mapBands(session),
    hasEffects: ranges.some(({ processor }) => /^(x86|aarch64)/.test(processor)),
    hasProject: program.project !== undefined,
    refusedFiles,
  };
}

function mapBands(session: Session): MapBand[] {
  const { sections, segments, source } = session.program;
  const areas =
    sections.length > 1 || segments.length === 0
      ? sections
      : segments.filter(({ type }) => type === 'LOAD');
  const bands: MapBand[] = areas.map((area) => ({
    name: area.name,
    offset: area.offset,
    size: area.fileSize,
    kind: areaKind(area),
  }));
  for (const { node } of session.regions().overlapping(0, source.length)) {
    if (!session.sectionsInFile().at(node.offset))
      bands.push({ name: node.name, offset: node.offset, size: node.size, kind: 'structure' });
  }
  return bands
    .filter(({ size }) => size > 0)
    .sort((a, b) => b.size - a.size)
    .slice(0, MAX_BANDS);
}

/** What is wrong with the headers and the tables' places, and what is not read. Reading a table may bring more to light. */
export function problems({ program }: Session): readonly Diagnostic[] {
  program.structures();
  return [...program.diagnostics.items, ...(program.unread?.() ?? [])];
}
