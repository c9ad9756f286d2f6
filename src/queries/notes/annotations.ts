// The notes, placed in this build of the file.
import type { Corrections, Override } from '../../analysis/corrections';
import type { Anchor, Note } from '../../analysis/notes/format';
import { groupBy } from '../../collections/list';
import { lowerBound } from '../../collections/search';
import { FIRST_EXTERNAL } from '../../program/memory-map';
import { importLabel } from '../../program/symbols';
import type { Session } from '../session';
import { offsetOfAnchor } from './anchors';

export interface PlacedNote<N extends Note = Note> {
  readonly note: N;
  /** Null for a stale note, whose place or target this build has lost. */
  readonly offset: number | null;
  /** The position of a thunk's target or of a fall-through. */
  readonly target: number | null;
}

type NoteOf<K extends Note['kind']> = Note extends infer N
  ? N extends { kind: infer Own }
    ? K extends Own
      ? N
      : never
    : never
  : never;

export class Annotations {
  readonly all: readonly PlacedNote[];
  /** The user's names, by position. */
  readonly names = new Map<number, string>();
  private readonly byOffset: ReadonlyMap<number | null, readonly PlacedNote[]>;
  private readonly offsets: readonly number[];

  constructor(
    private readonly session: Session,
    notes: readonly Note[],
  ) {
    this.all = notes.map((note) => this.place(note));
    this.byOffset = groupBy(this.all, ({ offset }) => offset);
    this.offsets = [...this.byOffset.keys()]
      .filter((offset) => offset !== null)
      .sort((a, b) => a - b);
    for (const { note, position } of this.loaded('name')) this.names.set(position, note.text);
  }

  at<K extends Note['kind']>(offset: number, kind: K): PlacedNote<NoteOf<K>> | undefined {
    return this.byOffset.get(offset)?.findLast(({ note }) => note.kind === kind) as
      | PlacedNote<NoteOf<K>>
      | undefined;
  }

  textAt(offset: number, kind: 'name' | 'comment' | 'bookmark'): string | null {
    return this.at(offset, kind)?.note.text ?? null;
  }

  /** The offsets in `[start, end)` that have a note. */
  offsetsWithin(start: number, end: number): number[] {
    return this.offsets.slice(lowerBound(this.offsets, start), lowerBound(this.offsets, end));
  }

  /** Those that are not stale, in the order of their offsets. */
  ofKind<K extends Note['kind']>(kind: K): (PlacedNote<NoteOf<K>> & { offset: number })[] {
    return this.offsets.flatMap((offset) => {
      const placed = this.at(offset, kind);
      return placed ? [{ ...placed, offset }] : [];
    });
  }

  /** All but the types, whose sizes the notes do not know. */
  corrections(): Omit<Corrections, 'data'> {
    const override = (
      { flow, fallThrough, length }: NoteOf<'override'>,
      target: number | null,
    ): Override => ({ flow, length, fallThrough: fallThrough === undefined ? undefined : target });
    return {
      functions: this.loaded('function').map(({ position }) => position),
      thunks: this.loaded('thunk').map(({ position, target }) => [position, target]),
      overrides: this.loaded('override').map(({ position, note, target }) => [
        position,
        override(note, target),
      ]),
    };
  }

  private loaded<K extends Note['kind']>(kind: K) {
    return this.ofKind(kind).flatMap((placed) => {
      const position = this.session.program.memory.positionOfOffset(placed.offset);
      return position === null ? [] : [{ ...placed, position }];
    });
  }

  private place(note: Note): PlacedNote {
    const { program } = this.session;
    // A type at the start of a file describes its format, and holds whatever the contents.
    const offset =
      note.kind === 'type' && note.at.offset === 0 && note.at.symbol === undefined
        ? 0
        : offsetOfAnchor(this.session, note.at);
    const other =
      note.kind === 'thunk' ? note.target : note.kind === 'override' ? note.fallThrough : null;
    if (!other) return { note, offset, target: null };
    const imported =
      'check' in other
        ? -1
        : program.imports().findIndex((item) => importLabel(item) === other.import);
    const targetOffset = 'check' in other ? offsetOfAnchor(this.session, other as Anchor) : null;
    const target =
      imported >= 0
        ? FIRST_EXTERNAL + imported
        : targetOffset === null
          ? null
          : program.memory.positionOfOffset(targetOffset);
    return { note, offset: target === null ? null : offset, target };
  }
}
