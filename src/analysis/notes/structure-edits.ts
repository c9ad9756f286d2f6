// Edits to a structure whose fields keep their offsets. With packing on, only their order counts.
import { alignUp } from '../../bytes/hex';
import type { OwnField, OwnStructure } from './format';

/** A field's name, and its type with the size of that. */
export type NewField = Pick<OwnField, 'name' | 'type' | 'size'>;

/** A `bit` counts from the start of the structure, and tells apart the bit-fields of one byte. */
export type StructureEdit<Field = NewField> =
  | { readonly action: 'insert' | 'replace'; readonly bit: number; readonly field: Field }
  | {
      readonly action: 'addBitField';
      readonly bit: number;
      readonly bitSize: number;
      readonly field: Field;
    }
  | { readonly action: 'clear' | 'delete'; readonly bit: number }
  | { readonly action: 'rename'; readonly bit: number; readonly name: string }
  | { readonly action: 'grow'; readonly amount: number }
  | { readonly action: 'pack'; readonly packing: OwnStructure['packing'] };

export class EditRefused extends Error {}

export const startBit = ({ offset, bitOffset = 0 }: OwnField) => offset * 8 + bitOffset;
export const endBit = (field: OwnField) => startBit(field) + (field.bitSize ?? field.size * 8);

export function placedAt(field: NewField, bit: number, bitSize?: number): OwnField {
  const { name, type, size } = field;
  return {
    ...field,
    offset: Math.floor(bit / 8),
    name,
    type,
    size,
    bitOffset: bitSize ? bit % 8 : undefined,
    bitSize,
  };
}

const moved = (field: OwnField, bytes: number): OwnField => ({
  ...field,
  offset: field.offset + bytes,
});

/** Where a field's type has grown into the next field, that one and all after it make way. */
export function withoutOverlaps(structure: OwnStructure): OwnStructure {
  let [end, shift] = [0, 0];
  const fields = structure.fields
    .toSorted((a, b) => startBit(a) - startBit(b))
    .map((field) => {
      shift += Math.max(0, Math.ceil((end - startBit(field)) / 8) - shift);
      end = endBit(field) + shift * 8;
      return moved(field, shift);
    });
  return { ...structure, fields, size: Math.max(structure.size + shift, Math.ceil(end / 8)) };
}

export function editStructure(structure: OwnStructure, edit: StructureEdit): OwnStructure {
  if (edit.action === 'pack') return { ...structure, packing: edit.packing };
  const { fields, size } = structure;
  const isPacked = structure.packing !== 'off';
  if (edit.action === 'grow') {
    if (isPacked)
      throw new EditRefused(
        'With packing on, the fields decide the size. Turn packing off to grow the structure.',
      );
    return { ...structure, size: size + edit.amount };
  }
  const found =
    fields.find((field) => startBit(field) <= edit.bit && edit.bit < endBit(field)) ??
    fields.find((field) => startBit(field) === edit.bit);
  const result = (list: readonly OwnField[], least = size): OwnStructure => ({
    ...structure,
    fields: isPacked ? [...list] : list.toSorted((a, b) => startBit(a) - startBit(b)),
    size: list.reduce((most, field) => Math.max(most, Math.ceil(endBit(field) / 8)), least),
  });
  const named = (name: string, others: readonly OwnField[]) => {
    if (others.some((field) => field.name === name))
      throw new EditRefused(`${structure.name} has a field named ${name} already`);
  };
  const others = fields.filter((field) => field !== found);
  const offset = Math.floor(edit.bit / 8);

  /** Frees `length` bytes at `offset`. A field that is cut there moves on whole, with any that share its bytes. */
  const insert = (field: OwnField, length: number) => {
    named(field.name, fields);
    if (isPacked)
      return result([
        ...fields.filter((other) => endBit(other) <= edit.bit && other !== found),
        field,
        ...fields.filter((other) => endBit(other) > edit.bit || other === found),
      ]);
    const from = fields.reduceRight(
      (least, other) => (endBit(other) > least * 8 ? Math.min(least, other.offset) : least),
      offset,
    );
    const shift = length + offset - from;
    return result(
      [...fields.map((other) => (other.offset >= from ? moved(other, shift) : other)), field],
      Math.max(size, offset) + shift,
    );
  };

  switch (edit.action) {
    case 'insert':
      return insert(placedAt(edit.field, offset * 8), edit.field.size);
    case 'addBitField': {
      const field = placedAt(edit.field, edit.bit, edit.bitSize);
      if (edit.bitSize > field.size * 8)
        throw new EditRefused(`A bit-field of type ${field.type} cannot have ${edit.bitSize} bits`);
      if (
        isPacked ||
        fields.some((other) => startBit(other) < endBit(field) && endBit(other) > edit.bit)
      )
        return insert(field, alignUp(Math.ceil(endBit(field) / 8) - offset, field.size));
      named(field.name, fields);
      return result([...fields, field]);
    }
    case 'replace': {
      if (isPacked && !found) return insert(placedAt(edit.field, offset * 8), 0);
      const field = placedAt(edit.field, (found?.offset ?? offset) * 8);
      // All the bit-fields of its first byte go.
      const kept = isPacked
        ? others
        : others.filter(
            (other) =>
              !other.bitSize || endBit(other) <= startBit(field) || other.offset > field.offset,
          );
      named(field.name, kept);
      if (isPacked) return result(fields.map((other) => (other === found ? field : other)));
      const blocking = kept.find(
        (other) => startBit(other) < endBit(field) && endBit(other) > startBit(field),
      );
      if (blocking)
        throw new EditRefused(
          `${field.type} takes ${field.size} bytes, and ${blocking.name} is in the way after ${blocking.offset - field.offset}. Clear that field, or insert instead.`,
        );
      return result([...kept, field]);
    }
    case 'delete': {
      if (found?.bitSize || (isPacked && found)) return result(others);
      const isFreeByte =
        !isPacked &&
        offset < size &&
        fields.every((field) => endBit(field) <= offset * 8 || startBit(field) >= offset * 8 + 8);
      if (!found && !isFreeByte)
        throw new EditRefused(`There is nothing to delete at offset ${offset}`);
      const [start, length] = found ? [found.offset, found.size] : [offset, 1];
      return result(
        others.map((field) => (field.offset > start ? moved(field, -length) : field)),
        size - length,
      );
    }
    default:
      if (!found) throw new EditRefused(`No field is at offset ${offset}`);
      if (edit.action !== 'rename') return result(others);
      named(edit.name, others);
      return result(
        fields.map((field) => (field === found ? { ...field, name: edit.name } : field)),
      );
  }
}
