import type { Pausable } from '../collections/lazy';
import type { NamedType, SourceType } from '../types/source/model';

export interface SourceLine {
  /** As the compiler saw it. */
  readonly file: string;
  readonly line: number;
}

export interface Variable {
  readonly name: string;
  readonly position: number;
  type(): SourceType;
}

/** What the compiler recorded about the source. Each part is read when it is first asked for. */
export interface DebugInfo {
  /** Without duplicates. */
  readonly types: Pausable<readonly NamedType[]>;
  /** Those with a fixed place, in the order of that. */
  readonly variables: Pausable<readonly Variable[]>;
  /** Why some of it is missing, as a sentence for the user. */
  limitation(): string | null;
  lineAt(position: number): SourceLine | null;
  /** The start of each statement in some source files. */
  statementsIn(
    isWanted: (file: string) => boolean,
  ): Iterable<SourceLine & { readonly position: number }>;
  /** Of the function that starts at a position. */
  signatureAt(position: number): string | null;
}

/** How a program names the separate file that holds its debug information. */
export interface DebugLink {
  /** In hex digits. */
  readonly buildId: string | null;
  readonly name: string | null;
  /** The CRC-32 of the file with that name. */
  readonly checksum: number | null;
}
