import type { Syntax } from '../arch/processor';
import { Flow } from '../arch/scanner';
import { readAvailable } from '../bytes/source';
import { isKnown } from '../bytes/unknown-bytes';
import { groupBy } from '../collections/list';
import { lowerBound } from '../collections/search';
import type { Address } from '../program/address';
import type { Remark } from '../program/project';
import type { ListingRow, Span, Token } from '../protocol/views';
import { countText } from '../types/array';
import { type Decoded, MAX_SWITCH } from './code-reader';
import { effectOf } from './effects';
import { fieldAt, isStructured } from './field-at';
import { lineOf, render } from './instruction-text';
import { dataRow } from './listing-data';
import { remarksWithin, remarkTokens } from './notes/describe';
import { projectRemarks } from './project';
import type { Session } from './session';
import { sourceHeading } from './source';

const MAX_PAGE = 16 * 1024;
const MNEMONIC_WIDTH = 8;
const SHOWN_BYTES = 8;
const MAX_INSTRUCTION = 15;
const MAX_REMARK_LINES = 200;

/** Without the name of its space, and without `0x`. */
const gutterText = (address: Address) =>
  address.space.isPlain
    ? address.offset.toString(16)
    : String(address)
        .slice(address.space.kind === 'default' ? 0 : address.space.name.length + 1)
        .replace('0x', '');

/** The rows that start within some bytes of the file. The pages of a file join without gap or overlap. */
export async function listing(
  session: Session,
  page: Span,
  syntax: Syntax,
  { showsSource = true, showsEffects = false } = {},
): Promise<ListingRow[]> {
  const { memory, source } = session.program;
  const names = session.names();
  const end = Math.min(source.length, page.offset + Math.min(page.size, MAX_PAGE));
  const { instructions, labels } = await codeWithin(
    session,
    Math.max(0, page.offset - (session.program.code.tokens ? MAX_SWITCH : MAX_INSTRUCTION)),
    end,
  );
  const sections = session.sectionsInFile().overlapping(page.offset, end);

  // A row of data ends where anything else starts.
  const stops = [
    end,
    ...instructions.keys(),
    ...sections.flatMap(({ offset, fileSize }) => [offset, offset + fileSize]),
  ];
  for (const { node } of session.typedData.overlapping(page.offset, end)) stops.push(node.offset);
  stops.push(...session.annotations.offsetsWithin(page.offset, end));
  for (const block of memory.blocksInFile(page.offset, end)) {
    const shift = block.position - block.fileOffset;
    stops.push(
      ...names
        .labelledPositions(page.offset + shift, end + shift)
        .map((position) => position - shift),
    );
  }
  const remarks = groupBy(
    projectRemarks(session, page.offset, end + MAX_INSTRUCTION),
    (remark) => remark.offset,
  );
  stops.push(...[...remarks.keys()].filter((at) => at < end));
  const texts = session.analysis().findings.texts?.offsets;
  if (texts) stops.push(...texts.subarray(lowerBound(texts, page.offset), lowerBound(texts, end)));
  stops.sort((a, b) => b - a);

  const rows: ListingRow[] = [];
  let offset = page.offset;
  for (const [start, { size }] of instructions)
    if (start < page.offset) offset = Math.max(offset, start + size);
  while (offset < end) {
    const position = memory.positionOfOffset(offset);
    const address = position === null ? null : gutterText(memory.addressAt(position));
    const at = offset;
    const heading = (kind: ListingRow['kind'], ...tokens: Token[]) =>
      rows.push({ kind, offset: at, size: 0, address, bytes: '', tokens });
    for (const section of sections) {
      if (section.offset !== offset) continue;
      heading(
        'section',
        { text: section.name, style: 'keyword' },
        {
          text: `  ${section.permissions}, ${countText(section.fileSize, 'byte')}`,
          style: 'comment',
        },
      );
    }
    const remarksOn = (size: number, wanted: Remark['place']) =>
      remarks.size === 0
        ? []
        : Array.from(
            { length: Math.min(size, MAX_INSTRUCTION) },
            (_, index) => remarks.get(at + index) ?? [],
          )
            .flat()
            .filter(({ place }) => place === wanted)
            .map(({ text }) => text);
    const addLines = (texts: readonly string[], style: Token['style']) => {
      for (const line of texts.flatMap((text) => text.split('\n')).slice(0, MAX_REMARK_LINES))
        heading('source', { text: `; ${line.replaceAll('\t', '  ')}`, style });
    };
    addLines(remarksOn(instructions.get(offset)?.size ?? 1, 'above'), 'note');
    const label =
      position === null ? session.annotations.textAt(offset, 'name') : names.label(position);
    const isFunction = position !== null && names.startsFunction(position);
    if (label)
      heading(
        isFunction ? 'function' : 'label',
        { text: `${label}:`, style: 'symbol' },
        ...(isFunction ? functionNote(session, position) : []),
      );
    else if (position !== null && labels.has(position))
      heading('label', { text: `${names.madeUp('loc', position)}:`, style: 'plain' });

    if (isFunction) addLines(session.program.project?.variablesAt(position) ?? [], 'comment');
    const instruction = instructions.get(offset);
    for (const text of (instruction &&
      session.program.runtime()?.headingsAt?.(instruction.position)) ??
      [])
      heading('source', { text, style: 'keyword' });
    const line = instruction && showsSource && sourceHeading(session, instruction.position);
    if (line) heading('source', ...line);
    while ((stops.at(-1) ?? end) <= offset) stops.pop();
    const content = instruction
      ? await codeRow(session, instruction, syntax)
      : dataRow(session, offset, stops.at(-1) ?? end);
    const bytes = Array.from(
      readAvailable(source, offset, Math.min(content.size, SHOWN_BYTES)),
      (byte, index) => (isKnown(source, at + index) ? byte.toString(16).padStart(2, '0') : '??'),
    ).join(' ');
    rows.push({
      ...content,
      effect:
        instruction && showsEffects && !instruction.padding
          ? effectOf(session, await session.code(), instruction)
          : undefined,
      tokens: [
        ...content.tokens,
        ...remarkTokens([
          ...remarksWithin(session, offset, offset + content.size),
          ...remarksOn(content.size, 'beside'),
        ]),
      ],
      offset,
      address,
      bytes: content.size > SHOWN_BYTES ? `${bytes.slice(0, -2)}…` : bytes,
    });
    addLines(remarksOn(content.size, 'below'), 'note');
    offset += content.size;
  }
  return rows;
}

/** The instructions that start in the file's bytes `[start, end)`, by offset. */
async function codeWithin(session: Session, start: number, end: number) {
  const { memory, code } = session.program;
  const instructions = new Map<number, Decoded>();
  const labels = new Set<number>();
  for (const block of memory.blocksInFile(start, end)) {
    const shift = block.position - block.fileOffset;
    const [from, to] = [
      Math.max(start + shift, block.position),
      Math.min(end + shift, block.position + block.fileSize),
    ];
    const touches = (range: { start: number; end: number }) => range.start < to && range.end > from;
    if (!code.ranges().some(touches)) continue;
    session.analysis().prioritize(from);
    const reader = await session.code();
    for (const range of reader.space.ranges.filter(touches)) {
      const found = reader.between(range, Math.max(from, range.start), Math.min(to, range.end));
      for (const label of found.labels) labels.add(label);
      for (const instruction of found.instructions) {
        const offset = instruction.position - shift;
        const fits = instruction.position + instruction.size <= block.position + block.fileSize;
        if (fits && !isStructured(fieldAt(session, offset))) instructions.set(offset, instruction);
      }
    }
  }
  return { instructions, labels };
}

function functionNote(session: Session, position: number): Token[] {
  const thunk = session.names().thunkAt(position);
  const library = thunk?.target == null ? null : session.names().importAt(thunk.target)?.library;
  const target =
    thunk?.kind === 'user' && thunk.target !== null
      ? session.names().describeOrAddress(thunk.target)
      : library;
  const facts = [
    session.debug()?.signatureAt(position),
    thunk &&
      `${thunk.kind === 'user' ? 'marked as a' : thunk.kind} thunk${target ? ` to ${target}` : ''}`,
  ];
  return facts.flatMap((text) => (text ? [{ text: `  ; ${text}`, style: 'comment' }] : []));
}

async function codeRow(
  session: Session,
  instruction: Decoded,
  syntax: Syntax,
): Promise<Pick<ListingRow, 'kind' | 'size' | 'tokens' | 'arrow'>> {
  const { size, flow, target, conditional, position } = instruction;
  const tokens = lineOf(
    await render(session, await session.code(), instruction, syntax),
    MNEMONIC_WIDTH,
  );
  const names = session.names();
  const isLocal =
    flow === Flow.Jump &&
    target >= 0 &&
    names.functionAt(target)?.start === names.functionAt(position)?.start;
  const offset = isLocal ? session.program.memory.offsetAt(target) : null;
  return {
    kind: 'code',
    size,
    tokens,
    arrow: offset === null ? undefined : { target: offset, conditional },
  };
}
