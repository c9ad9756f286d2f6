// The Types page, the type picker and the command's rows.

import { memoizeLast } from '../../collections/lazy';
import type { TypeDetails, TypeRow, TypeSlot } from '../../protocol/notes';
import type { RowRange, TablePage } from '../../protocol/reports';
import { countText } from '../../types/array';
import { alignmentOf } from '../../types/source/layout';
import {
  elementOf,
  isRecord,
  type Member,
  type RecordType,
  type SourceType,
  sizeOf,
  underlying,
  unfolding,
} from '../../types/source/model';
import { bitsText, placeOf, type Slot, slotsOf } from '../../types/source/slots';
import { spell } from '../../types/source/spelling';
import { definitionInC } from '../../types/source/to-c';
import { conditionOf, DISCRIMINANT } from '../../types/source/variants';
import { debugNote } from '../debug';
import { NoAnswer } from '../no-answer';
import { perSession } from '../per-session';
import type { Session } from '../session';
import { type ListedType, splitTypeName, type TypeLibrary } from './library';
import { OwnRecord } from './own-record';

const MAX_SUGGESTIONS = 100;

const rowOf = ({ id, name, kind, origin, type }: ListedType): TypeRow => ({
  id,
  name,
  kind,
  origin,
  size: sizeOf(type()),
});

/** What tells a type from an earlier one of its name, such as `#2`. */
export const numberOf = (id: string) => /#\d+$/.exec(id)?.[0] ?? '';

export const byName = (a: ListedType, b: ListedType) => {
  const [x, y] = [a, b].map(({ name }) => name.toLowerCase().replace(/^_/, '\uffff')) as [
    string,
    string,
  ];
  return x < y ? -1 : x > y ? 1 : 0;
};

/** The nearest match first. Without a filter, the user's types come first and reserved names last. */
const matchesOf = perSession(() =>
  memoizeLast(async (library: TypeLibrary, filter: string) => {
    const sought = filter.trim().toLowerCase();
    const rank = ({ name, id, isInFile }: ListedType) =>
      (name.toLowerCase() === sought || id.toLowerCase() === sought
        ? 0
        : name.toLowerCase().startsWith(sought)
          ? 2
          : 4) + Number(!!isInFile);
    const found = (await library.all())
      .filter(({ id }) => id.toLowerCase().includes(sought))
      .map((listed) => ({ listed, rank: rank(listed) }));
    return found
      .sort((a, b) => a.rank - b.rank || byName(a.listed, b.listed))
      .map(({ listed }) => listed);
  }),
);

export const matchingTypes = (session: Session, filter: string) =>
  matchesOf(session)(session.types, filter);

export const noTypesNote = (session: Session) =>
  `${debugNote(session) ?? 'The debug information has no types.'} Load types from a C header, or create a structure from a selection.`;

export async function typeRows(
  session: Session,
  filter: string,
  { first, count }: RowRange,
): Promise<TablePage<TypeRow>> {
  const found = await matchingTypes(session, filter);
  if (found.length === 0 && filter.trim() === '') throw new NoAnswer(noTypesNote(session));
  return {
    total: found.length,
    rows: found
      .slice(first, first + count)
      .map((listed) => ({ ...rowOf(listed), name: listed.name + numberOf(listed.id) })),
  };
}

/** Types for what has been typed so far, each with the pointers and dimensions that were typed after the name. */
export async function suggestTypes(session: Session, text: string): Promise<TypeRow[]> {
  const { name, stars, dimensions } = splitTypeName(text);
  const builtins = [...session.types.builtins().keys()]
    .filter((id) => id.toLowerCase().includes(name.toLowerCase()))
    .map((id) => ({ id, kind: 'built in', origin: '' }));
  const listed = (await matchingTypes(session, name)).slice(0, MAX_SUGGESTIONS);
  const isNear = ({ id, isInFile }: ListedType) =>
    !isInFile || id.endsWith(` ${name}`) || id === name;
  const candidates = [
    ...builtins.filter(({ id }) => id === name),
    ...listed.filter(isNear),
    ...builtins,
    ...listed,
    { id: name, kind: 'built in', origin: '' },
  ];
  const rows = new Map<string, TypeRow>();
  for (const { id, kind, origin } of candidates) {
    const whole = `${id}${stars && ` ${stars.trim()}`}${dimensions.trim()}`;
    try {
      const size = rows.has(whole) || id === '' ? null : sizeOf(session.types.parse(whole));
      if (size !== null) rows.set(whole, { id: whole, name: whole, kind, origin, size });
    } catch (error) {
      if (!(error instanceof NoAnswer) || (rows.size === 0 && id === name)) throw error;
    }
  }
  return [...rows.values()];
}

export function slotOf(session: Session, { kind, member, bit, bits, purpose }: Slot): TypeSlot {
  const { offset, bitOffset } = member
    ? placeOf(member)
    : { offset: Math.floor((bit ?? 0) / 8), bitOffset: (bit ?? 0) % 8 || null };
  let inner = member?.type;
  while (inner && inner.kind !== 'typedef' && 'target' in inner) inner = inner.target;
  return {
    kind,
    bit,
    bits,
    place: offset === null ? 'varies' : `${offset}${bitOffset === null ? '' : `:${bitOffset}`}`,
    extent:
      member && sizeOf(member.type) === null
        ? 'unknown'
        : member?.bitSize
          ? countText(bits, 'bit')
          : bitsText(bits),
    name: member
      ? (member.name ??
        (member.isBase ? '(base)' : member.isDiscriminant ? DISCRIMINANT : '(anonymous)'))
      : (purpose ?? kind),
    type: member ? spell(member.type) : '',
    typeId: (inner && session.types.listingOf(inner)?.id) ?? null,
    isBitField: !!member?.bitSize,
    comment:
      member && (member.comment ?? conditionOf(member) ?? underlying(member.type).unread ?? null),
  };
}

/** A variant that is one structure, as Rust's are, is followed by its fields. */
function shownSlots(record: RecordType): Slot[] {
  const MAX_UNFOLDED = 1000;
  return slotsOf(record).flatMap((slot, index) => {
    const { member, bit } = slot;
    const inner = member?.variant && index < MAX_UNFOLDED ? recordOf(member.type) : null;
    if (!member || !inner?.discriminant || bit === null) return slot;
    const fields = slotsOf(inner)
      .slice(0, MAX_UNFOLDED)
      .flatMap(({ member: field, bits }): Slot | [] => {
        if (!field?.name || field.bit === null) return [];
        const moved = { ...field, name: `${member.name}.${field.name}`, bit: bit + field.bit };
        return { kind: 'member', member: moved, bit: moved.bit, bits };
      });
    return [slot, ...fields];
  });
}

export function recordSummary(record: RecordType): string {
  const slots = slotsOf(record);
  const total = (kind: Slot['kind']) =>
    slots.reduce((sum, slot) => sum + (slot.kind === kind ? slot.bits : 0), 0);
  const variants =
    record.members().find(({ variant }) => variant)?.variant?.alternatives.length ?? 0;
  const amount = (bits: number) =>
    bits > 8 && bits % 8 !== 0
      ? `${bitsText(bits - (bits % 8))} and ${bitsText(bits % 8)}`
      : bitsText(bits);
  return [
    variants > 0 ? countText(variants, 'variant') : countText(record.members().length, 'member'),
    record.hasVaryingSize && 'of a size that varies',
    total('hole') > 0 && `${amount(total('hole'))} in holes`,
    total('padding') > 0 && `${amount(total('padding'))} of padding`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** The record that a type is, or that a typedef of it is. */
export function recordOf(type: SourceType): RecordType | null {
  const inner = underlying(type);
  return isRecord(inner) ? inner : null;
}

/** With `isComplete`, a definition in C comes with those that it needs. */
export async function typeDetails(
  session: Session,
  id: string,
  isComplete = false,
): Promise<TypeDetails> {
  const { types } = session;
  const listed =
    types.withoutDebugInfo.find((other) => other.id === id) ??
    (await types.all()).find((other) => other.id === id);
  if (!listed) throw new NoAnswer(`There is no ${id} any more.`);
  const [type, { declaration }] = [listed.type(), listed];
  const record =
    listed.kind === 'interface' || declaration?.language === 'C#' ? null : recordOf(type);
  const alignment = listed.isInFile
    ? (type.kind === 'typedef' && type.alignment) || record?.alignment
    : types.abi && sizeOf(type) !== null && alignmentOf(type, types.abi);
  const definition = declaration?.definition() ?? definitionInC(type, types.abi, isComplete);
  const places = new Map(declaration?.features().map(({ text, position }) => [text, position]));
  return {
    ...rowOf(listed),
    language: declaration?.language ?? 'C',
    links: definition
      .split('\n')
      .map(
        (line) =>
          session.spanAt(
            places.get(line.trim()) ??
              (/^type /.test(line) ? (declaration?.position ?? null) : null),
            1,
          )?.offset ?? null,
      ),
    summary: [
      (declaration?.scope || listed.folder) && `in ${declaration?.scope ?? listed.folder}`,
      type.kind === 'typedef' && `= ${spell(type.target)}`,
      alignment && !declaration && `aligned to ${alignment}`,
      record?.size != null && recordSummary(record),
    ]
      .filter(Boolean)
      .join(', '),
    isUnion: record?.kind === 'union' || !!record?.members().some(({ variant }) => variant),
    packing: type instanceof OwnRecord ? type.stored.packing : null,
    slots: record ? shownSlots(record).map((slot) => slotOf(session, slot)) : [],
    definition,
    problems: type instanceof OwnRecord ? (type.resolved()?.problems ?? []) : [],
  };
}

const plain = (value: bigint) =>
  Number.isSafeInteger(Number(value)) ? Number(value) : String(value);

interface MemberRow {
  readonly name: string | null;
  readonly type: string;
  readonly offset: number | null;
  readonly size: number | null;
  readonly bitOffset: number | null;
  readonly bitSize: number | null;
  readonly inherited?: true;
  readonly discriminant?: true;
  /** For the member of a variant: the discriminant's values that choose it; null for all others. */
  readonly variant?: { values: (number | string)[][] | null };
  /** Why its value cannot be read. */
  readonly unread?: string;
  readonly tag?: string;
  readonly comment?: string;
  readonly members?: MemberRow[];
}

function memberRows(
  members: readonly Member[],
  depth: number,
  hasTags = false,
  mayUnfold = unfolding(),
): MemberRow[] {
  return members.map((member) => {
    const { name, type, bitSize, isBase, variant } = member;
    const { unread } = underlying(type);
    const inner = type.kind === 'typedef' && name !== null ? type : elementOf(type);
    const { offset, bitOffset } = placeOf(member);
    const nested = isRecord(inner) &&
      (inner.name === null || (name === null && !isBase) || (!!variant && !!inner.discriminant)) &&
      mayUnfold(inner, depth) && {
        members: memberRows(inner.members(), depth + 1, false, mayUnfold),
      };
    return {
      name,
      type: spell(type),
      offset,
      size: sizeOf(type),
      bitOffset,
      bitSize,
      ...(isBase && { inherited: true }),
      ...(member.isDiscriminant && { discriminant: true }),
      ...(variant && {
        variant: { values: variant.ranges?.map((range) => range.map(plain)) ?? null },
      }),
      ...(unread && { unread }),
      ...(member.comment && { [hasTags ? 'tag' : 'comment']: member.comment }),
      ...nested,
    };
  });
}

/** The other ways to write a Go or .NET type: with the whole path of its package, with dots alone, or bare. */
function fullNames({ name, declaration }: ListedType): string[] {
  const bare = name.replace(/^[^[]*[./]/, '');
  return [
    bare,
    `${declaration?.scope}.${bare}`,
    name.replaceAll('/', '.'),
    name.replaceAll('/', '+'),
  ];
}

/** All types, or those with a name, which may have its keyword in front. */
export async function typesNamed(session: Session, name: string): Promise<readonly ListedType[]> {
  const all = await session.types.all();
  const sought = name.trim().replace(/\s+/g, ' ');
  if (sought === '') return all;
  const found = all.filter(
    (listed) =>
      listed.name === sought ||
      listed.name === name ||
      listed.id === sought ||
      listed.id.replace(/#\d+$/, '') === sought ||
      `${listed.folder?.replace(/\/$/, '')}/${listed.name}` === sought ||
      (!!listed.declaration && fullNames(listed).includes(sought)),
  );
  if (found.length === 0)
    throw new NoAnswer(
      all.length === 0 && session.notes.headers.length === 0
        ? (debugNote(session) ?? 'This file has no types')
        : `No type is named "${sought}"`,
    );
  return found.sort((a, b) => Number(a.kind === 'typedef') - Number(b.kind === 'typedef'));
}

/** What the command prints. The field names are public and must stay. */
export function typeRecord(
  session: Session,
  { name, kind, origin, folder, declaration, type: typeOf }: ListedType,
) {
  const type = typeOf();
  const inner = underlying(type);
  return {
    name,
    kind,
    size: sizeOf(type),
    members: memberRows(
      isRecord(inner) && kind !== 'interface' ? inner.members() : [],
      0,
      declaration?.language === 'Go',
    ),
    values:
      inner.kind === 'enum'
        ? inner.values.map((enumerator) => ({
            name: enumerator.name,
            value: plain(enumerator.value),
          }))
        : null,
    target: type.kind === 'typedef' ? spell(type.target) : null,
    origin,
    folder,
    ...(declaration && {
      scope: declaration.scope,
      features: declaration.features().map(({ position, ...feature }) => ({
        ...feature,
        address: position === null ? null : session.addressText(position),
      })),
    }),
  };
}
