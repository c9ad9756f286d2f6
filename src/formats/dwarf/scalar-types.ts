// Base types, subranges and enumerations.
import { hex } from '../../bytes/hex';
import type { Endian } from '../../bytes/reader';
import {
  type BaseEncoding,
  type BaseType,
  type SourceType,
  sizeOf,
  underlying,
} from '../../types/source/model';
import { isSigned } from '../../types/source/scalars';
import { byteSizeOf, constantOf, endianOf } from './attributes';
import { At, Tag } from './constants';
import type { Entry } from './entry';
import { qualifiedName } from './scopes';

const [SIGNED_FIXED, UNSIGNED_FIXED] = [13, 14];
const ENCODINGS: Readonly<Record<number, BaseEncoding>> = {
  1: 'unsigned',
  2: 'bool',
  3: 'complex',
  4: 'float',
  5: 'signed',
  6: 'char',
  7: 'unsigned',
  8: 'unsigned char',
  9: 'imaginary',
  [SIGNED_FIXED]: 'signed',
  [UNSIGNED_FIXED]: 'unsigned',
  15: 'decimal float',
  16: 'utf',
  17: 'utf',
  18: 'unsigned char',
};

/** GCC and LLVM give the first vendor's code to whatever the version of DWARF has none for. */
function encodingOf(code: number, name: string): BaseEncoding | undefined {
  if (code !== 0x80) return ENCODINGS[code];
  if (name.startsWith('complex')) return 'complex integer';
  return name.startsWith('_Decimal') ? 'decimal float' : undefined;
}

const UNREAD_ENCODINGS: Readonly<Record<number, string>> = {
  10: 'DW_ATE_packed_decimal',
  11: 'DW_ATE_numeric_string',
  12: 'DW_ATE_edited',
};
const MAX_SCALE = 400;

function scaleOf(entry: Entry): BaseType['scale'] {
  const power = (base: bigint, attribute: At): BaseType['scale'] => {
    const exponent = entry.number(attribute) ?? Number.NaN;
    if (!(Math.abs(exponent) <= MAX_SCALE)) return undefined;
    return exponent < 0 ? [1n, base ** BigInt(-exponent)] : [base ** BigInt(exponent), 1n];
  };
  const small = entry.follow(At.Small);
  const numerator = small?.bigNumber(At.Numerator) ?? small?.bigNumber(At.ConstValue);
  const denominator = small?.bigNumber(At.Denominator) ?? 1n;
  return numerator && denominator > 0n
    ? [numerator, denominator]
    : (power(2n, At.BinaryScale) ?? power(10n, At.DecimalScale));
}

/** Where the value's bits lie, if they are not all of its bytes'. */
function bitsWithin(entry: Entry, size: number): BaseType['bits'] {
  const count = constantOf(entry, At.BitSize);
  if (count === null || count === size * 8) return undefined;
  const isLittle = (endianOf(entry) ?? (entry.unit.dwarf.info.isLittle && 'little')) === 'little';
  const [spare, fromTop] = [size * 8 - count, entry.number(At.BitOffset)];
  const old = fromTop === null ? null : isLittle ? spare - fromTop : fromTop;
  return { count, first: entry.number(At.DataBitOffset) ?? old ?? (isLittle ? 0 : spare) };
}

export function baseType(entry: Entry): SourceType {
  const [code, size] = [entry.number(At.Encoding) ?? 0, byteSizeOf(entry) ?? 0];
  const isFixed = code === SIGNED_FIXED || code === UNSIGNED_FIXED;
  const name = entry.string(At.Name) ?? 'unknown';
  const [encoding, scale] = [encodingOf(code, name), isFixed ? scaleOf(entry) : undefined];
  const bits = bitsWithin(entry, size);
  const isWide = size >= 16 && (encoding === 'float' || encoding === 'complex');
  let unread: string | undefined;
  if (!encoding) unread = `its encoding is ${UNREAD_ENCODINGS[code] ?? `DW_ATE ${hex(code)}`}`;
  else if (isFixed && !scale) unread = 'it is a fixed-point number whose scale is not stated';
  else if (bits && !(bits.count > 0 && bits.first >= 0 && bits.first + bits.count <= size * 8))
    unread = 'its DW_AT_bit_size does not fit its bytes';
  else if (entry.number(At.Endianity) && !endianOf(entry))
    unread = "its DW_AT_endianity is a vendor's";
  return {
    kind: 'base',
    name,
    size,
    encoding: encoding ?? 'other',
    isIntrinsic: true,
    endian: endianOf(entry),
    bits,
    scale,
    unread,
    isBinary128:
      isWide &&
      /long double|^complex$/.test(name) &&
      /-mlong-double-128|-mabi=ieeelongdouble|Android/.test(
        entry.unit.root.string(At.Producer) ?? '',
      ) &&
      !/-mabi=ibmlongdouble/.test(entry.unit.root.string(At.Producer) ?? ''),
  };
}

/** A range of another type's values, which may be stored in fewer bytes, or as the distance from a bias. */
export function subrangeType(entry: Entry, target: SourceType): SourceType {
  const [inner, name] = [underlying(target), qualifiedName(entry)];
  const size = byteSizeOf(entry) ?? sizeOf(inner) ?? entry.unit.addressSize;
  const bias = entry.bigNumber(At.Bias);
  const isUnsigned = (constantOf(entry, At.LowerBound) ?? -1) >= 0;
  let narrowed = target;
  if (inner.kind === 'enum' && bias)
    narrowed = {
      ...inner,
      size,
      isSigned: false,
      values: inner.values.map((own) => ({ ...own, value: own.value - bias })),
    };
  else if (inner.kind === 'enum') narrowed = { ...inner, size };
  else if (inner.kind === 'base')
    narrowed = {
      ...inner,
      size,
      bits: bitsWithin(entry, size),
      encoding: isUnsigned && inner.encoding === 'signed' ? 'unsigned' : inner.encoding,
      convert: bias ? (stored) => stored + bias : undefined,
    };
  else if (!entry.has(At.Type))
    narrowed = { kind: 'base', name: 'integer', size, encoding: 'signed', isIntrinsic: true };
  return name === null ? narrowed : { kind: 'typedef', name, target: narrowed };
}

export function enumType(entry: Entry, target: SourceType): SourceType {
  const base = underlying(target);
  const size = byteSizeOf(entry) ?? sizeOf(base);
  const name = qualifiedName(entry);
  if (size === null) return { kind: 'opaque', name: `enum ${name}` };
  const stated = [...entry.children()]
    .filter(({ tag }) => tag === Tag.Enumerator)
    .map((child) => ({
      name: child.string(At.Name) ?? '',
      value: child.bigNumber(At.ConstValue) ?? 0n,
    }));
  const encoding = ENCODINGS[entry.number(At.Encoding) ?? 0];
  const hasSign =
    base.kind === 'base'
      ? isSigned(base)
      : encoding
        ? encoding === 'signed' || encoding === 'char'
        : stated.some(({ value }) => value < 0n);
  return {
    kind: 'enum',
    name,
    size,
    isSigned: hasSign,
    isScoped: entry.flag(At.EnumClass),
    endian: endianOf(entry) ?? (base.kind === 'base' ? base.endian : undefined),
    values: stated.map((own) => ({ ...own, value: fitted(own.value, size * 8, hasSign) })),
  };
}

/** A constant's form need not tell its sign, which its type does. */
export function fitted(value: bigint, width: number, hasSign: boolean): bigint {
  if (!(width > 0 && width <= 128)) return value;
  return hasSign ? BigInt.asIntN(width, value) : BigInt.asUintN(width, value);
}

/** For a variable or member that states a byte order of its own. */
export function inByteOrder(type: SourceType, endian: Endian | undefined): SourceType {
  if (!endian) return type;
  if (type.kind === 'base' || type.kind === 'enum') return { ...type, endian };
  if (type.kind === 'array' && type.shape)
    return { ...type, shape: { ...type.shape, element: inByteOrder(type.shape.element, endian) } };
  if (type.kind === 'typedef' || type.kind === 'qualified' || type.kind === 'array')
    return { ...type, target: inByteOrder(type.target, endian) };
  return { ...type, unread: 'it has a DW_AT_endianity, and is no number' };
}
