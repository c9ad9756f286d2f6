// Turns what the user asks for into changes to the notes, or refuses it with the reason.
import { identityOf, type NoteChange } from '../../analysis/notes/changes';
import type { Anchor, Note } from '../../analysis/notes/format';
import { Flow } from '../../arch/scanner';
import { importLabel } from '../../program/symbols';
import type { NotedPlace, NoteEdit } from '../../protocol/notes';
import { sizeOf } from '../../types/source/model';
import type { Decoded } from '../code-reader';
import { fieldAt, isStructured } from '../field-at';
import { instructionAt } from '../hover';
import { locate } from '../locate';
import { NoAnswer } from '../no-answer';
import type { Session } from '../session';
import { changeStructure, createStructure, renameStructure } from '../types/edits';
import { anchorAt } from './anchors';
import { placeLabel } from './describe';

/** A note on a byte of an instruction is on that instruction. */
async function subjectAt(
  session: Session,
  byte: number,
): Promise<{ offset: number; instruction: Decoded | null }> {
  const position = session.program.memory.positionOfOffset(byte);
  const instruction =
    position === null || isStructured(fieldAt(session, byte))
      ? null
      : await instructionAt(session, position);
  return {
    instruction,
    offset: instruction && position !== null ? byte - (position - instruction.position) : byte,
  };
}

export async function notedPlace(session: Session, byte: number): Promise<NotedPlace> {
  const { offset } = await subjectAt(session, byte);
  const { annotations, program } = session;
  const position = program.memory.positionOfOffset(offset);
  const name =
    annotations.textAt(offset, 'name') ??
    (position === null ? null : session.names().label(position));
  return {
    label: placeLabel(session, offset),
    name,
    comment: annotations.textAt(offset, 'comment'),
    bookmark: annotations.textAt(offset, 'bookmark'),
  };
}

/** Puts `contents` in the place of the note of that kind at an offset, or with null takes the note away. */
export function replaceNote(
  session: Session,
  offset: number,
  kind: Note['kind'],
  contents: object | null,
): NoteChange[] {
  const before = session.annotations.at(offset, kind)?.note ?? null;
  const after =
    contents && ({ ...before, kind, ...contents, at: anchorAt(session, offset) } as Note);
  return identityOf(before) === identityOf(after) ? [] : [{ list: 'notes', before, after }];
}

function codeAnchor(session: Session, location: string): Anchor {
  const { offset, position } = locate(session, location);
  if (offset === null || !isCode(session, position))
    throw new NoAnswer(`${location.trim()} is not in the code of this file`);
  return anchorAt(session, offset);
}

const isCode = ({ program }: Session, position: number | null) =>
  position !== null &&
  program.code.ranges().some(({ start, end }) => position >= start && position < end);

function noteWithId(session: Session, id: string): Note {
  const found = session.annotations.all.find(({ note }) => identityOf(note) === id);
  if (!found) throw new NoAnswer('That note is no longer there.');
  return found.note;
}

async function overrideChange(
  session: Session,
  edit: NoteEdit & { kind: 'flow' | 'fallThrough' | 'length' },
): Promise<NoteChange[]> {
  const { offset, instruction } = await subjectAt(session, edit.offset);
  if (!instruction) throw new NoAnswer('There is no instruction here.');
  let { flow, fallThrough, length } = session.annotations.at(offset, 'override')?.note ?? {};
  if (edit.kind === 'flow') {
    if (edit.flow && [Flow.Next, Flow.Trap, Flow.Invalid].includes(instruction.flow))
      throw new NoAnswer(
        'Only a jump, a call or a return has a flow to override. Override its fall-through instead.',
      );
    flow = edit.flow ?? undefined;
  } else if (edit.kind === 'fallThrough')
    fallThrough =
      edit.target === null
        ? undefined
        : edit.target === ''
          ? null
          : codeAnchor(session, edit.target);
  else {
    const { cpu, code, position, thumb } = instruction;
    const scanner = cpu.scanner(code, (await session.code()).space.surroundings);
    scanner.thumb = thumb;
    scanner.scan(position);
    if (
      edit.length !== null &&
      !(edit.length > 0 && edit.length < scanner.size && edit.length % cpu.alignment === 0)
    ) {
      throw new NoAnswer(
        `The length must be less than the instruction's ${scanner.size} bytes${cpu.alignment > 1 ? `, and a multiple of ${cpu.alignment}` : ''}.`,
      );
    }
    length = edit.length ?? undefined;
  }
  return replaceNote(
    session,
    offset,
    'override',
    flow || length || fallThrough !== undefined ? { flow, fallThrough, length } : null,
  );
}

async function thunkChange(
  session: Session,
  { offset: byte, target: location }: NoteEdit & { kind: 'thunk' },
): Promise<NoteChange[]> {
  const { memory } = session.program;
  const names = session.names();
  const position = memory.positionOfOffset(byte);
  const start =
    position === null
      ? null
      : (names.functionAt(position)?.start ?? (await instructionAt(session, position))?.position);
  const offset = start == null ? null : memory.offsetAt(start);
  if (start == null || offset === null) throw new NoAnswer('There is no code here.');
  if (location === null) {
    if (!names.thunkAt(start)) throw new NoAnswer(`${names.describeOrAddress(start)} is no thunk.`);
    return replaceNote(session, offset, 'thunk', { target: null });
  }
  const found = locate(session, location).position;
  const imported =
    session.program.imports().find((item) => importLabel(item) === location.trim()) ??
    (found === null
      ? undefined
      : (names.importAt(found) ?? session.program.slots().get(found)?.import));
  if (imported)
    return replaceNote(session, offset, 'thunk', { target: { import: importLabel(imported) } });
  const next = found === null ? undefined : names.thunkAt(found);
  if (
    found === start ||
    (next && names.chainFrom(next).hops.some(({ target }) => target === start))
  )
    throw new NoAnswer('That thunk would lead back to itself.');
  return replaceNote(session, offset, 'thunk', { target: codeAnchor(session, location) });
}

function typeChange(
  session: Session,
  { offset, type: text }: NoteEdit & { kind: 'type' },
): NoteChange[] {
  const over = (size: number) =>
    session.typedData
      .appliedWithin(offset, offset + size)
      .flatMap((start) => replaceNote(session, start, 'type', null));
  if (text === null) {
    if (over(1).length === 0) throw new NoAnswer('No type has been applied here.');
    return over(1);
  }
  const size = sizeOf(session.types.parse(text));
  if (!size) throw new NoAnswer(`${text} has no size, so it cannot be laid over bytes.`);
  const left = session.program.source.length - offset;
  if (size > left)
    throw new NoAnswer(`${text} takes ${size} bytes, and the file ends after ${left}.`);
  const own = session.annotations.at(offset, 'type')?.note;
  return [
    ...over(size).filter(({ before }) => before !== own),
    ...replaceNote(session, offset, 'type', { type: text.trim() }),
  ];
}

export async function planEdit(session: Session, edit: NoteEdit): Promise<NoteChange[]> {
  const { notes, program, options } = session;
  switch (edit.kind) {
    case 'name':
    case 'comment':
    case 'bookmark': {
      const text = edit.text?.trim() ?? null;
      return replaceNote(
        session,
        (await subjectAt(session, edit.offset)).offset,
        edit.kind,
        text || (text === '' && edit.kind === 'bookmark') ? { text } : null,
      );
    }
    case 'type':
      return typeChange(session, edit);
    case 'function': {
      const position = program.memory.positionOfOffset(edit.offset);
      const range = position === null ? undefined : (await session.space()).rangeAt(position);
      if (position === null || !range)
        throw new NoAnswer('These bytes are not among the code. Use Disassemble Here for them.');
      if (position % range.cpu.alignment !== 0)
        throw new NoAnswer(`An instruction starts at a multiple of ${range.cpu.alignment} bytes.`);
      return replaceNote(session, edit.offset, 'function', {});
    }
    case 'thunk':
      return thunkChange(session, edit);
    case 'flow':
    case 'fallThrough':
    case 'length':
      return overrideChange(session, edit);
    case 'remove':
      return [{ list: 'notes', before: noteWithId(session, edit.id), after: null }];
    case 'move': {
      const note = noteWithId(session, edit.id);
      const { offset } = await subjectAt(session, edit.offset);
      if (session.annotations.at(offset, note.kind))
        throw new NoAnswer(`There is a note of the kind "${note.kind}" here already.`);
      return [{ list: 'notes', before: note, after: { ...note, at: anchorAt(session, offset) } }];
    }
    case 'header': {
      const path = edit.isLoaded
        ? (options.files?.pathForNotes(edit.path) ?? edit.path)
        : edit.path;
      return notes.headers.includes(path) === edit.isLoaded
        ? []
        : [
            {
              list: 'headers',
              before: edit.isLoaded ? null : path,
              after: edit.isLoaded ? path : null,
            },
          ];
    }
    case 'export': {
      if (session.program.identity.format === 'ghidra-xml')
        throw new NoAnswer(
          'This is an export itself. Open the binary to apply an export to it, or to remove one.',
        );
      const [before, after] = [
        notes.export ?? null,
        edit.path && (options.files?.pathForNotes(edit.path) ?? edit.path),
      ];
      if (before === null && after === null)
        throw new NoAnswer('No export is applied to this file.');
      return before === after ? [] : [{ list: 'export', before, after }];
    }
    case 'abi':
      return [{ list: 'abi', before: notes.abi ?? null, after: { ...edit.choice } }];
    case 'newStructure':
      return createStructure(session, edit.name, edit.from);
    case 'editStructure':
      return changeStructure(session, edit.typeId, edit.edit);
    case 'renameStructure':
      return renameStructure(session, edit.typeId, edit.name);
  }
}
