import type { Address } from './address';

export type SymbolKind =
  'function' | 'ifunc' | 'object' | 'tls' | 'common' | 'section' | 'file' | 'label' | 'unknown';

export interface ProgramSymbol {
  readonly name: string;
  /** Null where the symbol is undefined, or its value is no address. */
  readonly address: Address | null;
  /** The number as it is stored. */
  readonly value: bigint;
  readonly size: number | null;
  readonly kind: SymbolKind;
  readonly binding: string;
  readonly defined: boolean;
  readonly section: string | null;
  readonly version: string | null;
  readonly table: string;
  /** Where the symbol's own record lies in the file. */
  readonly recordOffset: number;
}

export interface NamedPlace extends Pick<ProgramSymbol, 'name' | 'address' | 'size' | 'kind'> {
  /** Set where a person chose it, so that it counts before the others at its place. */
  readonly isChosen?: boolean;
}

export interface Import {
  /** Null for an import by ordinal. */
  readonly name: string | null;
  readonly ordinal: number | null;
  readonly library: string | null;
  readonly version: string | null;
  /** The pointer that the loader fills. */
  readonly slot: Address | null;
  readonly delayed: boolean;
  /** Set where .NET's runtime binds it, so that it is in no import table. */
  readonly isManaged?: true;
  readonly recordOffset: number;
}

export interface Export {
  readonly name: string | null;
  readonly ordinal: number | null;
  readonly version: string | null;
  readonly address: Address | null;
  readonly forwardsTo: string | null;
  readonly recordOffset: number;
}

export interface Relocation {
  readonly table: string;
  /** The place that is patched. */
  readonly address: Address;
  readonly type: string;
  readonly symbol: string | null;
  /** Null where the addend is stored at the place itself. */
  readonly addend: bigint | null;
}

/** What a pointer will hold once the loader has filled it. */
export interface Slot {
  /** Null for an indirect function that has no symbol. */
  readonly name: string | null;
  /** The import, where another file supplies the value. */
  readonly import: Import | null;
  /** The position of the definition in this file, or the import's in the external space. */
  readonly target: number | null;
  /** Whether `target` is a resolver, which picks the real function at load time. */
  readonly indirect: boolean;
  /** Whether it keeps that value. A variable that merely starts out with it does not. */
  readonly fixed: boolean;
}

/** An import's name, or `LIBRARY#ordinal` where it has none. */
export function importLabel({ name, library, ordinal }: Import): string {
  return name ?? `${library}#${ordinal}`;
}
