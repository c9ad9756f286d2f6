// Strings that have a length and no terminator, as in Rust and Fortran. The file does not record where one
// ends. A length counts where the code nearby holds that number, and something else starts at that distance.
import { EventKind } from '../../analysis/events';
import { readAvailable } from '../../bytes/source';
import { memoize, memoizeLast } from '../../collections/lazy';
import { lowerBound } from '../../collections/search';
import type { CodeReader, Decoded } from '../code-reader';
import { perSession } from '../per-session';
import type { Session } from '../session';

const RUST_OR_FORTRAN_NAME = /^_?_ZN.*17h[\da-f]{16}E|^_?_R[NIC]|^_?MAIN__$|^_?__\w+_MOD_/;
const RUNTIME_IMPORT = /^_?(_gfortran_|_FortranA|for_write_seq|__gnat_)/;
/** What the libraries of those languages leave among the constants. */
const MARKS = ['/rustc/', 'library/core/src', 'library\\core\\src', 'Fortran runtime error'];
const NEIGHBOURHOOD = 128 * 1024;
/** How many bytes of code on either side of the use of a string are searched for its length. */
const REACH = 64;

const signsOf = perSession(({ program: { source, sections, imports } }) => {
  const holds = (offset: number, size: number, marks: readonly string[]) => {
    const bytes = Buffer.from(readAvailable(source, offset, size));
    return marks.some((mark) => bytes.includes(mark));
  };
  const comment = sections.find(({ name }) => name === '.comment');
  return {
    inFile:
      (!!comment && holds(comment.offset, Math.min(comment.fileSize, NEIGHBOURHOOD), ['rustc'])) ||
      imports().some(({ name }) => RUNTIME_IMPORT.test(name ?? '')),
    around: memoize((index: number) =>
      holds(Math.max(0, index - 1) * NEIGHBOURHOOD, 3 * NEIGHBOURHOOD, MARKS),
    ),
  };
});

/** Whether the code at `site` may be in a language whose string at an offset would have no terminator. */
export function mayBeCounted(session: Session, site: number, offset: number): boolean {
  const names = session.names();
  const name = names.storedName(names.functionAt(site)?.start ?? site) ?? '';
  if (RUST_OR_FORTRAN_NAME.test(name)) return true;
  if (/^(_?_Z|\?)/.test(name)) return false;
  const { inFile, around } = signsOf(session);
  return inFile || around(Math.floor(offset / NEIGHBOURHOOD));
}

/** In order: the places whose address is taken or stored, and those that are read. */
const referencedOf = perSession((session) =>
  memoizeLast((_findings: unknown, _: null) => {
    const { sweeps, findings } = session.analysis();
    const targetsOf = (kind: EventKind) =>
      sweeps.map(({ data }) => data.targets.filter((_, index) => data.kinds[index] === kind));
    const sorted = (parts: readonly Float64Array[]) => {
      const all = new Float64Array(parts.reduce((sum, { length }) => sum + length, 0));
      let filled = 0;
      for (const part of parts) {
        all.set(part, filled);
        filled += part.length;
      }
      return all.sort();
    };
    return {
      taken: sorted([findings.pointers.targets, ...targetsOf(EventKind.Address)]),
      read: sorted(targetsOf(EventKind.Read)),
    };
  }),
);

async function numbersNear(reader: CodeReader, site: Decoded): Promise<Set<number>> {
  const range = reader.space.rangeAt(site.position);
  const disassemble = await reader.disassembler(site.cpu);
  const near = range
    ? reader.between(
        range,
        Math.max(range.start, site.position - REACH),
        Math.min(range.end, site.position + REACH),
      ).instructions
    : [];
  return new Set(
    near
      .flatMap((instruction) => disassemble(instruction, 'intel')?.operands ?? [])
      .filter((operand) => /^#?(0x[\da-f]{1,8}|\d+)$/.test(operand))
      .map((operand) => Number(operand.replace('#', ''))),
  );
}

/**
 * The length of the string at a position, within `run` bytes of text. `passed` is the number that goes
 * with it to a function. Null where it is not known, as it is until analysis has found all references.
 */
export async function countedLength(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  position: number,
  run: { readonly size: number; readonly isTerminated: boolean },
  passed: number | null,
): Promise<number | null> {
  const analysis = session.options.onProgress ? session.analysis() : await session.analyzed();
  if (analysis.stage !== 'done') return null;
  const { taken, read } = referencedOf(session)(analysis.findings, null);
  const next = taken[lowerBound(taken, position + 1)] ?? Number.POSITIVE_INFINITY;
  const most = Math.min(run.size, next - position);
  // A table may start with a byte or two that pass for letters, and small numbers are everywhere.
  if (passed === null && run.size < 4 && next - position > run.size) return null;
  const reads = Array.from(
    read.subarray(lowerBound(read, position + 1), lowerBound(read, position + most)),
    (place) => place - position,
  );
  const numbers = passed === null ? await numbersNear(reader, site) : new Set([passed]);
  // Code that copies a string reads it in pieces. Of one that is not copied, the next read is past the end.
  const isCopied = read[lowerBound(read, position)] === position;
  // Rust passes a message without arguments with twice its length, plus one.
  const found = [...new Set(isCopied ? [...reads, most] : [reads[0] ?? most])].filter(
    (length) => numbers.has(length) || numbers.has(length * 2 + 1),
  );
  if (found.length > 0) return found.length === 1 ? (found[0] ?? null) : null;
  if (passed !== null && passed > 0 && passed <= most) return passed;
  // Such a program has strings of C's kind too, for the system's functions.
  return run.isTerminated && most === run.size && reads.length === 0 && passed === null
    ? most
    : null;
}
