// Lays a record out as a C compiler does, by the System V rules or by Microsoft's.
import { alignUp } from '../../bytes/hex';
import type { Abi } from './abi';
import {
  elementOf,
  isRecord,
  type Member,
  type RecordType,
  type SourceType,
  sizeOf,
} from './model';

export interface FieldSpec extends Omit<Member, 'bit'> {
  /** From attributes on the field. */
  readonly isPacked?: boolean;
  readonly aligned?: number;
}

export interface RecordSpec {
  readonly isUnion: boolean;
  readonly fields: readonly FieldSpec[];
  /** From attributes on the record. */
  readonly isPacked?: boolean;
  readonly aligned?: number;
  /** With `isPacked`: not even Microsoft's rules let the type of a field demand an alignment. */
  readonly isUnaligned?: boolean;
  /** From `#pragma pack`. */
  readonly pack?: number;
  /** For a C++ class: what its bases and its table pointer have taken. */
  readonly start?: ClassStart;
}

export interface ClassStart {
  /** Where the fields may begin. */
  readonly offset: number;
  readonly alignment: number;
  readonly required: number;
  /** False where a field would put two empty objects of one type at one address. */
  mayLieAt(type: SourceType, offset: number): boolean;
}

export interface RecordLayout {
  readonly size: number;
  readonly alignment: number;
  readonly required: number;
  /** Where the data ends, before any padding. */
  readonly end: number;
  /** One for each field, the nameless bit-fields too. */
  readonly members: readonly (Member & { readonly bit: number })[];
}

const MAX_NESTING = 40;

/** The types whose alignment does not follow from their size or their elements, such as vectors. */
const ownAlignments = new WeakMap<SourceType, number>();

export function withAlignment<T extends SourceType>(type: T, alignment: number): T {
  ownAlignments.set(type, alignment);
  return type;
}

/** Debug information seldom gives a record's alignment; it is then what its members' types and places allow. */
export function alignmentOf(type: SourceType, abi: Abi): number {
  const known = new Map<RecordType, number>();
  const ofRecord = (record: RecordType, depth: number) => {
    let most = 1;
    for (const member of record.members()) {
      const own = of(member.type, depth + 1);
      if (member.bitSize === null && (member.bit ?? 0) % (own * 8) !== 0) return 1;
      most = Math.max(most, own);
    }
    return (record.size || 1) % most === 0 ? most : 1;
  };
  const of = (outer: SourceType, depth: number): number => {
    let inner = outer;
    for (; ; inner = inner.target) {
      const own = (inner.kind === 'typedef' && inner.alignment) || ownAlignments.get(inner);
      if (own) return own;
      if (inner.kind !== 'typedef' && inner.kind !== 'qualified' && inner.kind !== 'array') break;
    }
    const size = sizeOf(inner) || 1;
    if (!isRecord(inner)) return Math.min(size & -size, abi.maxAlignment);
    if (inner.alignment || depth > MAX_NESTING) return inner.alignment ?? 1;
    const found = known.get(inner) ?? ofRecord(inner, depth);
    known.set(inner, found);
    return found;
  };
  return of(type, 0);
}

export function layOutRecord(spec: RecordSpec, abi: Abi): RecordLayout {
  return abi.isMicrosoft ? microsoftLayout(spec, abi) : systemVLayout(spec, abi);
}

/** The alignment of a type without what attributes on its typedefs say. */
function naturalAlignment(type: SourceType, abi: Abi): number {
  const isWrapper = type.kind === 'typedef' || type.kind === 'qualified';
  return isWrapper && !ownAlignments.has(type)
    ? naturalAlignment(type.target, abi)
    : alignmentOf(type, abi);
}

/** It counts in bits. */
function systemVLayout(
  { isUnion, fields, isPacked, aligned = 1, pack, start }: RecordSpec,
  abi: Abi,
): RecordLayout {
  const limit = pack ? pack * 8 : Number.POSITIVE_INFINITY;
  const isBySize = abi.bitFields === 'by size';
  let end = (start?.offset ?? 0) * 8;
  let alignment = Math.max(aligned, start?.alignment ?? 1) * 8;
  let unit: { bits: number; free: number } | null = null;
  const members = fields.map(({ isPacked: isOwnPacked, aligned: ownAligned = 0, ...member }) => {
    const { type, bitSize, name } = member;
    const typeBits = (sizeOf(type) ?? 0) * 8;
    const [natural, explicit] = [alignmentOf(type, abi) * 8, ownAligned * 8];
    const packed = isPacked || isOwnPacked;
    let bit = isUnion ? 0 : end;
    let [own, taken] = [8, bitSize ?? typeBits];
    if (bitSize === null) {
      unit = null;
      // With Microsoft's bit-fields, a typedef cannot lower the alignment of a basic type.
      const element = elementOf(type);
      const least = isBySize && element.kind === 'base' ? alignmentOf(element, abi) * 8 : 8;
      own = Math.min(Math.max(packed ? 8 : Math.max(natural, least), explicit), limit);
      bit = alignUp(bit, own);
      while (!isUnion && start?.mayLieAt(type, bit / 8) === false) bit += own;
    } else if (isBySize) {
      const wanted = Math.max(bitSize === 0 && !unit ? 8 : typeBits, explicit);
      own = isUnion ? 8 : bitSize === 0 ? wanted : Math.min(wanted, limit);
      if (!isUnion && bitSize > 0 && unit?.bits === typeBits && bitSize <= unit.free) {
        [bit, taken] = [end - unit.free, 0];
        unit.free -= bitSize;
      } else {
        // A bit-field of no width rounds up from the last bit in use.
        if (!isUnion && bitSize === 0 && unit?.bits === typeBits) bit -= unit.free;
        [bit, taken] = [alignUp(bit, own), bitSize > 0 ? typeBits : isUnion ? 8 : 0];
        if (!isUnion) end = bit;
        unit = bitSize > 0 ? { bits: typeBits, free: typeBits - bitSize } : null;
      }
    } else if (bitSize === 0) {
      own = Math.max(natural, explicit);
      bit = alignUp(bit, own);
    } else {
      const isTight = abi.bitFields === 'tight' || (packed && !pack);
      own = Math.min(Math.max(isTight ? 1 : natural, explicit), limit);
      // A bit-field starts a new unit only where it would straddle two, and under `#pragma pack` not even then.
      if (!pack && (bit % own) + bitSize > typeBits) bit = alignUp(bit, own);
      else if (explicit > 0 && explicit <= limit) bit = alignUp(bit, explicit);
    }
    if (bitSize === null || name !== null || abi.namelessBitsAlign || isBySize)
      alignment = Math.max(alignment, own);
    end = Math.max(end, bit + taken);
    return { ...member, bit };
  });
  return {
    size: alignUp(end, alignment) / 8,
    alignment: alignment / 8,
    required: 0,
    end: Math.ceil(end / 8),
    members,
  };
}

/** The alignment that attributes on a type demand. */
function requiredBy(type: SourceType): number {
  if (type.kind === 'typedef' && type.alignment)
    return Math.max(type.alignment, requiredBy(elementOf(type)));
  if (type.kind === 'typedef' || type.kind === 'qualified' || type.kind === 'array')
    return requiredBy(type.target);
  return isRecord(type) ? (type.required ?? 0) : 0;
}

/** Microsoft ignores a packing above the size of a pointer. */
export const microsoftLimit = ({ isPacked, pack = 0 }: RecordSpec, abi: Abi) =>
  isPacked ? 1 : pack > 0 && pack <= abi.pointer ? pack : Number.POSITIVE_INFINITY;

/** A class gets its size, and the alignment that it demands, from the caller. */
function microsoftLayout(spec: RecordSpec, abi: Abi): RecordLayout {
  const { isUnion, fields, aligned = 0, start } = spec;
  const limit = microsoftLimit(spec, abi);
  let [size, alignment] = [start?.offset ?? 0, start?.alignment ?? 1];
  let required = Math.max(aligned, start?.required ?? 0);
  /** The unit that the last field was a bit-field in. Only a type of the same size can go on in it. */
  let unit: { size: number; free: number } | null = null;
  const members = fields.map(({ isPacked: isOwnPacked, aligned: ownAligned = 0, ...member }) => {
    const { type, bitSize } = member;
    const typeSize = sizeOf(type) ?? 0;
    const demanded = Math.max(ownAligned, spec.isUnaligned ? 0 : requiredBy(type));
    const natural = naturalAlignment(type, abi);
    const own = Math.max(isOwnPacked ? 1 : Math.min(natural, limit), demanded);
    if (bitSize === null) required = Math.max(required, demanded);
    if (bitSize === 0 && !unit) return { ...member, bit: isUnion ? 0 : size * 8 };
    if (bitSize && !isUnion && unit?.size === typeSize && bitSize <= unit.free) {
      unit.free -= bitSize;
      return { ...member, bit: size * 8 - unit.free - bitSize };
    }
    unit = bitSize ? { size: typeSize, free: typeSize * 8 - bitSize } : null;
    const offset = isUnion ? 0 : alignUp(size, own);
    size = isUnion ? Math.max(size, typeSize) : offset + (bitSize === 0 ? 0 : typeSize);
    if (!isUnion || bitSize === null) alignment = Math.max(alignment, own);
    return { ...member, bit: offset * 8 };
  });
  const end = size;
  if (start) return { size, alignment, required, end, members };
  size = alignUp(size, alignment);
  alignment = Math.max(alignment, required);
  const EMPTY_SIZE = 4;
  size =
    alignUp(size, Math.max(Math.min(alignment, limit), required)) ||
    (required >= EMPTY_SIZE ? alignment : EMPTY_SIZE);
  return { size, alignment, required: aligned > 0 ? alignment : required, end, members };
}
