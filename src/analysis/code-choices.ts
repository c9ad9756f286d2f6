// "Disassemble Here": the user's word that code starts at a place, laid over what the file says.
import { processorNamed } from '../arch/registry';
import type { Endian } from '../bytes/reader';
import type { ByteSource } from '../bytes/source';
import { lazy } from '../collections/lazy';
import { loadProgram } from '../formats/registry';
import type { CodeMark, CodeRange, FunctionHint } from '../program/code-facts';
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
  const { memory, code } = program;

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
      const block = memory.blockAt(position);
      const section = program.sections.find(
        (area) => offset >= area.offset && offset < area.offset + area.fileSize,
      );
      const room = Math.min(
        block ? block.position + block.fileSize - position : 0,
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
