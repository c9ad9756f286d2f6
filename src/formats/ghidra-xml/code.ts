// What an export says about the code of the program that it stands for.
import { unlessDamaged } from '../../bytes/format-error';
import { Reader } from '../../bytes/reader';
import { isKnown, knownOnly, unknownWithin } from '../../bytes/unknown-bytes';
import { IntervalIndex } from '../../collections/interval-index';
import { lazy } from '../../collections/lazy';
import type { CodeFacts, CodeMark, CodeRange } from '../../program/code-facts';
import type { MemoryBlock } from '../../program/memory-map';
import type { ExportFunctions } from './functions';
import type { Linkage } from './linkage';
import type { Machine } from './machine';
import type { ExportMemory } from './memory';
import type { ExportTables } from './tables';

export function exportCode(
  tables: ExportTables,
  machine: Machine,
  memory: ExportMemory,
  functions: ExportFunctions,
  linkage: () => Linkage,
): CodeFacts {
  const { map, placement, source } = memory;
  const { processor, bits, endian } = machine;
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
        // Whatever the order of its data, AArch64 has its instructions with the low byte first.
        return index % 2 === 0 && start < end
          ? [
              {
                start,
                end,
                processor,
                endian: processor === 'aarch64' ? 'little' : endian,
                stubs: /^\.i?plt/.test(name),
              },
            ]
          : [];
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
    if (tables.count('CODE_BLOCK') === 0 || (processor === 'arm' && !functions.knowsThumb()))
      return;
    const kindAt = (key: number) =>
      processor === 'thumb' || functions.isThumb(key) ? 'thumb' : 'code';
    for (const { start } of ranges()) yield { position: start, kind: 'data' };
    for (const { START, END } of tables.all('CODE_BLOCK')) {
      const [first, last] = [placement.positionOf(START), placement.positionOf(END)];
      if (first === null || last === null) continue;
      yield { position: last + 1, kind: 'data' };
      const changes =
        processor === 'arm'
          ? tables
              .between('REGISTER_VALUE_RANGE', START, END)
              .flatMap(({ START_ADDRESS, LENGTH }) => [START_ADDRESS, START_ADDRESS + LENGTH])
              .filter((key) => key <= END)
          : [];
      for (const key of [START, ...changes])
        yield { position: first + key - START, kind: kindAt(key) };
    }
  }
  const gotAt = (name: string) => map.blocks.find((block) => block.name === name)?.position;
  return {
    absolute: true,
    ranges,
    limitation: () =>
      codeBlocks().length > 0 && ranges().length === 0
        ? 'The export comes without the bytes of its code, so no instructions are shown, and thunks are inferred from names.'
        : null,
    functionHints: () => functions.hints(processor === 'thumb'),
    marks,
    *pointers() {
      for (const { ADDRESS, DATATYPE, SIZE } of tables.all('DEFINED_DATA')) {
        const start = /(\*|^pointer)\d*(\[\d+\])*$/.test(DATATYPE.slice(-200))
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
    globalPointer: () =>
      processor === 'x86' ? (gotAt('.got.plt') ?? gotAt('.got') ?? null) : null,
    fixups: () => new Map(),
    declaredThunks: () => {
      const decoded = new IntervalIndex(machine.isDecoded ? ranges() : [], ({ start, end }) => [
        start,
        end - start,
      ]);
      return linkage().inferThunks((position) => decoded.at(position) !== undefined);
    },
  };
}
