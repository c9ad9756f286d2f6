import type { Token } from '../protocol/views';
import { quote } from '../types/text';
import type { Session } from './session';

const MAX_STRING = 120;

/** A name that leads to its place when clicked. */
export function linkTo(
  session: Session,
  position: number,
  text: string,
  style: Token['style'] = 'symbol',
): Token {
  const target =
    session.program.memory.offsetAt(position) ?? session.names().importAt(position)?.recordOffset;
  return { text, style, target };
}

export const stringToken = (session: Session, position: number, text: string) =>
  linkTo(
    session,
    position,
    quote(text.length > MAX_STRING ? `${text.slice(0, MAX_STRING)}…` : text),
    'string',
  );
