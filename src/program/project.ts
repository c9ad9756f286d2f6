// The work that someone did on a program in Ghidra or IDA, as its export tells it.
import type { List } from '../collections/list';
import type { SourceType } from '../types/source/model';
import type { DebugInfo } from './debug-info';
import type { NamedPlace } from './symbols';

export interface Remark {
  readonly position: number;
  /** Where the listing shows it. */
  readonly place: 'above' | 'beside' | 'below';
  /** False for a mark, such as that of a bookmark or a relocation. */
  readonly isComment: boolean;
  readonly text: string;
}

export interface DefinedData {
  /** In `Project.data`. */
  readonly index: number;
  readonly position: number | null;
  readonly size: number;
  type(): SourceType;
}

/** One thing that the export lists, such as a comment or an equate. */
export interface ProjectItem {
  readonly address: string | null;
  readonly position: number | null;
  readonly kind: string;
  readonly text: string;
}

export interface ProjectSummary {
  readonly name: string | null;
  readonly tool: string | null;
  /** What was added to its addresses, in hex; null where it is a program of its own, or its sections are placed one by one. */
  readonly shift: string | null;
  /** How many of each kind of thing. */
  readonly read: Readonly<Record<string, number>>;
  readonly skipped: readonly {
    readonly element: string;
    readonly count: number;
    readonly reason: string;
    readonly line: number | null;
  }[];
}

export const PROJECT_PARTS = [
  'comments',
  'bookmarks',
  'equates',
  'entries',
  'references',
  'relocations',
  'libraries',
  'data',
  'properties',
  'registers',
] as const;
export type ProjectPart = (typeof PROJECT_PARTS)[number];

export interface Project {
  readonly debug: DebugInfo;
  /** Of the binary that it was made from, in hex digits. */
  readonly hash: { readonly algorithm: 'SHA-256' | 'MD5'; readonly digits: string } | null;
  /** In the order of their addresses. */
  readonly data: List<DefinedData>;
  summary(): ProjectSummary;
  items(part: ProjectPart): List<ProjectItem>;
  /** The names that are in no symbol table. */
  symbols(): List<NamedPlace>;
  dataWithin(start: number, end: number): DefinedData[];
  remarksWithin(start: number, end: number): Remark[];
  repeatableAt(position: number): string | null;
  /** The names for numbers in the instruction at a position. */
  equatesAt(position: number): { readonly name: string; readonly value: bigint | null }[];
  /** Of the function that starts at a position, each as a declaration with its place. */
  variablesAt(position: number): string[];
  references(): List<{ readonly from: number | null; readonly to: number | null }>;
  /** Reads an address as the export writes it. */
  positionOf(text: string): number | null;
}
