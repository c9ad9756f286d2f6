// Changes to the user's own structures.
import type { NoteChange } from '../../analysis/notes/changes';
import type { OwnField, OwnStructure } from '../../analysis/notes/format';
import {
  EditRefused,
  editStructure,
  placedAt,
  type StructureEdit,
} from '../../analysis/notes/structure-edits';
import type { FieldEdit } from '../../protocol/notes';
import type { Span } from '../../protocol/views';
import { fieldsOf } from '../../types/source/c-fields';
import {
  elementOf,
  isInteger,
  type Member,
  type SourceType,
  sizeOf,
  underlying,
} from '../../types/source/model';
import { spell } from '../../types/source/spelling';
import { NoAnswer } from '../no-answer';
import { replaceNote } from '../notes/edits';
import type { Session } from '../session';
import { NEEDS_ABI, splitTypeName } from './library';
import { OwnRecord } from './own-record';

const MAX_SIZE = 2 ** 40;

function checkName(name: string): void {
  if (!/^[\p{L}_$][\p{L}\p{N}_$]*$/u.test(name))
    throw new NoAnswer(`"${name}" is no name in C: use letters, digits and underscores.`);
}

function checkNewName(session: Session, name: string): void {
  checkName(name);
  if (
    session.types.withId(`struct ${name}`) ||
    session.types.withId(name) ||
    session.types.builtins().has(name)
  )
    throw new NoAnswer(`There is a type named ${name} already.`);
}

function ownRecord(session: Session, id: string): OwnRecord {
  const type = session.types.withId(id)?.type();
  if (!(type instanceof OwnRecord))
    throw new NoAnswer(
      'Only your own structures can be edited. Use "Copy to an Editable Structure" first.',
    );
  return type;
}

/** Whether a type has a structure in it by value. A pointer to it is no cycle. */
function holds(type: SourceType, record: OwnRecord, seen = new Set<SourceType>()): boolean {
  const inner = elementOf(type);
  if (!(inner instanceof OwnRecord) || seen.has(inner)) return false;
  seen.add(inner);
  return inner === record || inner.members().some((member) => holds(member.type, record, seen));
}

/** Where a member's type has no name that can be written, a type of the same size stands in. */
function fieldOf(session: Session, { name, type, bit, bitSize }: Member): OwnField {
  const size = sizeOf(type) ?? 0;
  const written = (inner: SourceType): string | null => {
    if (inner.kind === 'array') {
      const element = written(inner.target);
      return element?.replace(/(\[\d+\])*$/, `[${inner.count ?? 0}]$&`) ?? null;
    }
    if (inner.kind === 'qualified') return written(inner.target);
    if (inner.kind === 'pointer')
      return inner.size === session.types.abi?.pointer
        ? `${written(inner.target)?.replace(/.*\]$/, 'void') ?? 'void'} *`
        : null;
    const builtin = 'name' in inner ? session.types.builtins().get(inner.name ?? '') : undefined;
    if (builtin && sizeOf(builtin) === sizeOf(inner)) return spell(builtin);
    const plain = underlying(inner);
    const isSigned = plain.kind === 'base' && plain.encoding === 'signed';
    return (
      session.types.listingOf(inner)?.id ??
      (isInteger(inner) && [1, 2, 4, 8].includes(sizeOf(inner) ?? 0)
        ? `${isSigned ? '' : 'u'}int${(sizeOf(inner) ?? 0) * 8}_t`
        : null)
    );
  };
  return placedAt(
    { name: name ?? `field_${(bit ?? 0) / 8}`, type: written(type) ?? `uint8_t[${size}]`, size },
    bit ?? 0,
    bitSize ?? undefined,
  );
}

/** From a selection, the types that were applied within it become the fields, and the structure takes their place. */
export function createStructure(
  session: Session,
  name: string,
  from: Span | { readonly typeId: string },
): NoteChange[] {
  checkNewName(session, name);
  const create = (size: number, fields: OwnField[]): NoteChange => ({
    list: 'structures',
    before: null,
    after: { name, size, packing: 'off', fields },
  });
  if ('typeId' in from) {
    const listed = session.types.withId(from.typeId);
    const record = listed && underlying(listed.type());
    if (!record || !('members' in record) || record.kind === 'union' || record.size === null)
      throw new NoAnswer('Only a structure or a class can be copied.');
    // Bases give way to their members, and what overlaps becomes plain bytes.
    return [
      create(
        record.size,
        fieldsOf(record, []).map((member) => fieldOf(session, member)),
      ),
    ];
  }
  const { offset, size } = from;
  const starts = session.typedData.appliedWithin(offset, offset + size);
  const fields = starts.flatMap((start) => {
    const type = session.annotations.at(start, 'type')?.note.type ?? '';
    const own = sizeOf(session.types.parse(type)) ?? 0;
    return start >= offset && start + own <= offset + size
      ? [placedAt({ name: `field_${start - offset}`, type, size: own }, (start - offset) * 8)]
      : [];
  });
  const removals = starts
    .filter((start) => start !== offset)
    .flatMap((start) => replaceNote(session, start, 'type', null));
  return [
    create(size, fields),
    ...removals,
    ...replaceNote(session, offset, 'type', { type: `struct ${name}` }),
  ];
}

export function changeStructure(session: Session, id: string, edit: FieldEdit): NoteChange[] {
  const record = ownRecord(session, id);
  if (edit.action === 'pack' && edit.packing !== 'off' && !session.types.abi)
    throw new NoAnswer(NEEDS_ABI);
  if (edit.action === 'rename') checkName(edit.name);
  let sized = edit as StructureEdit;
  if ('field' in edit) {
    const { name, type: text } = edit.field;
    checkName(name);
    const type = session.types.parse(text);
    const size = sizeOf(type);
    if (holds(type, record))
      throw new NoAnswer(`${record.name} would hold itself, through ${text}. Use a pointer.`);
    if (size === null) throw new NoAnswer(`${text} has no size.`);
    if (edit.action === 'addBitField' && !isInteger(type))
      throw new NoAnswer(`A bit-field cannot be of type ${text}.`);
    sized = { ...edit, field: { name, type: text.trim(), size } };
  }
  try {
    const edited = editStructure(record.resolved()?.structure ?? record.stored, sized);
    const after =
      new OwnRecord(edited, (text) => session.types.parse(text), session.types.abi).resolved()
        ?.structure ?? edited;
    if (after.size > MAX_SIZE) throw new NoAnswer('A structure can have at most 1 TiB.');
    return [{ list: 'structures', before: record.stored, after }];
  } catch (error) {
    throw error instanceof EditRefused ? new NoAnswer(error.message) : error;
  }
}

/** What uses the structure follows a new name. With null it is deleted, along with the places that it is applied to. */
export function renameStructure(session: Session, id: string, name: string | null): NoteChange[] {
  const { stored } = ownRecord(session, id);
  if (name === stored.name) return [];
  if (name !== null) checkNewName(session, name);
  const uses = (text: string) => [id, stored.name].includes(splitTypeName(text).name);
  const renamed = (text: string) => {
    const { stars, dimensions } = splitTypeName(text);
    return uses(text) ? `struct ${name}${stars && ' '}${stars}${dimensions}` : text;
  };
  const users = session.notes.structures.filter(
    (other) => other !== stored && other.fields.some(({ type }) => uses(type)),
  );
  if (name === null && users[0])
    throw new NoAnswer(`${users[0].name} uses ${stored.name}. Change that first.`);
  const follow = (structure: OwnStructure) => ({
    ...structure,
    fields: structure.fields.map((field) => ({ ...field, type: renamed(field.type) })),
  });
  return [
    {
      list: 'structures',
      before: stored,
      after: name === null ? null : { ...follow(stored), name },
    },
    ...users.map((before): NoteChange => ({ list: 'structures', before, after: follow(before) })),
    ...session.notes.notes.flatMap((note): NoteChange[] =>
      note.kind === 'type' && uses(note.type)
        ? [
            {
              list: 'notes',
              before: note,
              after: name === null ? null : { ...note, type: renamed(note.type) },
            },
          ]
        : [],
    ),
  ];
}
