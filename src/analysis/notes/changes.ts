// A change names the one entry that it replaces, so that it can be made to a file that another
// window has changed meanwhile, be made twice without harm, and be undone by turning it round.
import { type Note, type Notes, NotesError, type OwnStructure, validated } from './format';

interface ChangeTo<List, Entry> {
  readonly list: List;
  readonly before: Entry | null;
  readonly after: Entry | null;
}

export type NoteChange =
  | ChangeTo<'notes', Note>
  | ChangeTo<'structures', OwnStructure>
  | ChangeTo<'headers' | 'export', string>
  | ChangeTo<'abi', NonNullable<Notes['abi']>>;

/** The same text for equal entries, whatever the order of their keys. */
export function identityOf(entry: unknown): string {
  return JSON.stringify(entry, (_, value: unknown) =>
    value && typeof value === 'object' && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

export function applyChanges(notes: Notes, changes: readonly NoteChange[]): Notes {
  const lists: Record<NoteChange['list'], unknown[]> = {
    notes: [...notes.notes],
    structures: [...notes.structures],
    headers: [...notes.headers],
    abi: notes.abi ? [notes.abi] : [],
    export: notes.export ? [notes.export] : [],
  };
  const conflict = new NotesError(
    'was changed elsewhere meanwhile, in the same place. Nothing was written.',
  );
  for (const { list, before, after } of changes) {
    const entries = lists[list];
    const identities = entries.map(identityOf);
    const old = before === null ? -1 : identities.indexOf(identityOf(before));
    const isMade = after !== null && identities.includes(identityOf(after));
    if (before !== null && old < 0 && after !== null && !isMade) throw conflict;
    if (old >= 0 && identityOf(before) !== identityOf(after)) entries.splice(old, 1);
    if (after !== null && !isMade) entries.push(after);
  }
  const result = validated({
    ...notes,
    ...lists,
    abi: lists.abi.at(-1),
    export: lists.export.at(-1),
  });
  const repeatedNames = ({ structures }: Notes) =>
    structures.length - new Set(structures.map(({ name }) => name)).size;
  if (repeatedNames(result) > repeatedNames(notes)) throw conflict;
  return result;
}
