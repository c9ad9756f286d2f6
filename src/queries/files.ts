import type { HeaderFile, Search } from '../formats/c-header';
import type { DebugLink } from '../program/debug-info';
import type { Program } from '../program/program';

/** The files around a program. Queries do no I/O, so whoever opens a session supplies these. */
/** What lay at each path where a header was looked for. Within one reading, each is opened once. */
export type Opened = Map<string, HeaderFile | null>;

export interface Files {
  /** The first candidate that the link's build id or checksum confirms. `owner` holds the link. */
  debugFile(link: DebugLink, owner: Program): Program | null;
  /** A header by its path in the notes. */
  header(path: string): HeaderFile | { readonly path: string; readonly failure: string };
  include(name: string, from: string, search: Search, opened: Opened): HeaderFile | null;
  /** How the notes are to name a header or an export. */
  pathForNotes(path: string): string;
  /** The way back; undefined for a path that must not be touched. */
  fromNotes(stored: string): string | undefined;
  /** A source file by its path in the debug information. */
  source(recorded: string): { readonly path: string; readonly lines: readonly string[] } | null;
}
