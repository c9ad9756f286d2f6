// Notes in words, for the listing, the hover, the Notes view and the command.
import type { Note } from '../../analysis/notes/format';
import { hex } from '../../bytes/hex';
import type { Token } from '../../protocol/views';
import type { Session } from '../session';
import type { PlacedNote } from './annotations';

export function noteText(session: Session, { note, target }: PlacedNote): string {
  const other =
    target === null ? 'a place that is lost' : session.names().describeOrAddress(target);
  switch (note.kind) {
    case 'type':
      return note.type;
    case 'function':
      return 'a function';
    case 'thunk':
      return note.target ? `a thunk to ${other}` : 'no thunk';
    case 'override': {
      const goesOn =
        note.fallThrough === null
          ? 'no fall-through'
          : note.fallThrough && `falls through to ${other}`;
      return [
        note.flow && `flow: ${note.flow.replace('-', ', then ')}`,
        goesOn,
        note.length && `length ${note.length}`,
      ]
        .filter(Boolean)
        .join('; ');
    }
    default:
      return note.text;
  }
}

/** Where a note is, or for a stale one where it was. */
export function notePlace(session: Session, offset: number | null, { at }: Note): string {
  if (offset === null)
    return at.symbol === undefined
      ? (at.address ?? `file:${hex(at.offset)}`)
      : `${session.names().readable(at.symbol)}${at.distance ? `+${hex(at.distance)}` : ''}`;
  return placeLabel(session, offset);
}

export function placeLabel(session: Session, offset: number): string {
  const position = session.program.memory.positionOfOffset(offset);
  return position === null
    ? (session.annotations.textAt(offset, 'name') ?? `file:${hex(offset)}`)
    : session.names().describeOrAddress(position);
}

/** The bookmarks, comments and overrides in some bytes. */
export function remarksWithin(session: Session, start: number, end: number): string[] {
  const { annotations } = session;
  return annotations.offsetsWithin(start, end).flatMap((offset) => {
    const [bookmark, comment, override] = [
      annotations.textAt(offset, 'bookmark'),
      annotations.textAt(offset, 'comment'),
      annotations.at(offset, 'override'),
    ];
    return [
      bookmark !== null && `★ ${bookmark}`.trim(),
      comment,
      override && `[${noteText(session, override)}]`,
    ].filter((text) => typeof text === 'string');
  });
}

export function remarkTokens(remarks: readonly string[]): Token[] {
  return remarks.map((text) => ({
    text: `  ${/^[\u2605[]/.test(text) ? '' : '; '}${text.replace(/\s+/g, ' ')}`,
    style: 'note',
  }));
}

/** What the command prints. The field names are public and must stay. */
export function noteRows(session: Session) {
  return session.annotations.all.map((placed) => ({
    kind: placed.note.kind,
    offset: placed.offset,
    address:
      placed.offset === null
        ? null
        : (session.program.memory.addressOfOffset(placed.offset)?.toString() ?? null),
    place: notePlace(session, placed.offset, placed.note),
    text: noteText(session, placed),
    stale: placed.offset === null,
  }));
}
