// The names that a header has declared so far.
import type { Abi } from '../../types/source/abi';
import { builtinTypes } from '../../types/source/builtins';
import type { EnumType, Member, NamedType, RecordType, SourceType } from '../../types/source/model';
import type { Integer } from './expression';

/** A record is made at its first mention and filled in at its definition, so that pointers to it see that. */
export class DeclaredRecord implements RecordType {
  size: number | null = null;
  alignment: number | null = null;
  required = 0;
  list: readonly Member[] = [];

  constructor(
    readonly kind: 'struct' | 'union',
    readonly name: string | null,
  ) {}

  members(): readonly Member[] {
    return this.list;
  }
}

export class Scope {
  readonly tags = new Map<string, DeclaredRecord | EnumType>();
  readonly typedefs = new Map<string, SourceType>();
  readonly constants = new Map<string, Integer>();
  /** Each with the file that defines it, in that order. */
  readonly defined: (NamedType & { readonly file: string })[] = [];
  readonly builtins: ReadonlyMap<string, SourceType>;
  /** Takes back what the current declaration has defined. */
  private undo: (() => void)[] = [];

  constructor(readonly abi: Abi) {
    this.builtins = builtinTypes(abi);
  }

  typeNamed(name: string): SourceType | undefined {
    return this.typedefs.get(name) ?? this.builtins.get(name);
  }

  /** Lists a type. `forget` is called where the rest of its declaration proves unreadable. */
  define(type: SourceType, file: string, forget: () => void): void {
    this.undo.push(forget);
    if (!('name' in type) || type.name === null || type.kind === 'base' || type.kind === 'opaque')
      return;
    this.defined.push({ name: type.name, kind: type.kind, file, type: () => type });
    this.undo.push(() => this.defined.pop());
  }

  /** What follows a record can change its layout, so a declaration counts whole or not at all. */
  finishDeclaration(isRead: boolean): void {
    if (!isRead) for (const step of this.undo.reverse()) step();
    this.undo = [];
  }
}
