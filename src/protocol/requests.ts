// What the editor may ask of the server. Places are offsets in the file; addresses are text.

import type { AnalysisStage } from '../analysis/analysis';
import type { CodeChoices } from '../analysis/code-choices';
import type { Syntax } from '../arch/processor';
import type { Endian } from '../bytes/reader';
import type { Diagnostic } from '../program/diagnostics';
import type {
  AbiOption,
  NoteChange,
  NotedPlace,
  NoteEdit,
  NotesState,
  SourcePlace,
  Surroundings,
  TypeDetails,
  TypeRow,
} from './notes';
import type { CallAnswer, CallQuestion, Picture, PictureSubject } from './pictures';
import type {
  EntropyProfile,
  Fact,
  Hashes,
  Match,
  RowRange,
  SearchProgress,
  SearchQuery,
  SizeMap,
  SizeRow,
  SizeScope,
  SizeTable,
  StringRow,
  StringTable,
  TablePage,
} from './reports';
import type {
  BytesPage,
  FileSummary,
  Hover,
  ListingRow,
  Span,
  TreeContents,
  TreeContext,
  TreeRow,
  ViewName,
} from './views';

export type { AnalysisStage, CodeChoices, Diagnostic, Endian, Syntax };

/** Sent with every request, so that a restarted server can open the document again by itself. */
export interface DocumentRef {
  /** New for each version of the file. */
  readonly id: number;
  readonly path: string;
  /** The index of a compressed section whose contents are the document. */
  readonly section: number | null;
  readonly choices: CodeChoices | null;
  readonly surroundings: Surroundings;
  /** The files outside its folder that the user lets an export take its bytes from. */
  readonly allowedFiles: readonly string[];
}

export type CopyFormat = 'hex' | 'text' | 'c' | 'base64';

export interface Place extends Span {
  readonly label: string;
  readonly description: string;
}

export interface ProcessorChoice {
  readonly name: string;
  readonly title: string;
  readonly bits: number;
  readonly endians: readonly Endian[];
}

export interface Requests {
  summary: { params: null; result: FileSummary };
  problems: { params: null; result: readonly Diagnostic[] };
  bytes: { params: Span; result: BytesPage };
  listing: {
    params: Span & { syntax: Syntax; showsSource: boolean; showsEffects: boolean };
    result: ListingRow[];
  };
  hover: { params: { offset: number; syntax: Syntax }; result: Hover };
  copy: { params: Span & { format: CopyFormat }; result: string };
  locate: { params: { text: string }; result: Place };
  /** Where the pointer or instruction at an offset leads. */
  follow: { params: { offset: number }; result: Span };
  references: { params: Span & { syntax: Syntax }; result: { title: string; places: Place[] } };
  /** The same for a location or a range that the user has typed, which need not be in the file. */
  referencesNamed: {
    params: { text: string; syntax: Syntax };
    result: { title: string; places: Place[] };
  };
  findSymbols: { params: { query: string }; result: Place[] };
  tree: {
    params: { view: ViewName; path: readonly number[]; context: TreeContext };
    result: TreeContents;
  };
  /** The rows from the root of the Structures view down to the field at an offset. */
  structurePath: { params: { offset: number }; result: TreeRow[] };
  picture: { params: { subject: PictureSubject; characterWidth: number }; result: Picture | null };
  exportPicture: {
    params: { subject: PictureSubject; format: 'dot' | 'svg' };
    result: { title: string; text: string };
  };
  callQuestion: { params: CallQuestion; result: CallAnswer };
  sizeMap: { params: SizeScope; result: SizeMap };
  sizeRows: { params: { table: SizeTable; range: RowRange }; result: TablePage<SizeRow> };
  stringRows: { params: { table: StringTable; range: RowRange }; result: TablePage<StringRow> };
  searchStep: { params: { query: SearchQuery; page: number }; result: SearchProgress };
  matches: { params: Span & { query: SearchQuery }; result: Match[] };
  overview: { params: null; result: Fact[] };
  hashes: { params: null; result: Hashes };
  entropy: { params: null; result: EntropyProfile };
  readNotes: { params: { haveHeadersChanged: boolean }; result: NotesState };
  notedPlace: { params: { offset: number }; result: NotedPlace };
  /** Changes nothing, so that the change itself can safely be sent twice. */
  planEdit: { params: NoteEdit; result: NoteChange[] };
  changeNotes: { params: readonly NoteChange[]; result: NotesState };
  abis: { params: null; result: AbiOption[] };
  typeRows: { params: { filter: string; range: RowRange }; result: TablePage<TypeRow> };
  typeDetails: { params: { id: string; isComplete?: boolean }; result: TypeDetails };
  suggestTypes: { params: { text: string }; result: TypeRow[] };
  sourceAt: { params: { offset: number }; result: SourcePlace };
  codeOfLine: { params: { path: string; line: number }; result: Place[] };
  processors: { params: null; result: ProcessorChoice[] };
  startAnalysis: { params: null; result: null };
  cancelAnalysis: { params: null; result: null };
}

export type RequestName = keyof Requests;
export type Params<N extends RequestName> = Requests[N]['params'];
export type Result<N extends RequestName> = Requests[N]['result'];

export interface Envelope<N extends RequestName> {
  readonly document: DocumentRef;
  readonly params: Params<N>;
}

/** From the editor: the document with this id is no longer needed. */
export const CLOSE_NOTIFICATION = 'close';
/** From the server while it reads an export, with a `Loading`; and from the editor, with the id, to stop that. */
export const LOADING_NOTIFICATION = 'loading';

export interface Loading {
  readonly id: number;
  /** From 0 to 1. */
  readonly progress: number;
}

/** From the server, with a `DocumentStatus`. */
export const STATUS_NOTIFICATION = 'status';

export interface DocumentStatus {
  readonly id: number;
  readonly stage: AnalysisStage;
  /** From 0 to 1. */
  readonly progress: number;
  /** Changes whenever the functions and names do. */
  readonly revision: number;
  /** Changes whenever the notes, the types or the variables do. */
  readonly notesRevision: number;
  /** Why the notes file is not in use. */
  readonly notesProblem: string | null;
  readonly problems: number;
}

/** The codes of error replies that are no fault of the server. */
export const ERROR_CODES = { noAnswer: 1, unreadable: 2, fileChanged: 3 } as const;
