// Makes source types of entries.
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { lazy } from '../../collections/lazy';
import {
  type FunctionType,
  isRecord,
  MAX_TYPE_NESTING,
  type RecordType,
  type SourceType,
  underlying,
  VOID,
} from '../../types/source/model';
import { arrayType, stringType } from './array-types';
import { alignmentOf, byteSizeOf, runTimeAttribute } from './attributes';
import { At, FORTRAN, RUST, Tag } from './constants';
import type { Dwarf } from './dwarf';
import type { Entry } from './entry';
import {
  enclosingDiscriminant,
  hasNoVariants,
  membersOf,
  reachOf,
  withSharedOrder,
} from './members';
import { baseType, enumType, subrangeType } from './scalar-types';
import { qualifiedName } from './scopes';

const QUALIFIERS: Readonly<Record<number, string>> = {
  [Tag.Const]: 'const',
  [Tag.Volatile]: 'volatile',
  [Tag.Restrict]: 'restrict',
  [Tag.Atomic]: '_Atomic',
  [Tag.Immutable]: 'immutable',
  [Tag.Packed]: 'packed',
  [Tag.Shared]: 'shared',
};
const SIGILS: Readonly<Record<number, string>> = {
  [Tag.Pointer]: '*',
  [Tag.Reference]: '&',
  [Tag.RvalueReference]: '&&',
};
export const RECORD_KINDS: Readonly<Record<number, RecordType['kind']>> = {
  [Tag.Structure]: 'struct',
  [Tag.Class]: 'class',
  [Tag.Union]: 'union',
};

const UNKNOWN: SourceType = { kind: 'opaque', name: 'unknown' };

const UNREAD_KINDS: Readonly<Record<number, string>> = {
  [Tag.Set]: 'DW_TAG_set_type',
  [Tag.File]: 'DW_TAG_file_type',
  [Tag.Coarray]: 'DW_TAG_coarray_type',
  [Tag.Dynamic]: 'DW_TAG_dynamic_type',
};

export class TypeReader {
  /** `height` is how many types lie below it, other than through members. */
  private readonly types = new Map<number, { type: SourceType; height: number }>();
  /** The records without a size. In a damaged file, one may be listed as its own definition. */
  private readonly declarations = new Set<SourceType>();
  private depth = 0;
  /** The greatest height among the parts of the type that is being read. */
  private height = 0;

  /** `findDefinition` finds a record that a unit only declares. */
  constructor(
    private readonly dwarf: Dwarf,
    private readonly findDefinition: (name: string) => SourceType | undefined,
  ) {}

  /** The type that an entry has. */
  readonly typeOf = (entry: Entry): SourceType => this.typeAt(entry.reference(At.Type));

  typeAt(id: number | null): SourceType {
    if (id === null) return VOID;
    const { type, height } = this.types.get(id) ?? this.read(id);
    if (this.depth > 0) this.height = Math.max(this.height, height + 1);
    return type;
  }

  /** The type of a function or of a pointer's target, from the entries that describe it. */
  functionType(lineage: readonly Entry[]): FunctionType {
    // An instance may lack parameters that were optimised away, and a declaration lacks their names.
    const owner = lineage.find((entry) => !entry.has(At.AbstractOrigin));
    const children = [...(owner?.children() ?? [])].flatMap((child) =>
      child.tag === Tag.ParameterPack ? [...child.children()] : child,
    );
    return {
      kind: 'function',
      target: this.typeAt(lineage.find((entry) => entry.has(At.Type))?.reference(At.Type) ?? null),
      parameters: children
        .filter((child) => child.tag === Tag.Parameter && !child.flag(At.Artificial))
        .map((child) => ({
          name: child.string(At.Name),
          type: this.typeAt(child.reference(At.Type)),
        })),
      isVariadic: children.some(({ tag }) => tag === Tag.UnspecifiedParameters),
    };
  }

  private read(id: number): { type: SourceType; height: number } {
    // An entry that leads back to itself, other than through a member, finds this.
    this.types.set(id, { type: UNKNOWN, height: 0 });
    const outer = this.height;
    this.height = 0;
    this.depth++;
    try {
      const type = this.dwarf.attempt(() => {
        const made = this.depth <= MAX_TYPE_NESTING && this.convert(this.dwarf.entry(id));
        if (!made || this.height > MAX_TYPE_NESTING)
          throw new FormatError(null, `a type is nested more than ${MAX_TYPE_NESTING} deep`);
        return made;
      });
      const known = type ? { type, height: this.height } : { type: UNKNOWN, height: 0 };
      this.types.set(id, known);
      return known;
    } finally {
      this.height = outer;
      this.depth--;
    }
  }

  private convert(entry: Entry): SourceType {
    if (entry.has(At.Signature)) return this.typeAt(entry.reference(At.Signature));
    const type = this.declared(entry);
    const attribute = runTimeAttribute(entry);
    if (!attribute) return type;
    // The bytes are then a descriptor, whose layout and size the entry does not state.
    const unread = `it is dynamic: ${attribute} is worked out at run time`;
    return type.kind === 'array'
      ? { ...type, shape: undefined, unread }
      : { kind: 'opaque', name: entry.string(At.Name) ?? 'unknown', unread };
  }

  private declared(entry: Entry): SourceType {
    const { tag, unit } = entry;
    const target = () => this.typeOf(entry);
    const size = byteSizeOf(entry);
    const [qualifier, sigil, kind] = [QUALIFIERS[tag], SIGILS[tag], RECORD_KINDS[tag]];
    if (qualifier) return { kind: 'qualified', qualifier, target: target() };
    if (sigil)
      return {
        kind: 'pointer',
        sigil,
        target: target(),
        size: size ?? unit.addressSize,
        addressClass: entry.number(At.AddressClass) || undefined,
      };
    if (kind) return this.record(entry, kind, size);
    switch (tag) {
      case Tag.Base:
        return baseType(entry);
      case Tag.Subrange:
        return subrangeType(entry, target());
      case Tag.Typedef:
      case Tag.TemplateAlias:
        return {
          kind: 'typedef',
          name: qualifiedName(entry) ?? 'unknown',
          target: target(),
          alignment: alignmentOf(entry),
        };
      case Tag.Array:
        return arrayType(entry, target());
      case Tag.String:
        return stringType(entry, target());
      case Tag.Enumeration:
        return enumType(entry, target());
      case Tag.Subroutine:
        return this.functionType([entry]);
      case Tag.PointerToMember: {
        const owner = entry.follow(At.ContainingType);
        // In the Itanium ABI, a pointer to a method also holds what to add to `this`.
        return {
          kind: 'pointer',
          sigil: `${owner && qualifiedName(owner)}::*`,
          owner: this.typeAt(entry.reference(At.ContainingType)),
          target: target(),
          size: size ?? unit.addressSize * (underlying(target()).kind === 'function' ? 2 : 1),
        };
      }
      default: {
        const name = entry.string(At.Name) ?? 'unknown';
        if (name === 'decltype(nullptr)')
          return {
            kind: 'base',
            name,
            size: unit.addressSize,
            encoding: 'unsigned',
            isIntrinsic: true,
          };
        const unread = `its type is a ${UNREAD_KINDS[tag] ?? `DWARF entry with the tag ${hex(tag)}`}`;
        return tag === Tag.Unspecified
          ? { kind: 'opaque', name }
          : { kind: 'opaque', name, size, unread };
      }
    }
  }

  private record(entry: Entry, kind: RecordType['kind'], size: number | null): RecordType {
    const { dwarf, typeOf } = this;
    const name = qualifiedName(entry);
    const { language } = entry.unit;
    const members = lazy(() =>
      withSharedOrder(dwarf.context.diagnostics.collect('DWARF', () => membersOf(entry, typeOf))),
    );
    const common = { kind, name, alignment: alignmentOf(entry) ?? null, members };
    if (size !== null)
      return {
        ...common,
        size,
        ...(FORTRAN.includes(language) && { selector: '%' }),
        ...(language === RUST && {
          isUninhabited: size === 0 && hasNoVariants(entry),
          discriminant: lazy(() => dwarf.attempt(() => enclosingDiscriminant(entry, typeOf))),
        }),
      };
    if (entry.has(At.ByteSize) || entry.has(At.BitSize)) {
      const reach = reachOf(members);
      return {
        ...common,
        hasVaryingSize: true,
        get size() {
          return reach();
        },
      };
    }
    const definition = lazy(() => {
      const found = name === null ? undefined : this.findDefinition(name);
      return found && isRecord(found) && !this.declarations.has(found) ? found : undefined;
    });
    const declaration: RecordType = {
      kind,
      name,
      alignment: null,
      get size() {
        return definition()?.size ?? null;
      },
      members: () => definition()?.members() ?? [],
    };
    this.declarations.add(declaration);
    return declaration;
  }
}
