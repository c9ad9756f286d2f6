// A record's members as C can hold them: without bases, and in unions where they overlap.
import { bytes, UNSIGNED_CHAR } from './c-names';
import {
  bitsOf,
  isRecord,
  type Member,
  type RecordType,
  sizeOf,
  underlying,
  unfolding,
  type Variant,
} from './model';
import { dataBits, slotsOf } from './slots';
import { spell } from './spelling';
import { conditionOf } from './variants';

export interface Field extends Member {
  readonly bit: number;
  /** What C cannot say of it. */
  readonly notes?: readonly string[];
  /** The class that it is inherited from. */
  readonly base?: string;
}

const endOf = (field: Field) => field.bit + bitsOf(field);
const furthest = (fields: readonly Field[]) =>
  fields.reduce((most, field) => Math.max(most, endOf(field)), 0);

/** The members of the bases come in their place. What takes no room goes to `remarks`. */
function flatten(
  record: RecordType,
  start: number,
  remarks: string[],
  depth = 0,
  mayUnfold = unfolding(),
): Field[] {
  const slots = slotsOf(record);
  const end = (record.size ?? 0) * 8;
  return slots.flatMap(({ kind, member, bit, bits, purpose }, index): Field | Field[] => {
    if (bit === null) {
      const name = member?.name ?? (member && spell(member.type));
      remarks.push(member?.isBase ? `virtual base ${name}` : `${name} has no fixed place`);
      return [];
    }
    const room = (name: string, count: number): Field => ({
      name: `${name}_${(start + bit) >> 3}`,
      type: bytes(Math.max(0, count) >> 3),
      bit: start + bit,
      bitSize: null,
    });
    if (kind === 'unplaced' && (depth === 0 || bit === 0)) return room(purpose ?? '', bits);
    if (!member) return [];
    const inner = underlying(member.type);
    const notes = [(member as Field).notes ?? conditionOf(member) ?? []].flat();
    if (sizeOf(inner) === null) {
      let next = index + 1;
      while (slots[next]?.bit === bit) next++;
      const unknown = room('base', (slots[next]?.bit ?? end) - bit);
      notes.push(`${spell(member.type)}, and any padding: its size is not known`);
      return { ...unknown, name: member.name ?? unknown.name, variant: member.variant, notes };
    }
    if (member.isBase && isRecord(inner)) {
      const fields = mayUnfold(inner, depth)
        ? flatten(inner, start + bit, remarks, depth + 1, mayUnfold)
        : [room('base', bits)];
      if (fields.length === 0) remarks.push(`empty base ${spell(inner)}`);
      return fields.map((field) => ({ ...field, base: field.base ?? spell(inner) }));
    }
    if (bit + bits > end) {
      remarks.push(`${member.name} has no room`);
      return [];
    }
    const name = member.name ?? (member.isDiscriminant ? 'discriminant' : null);
    return { ...member, name, bit: start + bit, notes };
  });
}

const recordOf = (kind: RecordType['kind'], fields: readonly Field[], start: number): Field => ({
  name: null,
  type: {
    kind,
    name: null,
    size: Math.ceil((furthest(fields) - start) / 8),
    alignment: null,
    members: () => fields.map((field) => ({ ...field, bit: field.bit - start })),
  },
  bit: start,
  bitSize: null,
});

/** The alternatives of a union that starts at a bit: the fields of one variant, or others that do not overlap. */
function lanesOf(fields: readonly Field[], start: number, sharesLanes: boolean): Field[] {
  const lanes: Field[][] = [];
  const open = new Map<Variant | undefined, Field[]>();
  for (const field of fields) {
    const last = sharesLanes ? open.get(field.variant) : undefined;
    const lane = last && endOf(last.at(-1) ?? field) <= field.bit ? last : [];
    if (lane !== last) lanes.push(lane);
    open.set(field.variant, lane);
    lane.push({ ...field, variant: undefined });
  }
  return lanes.map((lane) =>
    lane[0]?.bit === start && lane.length === 1 ? lane[0] : recordOf('struct', lane, start),
  );
}

/** `remarks` gets what is left out. */
export function fieldsOf(record: RecordType, remarks: string[]): Field[] {
  const all = flatten(record, 0, remarks).sort((a, b) => a.bit - b.bit);
  if (record.kind === 'union') return lanesOf(all, 0, false);
  // An empty class, or a type of no size, may lie within another member.
  let reach = 0;
  const fields = all.filter((field, index) => {
    const inner = underlying(field.type);
    const isEmpty =
      bitsOf(field) === 0 ||
      (isRecord(inner) && inner.size === 1 && !field.variant && dataBits(inner) === 0);
    const isWithin = field.bit < reach || (all[index + 1]?.bit ?? Infinity) < endOf(field);
    if (isEmpty && isWithin) remarks.push(`${field.name} at ${field.bit >> 3} takes no room`);
    else reach = Math.max(reach, endOf(field));
    return !(isEmpty && isWithin);
  });
  const groups: { fields: Field[]; end: number; overlaps: boolean }[] = [];
  for (const field of fields) {
    const last = groups.at(-1);
    if (last && field.bit < Math.ceil(last.end / 8) * 8) {
      last.overlaps ||= field.bit < last.end;
      last.end = Math.max(last.end, endOf(field));
      last.fields.push(field);
    } else groups.push({ fields: [field], end: endOf(field), overlaps: false });
  }
  return groups.flatMap(({ fields: group, overlaps }) => {
    const start = Math.floor((group[0]?.bit ?? 0) / 8) * 8;
    return overlaps ? recordOf('union', lanesOf(group, start, true), start) : group;
  });
}

/** What takes up some free bits in a packed structure. */
export function filler(bit: number, bits: number): Field[] {
  const head = Math.min(bits, (8 - (bit % 8)) % 8);
  const count = Math.floor((bits - head) / 8);
  const pieces: Field[] = [
    { name: null, type: UNSIGNED_CHAR, bit, bitSize: head },
    { name: `padding_${(bit + head) / 8}`, type: bytes(count), bit: bit + head, bitSize: null },
    {
      name: null,
      type: UNSIGNED_CHAR,
      bit: bit + head + count * 8,
      bitSize: bits - head - count * 8,
    },
  ];
  return pieces.filter(({ bitSize }) => (bitSize ?? count) > 0);
}
