// A session with notes, which are edited in memory as the editor would edit them.
import { applyChanges } from '../../src/analysis/notes/changes';
import { formatNotes, parseNotes } from '../../src/analysis/notes/format';
import { locate } from '../../src/queries/locate';
import { planEdit } from '../../src/queries/notes/edits';
import { openSession } from './session.mjs';

/** An edit may give its place as `at`, a location. The notes go through their text each time. */
export function notedSession(input, notes) {
  const session = openSession(input);
  if (notes) session.setNotes(notes);
  const edit = async ({ at, ...rest }) => {
    const changes = await planEdit(
      session,
      at === undefined ? rest : { ...rest, offset: locate(session, at).offset },
    );
    session.setNotes(parseNotes(Buffer.from(formatNotes(applyChanges(session.notes, changes)))));
    return changes;
  };
  return { session, edit };
}

/** The same text as other editors and systems save it. */
export function savedForms(text) {
  const crlf = text.replaceAll('\n', '\r\n');
  return {
    'a BOM': Buffer.from(`\ufeff${text}`),
    CRLF: Buffer.from(crlf),
    'CR alone': Buffer.from(text.replaceAll('\n', '\r')),
    'UTF-16': Buffer.from(`\ufeff${crlf}`, 'utf16le'),
    'UTF-16, big-endian': Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
    'UTF-16 without a BOM': Buffer.from(text, 'utf16le'),
    'Windows-1252': Buffer.from(crlf.replaceAll('€', '\x80'), 'latin1'),
  };
}
