// The attributes that many kinds of entry share.
import { FormatError } from '../../bytes/format-error';
import type { Endian } from '../../bytes/reader';
import { At, Form } from './constants';
import type { Entry } from './entry';
import { evaluate } from './expression';

/** A constant, an expression of constants, or a reference to one. Null where it is absent or known only at run time. */
export function constantOf(entry: Entry, attribute: At): number | null {
  const plain = entry.number(attribute);
  if (plain !== null || !entry.has(attribute)) return plain;
  const value =
    entry.form(attribute) === Form.Data16
      ? entry.bigNumber(attribute)
      : (evaluate(entry, attribute) ?? entry.follow(attribute)?.bigNumber(At.ConstValue) ?? null);
  return value === null ? null : Number(value);
}

/** Null where it is not stated, or varies. */
export function byteSizeOf(entry: Entry): number | null {
  const bits = entry.has(At.ByteSize) ? null : constantOf(entry, At.BitSize);
  const size = bits === null ? constantOf(entry, At.ByteSize) : Math.ceil(bits / 8);
  if (size !== null && !(size >= 0 && size < 2 ** 48))
    throw new FormatError(null, `a type cannot have ${size} bytes`);
  return size;
}

export function alignmentOf(entry: Entry): number | undefined {
  const alignment = entry.number(At.Alignment) ?? 0;
  return Number.isInteger(Math.log2(alignment)) && alignment < 2 ** 30 ? alignment : undefined;
}

export const endianOf = (entry: Entry): Endian | undefined =>
  ([undefined, 'big', 'little'] as const)[entry.number(At.Endianity) ?? 0];

const RUN_TIME = [
  [At.Allocated, 'DW_AT_allocated'],
  [At.Associated, 'DW_AT_associated'],
  [At.Rank, 'DW_AT_rank'],
  [At.DataLocation, 'DW_AT_data_location'],
  [At.StringLength, 'DW_AT_string_length'],
] as const;

/** The name of an attribute by which a type's value is not simply its bytes. */
export const runTimeAttribute = (entry: Entry) =>
  RUN_TIME.find(([attribute]) => entry.has(attribute))?.[1];
