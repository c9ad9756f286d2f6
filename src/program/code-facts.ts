import type { Endian } from '../bytes/reader';

/** A stretch of memory that is declared to hold instructions. Places are positions (see `MemoryMap`). */
export interface CodeRange {
  readonly start: number;
  readonly end: number;
  /** A name in the processor registry. */
  readonly processor: string;
  /** The byte order of the instructions, which on ARM need not be that of the data. */
  readonly endian: Endian;
  /** Whether the linker made it, to hold nothing but stubs. */
  readonly stubs: boolean;
  /** Set where only the user's word says that it starts with code, so that data may follow. */
  readonly uncertain?: boolean;
  /** Set where it is one function with nothing but instructions, which may be of any length. */
  readonly exact?: boolean;
}

/** How a function was found, from the firmest evidence to the weakest. */
export const FUNCTION_SOURCES = [
  'user',
  'project',
  'symbol',
  'metadata',
  'export',
  'entry',
  'init',
  'unwind',
  'stub',
  'call',
  'hook',
  'pointer',
  'tail-call',
  'gap',
] as const;
export type FunctionSource = (typeof FUNCTION_SOURCES)[number];

/** The file's own word that code starts at a position. */
export interface FunctionHint {
  /** With bit 0 set for Thumb, as ARM's pointers have it. */
  readonly position: number;
  /** Zero where unknown. */
  readonly size: number;
  readonly source: FunctionSource;
  /** The name of its symbol, which may say that it is a cold part. */
  readonly name?: string;
  /** Set for a fragment or funclet: a position in the function that it belongs to, or null if the file does not say. */
  readonly partOf?: number | null;
}

/** Code that only an exception leads to, where a function registers its handlers as it runs. */
export interface HandlerBlock {
  readonly position: number;
  /** A `funclet` lies apart from its function, and the others as a rule within it. */
  readonly kind: 'funclet' | 'catch' | 'filter' | 'except' | 'finally';
}

/** From this position on, the bytes are data, or code of the main or the Thumb instruction set. */
export interface CodeMark {
  readonly position: number;
  readonly kind: 'data' | 'code' | 'thumb';
}

/** What the linker will make an instruction or a word of an object file refer to. */
export interface Fixup {
  /** A position in this file, or in the external space for an undefined symbol. */
  readonly target: number;
  /** Whether the target is reached through a pointer or a register that the linker will fill. */
  readonly throughGot: boolean;
  /** Whether to add to `target` how far the unpatched instruction points from the patched place. */
  readonly relative: boolean;
  /** The addend of an undefined symbol, and whether it counts from the patched place. */
  readonly beyond?: { readonly addend: number; readonly fromPlace: boolean };
}

/** A thunk without code to prove it by: a P/Invoke method, or a function of an export that is named like one. */
export interface DeclaredThunk {
  readonly start: number;
  readonly size: number;
  readonly kind: 'p/invoke' | 'inferred';
  readonly target: number;
}

/** What the tokens in an assembly's IL stand for. */
export interface TokenResolver {
  /** Of a method's code, a string's characters, or else the row. */
  positionOf(token: number): number | null;
  /** As the instruction at `site` means it. */
  describe(token: number, site: number): string;
  /** Such as `IL_002a`; null outside IL. */
  labelAt(position: number): string | null;
}

/** All that a format knows about its code before an instruction is decoded. */
export interface CodeFacts {
  ranges(): readonly CodeRange[];
  /** Why some or all of the code is not in `ranges`, as a sentence for the user. */
  limitation(): string | null;
  functionHints(): Iterable<FunctionHint>;
  /** The blocks that a function registers by taking an address. No table there reaches `limit`. */
  handlersAt?(position: number, limit: number): readonly HandlerBlock[];
  marks(): Iterable<CodeMark>;
  /** The pointers stored in the file. */
  pointers(): Iterable<readonly [place: number, target: number]>;
  /** The position that the pointer at `position` will hold, where the file alone decides that. */
  pointerAt(position: number): number | null;
  /** Whether the running program leaves the memory at a position as the loader made it. */
  isConstant(position: number): boolean;
  /** The position that the ABI keeps in a register: i386's GOT, MIPS's gp, PowerPC's TOC. */
  globalPointer(): number | null;
  /** The slot that a MIPS lazy-binding stub means by the index of a dynamic symbol. */
  slotOfSymbol?(index: number): number | null;
  /** By the position that is patched. Empty but for object files. */
  fixups(): ReadonlyMap<number, Fixup>;
  /** Control Flow Guard's pointers, by position. The loader points them at the system's routines. */
  guardPointers?(): ReadonlyMap<number, 'check' | 'dispatch'>;
  readonly tokens?: TokenResolver;
  /** The first code of the program's own, where the format's entry is only a stub. */
  entry?(): number | null;
  declaredThunks?(): readonly DeclaredThunk[];
  /** Whether addresses in instructions are final, so that a plain number may be one. */
  readonly absolute: boolean;
}
