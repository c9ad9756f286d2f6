// Lays a C++ class out: its table pointer and bases by Itanium's rules or Microsoft's, then its fields as in C.

import { alignUp } from '../../../bytes/hex';
import type { Abi } from '../../../types/source/abi';
import {
  type ClassStart,
  layOutRecord,
  microsoftLimit,
  type RecordLayout,
  type RecordSpec,
} from '../../../types/source/layout';
import { elementOf, type Member, type SourceType, sizeOf, VOID } from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { HeaderError, type Place } from '../tokens';
import { type ClassFacts, DeclaredRecord } from './scope';
import { pointerTo } from './vocabulary';

export interface Base {
  /** As it was named. */
  readonly type: SourceType;
  readonly record: DeclaredRecord;
  readonly facts: ClassFacts;
}

export interface ClassSpec extends RecordSpec {
  readonly bases: readonly Base[];
  readonly hasVirtuals: boolean;
  /** Whether a constructor, a private member or the like makes it more than plain data. */
  readonly isObject: boolean;
  /** Whether it has a member that makes it so for clang 14, and not for GCC. */
  readonly isClangsObject: boolean;
  readonly hasEmptyBases: boolean;
}

type Placed = Member & { readonly bit: number };
type ClassLayout = Omit<RecordLayout, 'end'> &
  Pick<ClassFacts, 'baseSize'> & { own: Partial<ClassFacts> };

/** An empty member further in than this cannot meet an empty base. */
const EMPTY_REACH = 256;
const MAX_EMPTIES = 4096;

export function factsOf(type: SourceType): ClassFacts | null {
  const inner = elementOf(type);
  return inner instanceof DeclaredRecord ? inner.facts : null;
}

export function layOutClass(
  record: DeclaredRecord,
  spec: ClassSpec,
  abi: Abi,
  at: Place,
): Omit<RecordLayout, 'end'> & { facts: ClassFacts } {
  const { bases, fields, hasVirtuals } = spec;
  const isDynamic = hasVirtuals || bases.some(({ facts }) => facts.isDynamic);
  const isEmpty =
    !isDynamic &&
    bases.every(({ facts }) => facts.isEmpty) &&
    fields.every(({ bitSize }) => bitSize === 0);
  const mayBePod = !spec.isObject && !isDynamic && bases.length === 0;
  const held = fields.flatMap(({ type }) => factsOf(type) ?? []);
  const isPod = mayBePod && !spec.isClangsObject && held.every((facts) => facts.isPod);
  const isGccsPod = mayBePod && held.every(({ forGcc }) => forGcc.isPod);
  const { baseSize, own, ...layout } = abi.isMicrosoft
    ? microsoftClass(spec, isEmpty, abi)
    : itaniumClass(record, spec, isEmpty, abi, at);
  let gccsBaseSize = baseSize;
  const disputed = bases.find(({ facts }) => facts.forGcc.baseSize !== facts.baseSize);
  if (disputed && !abi.isMicrosoft) {
    const theirs = bases.map((base) => ({
      ...base,
      facts: { ...base.facts, ...base.facts.forGcc },
    }));
    const other = itaniumClass(record, { ...spec, bases: theirs }, isEmpty, abi, at);
    if (
      other.size !== layout.size ||
      other.members.some(({ bit }, index) => bit !== layout.members[index]?.bit)
    )
      throw new HeaderError(
        at,
        `Compilers differ on whether the padding at the end of ${spell(disputed.type)} is used`,
      );
    gccsBaseSize = other.baseSize;
  }
  const facts = { empties: new Map(), required: 0, startsEmpty: false, endsEmpty: false, ...own };
  return {
    ...layout,
    facts: {
      ...facts,
      isPod,
      isEmpty,
      isDynamic,
      baseSize: isPod && !abi.isMicrosoft ? layout.size : baseSize,
      forGcc: { isPod: isGccsPod, baseSize: isGccsPod ? layout.size : gccsBaseSize },
    },
  };
}

const baseMember = ({ type }: Base, offset: number): Placed => ({
  name: null,
  type,
  bit: offset * 8,
  bitSize: null,
  isBase: true,
});

const tablePointer = (name: string, { pointer }: Abi): Placed => ({
  name,
  type: pointerTo(pointerTo(VOID, pointer), pointer),
  bit: 0,
  bitSize: null,
});

class Empties {
  readonly offsets = new Map<SourceType, Set<number>>();
  private count = 0;

  constructor(private readonly at: Place) {}

  meets(type: SourceType, offset: number): boolean {
    return (
      this.count > 0 &&
      emptiesIn(type, offset, EMPTY_REACH).some(([empty, at]) => this.offsets.get(empty)?.has(at))
    );
  }

  add(empty: SourceType, offset: number): void {
    const known = this.offsets.get(empty) ?? new Set();
    if (!known.has(offset) && ++this.count > MAX_EMPTIES)
      throw new HeaderError(this.at, `It holds more than ${MAX_EMPTIES} empty objects`);
    this.offsets.set(empty, known.add(offset));
  }
}

/** Of the elements of an array, only those that start within `reach` count. */
function emptiesIn(type: SourceType, offset: number, reach: number): [SourceType, number][] {
  const empties = [...(factsOf(type)?.empties ?? [])];
  const step = sizeOf(elementOf(type)) || 1;
  const found: [SourceType, number][] = [];
  for (
    let start = 0;
    empties.length > 0 && start < Math.min(sizeOf(type) ?? 0, reach);
    start += step
  )
    for (const [empty, offsets] of empties)
      for (const inner of offsets) found.push([empty, offset + start + inner]);
  return found;
}

function itaniumClass(
  record: DeclaredRecord,
  spec: ClassSpec,
  isEmpty: boolean,
  abi: Abi,
  at: Place,
): ClassLayout {
  const limit = spec.pack || Number.POSITIVE_INFINITY;
  const primary = spec.bases.find(({ facts }) => facts.isDynamic);
  const empties = new Empties(at);
  const members: Placed[] = [];
  // An empty base may lie beyond the end of the data.
  let [end, size, alignment] = [0, 0, 1];
  if (spec.hasVirtuals && !primary) {
    members.push(tablePointer('_vptr', abi));
    end = abi.pointer;
    alignment = Math.min(spec.isPacked ? 1 : abi.pointer, abi.maxAlignment, limit);
  }
  for (const base of new Set(primary ? [primary, ...spec.bases] : spec.bases)) {
    const { record: type, facts } = base;
    let [own, offset] = [type.alignment ?? 1, 0];
    if (!facts.isEmpty || empties.meets(type, 0)) {
      own = Math.min(own, limit);
      for (offset = alignUp(end, own); empties.meets(type, offset); ) offset += own;
    }
    if (facts.isEmpty) size = Math.max(size, offset + (type.size ?? 0));
    else end = offset + facts.baseSize;
    alignment = Math.max(alignment, own);
    for (const [empty, place] of emptiesIn(type, offset, 1)) empties.add(empty, place);
    members.push(baseMember(base, offset));
  }
  const mayLieAt = (type: SourceType, offset: number) => !empties.meets(type, offset);
  const own = layOutRecord(
    { ...spec, start: { offset: end, alignment, required: 0, mayLieAt } },
    abi,
  );
  for (const { type, bit } of own.members)
    for (const [empty, place] of emptiesIn(type, bit / 8, EMPTY_REACH - bit / 8))
      if (place < EMPTY_REACH) empties.add(empty, place);
  if (isEmpty) empties.add(record, 0);
  const baseSize = Math.max(size, own.end);
  return {
    size: alignUp(baseSize || Number(isEmpty), own.alignment),
    alignment: own.alignment,
    required: 0,
    members: [...members, ...own.members],
    baseSize,
    own: { empties: empties.offsets },
  };
}

function microsoftClass(spec: ClassSpec, isEmpty: boolean, abi: Abi): ClassLayout {
  const { aligned = 0, hasEmptyBases } = spec;
  const limit = microsoftLimit(spec, abi);
  // The bases that have a table pointer come first.
  const bases = spec.bases.toSorted(
    (a, b) => Number(b.facts.isDynamic) - Number(a.facts.isDynamic),
  );
  const start = { offset: 0, alignment: 1, required: 0, mayLieAt: () => true } satisfies ClassStart;
  let last: ClassFacts | undefined;
  let members = bases.map((base) => {
    const { record, facts } = base;
    if (last?.endsEmpty && facts.startsEmpty && !hasEmptyBases) start.offset++;
    last = facts;
    const own = Math.min(record.alignment ?? 1, limit);
    start.alignment = Math.max(start.alignment, own);
    start.required = Math.max(start.required, facts.required);
    const isFree = hasEmptyBases && facts.isEmpty;
    if (!isFree) start.offset = alignUp(start.offset, Math.max(own, facts.required));
    const member = baseMember(base, isFree ? 0 : start.offset);
    start.offset += facts.baseSize;
    return member;
  });
  const own = layOutRecord({ ...spec, aligned: 0, start }, abi);
  members = [...members, ...own.members];
  let { size, alignment } = own;
  if (spec.hasVirtuals && !bases[0]?.facts.isDynamic) {
    const shift = alignUp(abi.pointer, Math.max(own.required, alignment));
    members = members.map((member) => ({ ...member, bit: member.bit + shift * 8 }));
    members.unshift(tablePointer('__vfptr', abi));
    size += shift;
    alignment = Math.max(alignment, Math.min(abi.pointer, limit));
  }
  const baseSize = alignUp(size, Math.min(alignment, limit));
  const required = Math.max(own.required, aligned);
  alignment = Math.max(alignment, required);
  // The 64-bit compilers always round the size, and the 32-bit one only for an attribute.
  const isRounded = required > 0 || abi.pointer === 8;
  size = isRounded ? alignUp(baseSize, Math.max(Math.min(alignment, limit), required)) : baseSize;
  const isSizeless = size === 0 && !(hasEmptyBases && isEmpty);
  const lastObject = spec.fields.map(({ type }) => factsOf(type)).findLast(Boolean) ?? last;
  return {
    size: size || (isRounded ? alignment : 1),
    alignment,
    required: aligned > 0 ? alignment : required,
    members,
    baseSize,
    own: {
      required,
      startsEmpty: isSizeless || !!bases[0]?.facts.startsEmpty,
      endsEmpty: isSizeless || !!lastObject?.endsEmpty,
    },
  };
}
