// A record's members with the room between them.
import { bitsOf, type Member, type RecordType, sizeOf, underlying, unfolding } from './model';

/** A hole lies between members, and padding after the last. */
export interface Slot {
  readonly kind: 'member' | 'hole' | 'padding';
  readonly member: Member | null;
  readonly bit: number | null;
  readonly bits: number;
}

/** A C++ class without data has one byte on its own, and none as a base. */
function isEmptyBase({ isBase, type }: Member, depth = 0, mayUnfold = unfolding()): boolean {
  const record = underlying(type);
  return (
    !!isBase &&
    'members' in record &&
    record.size === 1 &&
    mayUnfold(record, depth) &&
    record.members().every((member) => isEmptyBase(member, depth + 1, mayUnfold))
  );
}

export function slotsOf(record: RecordType): Slot[] {
  const members = record.members();
  const placed = members
    .filter(({ bit }) => bit !== null)
    .sort((a, b) => (a.bit ?? 0) - (b.bit ?? 0));
  const slots: Slot[] = [];
  let end = 0;
  // After a member of unknown size, and where virtual bases lie, nobody can say what is free.
  let isKnown = true;
  const addGap = (kind: Slot['kind'], limit: number) => {
    const byteEnd = Math.min(limit, Math.ceil(end / 8) * 8);
    if (isKnown && byteEnd > end) slots.push({ kind, member: null, bit: end, bits: byteEnd - end });
    if (isKnown && limit > byteEnd && limit > end)
      slots.push({ kind, member: null, bit: byteEnd, bits: limit - byteEnd });
  };
  for (const member of placed) {
    const bit = member.bit ?? 0;
    const bits = isEmptyBase(member) ? 0 : bitsOf(member);
    addGap('hole', bit);
    slots.push({ kind: 'member', member, bit, bits });
    end = Math.max(end, bit + bits);
    isKnown = sizeOf(member.type) !== null;
  }
  if (placed.length === members.length) addGap('padding', (record.size ?? 0) * 8);
  return [
    ...slots,
    ...members
      .filter(({ bit }) => bit === null)
      .map((member): Slot => ({ kind: 'member', member, bit: null, bits: bitsOf(member) })),
  ];
}

/** As pahole gives it: a bit-field counts from the aligned unit of its type, where it lies within one. */
export function placeOf({ bit, bitSize, type }: Member): {
  offset: number | null;
  bitOffset: number | null;
} {
  if (bit === null || bitSize === null)
    return { offset: bit === null ? null : bit / 8, bitOffset: null };
  const unit = (sizeOf(type) || 1) * 8;
  const bitOffset = (bit % unit) + bitSize <= unit ? bit % unit : bit % 8;
  return { offset: (bit - bitOffset) / 8, bitOffset };
}

export function bitsText(bits: number): string {
  const [count, unit] = bits % 8 === 0 ? [bits / 8, 'byte'] : [bits, 'bit'];
  return `${count.toLocaleString('en-US')} ${unit}${count === 1 ? '' : 's'}`;
}
