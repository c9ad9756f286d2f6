// The user's notes, the types, and the source code, as plain data.
import type { Override } from '../analysis/corrections';
import type { OwnStructure } from '../analysis/notes/format';
import type { StructureEdit } from '../analysis/notes/structure-edits';
import type { Endian } from '../bytes/reader';
import type { HeaderProblem } from '../formats/c-header';
import type { AbiChoice } from '../types/source/abi';
import type { Span } from './views';

export type { NoteChange } from '../analysis/notes/changes';
export type { AbiChoice, HeaderProblem };
export type Packing = OwnStructure['packing'];
export type FieldEdit = StructureEdit<{ readonly name: string; readonly type: string }>;

/** Where the files that belong to a binary are looked for. */
export interface Surroundings {
  /** Beside the binary; null where it is not on disk. */
  readonly notes: string | null;
  /** Where the notes go instead when that folder cannot be written to. */
  readonly spareNotes: string | null;
  readonly debugFolders: readonly string[];
  readonly includePaths: readonly string[];
  /** From the start of a path in the debug information to a folder here. */
  readonly sourcePaths: Readonly<Record<string, string>>;
}

/** A place that is typed by the user is a location, as for Go to Location. Null takes a note away. */
export type NoteEdit =
  | {
      readonly kind: 'name' | 'comment' | 'bookmark';
      readonly offset: number;
      readonly text: string | null;
    }
  | { readonly kind: 'type'; readonly offset: number; readonly type: string | null }
  | { readonly kind: 'function'; readonly offset: number }
  /** Here null says that the function is no thunk. */
  | { readonly kind: 'thunk'; readonly offset: number; readonly target: string | null }
  | {
      readonly kind: 'flow';
      readonly offset: number;
      readonly flow: NonNullable<Override['flow']> | null;
    }
  /** The empty location is nowhere. */
  | { readonly kind: 'fallThrough'; readonly offset: number; readonly target: string | null }
  | { readonly kind: 'length'; readonly offset: number; readonly length: number | null }
  | { readonly kind: 'remove'; readonly id: string }
  | { readonly kind: 'move'; readonly id: string; readonly offset: number }
  | { readonly kind: 'header'; readonly path: string; readonly isLoaded: boolean }
  | { readonly kind: 'export'; readonly path: string | null }
  | { readonly kind: 'abi'; readonly choice: AbiChoice }
  | {
      readonly kind: 'newStructure';
      readonly name: string;
      readonly from: Span | { readonly typeId: string };
    }
  | { readonly kind: 'editStructure'; readonly typeId: string; readonly edit: FieldEdit }
  | { readonly kind: 'renameStructure'; readonly typeId: string; readonly name: string | null };

export interface NotesState {
  /** It need not exist yet. */
  readonly notesFile: string | null;
  /** With those that they include. */
  readonly headers: readonly string[];
  readonly headerProblems: readonly HeaderProblem[];
  readonly hasAbi: boolean;
  /** The export that the notes apply, and whether the document was opened with another or none. */
  readonly exportFile: string | null;
  readonly isExportStale: boolean;
}

/** What is noted at the instruction or byte at an offset. */
export interface NotedPlace {
  readonly label: string;
  readonly name: string | null;
  readonly comment: string | null;
  readonly bookmark: string | null;
}

export interface AbiOption {
  readonly name: AbiChoice['name'];
  readonly title: string;
  readonly endians: readonly Endian[];
}

export interface TypeRow {
  /** Also what to write to use the type, such as `struct point`. */
  readonly id: string;
  readonly name: string;
  readonly kind: string;
  readonly size: number | null;
  readonly origin: string;
}

export interface TypeSlot {
  /** `unplaced` is the room of what has no fixed place, such as virtual bases. */
  readonly kind: 'member' | 'hole' | 'padding' | 'unplaced';
  /** Null for a virtual base. */
  readonly bit: number | null;
  readonly bits: number;
  /** Such as `12` or `4:3`. */
  readonly place: string;
  readonly extent: string;
  readonly name: string;
  readonly type: string;
  /** The listed type that it is, holds or points at. */
  readonly typeId: string | null;
  readonly isBitField: boolean;
  /** Also the tag of a field in Go. */
  readonly comment: string | null;
}

export interface TypeDetails extends TypeRow {
  /** Its members, holes and padding in a few words. */
  readonly summary: string;
  readonly isUnion: boolean;
  /** Null unless it is the user's own, and can be edited. */
  readonly packing: Packing | null;
  readonly slots: readonly TypeSlot[];
  readonly language: string;
  /** In that language. */
  readonly definition: string;
  /** For each line of the definition, the offset of its code or its record. */
  readonly links: readonly (number | null)[];
  readonly problems: readonly string[];
}

/** A type, and perhaps a place in it. */
export interface TypeSelection {
  readonly id: string;
  readonly bit: number | null;
}

export interface SourcePlace {
  /** As the debug information has it. */
  readonly recorded: string;
  /** Null where no such file is found here. */
  readonly path: string | null;
  readonly line: number;
}
