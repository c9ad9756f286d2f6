// The members of a record: their places, and the variants that they belong to.
import { FormatError } from '../../bytes/format-error';
import { lazy } from '../../collections/lazy';
import {
  bitsOf,
  elementOf,
  isInteger,
  type Member,
  type SourceType,
  sizeOf,
  underlying,
  type Variant,
} from '../../types/source/model';
import { isSigned } from '../../types/source/scalars';
import { alignmentOf, constantOf, endianOf } from './attributes';
import { At, Tag } from './constants';
import type { Entry } from './entry';
import { evaluate } from './expression';
import { fitted, inByteOrder } from './scalar-types';
import { enclosing } from './scopes';

type TypeOf = (entry: Entry) => SourceType;

const MAX_VARIANT_NESTING = 16;
const RANGE = 1;

/** The member's distance from an object at a position, by its expression. */
function offsetIn(member: Entry, object: number, readsMemory: boolean): number | null {
  const { context } = member.unit.dwarf;
  const valueAt = readsMemory ? context.valueAt : undefined;
  const address = evaluate(member, At.MemberLocation, { object, isPushed: true, valueAt });
  const width = member.unit.addressSize * 8;
  return address === null
    ? null
    : Number(BigInt.asUintN(width, address - context.addressOf(object)));
}

/** Null where the place is worked out at run time. */
function firstBit(member: Entry, type: SourceType, bitSize: number | null): number | null {
  if (member.has(At.DataBitOffset)) return constantOf(member, At.DataBitOffset);
  const offset = member.has(At.MemberLocation)
    ? (member.number(At.MemberLocation) ?? offsetIn(member, 0, false))
    : 0;
  if (offset === null) return null;
  // Before DWARF 4, bits count from the most significant one of a storage unit, and may be negative.
  const fromTop = member.bigNumber(At.BitOffset);
  if (fromTop === null || bitSize === null) return offset * 8;
  const [unitBits, skipped] = [
    (member.number(At.ByteSize) ?? sizeOf(type) ?? 0) * 8,
    Number(BigInt.asIntN(32, fromTop)),
  ];
  return offset * 8 + (member.unit.dwarf.info.isLittle ? unitBits - skipped - bitSize : skipped);
}

function memberOf(entry: Entry, typeOf: TypeOf): Member {
  let type = inByteOrder(typeOf(entry), endianOf(entry));
  const bytes = entry.number(At.ByteSize);
  const isNarrowed = bytes !== null && isInteger(type) && bytes !== sizeOf(type);
  const bitSize = constantOf(entry, At.BitSize) ?? (isNarrowed ? bytes * 8 : null);
  if (bitSize === null && entry.has(At.BitSize))
    type = { kind: 'opaque', name: 'bits', unread: 'its DW_AT_bit_size is worked out at run time' };
  const bit = firstBit(entry, type, bitSize);
  if (
    (bit !== null && !(bit >= 0 && bit < 2 ** 51)) ||
    (bitSize !== null && !(bitSize >= 0 && bitSize < 2 ** 32))
  )
    throw new FormatError(null, 'a member lies outside its record');
  const { dwarf } = entry.unit;
  return {
    name: entry.string(At.Name),
    type,
    bit,
    bitSize,
    ...(entry.tag === Tag.Inheritance && { isBase: true }),
    ...(entry.has(At.Alignment) && { alignment: alignmentOf(entry) }),
    ...(bit === null && {
      locate: (object: number) => dwarf.attempt(() => offsetIn(entry, object, true)),
    }),
  };
}

function rangesOf(variant: Entry, discriminant: Member | null): Variant['ranges'] {
  if (!discriminant) return null;
  const type = underlying(discriminant.type);
  const hasSign = isSigned(type);
  // A biased discriminant's values are not what its bits can hold.
  const fit = (value: bigint) =>
    type.kind === 'base' && type.convert ? value : fitted(value, bitsOf(discriminant), hasSign);
  const single = variant.bigNumber(At.DiscrValue);
  if (single !== null) return [[fit(single), fit(single)]];
  const { cursor, end = 0 } = variant.block(At.DiscrList) ?? {};
  const ranges: [bigint, bigint][] = [];
  while (cursor && cursor.position < Math.min(end, cursor.bytes.length)) {
    const isRange = cursor.byte() === RANGE;
    const low = fit(cursor.bigLeb(hasSign));
    ranges.push([low, isRange ? fit(cursor.bigLeb(hasSign)) : low]);
  }
  return ranges.length > 0 ? ranges : null;
}

/** Those of all its variants too. `seen` has the members so far, one of which may be a discriminant. */
export function* membersOf(
  holder: Entry,
  typeOf: TypeOf,
  variant?: Variant,
  seen = new Map<number, Member>(),
  depth = 0,
): Iterable<Member> {
  for (const entry of holder.children()) {
    // Before DWARF 5, a static member is a member that is only declared.
    if (
      entry.tag === Tag.Inheritance ||
      (entry.tag === Tag.Member && !entry.flag(At.Declaration))
    ) {
      const member = variant ? { ...memberOf(entry, typeOf), variant } : memberOf(entry, typeOf);
      seen.set(entry.id, member);
      yield member;
    }
    if (entry.tag !== Tag.VariantPart) continue;
    if (depth > MAX_VARIANT_NESTING) throw new FormatError(null, 'variants are nested too deep');
    const named = entry.follow(At.Discr);
    const discriminant = named && (seen.get(named.id) ?? discriminantOf(named, typeOf, variant));
    const alternatives: Variant[] = [];
    const members: Member[] = [];
    for (const child of entry.children()) {
      if (child.id === named?.id && discriminant) members.push(discriminant);
      if (child.tag !== Tag.Variant) continue;
      const own = {
        discriminant,
        ranges: rangesOf(child, discriminant),
        alternatives,
        outer: variant,
      };
      alternatives.push(own);
      for (const member of membersOf(child, typeOf, own, seen, depth + 1)) members.push(member);
    }
    yield* members;
  }
}

const discriminantOf = (entry: Entry, typeOf: TypeOf, variant?: Variant): Member => ({
  ...memberOf(entry, typeOf),
  isDiscriminant: true,
  variant,
});

const variantPartOf = (record: Entry) => {
  const [first] = record.children();
  return first?.tag === Tag.VariantPart ? first : null;
};

export const hasNoVariants = (record: Entry) => variantPartOf(record)?.hasChildren === false;

/** Rust describes each variant as a structure within the enum's, with all of the enum's bytes. */
export function enclosingDiscriminant(record: Entry, typeOf: TypeOf): Member | null {
  const outer = enclosing(record);
  const entry = outer?.tag === Tag.Structure && variantPartOf(outer)?.follow(At.Discr);
  return entry && record.number(At.ByteSize) === outer.number(At.ByteSize)
    ? discriminantOf(entry, typeOf)
    : null;
}

/** How many bytes the members can take. A damaged record may hold itself, and then has no size. */
export function reachOf(members: () => readonly Member[]): () => number | null {
  let isBusy = false;
  const reach = lazy(() => {
    isBusy = true;
    const ends = members().map((member) => (member.bit ?? 0) + bitsOf(member));
    isBusy = false;
    return Math.ceil(ends.reduce((most, end) => Math.max(most, end), 0) / 8);
  });
  return () => (isBusy ? null : reach());
}

/** GCC 12 states the byte order of a `scalar_storage_order` structure for its numbers, but not for its enums. */
export function withSharedOrder(members: Member[]): Member[] {
  const numbers = members.map(({ type }) => elementOf(type)).filter((type) => type.kind === 'base');
  const endian = numbers.find((type) => type.endian)?.endian;
  if (!endian || numbers.some((type) => type.size > 1 && type.endian !== endian)) return members;
  return members.map((member) =>
    elementOf(member.type).kind === 'enum' && !member.isDiscriminant
      ? { ...member, type: inByteOrder(member.type, endian) }
      : member,
  );
}
