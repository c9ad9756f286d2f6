// Which of a record's variants a discriminant chooses.
import { hex } from '../../bytes/hex';
import { type Member, underlying, type Variant } from './model';

export const DISCRIMINANT = '(discriminant)';

/** Undefined where none has the value. */
export function variantFor({ alternatives }: Variant, value: bigint): Variant | undefined {
  return (
    alternatives.find(({ ranges }) =>
      ranges?.some(([low, high]) => value >= low && value <= high),
    ) ?? alternatives.find(({ ranges }) => ranges === null)
  );
}

/** Such as `when kind is 1, 3 to 5`; null for a member that always exists. */
export function conditionOf({ variant }: Member): string | null {
  if (!variant) return null;
  const { discriminant, ranges } = variant;
  if (!discriminant) return 'a variant that needs no discriminant';
  const type = underlying(discriminant.type);
  const text = (value: bigint) =>
    (type.kind === 'enum' && type.values.find((known) => known.value === value)?.name) ||
    (value > 0xffff ? hex(value) : String(value));
  const values = ranges?.map(([low, high]) =>
    low === high ? text(low) : `${text(low)} to ${text(high)}`,
  );
  return `when ${discriminant.name ?? 'the discriminant'} is ${values?.join(', ') ?? 'anything else'}`;
}
