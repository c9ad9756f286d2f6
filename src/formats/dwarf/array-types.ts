// Arrays and strings: their bounds, strides and order.
import {
  type ArrayType,
  type Dimension,
  type SourceType,
  sizeOf,
  underlying,
} from '../../types/source/model';
import { spell } from '../../types/source/spelling';
import { byteSizeOf, constantOf } from './attributes';
import { ADA, At, COUNTING_FROM_ONE, FORTRAN, Tag } from './constants';
import type { Entry } from './entry';

const MAX_DIMENSIONS = 32;
const COLUMN_MAJOR = 1;

interface Range {
  readonly first: number;
  /** Null where it is not stated, or varies. */
  readonly count: number | null;
  readonly stride: number | null;
  /** The name of an attribute that keeps the elements from being found. */
  readonly varying: string | undefined;
}

const BOUNDS = [
  [At.LowerBound, 'DW_AT_lower_bound'],
  [At.UpperBound, 'DW_AT_upper_bound'],
  [At.Count, 'DW_AT_count'],
  [At.ByteStride, 'DW_AT_byte_stride'],
  [At.BitStride, 'DW_AT_bit_stride'],
] as const;

/** In bits. */
function strideOf(entry: Entry): number | null {
  const bytes = constantOf(entry, At.ByteStride);
  return bytes === null ? constantOf(entry, At.BitStride) : bytes * 8;
}

const varyingIn = (entry: Entry) =>
  entry.flag(At.ThreadsScaled)
    ? 'DW_AT_threads_scaled'
    : BOUNDS.find(
        ([attribute]) => entry.has(attribute) && constantOf(entry, attribute) === null,
      )?.[1];

function rangeOf(entry: Entry): Range {
  const common = { stride: strideOf(entry), varying: varyingIn(entry) };
  if (entry.tag === Tag.Enumeration) {
    const values = [...entry.children()].filter(({ tag }) => tag === Tag.Enumerator);
    return { ...common, first: values[0]?.number(At.ConstValue) ?? 0, count: values.length };
  }
  const first =
    constantOf(entry, At.LowerBound) ?? Number(COUNTING_FROM_ONE.includes(entry.unit.language));
  const last = constantOf(entry, At.UpperBound);
  const count = constantOf(entry, At.Count) ?? (last === null ? null : last - first + 1);
  // GCC gives an array of no elements the upper bound -1, as an unsigned number.
  const isEmpty =
    count !== null &&
    (count < 0 || count === 2 ** Math.min(32, entry.unit.addressSize * 8) || count >= 2 ** 48);
  return { ...common, first, count: common.varying ? null : isEmpty ? 0 : count };
}

export function arrayType(entry: Entry, element: SourceType): SourceType {
  const { language } = entry.unit;
  const isFortran = FORTRAN.includes(language);
  const hasParentheses = isFortran || ADA.includes(language);
  const ranges = [...entry.children()]
    .filter(({ tag }) => tag === Tag.Subrange || tag === Tag.Enumeration)
    .slice(0, MAX_DIMENSIONS)
    .map(rangeOf);
  if (ranges.length === 0) ranges.push({ first: 0, count: null, stride: null, varying: undefined });
  const bounds = ranges.map(({ first, count }) =>
    count === null ? ':' : isFortran && first === 1 ? count : `${first}:${first + count - 1}`,
  );
  const isColumnMajor = (entry.number(At.Ordering) ?? Number(isFortran)) === COLUMN_MAJOR;
  if (isColumnMajor) ranges.reverse();
  const nested = ranges.reduceRight<SourceType>(
    (target, { count }) => ({ kind: 'array', target, count }),
    element,
  ) as ArrayType;
  const plain = hasParentheses ? { ...nested, spelling: `${spell(element)} (${bounds})` } : nested;
  const varying = varyingIn(entry) ?? ranges.find((range) => range.varying)?.varying;
  if (varying) return { ...plain, unread: `it is dynamic: ${varying} is worked out at run time` };

  const elementBits = (sizeOf(element) ?? 0) * 8;
  const dimensions: Dimension[] = [];
  let [bits, isDense] = [strideOf(entry) ?? elementBits, true];
  let inner = Math.min(bits, elementBits);
  for (const { first, count, stride: stated } of ranges.toReversed()) {
    const stride = stated ?? bits;
    if (count === null || elementBits === 0) return plain;
    // Only the elements themselves may be packed into fewer bits than their type has.
    if (stride <= 0 || (dimensions.length > 0 && count > 1 && stride < inner))
      return count === 0 || bits === 0
        ? plain
        : { ...plain, unread: 'its DW_AT_byte_stride leads backwards, or into other elements' };
    isDense &&= stride === (dimensions.length > 0 ? bits : elementBits) && first === 0;
    dimensions.unshift({ first, count, stride });
    inner = (count - 1) * stride + Math.min(inner, stride);
    bits = count * stride;
  }
  // A vector of three has the room of four.
  const size = Math.max(byteSizeOf(entry) ?? 0, Math.ceil(bits / 8));
  const isAsInC =
    isDense && size * 8 === bits && !hasParentheses && !(isColumnMajor && ranges.length > 1);
  return isAsInC || bits === 0
    ? plain
    : { ...plain, shape: { element, dimensions, isColumnMajor, hasParentheses, size } };
}

const CHARACTER: SourceType = { kind: 'base', name: 'char', size: 1, encoding: 'char' };

/** `character` is void where the entry leaves it to the language. */
export function stringType(entry: Entry, character: SourceType): SourceType {
  const target = underlying(character).kind === 'base' ? character : CHARACTER;
  const size = entry.has(At.StringLength) ? null : byteSizeOf(entry);
  const count = size === null ? null : Math.floor(size / (sizeOf(target) || 1));
  return {
    kind: 'array',
    target,
    count,
    isString: sizeOf(target) === 1,
    spelling: `character(len=${count ?? ':'})`,
  };
}
