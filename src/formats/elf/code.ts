import { unlessDamaged } from '../../bytes/format-error';
import { readAvailable } from '../../bytes/source';
import { lazy } from '../../collections/lazy';
import type { CodeFacts, CodeMark, FunctionHint, FunctionSource } from '../../program/code-facts';
import { exceptionIndex } from './arm-exidx';
import { codeRanges } from './code-ranges';
import { ET, PT, SHF, SHT } from './constants';
import { DT } from './dynamic';
import { frameRanges } from './eh-frame';
import type { ElfFile } from './elf-file';
import { readFixups } from './fixups';
import { mipsGot } from './linkage';
import { EM } from './machines';
import { readObjectPointers } from './object-pointers';
import type { Table } from './sections';
import { allSymbols } from './symbols';

const MARK_KINDS: Readonly<Record<string, CodeMark['kind']>> = {
  a: 'code',
  x: 'code',
  t: 'thumb',
  d: 'data',
};

export function elfCode(elf: ElfFile): CodeFacts {
  const symbolSlots = lazy(
    () => new Map(Array.from(mipsGot(elf), ({ symbol, position }) => [symbol?.index, position])),
  );
  const fixups = lazy(() => readFixups(elf));
  const objectPointers = lazy(() => readObjectPointers(elf, fixups()));
  return {
    absolute: elf.header.e_type === ET.EXEC,
    ranges: lazy(() => codeRanges(elf)),
    limitation: () =>
      elf.holdsDebugInfoOnly ? 'This is a separate debug file, which holds no code.' : null,
    functionHints: () => functionHints(elf),
    marks: () => mappingSymbols(elf),
    pointers: () =>
      elf.isObject
        ? Array.from(objectPointers(), ([place, { target }]) => [place, target] as const)
        : storedPointers(elf),
    pointerAt(position) {
      if (!elf.isObject) return pointerAt(elf, position);
      const found = objectPointers().get(position);
      return found?.isWhole ? found.target : null;
    },
    isConstant: elf.isConstant,
    globalPointer: lazy(() => globalPointer(elf)),
    slotOfSymbol: (index) => symbolSlots().get(index) ?? null,
    fixups,
  };
}

function storedPointer(elf: ElfFile, position: number): number | null {
  const value = elf.wordAt(position);
  const target = value ? elf.memory.positionOfValue(value) : null;
  return target === null ? null : elf.memory.overlays.resolve(target, position);
}

function pointerAt(elf: ElfFile, position: number): number | null {
  const slot = elf.linkage().slots.get(position);
  if (slot) return slot.indirect || slot.import ? null : slot.target;
  return (
    elf.relativePointers.at(position) ??
    (elf.header.e_type === ET.EXEC ? storedPointer(elf, position) : null)
  );
}

function* wordsOf(
  elf: ElfFile,
  { offset, size }: Pick<Table, 'offset' | 'size'>,
): Iterable<number> {
  const start = elf.memory.positionOfOffset(offset);
  const { wordSize } = elf.types;
  if (start === null) return;
  for (
    let at = Math.ceil(start / wordSize) * wordSize;
    at + wordSize <= start + size;
    at += wordSize
  )
    yield at;
}

function* storedPointers(elf: ElfFile): Iterable<readonly [number, number]> {
  yield* elf.relativePointers.all();
  for (const [place, { target }] of elf.linkage().slots) if (target !== null) yield [place, target];
  if (elf.header.e_type !== ET.EXEC) return;
  // A program at a fixed address has no relocations to say which words are pointers.
  const data = elf.hasSections
    ? elf.sections.filter(
        ({ type, flags, name }) =>
          type === SHT.PROGBITS &&
          flags & SHF.ALLOC &&
          !(flags & SHF.EXECINSTR) &&
          !/^\.(eh_frame|gcc_except|ARM\.ex)/.test(name),
      )
    : elf.memory.blocks
        .filter(({ permissions }) => !permissions.includes('x'))
        .map((block) => ({ offset: block.fileOffset, size: block.fileSize }));
  for (const area of [...data, ...variablesAmongCode(elf)]) yield* addressesIn(elf, area);
}

/** The words of an area whose values lie in memory, each with the position that it names. */
function* addressesIn(
  { memory, reader, source, types: { wordSize } }: ElfFile,
  { offset, size }: Pick<Table, 'offset' | 'size'>,
): Iterable<readonly [number, number]> {
  const PIECE = 2 ** 16;
  const start = memory.positionOfOffset(offset);
  if (start === null) return;
  const little = reader.endian === 'little';
  const isHigh = memory.origin !== 0n;
  const first = Math.ceil(start / wordSize) * wordSize - start;
  for (let from = first; from < Math.min(size, source.length - offset); from += PIECE) {
    const bytes = readAvailable(source, offset + from, Math.min(PIECE, size - from));
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    for (let at = 0; at + wordSize <= bytes.length; at += wordSize) {
      const value =
        wordSize === 4
          ? view.getUint32(at, little)
          : view.getUint32(at + (little ? 0 : 4), little) +
            view.getUint32(at + (little ? 4 : 0), little) * 2 ** 32;
      if (value === 0 || (!isHigh && value >= memory.plainEnd)) continue;
      // A high address has more bits than a number holds.
      const target = isHigh
        ? memory.positionOfValue(wordSize === 4 ? BigInt(value) : view.getBigUint64(at, little))
        : value;
      const position = start + from + at;
      if (target && memory.holds(target))
        yield [position, memory.overlays.resolve(target, position)];
    }
  }
}

/** Firmware keeps its vectors and constants in `.text`, and a function in RAM makes code of `.data`. */
function* variablesAmongCode(elf: ElfFile): Iterable<Pick<Table, 'offset' | 'size'>> {
  if (elf.segments.some(({ p_type }) => p_type === PT.INTERP)) return;
  const variables = [...allSymbols(elf)].flatMap(({ kind, home, value, size }) => {
    if (kind !== 'object' || !home || !(home.flags & SHF.EXECINSTR) || value < home.address)
      return [];
    const offset = home.offset + Number(value - home.address);
    return [{ offset, end: Math.min(offset + size, home.offset + home.size) }];
  });
  let covered = 0;
  for (const { offset, end } of variables.sort((a, b) => a.offset - b.offset)) {
    const start = Math.max(offset, covered);
    if (start < end) yield { offset: start, size: end - start };
    covered = Math.max(covered, end);
  }
}

/** In PowerPC64's first ABI a function's address is that of a descriptor: its code, then its TOC. */
function descriptors(elf: ElfFile): { start: number; end: number } | null {
  const section =
    elf.header.e_machine === EM.PPC64
      ? elf.sections.find(({ name }) => name === '.opd')
      : undefined;
  const start = section ? elf.memory.positionOfOffset(section.offset) : null;
  return section && start !== null ? { start, end: start + section.size } : null;
}

function* functionHints(elf: ElfFile): Iterable<FunctionHint> {
  const { memory } = elf;
  const opd = descriptors(elf);
  function* hint(
    at: number | null,
    source: FunctionSource,
    size = 0,
    name?: string,
  ): Iterable<FunctionHint> {
    const position =
      at !== null && opd && at >= opd.start && at < opd.end ? pointerAt(elf, at) : at;
    if (position !== null)
      yield {
        position: source === 'symbol' ? position : memory.overlays.resolve(position, Number.NaN),
        size,
        source,
        name,
      };
  }
  const isArm = elf.header.e_machine === EM.ARM;

  for (const symbol of allSymbols(elf)) {
    const { kind, address } = symbol;
    if (!address || (kind !== 'function' && kind !== 'ifunc')) continue;
    const position = memory.positionOf(address);
    const thumb = isArm ? Number(symbol.value & 1n) : 0;
    yield* hint(
      position === null ? null : position + thumb,
      symbol.table === '.dynsym' ? 'export' : 'symbol',
      symbol.size,
      symbol.name,
    );
  }
  if (elf.isObject) return;
  if (elf.header.e_entry) yield* hint(memory.positionOfValue(elf.header.e_entry), 'entry');
  for (const tag of [DT.INIT, DT.FINI]) yield* hint(elf.dynamicPosition(tag), 'init');
  for (const table of elf.tablesOfType(SHT.INIT_ARRAY, SHT.FINI_ARRAY, SHT.PREINIT_ARRAY)) {
    for (const position of wordsOf(elf, table)) yield* hint(pointerAt(elf, position), 'init');
  }
  for (const { indirect, target } of elf.linkage().slots.values()) {
    if (indirect) yield* hint(target, 'pointer');
  }
  for (const table of elf.tables()) {
    if (table.name === '.eh_frame') {
      for (const { start, size } of elf.diagnostics.collect(table.name, () =>
        frameRanges(elf, table),
      )) {
        yield* hint(memory.positionOfValue(start), 'unwind', size);
      }
    } else if (isArm && table.type === SHT.ARM_EXIDX) {
      for (const { start, canUnwind } of elf.entriesOf(table, exceptionIndex(elf, table))) {
        // The linker adds "cannot unwind" entries at the ends of functions, where none need start.
        if (canUnwind) yield* hint(memory.positionOfValue(start), 'unwind');
      }
    }
  }
}

/** `$a`, `$t`, `$x` and `$d` mark where code of each kind and data start. */
function* mappingSymbols(elf: ElfFile): Iterable<CodeMark> {
  if (!([EM.ARM, EM.AARCH64, EM.RISCV] as number[]).includes(elf.header.e_machine)) return;
  for (const symbol of allSymbols(elf)) {
    if (symbol.kind !== 'label' || !symbol.address) continue;
    const kind = MARK_KINDS[/^\$([atxd])(\.|rv|$)/.exec(symbol.name)?.[1] ?? ''];
    const position = elf.memory.positionOf(symbol.address);
    if (kind && position !== null) yield { position, kind };
  }
}

/** From `ri_gp_value` in `.reginfo`, or in the first of the 64-bit ABI's options. */
function statedMipsBase(elf: ElfFile): number | null {
  const ODK_REGINFO = 1;
  const is64 = elf.types.bits === 64;
  const section = elf.sections.find(({ name }) => name === (is64 ? '.MIPS.options' : '.reginfo'));
  const read = (offset: number, size: number) =>
    section
      ? unlessDamaged(() => elf.reader.at(section.offset + offset).bigUnsigned(size), 0n)
      : 0n;
  const value = !is64 ? read(20, 4) : read(0, 1) === BigInt(ODK_REGINFO) ? read(32, 8) : 0n;
  return value ? elf.memory.positionOfValue(value) : null;
}

function globalPointer(elf: ElfFile): number | null {
  if (elf.isObject) return null;
  const sectionStart = (name: string) => {
    const section = elf.sections.find((candidate) => candidate.name === name);
    return section ? elf.memory.positionOfValue(section.address) : null;
  };
  const biased = (position: number | null, bias: number) =>
    position === null ? null : position + bias;
  switch (elf.header.e_machine) {
    case EM.I386:
      return elf.dynamicPosition(DT.PLTGOT) ?? sectionStart('.got.plt') ?? sectionStart('.got');
    case EM.MIPS:
      // A GOT too large for one gp is several, each with a gp of its own.
      if (elf.sections.some(({ name, size }) => name === '.got' && size > 0x10000)) return null;
      return (
        statedMipsBase(elf) ??
        biased(elf.dynamicPosition(DT.PLTGOT) ?? sectionStart('.got'), 0x7ff0)
      );
    case EM.PPC64:
      return biased(sectionStart('.got'), 0x8000);
    default:
      return null;
  }
}
