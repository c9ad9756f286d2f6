// The references to what a user has typed, which need not be in the file.
import { FIRST_EXTERNAL } from '../program/memory-map';
import { locate, Unplaced } from './locate';
import { NoAnswer } from './no-answer';
import { type Reference, referencesTo } from './references';
import type { Session } from './session';
import { codeNote } from './summary';

interface Sought {
  readonly position: number;
  /** Why the file has no one place for it. */
  readonly absence?: Unplaced;
}

function positionNamed(session: Session, text: string): Sought {
  try {
    const { position } = locate(session, text);
    if (position !== null) return { position };
  } catch (error) {
    if (error instanceof Unplaced) return { position: error.position, absence: error };
    throw error;
  }
  throw new NoAnswer(codeNote(session.program) ?? `${text.trim()} is not loaded into memory`);
}

/** `text` is a location, or the first and last address of a range with `..` between them. */
export async function referencesNamed(
  session: Session,
  text: string,
): Promise<{ position: number; references: Reference[] }> {
  const [, first = text, last] = /^\s*(0x\w+)\s*\.\.\s*(0x\w+)\s*$/i.exec(text) ?? [];
  const { position: found, absence } = positionNamed(session, first);
  if (last !== undefined) {
    const size = positionNamed(session, last).position - found + 1;
    if (size < 1) throw new NoAnswer(`${last} comes before ${first}`);
    return { position: found, references: referencesTo(session, found, size) };
  }
  const own =
    (await session.space()).rangeAt(found)?.cpu.hasThumb &&
    session.names().startsFunction(found - 1)
      ? found - 1
      : found;
  // An import's name means the import itself, however it is reached, and not just its first stub.
  const imported = session.program.imports().findIndex(({ name }) => name === text.trim());
  const isImport = imported >= 0 && session.names().storedName(own) !== text.trim();
  const position = isImport ? FIRST_EXTERNAL + imported : own;
  const references = referencesTo(session, position);
  if (absence && references.length === 0 && !session.program.memory.holds(position))
    throw new NoAnswer(`${absence.message}. No code is known to refer to that address.`);
  return {
    position,
    references:
      position === own
        ? references
        : references.map((reference) => ({
            ...reference,
            to: reference.via ?? reference.to,
            via: null,
          })),
  };
}
