import { identityOf } from '../../analysis/notes/changes';
import type { Note } from '../../analysis/notes/format';
import { groupBy, mapLazily } from '../../collections/list';
import { formatCount } from '../../protocol/numbers';
import type { PlacedNote } from '../notes/annotations';
import { notePlace, noteText } from '../notes/describe';
import type { Session } from '../session';
import { nodeList, type Tree, type TreeNode } from './tree-node';

const STALE = 'Stale';
const KINDS: Readonly<Record<Note['kind'], readonly [group: string, icon: string]>> = {
  bookmark: ['Bookmarks', 'bookmark'],
  name: ['Names', 'tag'],
  comment: ['Comments', 'comment'],
  type: ['Applied types', 'symbol-structure'],
  function: ['Code', 'symbol-method'],
  thunk: ['Code', 'arrow-right'],
  override: ['Code', 'wrench'],
};

export function notesTree(session: Session): Tree {
  session.typedData.applied();
  const sorted = session.annotations.all.toSorted((a, b) => (a.offset ?? 0) - (b.offset ?? 0));
  const groups = groupBy(sorted, ({ note, offset }) =>
    offset === null ? STALE : KINDS[note.kind][0],
  );
  const roots = [...new Set([...Object.values(KINDS).map(([label]) => label), STALE])].flatMap(
    (label): TreeNode[] => {
      const notes = groups.get(label);
      const tooltip =
        label === STALE
          ? 'These notes are kept, but this build of the file has no sure place for them.'
          : undefined;
      return notes
        ? [
            {
              label,
              description: formatCount(notes.length),
              tooltip,
              startsExpanded: true,
              children: () => mapLazily(notes, (placed) => noteNode(session, placed)),
            },
          ]
        : [];
    },
  );
  return {
    roots: nodeList(roots),
    message:
      session.notesProblem ??
      (roots.length > 0
        ? null
        : 'No notes yet. Use the menu of a byte or an instruction to name it, comment on it or bookmark it.'),
  };
}

function noteNode(session: Session, placed: PlacedNote): TreeNode {
  const { note, offset } = placed;
  const place = notePlace(session, offset, note);
  const text = noteText(session, placed);
  const problem =
    note.kind === 'type' && offset !== null ? session.typedData.problems.get(offset) : undefined;
  const where =
    note.kind === 'name' && offset !== null
      ? (session.program.memory.addressOfOffset(offset)?.toString() ??
        `file:0x${offset.toString(16)}`)
      : place;
  return {
    label: text || place,
    description:
      problem ?? (offset === null ? `stale ${note.kind}, was at ${place}` : text && where),
    icon: problem || offset === null ? 'warning' : KINDS[note.kind][1],
    span: offset === null ? null : { offset, size: 1 },
    note: { id: identityOf(note), isStale: offset === null },
  };
}
