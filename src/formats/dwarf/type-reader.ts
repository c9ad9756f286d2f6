// Makes source types of entries.
import { FormatError } from '../../bytes/format-error';
import { lazy } from '../../collections/lazy';
import {
  type BaseEncoding,
  type FunctionType,
  isRecord,
  MAX_TYPE_NESTING,
  type Member,
  type RecordType,
  type SourceType,
  sizeOf,
  underlying,
  VOID,
} from '../../types/source/model';
import { At, Operation, Tag } from './constants';
import type { Dwarf } from './dwarf';
import type { Entry } from './entry';
import { qualifiedName } from './scopes';

const ENCODINGS: Readonly<Record<number, BaseEncoding>> = {
  1: 'unsigned',
  2: 'bool',
  4: 'float',
  5: 'signed',
  6: 'char',
  7: 'unsigned',
  8: 'unsigned char',
  16: 'unsigned',
};
const QUALIFIERS: Readonly<Record<number, string>> = {
  [Tag.Const]: 'const',
  [Tag.Volatile]: 'volatile',
  [Tag.Restrict]: 'restrict',
  [Tag.Atomic]: '_Atomic',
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

const MAX_DIMENSIONS = 32;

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
    const { tag, unit } = entry;
    const target = () => this.typeAt(entry.reference(At.Type));
    const size = entry.number(At.ByteSize);
    if (size !== null && !(size >= 0 && size < 2 ** 48))
      throw new FormatError(null, `a type cannot have ${size} bytes`);
    const [qualifier, sigil, kind] = [QUALIFIERS[tag], SIGILS[tag], RECORD_KINDS[tag]];
    if (qualifier) return { kind: 'qualified', qualifier, target: target() };
    if (sigil) return { kind: 'pointer', sigil, target: target(), size: size ?? unit.addressSize };
    if (kind) return this.record(entry, kind, size);
    switch (tag) {
      case Tag.Base:
        return {
          kind: 'base',
          name: entry.string(At.Name) ?? 'unknown',
          size: size ?? 0,
          encoding: ENCODINGS[entry.number(At.Encoding) ?? 0] ?? 'other',
        };
      case Tag.Typedef:
        return {
          kind: 'typedef',
          name: qualifiedName(entry) ?? 'unknown',
          target: target(),
          alignment: entry.number(At.Alignment) ?? undefined,
        };
      case Tag.Array:
        return [...entry.children()]
          .filter((child) => child.tag === Tag.Subrange)
          .slice(0, MAX_DIMENSIONS)
          .reduceRight<SourceType>(
            (inner, range) => ({ kind: 'array', target: inner, count: countOf(range) }),
            target(),
          );
      case Tag.Enumeration:
        return this.enumeration(entry, size);
      case Tag.Subroutine:
        return this.functionType([entry]);
      case Tag.PointerToMember: {
        const owner = entry.follow(At.ContainingType);
        // In the Itanium ABI, a pointer to a method also holds what to add to `this`.
        return {
          kind: 'pointer',
          sigil: `${owner && qualifiedName(owner)}::*`,
          target: target(),
          size: size ?? unit.addressSize * (underlying(target()).kind === 'function' ? 2 : 1),
        };
      }
      default: {
        const name = entry.string(At.Name) ?? 'unknown';
        return name === 'decltype(nullptr)'
          ? { kind: 'base', name, size: unit.addressSize, encoding: 'unsigned' }
          : { kind: 'opaque', name };
      }
    }
  }

  private record(entry: Entry, kind: RecordType['kind'], size: number | null): RecordType {
    const name = qualifiedName(entry);
    if (size !== null)
      return {
        kind,
        name,
        size,
        alignment: entry.number(At.Alignment),
        members: lazy(() =>
          this.dwarf.context.diagnostics.collect('DWARF', () => this.members(entry)),
        ),
      };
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

  private *members(record: Entry): Iterable<Member> {
    for (const entry of record.children()) {
      const isBase = entry.tag === Tag.Inheritance;
      // Before DWARF 5, a static member is a member that is only declared.
      if (!isBase && (entry.tag !== Tag.Member || entry.flag(At.Declaration))) continue;
      const type = this.typeAt(entry.reference(At.Type));
      const bitSize = entry.number(At.BitSize);
      const bit = firstBit(entry, type, bitSize);
      if (
        (bit !== null && !(bit >= 0 && bit < 2 ** 51)) ||
        (bitSize !== null && !(bitSize >= 0 && bitSize <= 1024))
      )
        throw new FormatError(null, 'a member lies outside its record');
      yield { name: entry.string(At.Name), type, bit, bitSize, ...(isBase && { isBase }) };
    }
  }

  private enumeration(entry: Entry, declaredSize: number | null): SourceType {
    const base = underlying(this.typeAt(entry.reference(At.Type)));
    const size = declaredSize ?? sizeOf(base);
    const name = qualifiedName(entry);
    if (size === null) return { kind: 'opaque', name: `enum ${name}` };
    const values = [...entry.children()]
      .filter(({ tag }) => tag === Tag.Enumerator)
      .map((child) => ({
        name: child.string(At.Name) ?? '',
        value: child.bigNumber(At.ConstValue) ?? 0n,
      }));
    const isSigned =
      base.kind === 'base'
        ? base.encoding === 'signed' || base.encoding === 'char'
        : values.some(({ value }) => value < 0n);
    return { kind: 'enum', name, size, isSigned, values };
  }
}

function countOf(range: Entry): number | null {
  const upper = range.number(At.UpperBound);
  const count =
    range.number(At.Count) ??
    (upper === null ? null : upper - (range.number(At.LowerBound) ?? 0) + 1);
  // GCC gives an array of no elements the upper bound -1, as an unsigned number.
  return count !== null && (count < 0 || count === 2 ** 32 || count >= 2 ** 48) ? 0 : count;
}

/** Null where an expression computes the place at run time. */
function firstBit(member: Entry, type: SourceType, bitSize: number | null): number | null {
  const exact = member.number(At.DataBitOffset);
  if (exact !== null) return exact;
  const block = member.block(At.MemberLocation);
  let offset = member.number(At.MemberLocation) ?? 0;
  if (block) {
    const operation = block.cursor.byte();
    offset = block.cursor.uleb();
    if (operation !== Operation.PlusUconst || block.cursor.position !== block.end) return null;
  }
  // Before DWARF 4, bits count from the most significant one of a storage unit, and may be negative.
  const fromTop = member.bigNumber(At.BitOffset);
  if (fromTop === null || bitSize === null) return offset * 8;
  const [unitBits, skipped] = [
    (member.number(At.ByteSize) ?? sizeOf(type) ?? 0) * 8,
    Number(BigInt.asIntN(32, fromTop)),
  ];
  return offset * 8 + (member.unit.dwarf.info.isLittle ? unitBits - skipped - bitSize : skipped);
}
