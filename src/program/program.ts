import type { Endian } from '../bytes/reader';
import type { ByteSource } from '../bytes/source';
import type { List } from '../collections/list';
import type { AbiName } from '../types/source/abi';
import type { Address } from './address';
import type { CodeFacts } from './code-facts';
import type { Diagnostics } from './diagnostics';
import type { Fact } from './facts';
import type { MemoryMap } from './memory-map';
import type { Project } from './project';
import type { Runtime } from './runtime';
import type { Structure } from './structure';
import type { Export, Import, ProgramSymbol, Relocation, Slot } from './symbols';
import type { UnreadPart } from './unread';

export interface Identity {
  readonly format: 'elf' | 'pe' | 'raw' | 'ghidra-xml';
  /** For people: "ELF 64-bit shared library, x86-64". */
  readonly description: string;
  readonly arch: string | null;
  readonly bits: number | null;
  readonly endian: Endian | null;
  readonly entry: Address | null;
  readonly imageBase: Address | null;
}

/** A section or a segment. */
export interface Area {
  readonly name: string;
  readonly type: string;
  /** Null where it is not loaded. */
  readonly address: Address | null;
  readonly offset: number;
  /** As the header declares it. */
  readonly size: number;
  /** How many bytes of it the file really holds. */
  readonly fileSize: number;
  readonly permissions: string;
  /** Where its header lies in the file. */
  readonly headerOffset: number;
}

export interface Section extends Area {
  /** How much memory it takes once loaded. */
  readonly loadedSize: number;
  /** Present where the contents are stored compressed. */
  readonly decompress?: () => Uint8Array;
}

/**
 * A file in terms that no format owns. Loading reads the headers; each method reads the rest of its
 * subject when first called, remembers it, and reports damage to `diagnostics` without throwing.
 */
export interface Program {
  readonly source: ByteSource;
  readonly identity: Identity;
  readonly diagnostics: Diagnostics;
  readonly sections: readonly Section[];
  readonly segments: readonly Area[];
  readonly memory: MemoryMap;
  readonly code: CodeFacts;
  /** Where it is an export from Ghidra or IDA, or has one laid over it. */
  readonly project?: Project;
  /** How its compiler lays out C types; null where that is unknown. */
  abi(): AbiName | null;
  /** In hex digits. */
  buildId?(): string | null;
  /**
   * Only an object file has this. It patches the contents of a section, with code and data at their positions.
   * It gives, by offset, the positions that their places cannot hold; null where the section is of no use.
   */
  readonly relocateDebugSection?: (
    section: Section,
    bytes: Buffer,
    startOf: (section: Section) => number,
  ) => ReadonlyMap<number, number> | null;
  /** Null unless it is a Go program or a .NET assembly. */
  runtime(): Runtime | null;
  /** What the file says of itself, for the overview. */
  facts(): readonly Fact[];
  unread?(): readonly UnreadPart[];
  structures(): readonly Structure[];
  symbols(): List<ProgramSymbol>;
  imports(): readonly Import[];
  exports(): readonly Export[];
  relocations(): Iterable<Relocation>;
  /** The pointers that the loader fills from a symbol, by position. */
  slots(): ReadonlyMap<number, Slot>;
}
