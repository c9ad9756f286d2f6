// The names that a header has declared so far.
import type { Member, OpaqueType, RecordType, SourceType } from '../../../types/source/model';
import type { Token } from '../tokens';
import type { Value } from '../values';

/** What a class that derives from this one, or holds it, needs to know. */
export interface ClassFacts {
  /** Plain old data as C++03 has it. Nothing is put into the padding at its end. */
  readonly isPod: boolean;
  readonly isEmpty: boolean;
  /** Whether it has a table of virtual functions. */
  readonly isDynamic: boolean;
  /** What it takes as a base. */
  readonly baseSize: number;
  /** The same two for GCC, to which a defaulted constructor and the like leave a class plain. */
  readonly forGcc: { readonly isPod: boolean; readonly baseSize: number };
  /** Itanium: the offsets of the empty objects of each type in it. */
  readonly empties: ReadonlyMap<SourceType, ReadonlySet<number>>;
  /** Microsoft: the alignment that attributes demand of it as a base. */
  readonly required: number;
  /** Microsoft: a byte is put between a base that ends with an empty object and one that starts so. */
  readonly startsEmpty: boolean;
  readonly endsEmpty: boolean;
}

export interface TemplateParameter {
  /** Without the default. */
  readonly tokens: readonly Token[];
  readonly fallback: readonly Token[] | null;
}

export interface Template {
  readonly name: string;
  /** Where it was defined, with the outer names that its body has meant there. */
  scope: Scope;
  parameters: readonly TemplateParameter[];
  /** From the keyword, or for an alias from the type; null where it is only declared. */
  body: readonly Token[] | null;
  readonly isAlias: boolean;
  /** Binlens does not match arguments against specialisations, so it takes no instance of such a template. */
  isSpecialised: boolean;
  readonly instances: Map<string, SourceType>;
}

/** A record is made at its first mention and filled in at its definition, so that pointers to it see that. */
export class DeclaredRecord implements RecordType {
  size: number | null = null;
  alignment: number | null = null;
  required = 0;
  list: readonly Member[] = [];
  /** Whether attributes or packing bear on the alignment of a member. */
  isRealigned = false;
  /** The attributes of a declaration without a body, on which compilers differ. */
  declaredWith: { packed?: Token; aligned?: number } | null = null;
  /** In C++ alone. */
  facts: ClassFacts | null = null;
  /** Why its definition is left out. */
  refusal: string | null = null;
  /** An instance of a template is read when its size or a member is needed. */
  instantiate: (() => void) | null = null;

  constructor(
    public kind: RecordType['kind'],
    readonly name: string | null,
    readonly scope: Scope,
  ) {}

  members(): readonly Member[] {
    return this.list;
  }

  complete(): void {
    const { instantiate } = this;
    this.instantiate = null;
    instantiate?.();
  }
}

/** A type that can be pointed at, but not held. */
export interface UnreadType extends OpaqueType {
  readonly reason: string;
}

export const unreadType = (name: string, reason = `${name} is not a known type`): UnreadType => ({
  kind: 'opaque',
  name,
  reason,
});

export type Entity =
  | { readonly kind: 'type'; readonly type: SourceType }
  | { readonly kind: 'value'; readonly value: Value }
  | { readonly kind: 'namespace'; readonly scope: Scope }
  | { readonly kind: 'template'; readonly template: Template };

/** What kind of name is looked for. A variable hides a type only where either could stand. */
export type Sought = 'tag' | 'type' | 'any';

export class Scope {
  readonly tags = new Map<string, SourceType>();
  /** Typedefs, namespaces and templates. */
  readonly types = new Map<string, Entity>();
  readonly values = new Map<string, Value>();
  /** Bases, and namespaces whose names count as its own. */
  readonly uses = new Set<Scope>();
  /** The namespaces after `using namespace`. */
  readonly directives = new Set<Scope>();
  /** Bases that depend on a template's parameter, which only a qualified name looks into. */
  readonly dependentUses = new Set<Scope>();

  /** `prefix` is what makes a name in it whole, such as `ns::`. */
  constructor(
    readonly kind: 'namespace' | 'record' | 'enum' | 'template' | 'definition',
    readonly parent: Scope | null,
    readonly prefix: string = parent?.prefix ?? '',
    /** Called for each base or other namespace that a lookup visits, of which there may be any number. */
    private readonly onVisit: () => void = parent?.onVisit ?? (() => {}),
  ) {}

  get isInTemplate(): boolean {
    return this.kind === 'template' || !!this.parent?.isInTemplate;
  }

  /** In this scope and in those around it. What a directive brings in counts in the namespace around both. */
  find(name: string, sought: Sought): Entity | undefined {
    let nominated: Set<Scope> | undefined;
    for (let scope: Scope | null = this; scope; scope = scope.parent) {
      const found = scope.member(name, sought, false);
      if (found) return found;
      if (scope.directives.size > 0)
        nominated = new Set([...(nominated ?? []), ...scope.directives]);
      if (!nominated) continue;
      for (const other of nominated) {
        this.onVisit();
        for (const further of other.directives) {
          this.onVisit();
          nominated.add(further);
        }
        const brought = other.liesIn(scope) && other.member(name, sought, false);
        if (brought) return brought;
      }
    }
    return undefined;
  }

  member(name: string, sought: Sought, isQualified = true): Entity | undefined {
    if (this.uses.size + this.dependentUses.size + this.directives.size === 0)
      return this.own(name, sought);
    const scopes = new Set<Scope>([this]);
    const visit = (others: ReadonlySet<Scope>) => {
      for (const other of others) {
        this.onVisit();
        scopes.add(other);
      }
    };
    for (const scope of scopes) {
      const found = scope.own(name, sought);
      if (found) return found;
      visit(scope.uses);
      if (!isQualified && scope === this) continue;
      visit(scope.dependentUses);
      visit(scope.directives);
    }
    return undefined;
  }

  private liesIn(outer: Scope): boolean {
    return this === outer || !!this.parent?.liesIn(outer);
  }

  private own(name: string, sought: Sought): Entity | undefined {
    const value = sought === 'any' ? this.values.get(name) : undefined;
    if (value) return { kind: 'value', value };
    const [tag, named] = [this.tags.get(name), this.types.get(name)];
    if (named && (sought !== 'tag' || (!tag && named.kind !== 'type'))) return named;
    return tag && { kind: 'type', type: tag };
  }
}
