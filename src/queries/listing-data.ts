import { hex } from '../bytes/hex';
import { readAvailable } from '../bytes/source';
import { unknownWithin } from '../bytes/unknown-bytes';
import type { ListingRow, Token } from '../protocol/views';
import { countText } from '../types/array';
import { quote } from '../types/text';
import { expressionOf, type FieldAt, fieldAt, plainValue, sharersOf, summarize } from './field-at';
import { linkTo } from './links';
import { exactTextAt, leadingString } from './pointed-text';
import type { Session } from './session';

type Content = Pick<ListingRow, 'kind' | 'size' | 'tokens'>;

const ROW_BYTES = 8;
const SHORTEST_STRING = 4;
const MAX_STRING_BYTES = 200;
const MAX_VALUE_LENGTH = 240;

function directive(size: number, name: string, ...tokens: Token[]): Content {
  return { kind: 'data', size, tokens: [{ text: name.padEnd(8), style: 'keyword' }, ...tokens] };
}

/** One row for the data at `offset`, which ends at `limit` at the latest. */
export function dataRow(session: Session, offset: number, limit: number): Content {
  const field = fieldAt(session, offset);
  const named = field && fieldRow(session, field, offset, limit);
  if (named) return named;
  // In a hole, the leaf is the record around it.
  const [next] = field?.leaf.separateParts ? field.region.node.leaves(offset, limit) : [];
  const known = Math.min(
    limit,
    next && next.offset > offset ? next.offset : limit,
    field?.leaf.end ?? limit,
  );
  const [gap] = unknownWithin(session.program.source, offset, known);
  if (gap?.[0] === offset)
    return directive(gap[1] - offset, '??', {
      text: `${countText(gap[1] - offset, 'byte')} unknown`,
      style: 'comment',
    });
  const end = gap?.[0] ?? known;
  const exact = exactTextAt(session, offset);
  if (exact)
    return directive(Math.min(exact.size, end - offset), '.ascii', {
      text: quote(exact.text),
      style: 'string',
    });
  const found = pointerRow(session, offset, end) ?? stringRow(session, offset, end);
  if (found) return found;

  const bytes = readAvailable(session.program.source, offset, end - offset);
  const firstNonZero = bytes.findIndex((byte) => byte !== 0);
  const zeros =
    firstNonZero < 0 ? bytes.length : firstNonZero - ((offset + firstNonZero) % ROW_BYTES);
  if (zeros > ROW_BYTES) return directive(zeros, '.zero', { text: String(zeros), style: 'number' });

  let size = 1;
  const startsOther = (at: number) =>
    pointerRow(session, at, end) ?? (bytes[at - offset - 1] === 0 && stringRow(session, at, end));
  while (offset + size < end && (offset + size) % ROW_BYTES !== 0 && !startsOther(offset + size))
    size++;
  const position = session.program.memory.positionOfOffset(offset);
  const isAmongCode =
    position !== null &&
    session.names().functionAt(position - 1) &&
    position % 4 === 0 &&
    size >= 4;
  if (isAmongCode)
    return directive(4, '.long', {
      text: hex(session.readerAt(offset).unsigned(4)),
      style: 'number',
    });
  return directive(size, '.byte', {
    text: Array.from(
      bytes.subarray(0, size),
      (byte) => `0x${byte.toString(16).padStart(2, '0')}`,
    ).join(', '),
    style: 'number',
  });
}

function fieldRow(session: Session, found: FieldAt, offset: number, limit: number): Content | null {
  const expression = expressionOf(found);
  // An array of characters is one row.
  const holder = found.nodes.at(-2);
  const isText =
    expression !== null &&
    holder?.type.kind === 'array' &&
    holder.offset === offset &&
    holder.present().value !== null;
  const leaf = isText ? holder : found.leaf;
  if (leaf.offset !== offset || (!isText && leaf.separateParts) || leaf.type.kind === 'bytes')
    return null;
  const { value, meaning, link } = summarize(session, leaf);
  const name = isText
    ? expression.replace(/(\[0\]|\(-?\d+\))$/, '')
    : (expression ?? found.path.slice(-3).join('.').replaceAll('.[', '['));
  const shown = ((expression && leaf.present().decimal) ?? value ?? '')
    .replace(/\s+/g, ' ')
    .slice(0, MAX_VALUE_LENGTH);
  const tokens: Token[] = [
    { text: `${name} = `, style: 'plain' },
    { text: shown, style: leaf.type.kind === 'string' || isText ? 'string' : 'number' },
  ];
  if (meaning)
    tokens.push(
      { text: '  ; ', style: 'comment' },
      link?.text === meaning ? link : { text: meaning, style: 'comment', target: link?.target },
    );
  for (const { node } of expression && leaf.type.name.includes(' : ')
    ? sharersOf(found, offset)
    : [])
    tokens.push({ text: `, .${node.name} = ${plainValue(node.present())}`, style: 'plain' });
  return { kind: 'data', size: Math.min(leaf.size, limit - offset), tokens };
}

function pointerRow(session: Session, offset: number, limit: number): Content | null {
  const { memory, code, identity } = session.program;
  const size = (identity.bits ?? 0) / 8;
  const position = memory.positionOfOffset(offset);
  if (
    position === null ||
    size < 4 ||
    position % size !== 0 ||
    offset + size > limit ||
    (identity.format === 'raw' && !session.program.project)
  )
    return null;
  const target = session.program.slots().get(position)?.target ?? code.pointerAt(position);
  if (target === null || !memory.holds(target)) return null;
  const name = session.names().describe(target);
  return directive(
    size,
    size === 8 ? '.quad' : '.long',
    linkTo(session, target, name ?? session.addressText(target), name ? 'symbol' : 'number'),
  );
}

function stringRow(session: Session, offset: number, limit: number): Content | null {
  const bytes = readAvailable(
    session.program.source,
    offset,
    Math.min(limit - offset, MAX_STRING_BYTES),
  );
  const found = leadingString(bytes, SHORTEST_STRING, true);
  return (
    found &&
    directive(found.size, bytes[found.size - 1] === 0 ? '.string' : '.ascii', {
      text: quote(found.text),
      style: 'string',
    })
  );
}
