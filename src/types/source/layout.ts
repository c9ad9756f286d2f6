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
  underlying,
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
  /** From `#pragma pack`. */
  readonly pack?: number;
}

export interface RecordLayout {
  readonly size: number;
  readonly alignment: number;
  readonly required: number;
  /** One for each field, the nameless bit-fields too. */
  readonly members: readonly (Member & { readonly bit: number })[];
}

const MAX_NESTING = 40;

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
    for (
      ;
      inner.kind === 'typedef' || inner.kind === 'qualified' || inner.kind === 'array';
      inner = inner.target
    )
      if (inner.kind === 'typedef' && inner.alignment) return inner.alignment;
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

/** It counts in bits. */
function systemVLayout(
  { isUnion, fields, isPacked, aligned = 1, pack }: RecordSpec,
  abi: Abi,
): RecordLayout {
  const limit = pack ? pack * 8 : Number.POSITIVE_INFINITY;
  let end = 0;
  let alignment = aligned * 8;
  const members = fields.map(({ isPacked: isOwnPacked, aligned: ownAligned = 0, ...member }) => {
    const { type, bitSize, name } = member;
    const typeBits = (sizeOf(type) ?? 0) * 8;
    const [natural, explicit] = [alignmentOf(type, abi) * 8, ownAligned * 8];
    const packed = isPacked || isOwnPacked;
    let bit = isUnion ? 0 : end;
    let own: number;
    if (bitSize === null) {
      own = Math.min(Math.max(packed ? 8 : natural, explicit), limit);
      bit = alignUp(bit, own);
    } else if (bitSize === 0) {
      own = Math.max(natural, explicit);
      bit = alignUp(bit, own);
    } else {
      own = Math.min(Math.max(packed && !pack ? 1 : natural, explicit), limit);
      // A bit-field starts a new unit only where it would straddle two, and under `#pragma pack` not even then.
      if (!pack && (bit % own) + bitSize > typeBits) bit = alignUp(bit, own);
      else if (explicit > 0 && explicit <= limit) bit = alignUp(bit, explicit);
    }
    if (bitSize === null || name !== null || abi.namelessBitsAlign)
      alignment = Math.max(alignment, own);
    end = Math.max(end, bit + (bitSize ?? typeBits));
    return { ...member, bit };
  });
  return { size: alignUp(end, alignment) / 8, alignment: alignment / 8, required: 0, members };
}

/** The alignment that attributes on a type demand. */
function requiredBy(type: SourceType): number {
  if (type.kind === 'typedef' && type.alignment)
    return Math.max(type.alignment, requiredBy(elementOf(type)));
  if (type.kind === 'typedef' || type.kind === 'qualified' || type.kind === 'array')
    return requiredBy(type.target);
  return isRecord(type) ? (type.required ?? 0) : 0;
}

function microsoftLayout(
  { isUnion, fields, isPacked, aligned = 0, pack = 0 }: RecordSpec,
  abi: Abi,
): RecordLayout {
  const limit = isPacked ? 1 : pack > 0 && pack <= abi.pointer ? pack : Number.POSITIVE_INFINITY;
  let [size, alignment, required] = [0, 1, aligned];
  /** The unit that the last field was a bit-field in. Only a type of the same size can go on in it. */
  let unit: { size: number; free: number } | null = null;
  const members = fields.map(({ isPacked: isOwnPacked, aligned: ownAligned = 0, ...member }) => {
    const { type, bitSize } = member;
    const typeSize = sizeOf(type) ?? 0;
    const demanded = Math.max(ownAligned, requiredBy(type));
    const natural = alignmentOf(underlying(type), abi);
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
  size = alignUp(size, alignment);
  alignment = Math.max(alignment, required);
  const EMPTY_SIZE = 4;
  size =
    alignUp(size, Math.max(Math.min(alignment, limit), required)) ||
    (required >= EMPTY_SIZE ? alignment : EMPTY_SIZE);
  return { size, alignment, required: aligned > 0 ? alignment : required, members };
}
