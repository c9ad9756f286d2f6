import { Pausable } from '../collections/lazy';
import type { DataType } from '../types/data-type';
import type { OwnDecoder } from '../types/source/decode';
import type { NamedType, SourceType } from '../types/source/model';

export interface SourceLine {
  /** As the compiler saw it. */
  readonly file: string;
  readonly line: number;
}

export interface Variable {
  readonly name: string;
  readonly position: number;
  /** What a reader should know of its bytes. */
  readonly note?: string;
  /** The runtime's own structures come with their layout. */
  type(): SourceType | DataType;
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
  /** For the types that its language reads in a way of its own. `decode` serves for their parts. */
  decoderOf?: OwnDecoder;
}

/** How a program names the separate file that holds its debug information. */
export interface DebugLink {
  /** In hex digits. */
  readonly buildId: string | null;
  readonly name: string | null;
  /** The CRC-32 of the file with that name. */
  readonly checksum: number | null;
}

/** Where both speak of one thing, the first counts. */
export function combineDebugInfo(first: DebugInfo, second: DebugInfo): DebugInfo {
  function* types() {
    const own = yield* first.types.steps();
    const known = new Set(own.map(({ name }) => name));
    // Go's DWARF has a package's whole path in a name, where its runtime has the last part.
    // It also names each slice, map and function type, and gives each structure a typedef.
    const isNew = ({ name }: NamedType) => {
      const short = name.replace(/^[\w./-]*\//, '');
      const isKnown =
        known.has(short) ||
        /^[[*]|^(map\[|func\(|chan |struct \{|noalg\.|map\.|(hash|bucket|sudog|waitq|hchan|table|map)<)/.test(
          name,
        );
      if (short.includes('.')) known.add(short);
      return !isKnown;
    };
    return [...own, ...(yield* second.types.steps()).filter(isNew)];
  }
  function* variables() {
    return [...(yield* first.variables.steps()), ...(yield* second.variables.steps())].sort(
      (a, b) => a.position - b.position,
    );
  }
  return {
    types: new Pausable(types()),
    variables: new Pausable(variables()),
    decoderOf: first.decoderOf,
    limitation: () => first.limitation() ?? second.limitation(),
    lineAt: (position) => first.lineAt(position) ?? second.lineAt(position),
    *statementsIn(isWanted) {
      yield* first.statementsIn(isWanted);
      yield* second.statementsIn(isWanted);
    },
    // DWARF's is spelt as C, which would misrepresent a function that another language's tables cover.
    signatureAt: (position) =>
      first.signatureAt(position) ?? (first.lineAt(position) ? null : second.signatureAt(position)),
  };
}
