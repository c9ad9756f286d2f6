// Reads bytes as a source type.

import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { array } from '../array';
import { DataNode, listedParts } from '../data-node';
import { type DataType, type Presentation, typedef } from '../data-type';
import { f32, f64, presentInteger } from '../numbers';
import { quote, rawBytes } from '../text';
import {
  type ArrayType,
  type EnumType,
  isInteger,
  type Member,
  type RecordType,
  type SourceType,
  sizeOf,
  underlying,
  unfolding,
} from './model';
import { spell } from './spelling';

/** Describes the pointer at an offset of the file, which the loader may yet change. */
export type PointerReader = (offset: number, stored: bigint, target: SourceType) => Presentation;

export type OwnDecoder = (
  type: SourceType,
  decode: (part: SourceType) => DataType,
) => DataType | null;

export interface Decoding {
  readonly pointer: PointerReader;
  readonly own?: OwnDecoder;
}

/** Only damaged debug information has a record that holds itself. */
const MAX_NESTING = 48;
const PREVIEWED = 8;
const MAX_TEXT = 64 * 1024;

export function decoderOf(type: SourceType, decoding: Decoding, depth = 0): DataType {
  const inner = underlying(type);
  const size = sizeOf(inner) ?? 0;
  const name = spell(type);
  const scalar = (kind: DataType['kind'], present: (reader: Reader) => Presentation): DataType => ({
    ...rawBytes(size),
    name,
    kind,
    present,
  });
  if (depth > MAX_NESTING || size === 0) return typedef(name, rawBytes(size));
  const own = decoding.own?.(inner, (part) => decoderOf(part, decoding, depth + 1));
  if (own) return type.kind === 'typedef' ? typedef(name, own) : own;
  if (isInteger(inner) && size <= 16)
    return scalar(inner.kind === 'enum' ? 'enum' : 'integer', (reader) =>
      presentValue(inner, readBits(reader, 0, size * 8), size * 8),
    );
  if (inner.kind === 'base' && inner.encoding === 'float' && (size === 4 || size === 8))
    return typedef(name, size === 4 ? f32 : f64);
  if (inner.kind === 'pointer' && size <= 8 && !inner.sigil.includes(':'))
    return scalar('pointer', (reader) =>
      decoding.pointer(reader.position, reader.bigUnsigned(size), inner.target),
    );
  if (inner.kind === 'array') return typedef(name, arrayDecoder(inner, decoding, depth));
  if ('members' in inner)
    return {
      ...scalar('struct', () => ({ value: null, text: name })),
      parts: (reader) => listedParts(memberNodes(inner, reader, decoding, depth)),
    };
  return typedef(name, rawBytes(size));
}

function arrayDecoder({ target, count }: ArrayType, decoding: Decoding, depth: number): DataType {
  const element = decoderOf(target, decoding, depth + 1);
  const plain = array(element, count ?? 0);
  const inner = underlying(target);
  const isWide =
    inner.kind === 'base' && inner.size === 2 && /\b(wchar_t|WCHAR|char16_t)$/.test(spell(target));
  // `uint8_t` is a character type too, but means numbers.
  const isText =
    isWide ||
    (inner.kind === 'base' && inner.encoding.endsWith('char') && /char$/i.test(spell(target)));
  const present = (reader: Reader): Presentation => {
    const text = isText
      ? reader.clone().text(Math.min(plain.size ?? 0, MAX_TEXT), isWide ? 'utf-16' : 'utf-8')
      : '';
    if (text !== '' && !/[^\P{C}\t\n\r]|\ufffd/u.test(text)) return { value: quote(text) };
    if (element.parts) return plain.present(reader);
    const values = Array.from({ length: Math.min(count ?? 0, PREVIEWED) }, (_, index) => {
      const { decimal, value } = element.present(
        reader.at(reader.position + index * (element.size ?? 0)),
      );
      return element.kind === 'pointer' ? value : (decimal ?? value);
    });
    return { value: null, text: `{${values.join(', ')}${(count ?? 0) > PREVIEWED ? ', …' : ''}}` };
  };
  return { ...plain, present };
}

/** The members of a nameless member are the record's own, as in C. */
function memberNodes(
  record: RecordType,
  reader: Reader,
  decoding: Decoding,
  depth: number,
  mayUnfold = unfolding(),
  level = 0,
): DataNode[] {
  const end = reader.position + (record.size ?? 0);
  return record.members().flatMap((member) => {
    const { name, type, bit, bitSize, isBase, comment = null } = member;
    if (bit === null || (name === null && bitSize !== null)) return [];
    const start = reader.position + Math.floor(bit / 8);
    const at = reader.at(start, Math.max(0, end - start));
    const inner = underlying(type);
    if (name === null && !isBase && 'members' in inner && mayUnfold(inner, level))
      return memberNodes(inner, at, decoding, depth + 1, mayUnfold, level + 1);
    const label =
      name ??
      (isBase && 'members' in inner ? inner.name : null) ??
      `field_${hex(start - reader.position)}`;
    return new DataNode(
      label,
      bitSize === null
        ? decoderOf(type, decoding, depth + 1)
        : bitFieldDecoder(member, bit % 8, Math.min(bitSize, 128)),
      at,
      comment,
    );
  });
}

function bitFieldDecoder({ type }: Member, skipped: number, width: number): DataType {
  return {
    ...rawBytes(Math.ceil((skipped + width) / 8)),
    name: `${spell(type)} : ${width}`,
    kind: underlying(type).kind === 'enum' ? 'enum' : 'integer',
    present: (reader) => presentValue(underlying(type), readBits(reader, skipped, width), width),
  };
}

/** Bits count from the low end of the first byte in a little-endian file, and from its high end in a big-endian one. */
function readBits(reader: Reader, skipped: number, width: number): bigint {
  const bytes = [...reader.bytes(Math.ceil((skipped + width) / 8))];
  const isLittle = reader.endian === 'little';
  const whole = (isLittle ? bytes.reverse() : bytes).reduce(
    (value, byte) => (value << 8n) | BigInt(byte),
    0n,
  );
  return BigInt.asUintN(
    width,
    whole >> BigInt(isLittle ? skipped : bytes.length * 8 - skipped - width),
  );
}

function presentValue(type: SourceType, bits: bigint, width: number): Presentation {
  const encoding = type.kind === 'base' ? type.encoding : null;
  const isSigned =
    type.kind === 'enum' ? type.isSigned : encoding === 'signed' || encoding === 'char';
  const value = isSigned ? BigInt.asIntN(width, bits) : bits;
  let text: string | undefined;
  if (type.kind === 'enum') text = enumeratorText(type, bits, width);
  else if (encoding === 'bool') text = bits === 0n ? 'false' : 'true';
  else if (encoding?.endsWith('char') && bits >= 0x20 && bits < 0x7f)
    text = `'${String.fromCharCode(Number(bits))}'`;
  return { ...presentInteger(value), text };
}

/** The enumerator with a value; or in an enum of flags, those that make it up. */
function enumeratorText({ values }: EnumType, bits: bigint, width: number): string {
  const exact = values.find(
    ({ value }) => value < 1n << BigInt(width) && BigInt.asUintN(width, value) === bits,
  );
  if (exact) return exact.name;
  const areFlags =
    values.every(({ value }) => value >= 0n && (value & (value - 1n)) === 0n) &&
    values.some(({ value }) => value > 2n);
  const set = values.filter(({ value }) => value > 0n && (bits & value) === value);
  return areFlags && set.length > 0 && set.reduce((all, { value }) => all | value, 0n) === bits
    ? set.map(({ name }) => name).join(' | ')
    : 'no enumerator';
}
