// The two uses of an export: as a program of its own, and laid over the binary that it was made from.
import { lazy } from '../../collections/lazy';
import { concatLists } from '../../collections/list';
import { Diagnostics } from '../../program/diagnostics';
import { type Fact, fact } from '../../program/facts';
import type { MemoryMap } from '../../program/memory-map';
import type { Program } from '../../program/program';
import { unreadPart } from '../../program/unread';
import { exportCode } from './code';
import { isPrimary, qualifiedName } from './functions';
import { type PlacedImage, placeInImage } from './image';
import { InstructionSets } from './instruction-sets';
import { Linkage } from './linkage';
import { machineOf } from './machine';
import { type BytesOpener, ExportMemory } from './memory';
import { type Placement, placeOverBinary } from './placement';
import { ExportProject, recordedHash, type Setting } from './project';
import type { ExportData } from './read';
import { UNKNOWN } from './schema';
import { ExportTables } from './tables';

function placesIn(
  memory: MemoryMap,
  placement: Placement,
): Pick<Setting, 'placement' | 'sectionOf' | 'offsetOf'> {
  const positionOf = (key: number) => placement.positionOf(key) ?? -1;
  return {
    placement,
    sectionOf: (key) => memory.blockAt(positionOf(key))?.name ?? null,
    offsetOf: (key) => memory.offsetAt(positionOf(key)),
  };
}

/** What only changes the look of a value is left to the summary, which counts all that is skipped. */
function reportGaps({ failure, doubt, skipped }: ExportData, diagnostics: Diagnostics): void {
  if (failure) diagnostics.report(null, `${failure}. What comes before that is read.`);
  if (doubt) diagnostics.notRead(null, doubt);
  for (const { element, count, reason, line } of skipped) {
    const message = `The ${element} at line ${line} of the export is skipped: ${reason}${count > 1 ? `; so are ${count - 1} more` : ''}`;
    if (reason === UNKNOWN || element === 'BIT_MAPPED') diagnostics.notRead(null, message);
    else if (/^(its|it has) /.test(reason)) diagnostics.report(null, message);
  }
}

function exportFacts(tables: ExportTables): Fact[] {
  const hash = recordedHash(tables);
  const [program, source] = [tables.first('PROGRAM'), tables.first('INFO_SOURCE')];
  const stated = {
    'Exported by': source?.TOOL,
    'Exported on': source?.TIMESTAMP,
    'Made from': program?.EXE_PATH ?? program?.NAME,
    'Its format': program?.EXE_FORMAT,
    [`Its ${hash?.algorithm}`]: hash?.digits,
    Compiler: tables.first('COMPILER')?.NAME,
    Description: program?.DESCRIPTION,
  };
  return Object.entries(stated).flatMap(([name, value]) =>
    value ? [fact('Build', name, value, null)] : [],
  );
}

export function programOfExport(data: ExportData, open: BytesOpener): Program {
  const [tables, diagnostics] = [new ExportTables(data), new Diagnostics()];
  reportGaps(data, diagnostics);
  return describedProgram(tables, open, diagnostics);
}

/** The program of which nothing is known but what the export says. */
function describedProgram(
  tables: ExportTables,
  open: BytesOpener,
  diagnostics: Diagnostics,
  image?: PlacedImage,
): Program {
  const machine = machineOf(tables);
  const memory = new ExportMemory(tables, machine, open, diagnostics, image);
  const setting = {
    isOverOwnBytes: image?.isBytesFile,
    ...placesIn(memory.map, memory.placement),
    addressOf: (key: number) => memory.addressOf(key),
  };
  const project = new ExportProject(tables, machine, setting);
  const linkage = lazy(() => new Linkage(tables, memory, project.functions));
  const exports = lazy(() =>
    Array.from(tables.all('PROGRAM_ENTRY_POINT'), ({ ADDRESS }) => {
      const symbol = tables.between('SYMBOL', ADDRESS).find(isPrimary);
      return {
        name: symbol ? qualifiedName(symbol) : null,
        ordinal: null,
        version: null,
        address: memory.addressOf(ADDRESS),
        forwardsTo: null,
        recordOffset: setting.offsetOf(ADDRESS) ?? 0,
      };
    }),
  );
  const entry =
    exports().length === 1
      ? exports()[0]
      : exports().find(({ name }) => /^(entry|_?start|Reset)$/.test(name ?? ''));
  const base = tables.keys.parse(tables.first('PROGRAM')?.IMAGE_BASE ?? '', false);
  const description = `${image ? 'Plain bytes, placed by an export of ' : ''}${machine.tool}${image ? '' : ' export'}, ${machine.processor}`;
  return {
    source: memory.source,
    diagnostics,
    project,
    identity: {
      format: image ? 'raw' : 'ghidra-xml',
      description,
      arch: machine.processor,
      bits: machine.bits,
      endian: machine.endian,
      entry: entry?.address ?? null,
      imageBase: Number.isNaN(base) ? null : memory.addressOf(base),
    },
    sections: memory.sections,
    segments: [],
    memory: memory.map,
    code: exportCode(tables, machine, memory, project, linkage),
    abi: () => machine.abi,
    runtime: () => null,
    unread: () =>
      machine.instructions.isVariantKnown
        ? []
        : [
            unreadPart(
              null,
              `The variant in ${machine.language} is not one that Binlens knows. Its code is read as plain ${machine.processor}, so the instructions that it adds or changes are unknown or wrong.`,
              'code',
            ),
          ],
    facts: () => [
      fact('File', 'Format', description, null),
      fact('File', 'Processor', machine.language, null),
      ...exportFacts(tables),
      ...[...tables.all('EXT_LIBRARY')]
        .filter(({ NAME }) => NAME !== '<EXTERNAL>')
        .map(({ NAME }) => fact('Libraries', 'Needs', NAME, null)),
    ],
    structures: () => [],
    symbols: () => project.tableOfSymbols(),
    imports: () => linkage().imports,
    exports,
    *relocations() {
      for (const { ADDRESS, TYPE, SYMBOL_NAME } of tables.all('RELOCATION'))
        yield {
          table: 'export',
          address: memory.addressOf(ADDRESS),
          type: TYPE ?? 'unknown',
          symbol: SYMBOL_NAME,
          addend: null,
        };
    },
    slots: () => linkage().slots,
  };
}

/** `open` gives the export's own bytes, by which its sections are found in a file of plain bytes. */
export function withExport(
  binary: Program,
  data: ExportData,
  open: BytesOpener = () => 'It is not at hand',
): Program {
  const tables = new ExportTables(data);
  const machine = machineOf(tables);
  const { memory, code, diagnostics } = binary;
  reportGaps(data, diagnostics);
  const image =
    binary.identity.format === 'raw' && memory.blocks.length === 0
      ? placeInImage(tables, machine, open, binary.source, diagnostics)
      : null;
  if (image) return describedProgram(tables, open, diagnostics, image);
  const { placement, shift } = placeOverBinary(tables, binary);
  const addressOf = (key: number) => {
    const position = placement.positionOf(key);
    return position === null ? null : memory.addressAt(position);
  };
  const project = new ExportProject(tables, machine, {
    ...placesIn(memory, placement),
    addressOf,
    binary: { shift },
  });
  return {
    ...binary,
    project,
    symbols: lazy(() => concatLists([binary.symbols(), project.tableOfSymbols()])),
    facts: () => [...binary.facts(), ...exportFacts(tables)],
    code: {
      ...code,
      *functionHints() {
        const own = [...code.functionHints()];
        const sets = new InstructionSets(tables, machine, placement, memory);
        // An export may have been made without its register values.
        const isLeftOpen = machine.processor === 'arm' && !sets.statesThumb;
        const known = new Set(isLeftOpen ? own.map(({ position }) => position) : []);
        yield* own;
        yield* project.functions.hints((start) => sets.isThumb(start) || known.has(start + 1));
      },
    },
  };
}
