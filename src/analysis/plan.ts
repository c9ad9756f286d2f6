// The first step of analysis: all that the file and the user say about its code, in columns.
import { shareBytes, shareDoubles } from '../collections/shared-arrays';
import type { Anchors } from './byte-marks';
import type { CodeSpace } from './code-space';
import type { Corrections } from './corrections';
import {
  type FunctionEntry,
  functionTable,
  InstructionSet,
  instructionSet,
} from './function-table';
import { PartCollector, type PartFacts } from './parts';
import { findStubs } from './stubs';
import type { Thunk } from './thunk-prover';

export interface Plan extends Anchors {
  readonly stubs: readonly Thunk[];
  readonly parts: PartFacts;
}

const SET_OF_MARK = {
  data: InstructionSet.Unknown,
  code: InstructionSet.Main,
  thumb: InstructionSet.Thumb,
} as const;

export function makePlan(space: CodeSpace, corrections: Corrections): Plan {
  const { code } = space.program;
  const entries: FunctionEntry[] = [];
  const parts = new PartCollector();

  for (const hint of code.functionHints()) {
    const { position, size, source } = hint;
    const range = space.rangeAt(position);
    if (!range) {
      // What a runtime or an export lists is worth having even where the code is not decoded.
      if (source === 'metadata' || source === 'project')
        entries.push({ start: position, size, source, set: InstructionSet.Unknown });
      continue;
    }
    const isThumb = !!range.cpu.hasThumb && position % 2 === 1;
    const start = isThumb ? position - 1 : position;
    // A linker gives its whole PLT one unwind entry, which is no function.
    if (start % range.cpu.alignment !== 0 || (range.stubs && source === 'unwind')) continue;
    // Unwind tables leave the Thumb bit out.
    const set =
      source === 'unwind' && !isThumb
        ? InstructionSet.Unknown
        : instructionSet(space, start, isThumb);
    // Only the code before it shows whether a fragment starts anything.
    if (hint.partOf !== null)
      entries.push({ start, size: Math.min(size, range.end - start), source, set });
    parts.add(start, hint);
  }

  const stubs = [
    ...space.ranges.flatMap((range) => (range.stubs ? findStubs(space, range) : [])),
    ...(code.declaredThunks?.() ?? []).map((thunk) => ({
      ...thunk,

      slot: null,
      thumb: false,
    })),
  ].sort((a, b) => a.start - b.start);
  for (const { start, size, thumb } of stubs) {
    const set = instructionSet(space, start, thumb);
    entries.push({ start, size, source: 'stub', set });
  }

  for (const start of [...corrections.functions, ...corrections.thunks.flat()]) {
    if (start !== null && space.rangeAt(start))
      entries.push({ start, size: 0, source: 'user', set: InstructionSet.Unknown });
  }

  // Where data and code are marked at one place, the data has no bytes.
  const marks = [...code.marks()]
    .filter(({ position }) => space.rangeAt(position))
    .sort((a, b) => a.position - b.position || SET_OF_MARK[a.kind] - SET_OF_MARK[b.kind]);
  return {
    functions: functionTable(entries),
    corrections,
    marks: {
      positions: shareDoubles(marks.map(({ position }) => position)),
      sets: shareBytes(marks.map(({ kind }) => SET_OF_MARK[kind])),
    },
    stubs,
    parts: parts.finish(),
  };
}
