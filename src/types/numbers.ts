import { hex } from '../bytes/hex';
import type { Reader } from '../bytes/reader';
import { type DataType, explained, type Presentation } from './data-type';
import type { Names } from './names';

export function presentInteger(value: bigint): Presentation {
  return { value: hex(value), decimal: value.toString() };
}

function integer<T>(size: number, signed: boolean, read: (reader: Reader) => T): DataType<T> {
  return {
    name: `${signed ? 'int' : 'uint'}${size * 8}`,
    kind: 'integer',
    size,
    read,
    present: (reader) => presentInteger(signed ? reader.bigSigned(size) : reader.bigUnsigned(size)),
  };
}

/** Read as a number: exact up to 2^53, which any true size, count or offset is. */
export const unsigned = (size: number) => integer(size, false, (reader) => reader.unsigned(size));
export const signed = (size: number) => integer(size, true, (reader) => reader.signed(size));
export const bigUnsigned = (size: number) => integer(size, false, (r) => r.bigUnsigned(size));
export const bigSigned = (size: number) => integer(size, true, (r) => r.bigSigned(size));

export const u8 = unsigned(1);
export const u16 = unsigned(2);
export const u32 = unsigned(4);

export const i16 = signed(2);
export const i32 = signed(4);

function leb128(name: string, isSigned: boolean): DataType<bigint> {
  const read = (reader: Reader) => reader.leb128(isSigned);
  return { name, kind: 'integer', size: null, read, present: (r) => presentInteger(read(r)) };
}

export const uleb128 = leb128('uleb128', false);
export const sleb128 = leb128('sleb128', true);

function float(size: 4 | 8): DataType<number> {
  return {
    name: `float${size * 8}`,
    kind: 'float',
    size,
    read: (reader) => reader.float(size),
    present: (reader) => ({ value: shortestDecimal(reader.float(size), size) }),
  };
}

/** The fewest digits that read back as the same float: 0.1, not 0.10000000149011612. */
function shortestDecimal(value: number, size: number): string {
  if (Object.is(value, -0)) return '-0';
  for (let digits = 1; size === 4 && digits <= 9; digits++) {
    const rounded = Number(value.toPrecision(digits));
    if (Math.fround(rounded) === value) return String(rounded);
  }
  return String(value);
}

export const f32 = float(4);
export const f64 = float(8);

export function enumeration(base: DataType<number>, names: Names): DataType<number> {
  return { ...explained(base, (value) => ({ text: names.get(value) ?? 'unknown' })), kind: 'enum' };
}

/** Several bits of a flags word that together hold one value. */
export interface FlagGroup {
  readonly mask: number;
  /** By the value in place, not shifted down. */
  readonly names: Names;
}

/** The names of the set bits, and what is left over in hex. */
export function spellFlags(value: number, bits: Names, groups: readonly FlagGroup[] = []): string {
  let rest = BigInt(value);
  const words: string[] = [];
  const take = (mask: number, names: Names) => {
    const name = names.get(Number(rest & BigInt(mask)));
    if (name === undefined) return;
    words.push(name);
    rest &= ~BigInt(mask);
  };
  for (const bit of bits.keys()) take(bit, bits);
  for (const { mask, names } of groups) take(mask, names);
  if (rest !== 0n) words.push(hex(rest));
  return words.join(' | ') || 'none';
}

export function flags(
  base: DataType<number>,
  bits: Names,
  groups?: readonly FlagGroup[],
): DataType<number> {
  return { ...explained(base, (v) => ({ text: spellFlags(v, bits, groups) })), kind: 'flags' };
}

/** An address in the default space; zero points nowhere. */
export function pointer(size: number): DataType<bigint> {
  const type = explained(bigUnsigned(size), (address) => ({ link: address ? { address } : null }));
  return { ...type, name: `pointer${size * 8}`, kind: 'pointer' };
}

/** An offset from the start of the file; zero points nowhere. */
export function fileOffset(base: DataType<number>): DataType<number> {
  return {
    ...explained(base, (offset) => ({ link: offset ? { offset } : null })),
    kind: 'pointer',
  };
}
