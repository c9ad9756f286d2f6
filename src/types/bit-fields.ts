import type { Reader } from '../bytes/reader';
import { DataNode, listedParts } from './data-node';
import type { DataType } from './data-type';
import type { Names } from './names';
import { presentInteger } from './numbers';

export interface BitField {
  readonly width: number;
  readonly purpose: string;
  readonly names?: Names;
}

export function bits(width: number, purpose: string, names?: Names): BitField {
  return { width, purpose, names };
}

/** An integer of `size` bytes, cut into fields of up to 32 bits from its lowest bit up. */
export function bitFields<K extends string>(
  size: number,
  fields: Readonly<Record<K, BitField>>,
): DataType<Record<K, number>> {
  let nextBit = 0;
  const members = (Object.entries(fields) as [K, BitField][]).map(([name, field]) => {
    const shift = nextBit;
    nextBit += field.width;
    return { name, ...field, type: memberType(size, shift, field) };
  });
  return {
    name: `uint${size * 8}`,
    kind: 'bit-fields',
    size,
    read: (reader) => {
      const start = reader.position;
      const values = {} as Record<K, number>;
      for (const { name, type } of members) {
        reader.position = start;
        values[name] = type.read(reader);
      }
      return values;
    },
    present: (reader) => {
      const words = members.map(({ name, type, names }) => {
        const value = type.read(reader.clone());
        return names?.get(value) ?? `${name} ${value}`;
      });
      return { value: presentInteger(reader.bigUnsigned(size)).value, text: words.join(', ') };
    },
    parts: (reader) =>
      listedParts(
        members.map(({ name, type, purpose }) => new DataNode(name, type, reader, purpose)),
      ),
  };
}

function memberType(size: number, shift: number, { width, names }: BitField): DataType<number> {
  const unit = 2 ** shift;
  const range = 2 ** width;
  const read = (reader: Reader) => {
    const word = reader.unsigned(size);
    if (Number.isSafeInteger(word)) return Math.floor(word / unit) % range;
    const exact = reader.at(reader.position - size).bigUnsigned(size);
    return Number(BigInt.asUintN(width, exact >> BigInt(shift)));
  };
  return {
    name: width === 1 ? `bit ${shift}` : `bits ${shift}-${shift + width - 1}`,
    kind: 'integer',
    size,
    read,
    present: (reader) => {
      const value = read(reader);
      return { ...presentInteger(BigInt(value)), text: names && (names.get(value) ?? 'unknown') };
    },
  };
}
