import { formatPcode } from '../arch/pcode/pcode';
import type { Syntax } from '../arch/processor';
import { Flow } from '../arch/scanner';
import { unlessDamaged } from '../bytes/format-error';
import { readAvailable } from '../bytes/source';
import { isKnown } from '../bytes/unknown-bytes';
import type { Hover } from '../protocol/views';
import type { DataType } from '../types/data-type';
import { bigSigned, bigUnsigned, f32, f64, sleb128, uleb128 } from '../types/numbers';
import { quote } from '../types/text';
import { unexplainedNote } from './byte-note';
import type { Decoded } from './code-reader';
import { effectOf } from './effects';
import {
  describeLink,
  expressionOf,
  fieldAt,
  isStructured,
  plainValue,
  sharersOf,
} from './field-at';
import { flowName, lineOf, render } from './instruction-text';
import { NoAnswer } from './no-answer';
import { remarksWithin } from './notes/describe';
import { projectRemarks } from './project';
import type { Session } from './session';
import { lineLabel } from './source';

const numberTypes: readonly DataType[] = [
  ...[1, 2, 4, 8].flatMap((size) => [bigUnsigned(size), bigSigned(size)]),
  f32,
  f64,
  uleb128,
  sleb128,
];
const TEXT_BYTES = 32;
const MAX_SHARERS = 10;

export async function hover(session: Session, offset: number, syntax: Syntax): Promise<Hover> {
  const { memory, source } = session.program;
  if (!(offset >= 0 && offset < source.length))
    throw new NoAnswer('There is no byte at that offset');
  const position = memory.positionOfOffset(offset);
  const section = session.sectionsInFile().at(offset);
  const field = fieldAt(session, offset);
  const isExecutable =
    position !== null && !!(section ?? memory.blockAt(position))?.permissions.includes('x');
  const decoded =
    isStructured(field) || position === null ? null : await instructionAt(session, position);
  const found = decoded ? null : field;
  const rendered = decoded && (await render(session, await session.code(), decoded, syntax, true));
  const shown = found?.leaf.present();
  const expression = found && expressionOf(found);
  const holder = found?.nodes.at(-2);
  const line = decoded && session.debug()?.lineAt(decoded.position);
  const owner =
    decoded || (isExecutable && !found)
      ? session.names().functionAt(decoded?.position ?? position ?? -1)
      : null;

  let span = { offset, size: 1 };
  if (found && !found.leaf.separateParts)
    span = { offset: found.leaf.offset, size: found.leaf.size };
  else if (decoded && position !== null)
    span = { offset: offset - (position - decoded.position), size: decoded.size };

  return {
    offset,
    span,
    address: position === null ? null : session.addressText(position),
    section: section?.name ?? null,
    symbol:
      position === null
        ? session.annotations.textAt(span.offset, 'name')
        : session.names().describe(decoded?.position ?? position),
    field: found && {
      path: found.path,
      expression,
      sharers:
        expression === null
          ? []
          : [...sharersOf(found, offset)]
              .slice(0, MAX_SHARERS)
              .map(({ expression: other, node }) => ({
                expression: other,
                value: plainValue(node.present()),
              })),
      text: holder?.type.kind === 'array' ? holder.present().value : null,
      type: found.leaf.type.name,
      value: shown?.value ?? null,
      decimal: found.leaf.type.kind === 'integer' || expression ? (shown?.decimal ?? null) : null,
      meaning: shown?.text ?? null,
      link: describeLink(session, shown?.link),
      purpose: found.nodes.findLast(({ purpose }) => purpose)?.purpose ?? null,
    },
    instruction: decoded &&
      rendered && {
        tokens: lineOf(rendered),
        effect: rendered.isKnown ? effectOf(session, await session.code(), decoded) : null,
        pcode: (rendered.isKnown && decoded.cpu.lift(decoded)?.map(formatPcode)) || null,
        flow: describeFlow(decoded),
        reads: rendered.reads,
        writes: rendered.writes,
      },
    source: line ? lineLabel(line) : null,
    signature: (owner && session.debug()?.signatureAt(owner.start)) ?? null,
    remarks: [
      ...remarksWithin(session, span.offset, span.offset + span.size),
      ...projectRemarks(session, span.offset, span.offset + span.size).map(({ text }) => text),
    ],
    note: !isKnown(source, offset)
      ? 'This byte is unknown: the export does not supply it.'
      : found || decoded
        ? null
        : unexplainedNote(session, offset),
    endian: session.endian,
    // Nearly any two bytes of code are some character in UTF-16.
    readings: readings(session, offset).filter(({ type }) => !decoded || type !== 'UTF-16'),
  };
}

/** Loads the processor only where the position is in code. */
export async function instructionAt(session: Session, position: number): Promise<Decoded | null> {
  if (!session.program.code.ranges().some(({ start, end }) => position >= start && position < end))
    return null;
  session.analysis().prioritize(position);
  return (await session.code()).containing(position);
}

function describeFlow(instruction: Decoded): string | null {
  if (instruction.flow === Flow.Next) return null;
  return `${flowName(instruction).replaceAll('-', ' ')}${instruction.delaySlot ? ', after the instruction in its delay slot' : ''}`;
}

function readings(session: Session, offset: number): Hover['readings'] {
  const numbers = numberTypes.flatMap((type) => {
    const shown = unlessDamaged(() => type.present(session.readerAt(offset)), null);
    return shown ? [{ type: type.name, value: shown.decimal ?? shown.value ?? '' }] : [];
  });
  const { length } = readAvailable(session.program.source, offset, TEXT_BYTES);
  const texts = (['utf-8', 'utf-16'] as const).flatMap((encoding) => {
    const text = /^[^\p{C}\ufffd]+/u.exec(
      unlessDamaged(() => session.readerAt(offset).text(length, encoding), ''),
    )?.[0];
    return text ? [{ type: encoding.toUpperCase(), value: quote(text) }] : [];
  });
  return [...numbers, ...texts];
}
