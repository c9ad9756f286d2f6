// "Disassemble Here": the user's word that code starts at a place, laid over what the file says.
import { processorNamed } from '../arch/registry';
import type { Endian } from '../bytes/reader';
import type { ByteSource } from '../bytes/source';
import { lazy } from '../collections/lazy';
import { loadProgram } from '../formats/registry';
import { AddressSpace } from '../program/address';
import type { CodeMark, CodeRange, FunctionHint } from '../program/code-facts';
import { type BlockSpec, MemoryMap } from '../program/memory-map';
import type { Program } from '../program/program';

export interface CodeChoices {
  /** Where a file of no known format is loaded, as hex digits after `0x`. */
  readonly base: string;
  readonly starts: readonly {
    readonly offset: number;
    readonly processor: string;
    readonly endian: Endian;
  }[];
}

export function loadWithChoices(source: ByteSource, choices: CodeChoices | null): Program {
  const first = choices?.starts[0];
  const entry = first && processorNamed(first.processor);
  if (!choices || !first || !entry) return loadProgram(source);
  const program = loadProgram(source, {
    processor: entry.name,
    bits: entry.bits,
    endian: first.endian,
    base: BigInt(choices.base),
  });
  const { code } = program;
  const memory = withUnloadedCode(
    program,
    choices.starts.map(({ offset }) => offset),
  );

  const starts = choices.starts
    .flatMap((choice) => {
      const position = memory.positionOfOffset(choice.offset);
      return position === null ? [] : [{ ...choice, position }];
    })
    .sort((a, b) => a.position - b.position);

  const ranges = lazy(() => {
    const all: CodeRange[] = code.ranges().filter(({ processor }) => processorNamed(processor));
    for (const { position, offset, processor, endian } of starts) {
      const index = all.findIndex(({ start, end }) => position >= start && position < end);
      const outer = all[index];
      if (
        outer &&
        (outer.processor === processor || (outer.processor === 'arm' && processor === 'thumb'))
      )
        continue;
      if (outer) all[index] = { ...outer, end: position };

      const section = program.sections.find(
        (area) => offset >= area.offset && offset < area.offset + area.fileSize,
      );
      const room = Math.min(
        memory.endOfBytesAt(position) - position,
        section ? section.offset + section.fileSize - offset : Number.POSITIVE_INFINITY,
      );
      const end = all.reduce(
        (limit, { start }) => (start > position ? Math.min(limit, start) : limit),
        outer?.end ?? position + room,
      );
      all.push({ start: position, end, processor, endian, stubs: false, uncertain: true });
    }
    return all;
  });
  const hints = starts.map(
    ({ position, processor }): FunctionHint => ({
      position: position + (processor === 'thumb' ? 1 - (position % 2) : 0),
      size: 0,
      source: 'user',
    }),
  );
  // A choice within what the file marks as data ends that data.
  const marks = function* (): Iterable<CodeMark> {
    const own = [...code.marks()];
    yield* own;
    for (const { position, processor } of own.length > 0 ? starts : [])
      yield { position, kind: processor === 'thumb' ? 'thumb' : 'code' };
  };
  return {
    ...program,
    memory,
    code: {
      ...code,
      ranges,
      marks,
      limitation: () => null,
      *functionHints() {
        yield* hints;
        yield* code.functionHints();
      },
    },
  };
}

/** Bytes that the file does not load, such as an overlay's, get a space in which the address is the offset. */
function withUnloadedCode({ memory, source }: Program, offsets: readonly number[]): MemoryMap {
  const space = new AddressSpace('unloaded', 'overlay', 64);
  const blocks: BlockSpec[] = [];
  for (const offset of offsets.toSorted((a, b) => a - b)) {
    const last = blocks.at(-1);
    if (memory.positionOfOffset(offset) !== null || (last && offset < last.fileOffset + last.size))
      continue;
    const size =
      (memory.blocksInFile(offset, source.length)[0]?.fileOffset ?? source.length) - offset;
    if (size > 0)
      blocks.push({
        name: space.name,
        start: space.at(BigInt(offset)),
        size,
        fileOffset: offset,
        fileSize: size,
        zeroFilled: false,
        permissions: 'r-x',
      });
  }
  // Blocks that come last leave the positions of the others as they were.
  return blocks.length === 0
    ? memory
    : new MemoryMap(source, memory.defaultSpace, [...memory.blocks, ...blocks]);
}
