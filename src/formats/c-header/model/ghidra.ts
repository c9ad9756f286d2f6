// Ghidra's headers say neither which records are packed nor how large an enum is.
import type { RecordLayout } from '../../../types/source/layout';
import { elementOf, type Member, type SourceType, sizeOf } from '../../../types/source/model';
import { HeaderError, type Place } from '../tokens';

type Members = RecordLayout['members'];

/** Ghidra names a nameless member by its offset. */
function statedBit({ name, bitSize }: Member): number | null {
  const offset = /^field\d*_(0x[\da-f]+)$/.exec(name ?? '')?.[1];
  return offset && bitSize === null ? Number(offset) * 8 : null;
}

const misplaced = (members: Members) =>
  members.find((member) => (statedBit(member) ?? member.bit) !== member.bit);

/** The natural layout, or the packed one where the names of the members call for it. */
export function ghidrasLayout<T extends { members: Members }>(
  natural: T,
  packed: () => T,
  at: Place,
): T {
  const layout = misplaced(natural.members) ? packed() : natural;
  const name = misplaced(layout.members)?.name;
  if (name)
    throw new HeaderError(at, `${name} would not lie at the offset that Ghidra named it for`);
  return layout;
}

/** Whether a hole or an enum comes after the last member whose offset is stated. */
export function isAssumed(members: Members): boolean {
  const start = members.findLastIndex((member) => statedBit(member) !== null);
  const rest = members.slice(Math.max(0, start));
  return rest.some(({ type, bit, bitSize }, index) => {
    const end = bit + (bitSize ?? (sizeOf(type) ?? 0) * 8);
    const hasHole = bitSize === null && (rest[index + 1]?.bit ?? end) > end;
    return hasHole || elementOf(type).kind === 'enum';
  });
}

/** Ghidra's DOS header has members named `e_res[4]` and `e_res2[10]`, which then get their dimension again. */
export function withoutRepeatedDimension(name: string | undefined, type: SourceType): SourceType {
  const isRepeated =
    type.kind === 'array' && type.target.kind === 'array' && type.count === type.target.count;
  return isRepeated && /^e_res2?$/.test(name ?? '') ? type.target : type;
}

/** Macros for the decompiler's output. As types they have their true sizes, and `code` may name a member. */
export const isGhidrasMacro = (name: string, isDefined: (name: string) => boolean) =>
  /^unk(byte|u?int|float)\d+$/.test(name) || (name === 'code' && isDefined('BADSPACEBASE'));
