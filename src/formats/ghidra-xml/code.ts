// What an export says about the code of the program that it stands for.
import { unlessDamaged } from '../../bytes/format-error';
import { Reader } from '../../bytes/reader';
import { isKnown, knownOnly, unknownWithin } from '../../bytes/unknown-bytes';
import { IntervalIndex } from '../../collections/interval-index';
import { lazy } from '../../collections/lazy';
import type { CodeFacts, CodeMark, CodeRange } from '../../program/code-facts';
import type { MemoryBlock } from '../../program/memory-map';
import type { SourceType } from '../../types/source/model';
import { InstructionSets } from './instruction-sets';
import { isDecoded } from './languages';
import type { Linkage } from './linkage';
import type { Machine } from './machine';
import type { ExportMemory } from './memory';
import type { ExportProject } from './project';
import type { ExportTables } from './tables';

/** The register that points into the small data or the TOC, and the symbols that linkers and Ghidra put at its value. */
const GLOBAL_POINTERS: readonly (readonly [processor: RegExp, register: RegExp, symbol: RegExp])[] =
  [
    [/^mips/, /^\$?gp$/, /^(_gp|_mips_gp_value)$/],
    [/^riscv/, /^gp$/, /^__global_pointer\$$/],
    [/^powerpc64$/, /^r2$/, /^(\.TOC\.|TOC_BASE)$/],
  ];

/** Null where it has several values, as Binlens keeps one for a whole program. */
function globalPointerOf(
  tables: ExportTables,
  { processor }: Machine,
  { map, placement }: ExportMemory,
) {
  const gotAt = (name: string) => map.blocks.find((block) => block.name === name)?.position;
  if (processor === 'x86') return gotAt('.got.plt') ?? gotAt('.got') ?? null;
  const [, register, symbol] = GLOBAL_POINTERS.find(([name]) => name.test(processor)) ?? [];
  if (!register || !symbol) return null;
  const [value, other] = new Set(tables.valuesOf(register).map(({ VALUE }) => VALUE));
  if (value !== undefined) return other === undefined ? map.positionOfValue(value) : null;
  for (const { NAME, ADDRESS } of tables.all('SYMBOL'))
    if (symbol.test(NAME))
      return placement.positionOf(ADDRESS) ?? map.positionOfValue(tables.keys.wordsOf(ADDRESS));
  return null;
}

const holdsPointers = (type: SourceType): boolean =>
  type.kind === 'array' ? holdsPointers(type.target) : type.kind === 'pointer';

export function exportCode(
  tables: ExportTables,
  machine: Machine,
  memory: ExportMemory,
  { functions, types }: ExportProject,
  linkage: () => Linkage,
): CodeFacts {
  const { map, placement, source } = memory;
  const { bits, endian } = machine;
  const sets = lazy(() => new InstructionSets(tables, machine, placement, map));
  const hasCode = ({ position, size }: MemoryBlock) => {
    const [first, last] = placement.keysWithin(position, position + size)[0] ?? [0, -1];
    return tables.keyAt('CODE_BLOCK', tables.rankOf('CODE_BLOCK', first)) <= last;
  };
  const codeBlocks = lazy(() =>
    map.blocks.filter((block) => block.permissions.includes('x') || hasCode(block)),
  );
  const ranges = lazy(() =>
    codeBlocks().flatMap(({ name, position, fileOffset, fileSize }) => {
      const borders = [
        fileOffset,
        ...unknownWithin(source, fileOffset, fileOffset + fileSize).flat(),
        fileOffset + fileSize,
      ].map((offset) => position + offset - fileOffset);
      return borders.flatMap((start, index): CodeRange[] => {
        const end = borders[index + 1] ?? start;
        return (index % 2 === 0 ? sets().within(start, end) : []).map(({ set, ...span }) => ({
          ...span,
          processor: set,
          endian: machine.codeEndian,
          stubs: /^\.i?plt/.test(name),
        }));
      });
    }),
  );
  const reader = new Reader(knownOnly(source), endian);
  const pointerAt = (position: number) => {
    const offset = bits < 32 ? null : map.offsetAt(position);
    const value =
      offset === null
        ? 0n
        : unlessDamaged(() => reader.at(offset).bigUnsigned(bits === 64 ? 8 : 4), 0n);
    const target = value === 0n ? null : map.positionOfValue(value);
    return target !== null && map.holds(target) ? target : null;
  };
  /** What lies between the export's blocks of code is data. */
  function* marks(): Iterable<CodeMark> {
    const marked = (start: number, end: number) =>
      sets()
        .startsWithin(start, end)
        .map(
          (position): CodeMark => ({ position, kind: sets().isThumb(position) ? 'thumb' : 'code' }),
        );
    if (tables.count('CODE_BLOCK') === 0) {
      for (const { start, end } of sets().statesThumb ? ranges() : []) yield* marked(start, end);
      return;
    }
    for (const { start } of ranges()) yield { position: start, kind: 'data' };
    for (const { START, END } of tables.all('CODE_BLOCK')) {
      const [first, last] = [placement.positionOf(START), placement.positionOf(END)];
      if (first === null || last === null) continue;
      yield { position: last + 1, kind: 'data' };
      yield* marked(first, last + 1);
    }
  }
  return {
    absolute: true,
    ranges,
    limitation: () =>
      codeBlocks().length > 0 && ranges().length === 0
        ? 'The export comes without the bytes of its code, so no instructions are shown, and thunks are inferred from names.'
        : null,
    functionHints: () => functions.hints((position) => sets().isThumb(position)),
    marks,
    *pointers() {
      for (const row of tables.all('DEFINED_DATA')) {
        const { ADDRESS, DATATYPE, SIZE } = row;
        const start =
          /\*|^pointer/.test(DATATYPE) && holdsPointers(types.resolve(row))
            ? placement.positionOf(ADDRESS)
            : null;
        const end = start === null ? 0 : Math.min(start + (SIZE ?? 1), map.endOfBytesAt(start));
        for (
          let place = start ?? 0;
          place < end && isKnown(source, map.offsetAt(place) ?? 0);
          place += bits === 64 ? 8 : 4
        ) {
          const target = pointerAt(place);
          if (target !== null) yield [place, target];
        }
      }
    },
    pointerAt,
    isConstant: (position) => map.blockAt(position)?.permissions.includes('w') === false,
    globalPointer: lazy(() => globalPointerOf(tables, machine, memory)),
    fixups: () => new Map(),
    declaredThunks: () => {
      const decoded = new IntervalIndex(
        ranges().filter(({ processor }) => isDecoded(processor)),
        ({ start, end }) => [start, end - start],
      );
      return linkage().inferThunks((position) => decoded.at(position) !== undefined);
    },
  };
}
