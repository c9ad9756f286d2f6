// Reads bytes as a record: its members, its bases, and the variant that it holds.
import { unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { memoize } from '../../collections/lazy';
import { array, countText } from '../array';
import { DataNode, listedParts } from '../data-node';
import type { DataType, Presentation } from '../data-type';
import { presentInteger } from '../numbers';
import type { Decoding } from './decode';
import { countedText, preview } from './decode-array';
import {
  bitsOf,
  isInteger,
  isRecord,
  type Member,
  type PointerType,
  type RecordType,
  type SourceType,
  sizeOf,
  underlying,
  unfolding,
  type Variant,
} from './model';
import { bitFieldDecoder, readInteger, scalar, unreadBytes } from './scalars';
import { dataBits, slotsOf, virtualBasesOf } from './slots';
import { spell } from './spelling';
import { DISCRIMINANT, variantFor } from './variants';

type Decode = (part: SourceType, room?: number) => DataType;

export function recordDecoder(
  name: string,
  record: RecordType,
  decoding: Decoding,
  decode: Decode,
): DataType {
  const valueAt = (reader: Reader) => new RecordValue(record, reader, decoding, decode);
  return {
    ...scalar(name, record.size ?? 0, 'struct', (reader) => valueAt(reader).present(name)),
    parts: (reader) => listedParts(valueAt(reader).nodes()),
  };
}

/** A variant of a Rust enum cannot exist where a field of it can have no value, or was given no room. */
const isPossible = ({ type }: Member) =>
  !isRecord(type) ||
  type
    .members()
    .every(
      (field) =>
        (field.bit ?? 0) + bitsOf(field) <= (type.size ?? 0) * 8 &&
        !(isRecord(field.type) ? field.type.isUninhabited : spell(field.type) === '!'),
    );

/** Classes as the bases of others, which place their virtual bases for them. */
const baseViews = new WeakSet<RecordType>();

function asBase(record: RecordType): RecordType {
  if (virtualBasesOf(record).length === 0) return record;
  const view = { ...record, size: Math.ceil(dataBits(record) / 8) };
  baseViews.add(view);
  return view;
}

class RecordValue {
  /** The one that exists, among those with the same alternatives; null where none does. */
  private readonly chosen = memoize((alternatives: readonly Variant[]): Variant | null => {
    const [first] = alternatives;
    if (!first) return null;
    const { discriminant } = first;
    if (!discriminant) {
      const members = this.record.members().filter((member) => !isPossible(member));
      const impossible = new Set(members.map(({ variant }) => variant));
      const possible = alternatives.filter((variant) => !impossible.has(variant));
      return possible.length === 1 ? (possible[0] ?? null) : null;
    }
    const value = this.integerOf(discriminant);
    return value === null ? null : (variantFor(first, value) ?? null);
  });

  constructor(
    private readonly record: RecordType,
    private readonly reader: Reader,
    private readonly decoding: Decoding,
    private readonly decode: Decode,
  ) {}

  present(name: string): Presentation {
    const slice = this.slice();
    return { value: null, text: slice?.text ?? this.variantName() ?? name, link: slice?.link };
  }

  /** The members of a nameless member are the record's own, as in C. */
  nodes(mayUnfold = unfolding(), level = 0): DataNode[] {
    const { record } = this;
    const slice = this.slice();
    const members = record.members().filter(({ variant }) => this.exists(variant));
    const nodes = members.flatMap((member): DataNode | DataNode[] => {
      const { name, type, bitSize, isBase, comment = null } = member;
      const bit = member.bit ?? (isBase ? null : this.locate(member, 0));
      if (bit === null || (name === null && bitSize !== null && !member.isDiscriminant)) return [];
      const at = this.at(bit);
      const inner = underlying(type);
      if (isBase && isRecord(inner) && inner.size !== null) return this.baseNode(inner, bit);
      if (name === null && member.isDiscriminant) return this.discriminantNode(member, at);
      if (name === null && !isBase && isRecord(inner) && mayUnfold(inner, level))
        return new RecordValue(inner, at, this.decoding, this.decode).nodes(mayUnfold, level + 1);
      const label =
        name ?? (isBase && isRecord(inner) ? inner.name : null) ?? `field_${hex(bit >> 3)}`;
      let decoder = this.decoderOf(member, bit);
      if (slice && member === members[0]) {
        const { present } = decoder;
        decoder = { ...decoder, present: (own) => ({ ...present(own), text: slice.text }) };
      }
      const step = `${record.selector ?? '.'}${label}`;
      return new DataNode(label, decoder, at, comment, step);
    });
    return [
      ...nodes,
      ...this.virtualBases(),
      ...this.undecided(),
      ...(slice?.elements ? [slice.elements] : []),
    ];
  }

  private at(bit: number): Reader {
    const offset = Math.floor(bit / 8);
    const room = Math.max(0, (this.record.size ?? 0) - offset);
    return this.reader.at(this.reader.position + offset, room);
  }

  private baseNode(base: RecordType, bit: number): DataNode {
    return new DataNode(base.name ?? '(base)', this.decode(asBase(base)), this.at(bit), null, '');
  }

  private decoderOf(member: Member, bit: number): DataType {
    const { type, bitSize } = member;
    const isWhole = bitSize === (sizeOf(type) ?? 0) * 8 && !isInteger(type);
    if (bit % 8 !== 0 || (bitSize !== null && !isWhole))
      return bitFieldDecoder(type, bit % 8, bitsOf(member));
    if (sizeOf(type) !== null) return this.decode(type);
    const next = this.record
      .members()
      .reduce(
        (least, other) =>
          other.bit !== null && other.bit > bit ? Math.min(least, other.bit) : least,
        (this.record.size ?? 0) * 8,
      );
    return this.decode(type, Math.max(0, Math.floor((next - bit) / 8)));
  }

  /** The first bit of a member whose place the object decides. `holder` is the first bit of its class. */
  private locate({ locate }: Member, holder: number): number | null {
    const position = this.decoding.positionOf(this.reader.position + holder / 8);
    const offset = position === null ? null : (locate?.(position) ?? null);
    const bit = offset === null ? -1 : holder + offset * 8;
    return bit >= 0 && bit <= (this.record.size ?? 0) * 8 ? bit : null;
  }

  private integerOf(member: Member): bigint | null {
    const { bit, type } = member;
    // In a niche, any address will do: it is none of the small values that stand for the other variants.
    const ADDRESS = 0x10000n;
    if (bit !== null && this.decoding.relocated(this.at(bit).position, bitsOf(member) / 8))
      return ADDRESS;
    return bit === null || !isInteger(type) || bitsOf(member) > 128
      ? null
      : unlessDamaged(
          () => readInteger(underlying(type), this.at(bit), bit % 8, bitsOf(member)),
          null,
        );
  }

  private exists(variant: Variant | undefined): boolean {
    return (
      !variant || (this.chosen(variant.alternatives) === variant && this.exists(variant.outer))
    );
  }

  /** Rust names a variant by its only member. */
  private variantName(): string | null {
    const members = this.record.members();
    if (members.some(({ variant, isDiscriminant, name }) => !variant && !(isDiscriminant && !name)))
      return null;
    return members.find(({ variant }) => variant && this.exists(variant))?.name ?? null;
  }

  /** Where a variant's own field serves as the discriminant, it is that field which has the bytes. */
  private discriminantNode(member: Member, at: Reader): DataNode[] {
    const owner = this.record
      .members()
      .find(({ variant }) => variant?.discriminant === member && this.exists(variant));
    const decoder = this.decoderOf(member, member.bit ?? 0);
    const text = this.variantName() ?? 'no variant';
    const present = (reader: Reader) => ({ ...decoder.present(reader), text });
    const inner = owner && underlying(owner.type);
    const [start, end] = [member.bit ?? 0, (member.bit ?? 0) + bitsOf(member)];
    const isNiche =
      inner &&
      isRecord(inner) &&
      inner
        .members()
        .some(
          (field) => field.bit !== null && field.bit < end && field.bit + bitsOf(field) > start,
        );
    return isNiche
      ? []
      : [new DataNode(DISCRIMINANT, { ...decoder, kind: 'enum', present }, at, null, '')];
  }

  /** Each once, where the table of virtual functions says where it is. Else their room must not pass for padding. */
  private virtualBases(): DataNode[] {
    if (baseViews.has(this.record)) return [];
    const MAX_BASES = 64;
    const found = new Map<string, DataNode>();
    const pending = virtualBasesOf(this.record);
    for (const { member, holder } of pending) {
      const [base, bit] = [underlying(member.type), this.locate(member, holder)];
      if (bit === null || !isRecord(base) || base.size === null || found.size > MAX_BASES)
        return this.unplaced();
      if (found.has(spell(base))) continue;
      found.set(spell(base), this.baseNode(base, bit));
      pending.push(...virtualBasesOf(base, bit));
    }
    const isLost = (member: Member) =>
      member.bit === null && !member.isBase && this.locate(member, 0) === null;
    return [...found.values(), ...(this.record.members().some(isLost) ? this.unplaced() : [])];
  }

  private unplaced(): DataNode[] {
    return slotsOf(this.record).flatMap(({ kind, bit, bits, purpose }) =>
      kind === 'unplaced' && bits >= 8
        ? this.unreadNode(`(${purpose})`, bit ?? 0, bits, 'what lies where is decided at run time')
        : [],
    );
  }

  private undecided(): DataNode[] {
    const members = this.record
      .members()
      .filter(
        ({ variant, bit }) =>
          variant &&
          bit !== null &&
          this.exists(variant.outer) &&
          !this.chosen(variant.alternatives),
      );
    const start = members.reduce((least, { bit }) => Math.min(least, bit ?? 0), Infinity);
    const end = members.reduce((most, own) => Math.max(most, (own.bit ?? 0) + bitsOf(own)), 0);
    return end > start
      ? [this.unreadNode('(variant)', start, end - start, 'the bytes choose none of its variants')]
      : [];
  }

  private unreadNode(name: string, bit: number, bits: number, reason: string): DataNode {
    const size = Math.ceil(bits / 8);
    return new DataNode(name, unreadBytes(`byte[${size}]`, size, reason), this.at(bit));
  }

  /** Rust's `&str`, `&[T]` and their kin: a pointer and a count. */
  private slice() {
    const [pointer, length, more] = this.record.members();
    if (more || pointer?.name !== 'data_ptr' || length?.name !== 'length') return null;
    const { type, bit } = pointer;
    const count = Number(this.integerOf(length) ?? Number.NaN);
    if (type.kind !== 'pointer' || type.size > 8 || bit === null || !(count >= 0)) return null;
    const at = this.at(bit);
    const { target, link } = this.decoding.pointer(at.position, at.bigUnsigned(type.size), type);
    const element = this.decode(type.target);
    const size = count * (element.size ?? 0);
    const isHeld = size > 0 && target && size <= target.remaining;
    if (
      /(^|[& <])(str|[\w:]*::(Path|OsStr|CStr))($|[,>])/.test(this.record.name ?? '') &&
      !this.record.name?.includes('[') &&
      (isHeld || count === 0)
    )
      return { link, text: isHeld ? countedText(target, size) : '""', elements: null };
    const elements = isHeld
      ? new DataNode('elements', array(element, count), target, null, '')
      : null;
    return {
      link,
      text: (elements && preview(elements.parts)) ?? countText(count, 'element'),
      elements,
    };
  }
}

/** As the Itanium ABI has them: the offset of a member, or a function with what to add to `this`. */
export function memberPointerDecoder(
  name: string,
  type: PointerType,
  decoding: Decoding,
): DataType {
  const isMethod = underlying(type.target).kind === 'function';
  const word = isMethod ? type.size / 2 : type.size;
  if (![2, 4, 8].includes(word))
    return unreadBytes(name, type.size, 'the format of such a pointer is not known');
  const owner = type.owner && underlying(type.owner);
  return scalar(name, type.size, 'pointer', (reader): Presentation => {
    const [offset, first] = [reader.position, reader.bigSigned(word)];
    if (!isMethod) {
      const found =
        owner &&
        isRecord(owner) &&
        owner
          .members()
          .find(
            (member) =>
              member.name &&
              member.bit === Number(first) * 8 &&
              sizeOf(member.type) === sizeOf(type.target),
          );
      const text = found ? `&${type.sigil.slice(0, -1)}${found.name}` : 'the offset of a member';
      return { ...presentInteger(first), text: first === -1n ? 'NULL' : text };
    }
    // Where a function may lie at an odd address, the second word has the bit for "virtual".
    const isOddAllowed = /^(arm|aarch64|mips|loongarch)/.test(decoding.arch);
    const second = reader.bigSigned(word);
    const shift = isOddAllowed ? second >> 1n : second;
    const adjusted = shift === 0n ? [] : [`this adjusted by ${shift}`];
    const shown = decoding.pointer(offset, BigInt.asUintN(word * 8, first), {
      ...type,
      size: word,
    });
    if (((isOddAllowed ? second : first) & 1n) === 0n)
      return { ...shown, text: [shown.text ?? [], adjusted].flat().join(', ') || null };
    const slot = `virtual, in slot ${first / BigInt(word)} of the table`;
    return { value: hex(first), text: [slot, ...adjusted].join(', ') };
  });
}
