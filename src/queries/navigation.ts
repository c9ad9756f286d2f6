// The editor's ways of getting about: go to, follow, and references.
import type { Syntax } from '../arch/processor';
import { LEAST_BASE } from '../arch/scanner';
import { hex } from '../bytes/hex';
import type { Place } from '../protocol/requests';
import type { Span } from '../protocol/views';
import { countText } from '../types/array';
import type { Decoded } from './code-reader';
import { describeLink, fieldAt, isStructured } from './field-at';
import { instructionAt } from './hover';
import { lineOf, plainText, render } from './instruction-text';
import { dataRow } from './listing-data';
import { locate } from './locate';
import { NoAnswer } from './no-answer';
import { type Reference, referencesTo } from './references';
import { referencesNamed } from './references-named';
import type { Session } from './session';

const MAX_REFERENCES = 2000;

export function placeNamed(session: Session, text: string): Place {
  const { offset, position } = locate(session, text);
  const section = session.sectionOf(offset, position);
  const record = position === null ? undefined : session.names().importAt(position)?.recordOffset;
  const start = offset ?? record;
  if (start === undefined) {
    throw new NoAnswer(
      `${session.addressText(position ?? 0)} is in ${section?.name ?? 'memory'}, for which the file holds no bytes`,
    );
  }
  const facts = [
    position !== null && session.addressText(position),
    section?.name,
    `offset ${hex(start)}`,
  ];
  return {
    offset: start,
    size: 1,
    label: (position !== null && session.names().describe(position)) || text.trim(),
    description: facts.filter(Boolean).join(' · '),
  };
}

export async function follow(session: Session, offset: number): Promise<Span> {
  const position = session.program.memory.positionOfOffset(offset);
  const field = fieldAt(session, offset);
  const instruction =
    isStructured(field) || position === null ? null : await instructionAt(session, position);
  const tokens = instruction
    ? lineOf(await render(session, await session.code(), instruction, 'intel'))
    : field
      ? [describeLink(session, field.leaf.present().link)]
      : [8, 4].flatMap(
          (size) =>
            dataRow(session, offset - (offset % size), offset - (offset % size) + size).tokens,
        );
  const target = tokens.find((token) => token?.target !== undefined)?.target;
  if (target === undefined) throw new NoAnswer('Nothing here points at bytes of this file');
  return { offset: target, size: 1 };
}

async function describeReference(
  session: Session,
  { from, kind }: Reference,
  syntax: Syntax,
): Promise<string> {
  const instruction = kind === 'pointer' ? null : await instructionAt(session, from);
  return instruction
    ? plainText(lineOf(await render(session, await session.code(), instruction, syntax, true)))
    : kind === 'user'
      ? 'recorded in the export'
      : 'a pointer in data';
}

/** The references to an instruction, or into selected data; in code that nothing refers to, those to its function. */
export async function referencePlaces(
  session: Session,
  { offset, size }: Span,
  syntax: Syntax,
): Promise<{ title: string; places: Place[] }> {
  const byte = session.program.memory.positionOfOffset(offset);
  if (byte === null) throw new NoAnswer('These bytes are not loaded, so no code can refer to them');
  const names = session.names();
  const instruction = await instructionAt(session, byte);
  const start =
    instruction?.position ?? byte - offset + (fieldAt(session, offset)?.leaf.offset ?? offset);
  const outer =
    names.functionAt(byte)?.start ?? names.symbols().containing(byte)?.position ?? start;
  const own = referencesTo(session, start, instruction ? 1 : byte + size - start);
  const outside = own.length === 0 && instruction && outsideAddress(session, instruction);
  if (outside) return listReferences(session, outside, referencesTo(session, outside), syntax);
  return own.length > 0 || outer === start
    ? listReferences(session, start, own, syntax)
    : listReferences(session, outer, referencesTo(session, outer), syntax);
}

export async function placesReferringTo(session: Session, text: string, syntax: Syntax) {
  const { position, references } = await referencesNamed(session, text);
  return listReferences(session, position, references, syntax);
}

/** The address outside the file, such as a peripheral's, that an instruction reaches or loads as a literal. */
function outsideAddress(
  { program }: Session,
  { memory, memorySize, pointer }: Decoded,
): number | undefined {
  const reached = memorySize > 0 && memory >= 0 ? [memory, pointer] : [];
  return reached.find(
    (position) =>
      program.code.absolute && position >= LEAST_BASE && !program.memory.holds(position),
  );
}

async function listReferences(
  session: Session,
  subject: number,
  references: readonly Reference[],
  syntax: Syntax,
): Promise<{ title: string; places: Place[] }> {
  const names = session.names();
  const places: Place[] = [];
  for (const reference of references.slice(0, MAX_REFERENCES)) {
    const { from, to, kind, via, isAmbiguous } = reference;
    const isBeside = via === subject && to !== subject;
    const aim = isAmbiguous || isBeside ? ` of ${names.describeOrAddress(to)}` : '';
    const span = session.spanAt(from, 1);
    // Text is made for the first screens only: each needs its own stretch of code decoded.
    const text =
      places.length < 100 ? ` · ${await describeReference(session, reference, syntax)}` : '';
    if (span)
      places.push({
        ...span,
        label: names.describeOrAddress(from),
        description: `${session.addressText(from)} · ${kind}${aim}${text}`,
      });
  }
  const remarks = [
    references.length > places.length && `the first ${places.length} are listed`,
    session.analysis().stage !== 'done' && 'the analysis is not finished',
  ].filter(Boolean);
  const title = `${countText(references.length, 'reference')} to ${names.describeOrAddress(subject)}`;
  return { title: remarks.length > 0 ? `${title} (${remarks.join('; ')})` : title, places };
}
