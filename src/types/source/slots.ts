// A record's members with the room between them.
import {
  bitsOf,
  isRecord,
  type Member,
  type RecordType,
  sizeOf,
  underlying,
  unfolding,
} from './model';

/** A hole lies between members, and padding after the last. What has no fixed place lies in `unplaced` room. */
export interface Slot {
  readonly kind: 'member' | 'hole' | 'padding' | 'unplaced';
  readonly member: Member | null;
  readonly bit: number | null;
  readonly bits: number;
  /** What unplaced room holds. */
  readonly purpose?: string;
}

/** Up to the end of its last member, without virtual bases. Another's members may lie in the rest. */
export function dataBits(record: RecordType, depth = 0, mayUnfold = unfolding()): number {
  const whole = (record.size ?? 0) * 8;
  if (!mayUnfold(record, depth)) return whole;
  let end = 0;
  for (const member of record.members()) {
    const inner = underlying(member.type);
    if (member.bit === null) continue;
    if (sizeOf(inner) === null) return whole;
    const mayShrink = isRecord(inner) && (member.isBase || inner.size === 1);
    const bits = mayShrink ? dataBits(inner, depth + 1, mayUnfold) : bitsOf(member);
    if (bits > 0) end = Math.max(end, member.bit + bits);
  }
  return Math.min(end, whole);
}

/** Its own and those of its other bases, each with the first bit of the class that names it. */
export function virtualBasesOf(
  record: RecordType,
  holder = 0,
  depth = 0,
  mayUnfold = unfolding(),
): { member: Member; holder: number }[] {
  return record.members().flatMap((member) => {
    if (!member.isBase) return [];
    const inner = underlying(member.type);
    if (member.bit === null) return { member, holder };
    return isRecord(inner) && mayUnfold(inner, depth)
      ? virtualBasesOf(inner, holder + member.bit, depth + 1, mayUnfold)
      : [];
  });
}

/** The bits that each member keeps to itself: a class gives up its padding to those that follow. */
function extentsOf(record: RecordType, placed: readonly Member[]): number[] {
  const mayUnfold = unfolding();
  const overlaps = record.kind === 'union' || placed.some(({ variant }) => variant);
  return placed.map((member, index) => {
    const [inner, bit, whole] = [underlying(member.type), member.bit ?? 0, bitsOf(member)];
    if (overlaps || !isRecord(inner) || member.bitSize !== null) return whole;
    const [before, after] = [placed[index - 1], placed[index + 1]];
    const isShared =
      (after && (after.bit ?? 0) < bit + whole) ||
      (whole === 8 && (member.isBase || (before && (before.bit ?? 0) + bitsOf(before) > bit))) ||
      (member.isBase && virtualBasesOf(inner, 0, 0, mayUnfold).length > 0);
    return isShared ? dataBits(inner, 0, mayUnfold) : whole;
  });
}

export function slotsOf(record: RecordType): Slot[] {
  const own = record.members();
  const tag = record.discriminant?.();
  const covers = (member: Member, other: Member) =>
    (member.bit ?? 0) < (other.bit ?? 0) + bitsOf(other) &&
    (other.bit ?? 0) < (member.bit ?? 0) + bitsOf(member);
  const members = tag && !own.some((member) => covers(member, tag)) ? [tag, ...own] : own;
  const placed = members
    .filter(({ bit }) => bit !== null)
    .sort((a, b) => (a.bit ?? 0) - (b.bit ?? 0));
  const extents = extentsOf(record, placed);
  const unplaced = members.filter(({ bit }) => bit === null);
  const purpose = unplaced.some(({ isBase }) => !isBase)
    ? 'members of varying place'
    : virtualBasesOf(record).length > 0 && 'virtual bases';
  const slots: Slot[] = [];
  let end = 0;
  // After a member of unknown size, nobody can say what is free.
  let isKnown = true;
  const addGap = (kind: Slot['kind'], limit: number) => {
    if (!isKnown || limit <= end) return;
    // Virtual bases follow the members, but one may lend the class its first word.
    const mayBeUsed = purpose && (purpose !== 'virtual bases' || kind === 'padding' || end === 0);
    const byteEnd = Math.min(limit, Math.ceil(end / 8) * 8);
    const gap = { member: null, bit: byteEnd, bits: limit - byteEnd };
    if (byteEnd > end) slots.push({ kind, member: null, bit: end, bits: byteEnd - end });
    if (limit > byteEnd)
      slots.push(mayBeUsed ? { ...gap, kind: 'unplaced', purpose } : { ...gap, kind });
  };
  for (const [index, member] of placed.entries()) {
    const [bit, bits] = [member.bit ?? 0, extents[index] ?? 0];
    addGap('hole', bit);
    slots.push({ kind: 'member', member, bit, bits });
    if (bits > 0 || sizeOf(member.type) === null) isKnown = sizeOf(member.type) !== null;
    end = Math.max(end, bit + bits);
  }
  addGap('padding', (record.size ?? 0) * 8);
  return [
    ...slots,
    ...unplaced.map(
      (member): Slot => ({ kind: 'member', member, bit: null, bits: bitsOf(member) }),
    ),
  ];
}

/** As pahole gives it: a bit-field counts from the aligned unit of its type, where it lies within one. */
export function placeOf({ bit, bitSize, type }: Member): {
  offset: number | null;
  bitOffset: number | null;
} {
  if (bit === null || bitSize === null)
    return { offset: bit === null ? null : Math.floor(bit / 8), bitOffset: (bit ?? 0) % 8 || null };
  const unit = (sizeOf(type) || 1) * 8;
  const bitOffset = (bit % unit) + bitSize <= unit ? bit % unit : bit % 8;
  return { offset: (bit - bitOffset) / 8, bitOffset };
}

export function bitsText(bits: number): string {
  const [count, unit] = bits % 8 === 0 ? [bits / 8, 'byte'] : [bits, 'bit'];
  return `${count.toLocaleString('en-US')} ${unit}${count === 1 ? '' : 's'}`;
}
