// What the parts of the parser share while they read one header.
import type { Abi } from '../../../types/source/abi';
import type { NamedType, SourceType } from '../../../types/source/model';
import { isBuiltIn } from '../preprocessor/includes';
import { type HeaderError, NeedsCpp, type Place, type Token, type TokenStream } from '../tokens';
import { Arithmetic } from '../values';
import { Scope, type Template } from './scope';
import { Vocabulary } from './vocabulary';

export interface Attributes {
  /** Where it says `packed`. */
  packed?: Token;
  aligned?: number;
  /** Whether the alignment is Microsoft's, which before `struct` is the record's. */
  isDeclspec?: boolean;
  hasEmptyBases?: boolean;
  /** From `mode` and `vector_size`, which make another type of the one named. */
  changes?: readonly ((type: SourceType) => SourceType)[];
  /** An attribute that may change a layout in a way that Binlens does not follow. */
  unknown?: HeaderError;
}

/** C's grammar leads round in circles. A part of the parser reaches those that import it through this. */
export interface Grammar {
  typeName(parser: Parser): SourceType;
  /** A type without a declarator. */
  simpleType(parser: Parser): SourceType | null;
  /** From `struct`, `class`, `union` or `enum`. `leading` are the attributes before that word. */
  tagged(parser: Parser, leading: Attributes): { type: SourceType; hasBody: boolean };
  instance(parser: Parser, template: Template, list: readonly Token[][], at: Token): SourceType;
}

export interface Definition extends NamedType, Place {}

/** In the name of an instance. It may still be held, but is not listed. */
export const UNREAD_ARGUMENT = '?';

const STEPS_OF_VISIT = 4;

export class Reading {
  readonly root: Scope;
  readonly vocabulary: Vocabulary;
  readonly arithmetic: Arithmetic;
  /** In the order of their definitions. */
  readonly defined = new Set<Definition>();
  /** Why each type that is left out is so, by its whole name. */
  readonly refused = new Map<string, HeaderError>();
  /** The structures of Ghidra's whose layouts its header does not settle. */
  readonly assumed: { name: string; at: Place }[] = [];
  /** The names of the instances of templates that could not be read. */
  readonly failedInstances = new Set<string>();
  /** What lies between the braces of each enum. */
  readonly enumScopes = new WeakMap<SourceType, Scope>();
  /** Takes back what the declaration at hand has defined. */
  undo: ((reason: string) => void)[] = [];

  constructor(
    readonly abi: Abi,
    readonly isCpp: boolean,
    readonly grammar: Grammar,
    stream: TokenStream,
    readonly report: (problem: HeaderError) => void,
  ) {
    this.root = new Scope('namespace', null, '', () => stream.spend(STEPS_OF_VISIT));
    this.vocabulary = new Vocabulary(abi, isCpp);
    this.arithmetic = new Arithmetic(abi.int, abi.long, isCpp ? this.basic('bool') : undefined);
  }

  basic(name: string): SourceType {
    return this.vocabulary.find(name) ?? { kind: 'opaque', name };
  }

  /** What is defined, without the types inside an instance that a compiler might not make at all. */
  listed(): Definition[] {
    const isInFailed = (name: string) =>
      [...name.matchAll(/>::/g)].some(({ index }) =>
        this.failedInstances.has(name.slice(0, index + 1)),
      );
    return [...this.defined].filter(({ name }) => !isInFailed(name));
  }

  /** Called at what only C++ has. The header is then read again, as that. */
  needCpp(): void {
    if (!this.isCpp) throw new NeedsCpp();
  }

  /** Lists a type. `forget` is called where the rest of its declaration proves unreadable. */
  define(type: SourceType, { file, line }: Place, forget: (reason: string) => void): void {
    this.undo.push(forget);
    if (!('name' in type) || type.name === null || type.kind === 'base' || type.kind === 'opaque')
      return;
    if (isBuiltIn(file) || type.name.includes(UNREAD_ARGUMENT)) return;
    const definition = { name: type.name, kind: type.kind, file, line, type: () => type };
    this.defined.add(definition);
    this.undo.push(() => this.defined.delete(definition));
  }
}

/** A place in the text, with the names that are known there. */
export interface Parser {
  readonly reading: Reading;
  readonly stream: TokenStream;
  readonly scope: Scope;
}
