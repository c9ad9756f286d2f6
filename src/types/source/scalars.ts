// Reads bytes as a number of any encoding.
import { hex, hexBytes } from '../../bytes/hex';
import { type Endian, Reader } from '../../bytes/reader';
import type { DataType, Presentation } from '../data-type';
import { f32, f64, presentInteger } from '../numbers';
import { rawBytes } from '../text';
import {
  BFLOAT16,
  BINARY16,
  BINARY128,
  binaryText,
  decimalFloatText,
  doubleDoubleText,
  EXTENDED,
  fractionText,
} from './floats';
import { type BaseType, type EnumType, isInteger, type SourceType, underlying } from './model';
import { spell } from './spelling';

const MAX_BITS = 1024;

export function scalar(
  name: string,
  size: number,
  kind: DataType['kind'],
  present: (reader: Reader) => Presentation,
): DataType {
  return { ...rawBytes(size), name, kind, present };
}

/** Bytes that are in use, and whose value cannot be told. */
export const unreadBytes = (name: string, size: number, reason: string) =>
  scalar(name, size, 'bytes', () => ({ value: 'not read', text: reason }));

const inOrder = (reader: Reader, endian: Endian | undefined) =>
  endian ? new Reader(reader.source, endian, reader.position, reader.end) : reader;

/** Bits count from the low end of the first byte in little-endian order, and from its high end in big-endian. */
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

export const isSigned = (type: SourceType) =>
  type.kind === 'enum'
    ? type.isSigned
    : type.kind === 'base' && (type.encoding === 'signed' || type.encoding === 'char');

/** The value of an integer or enum that has `width` bits. */
export function readInteger(type: SourceType, reader: Reader, skipped: number, width: number) {
  const bits = readBits(
    inOrder(reader, 'endian' in type ? type.endian : undefined),
    skipped,
    width,
  );
  if (type.kind === 'base' && type.convert) return type.convert(bits);
  return isSigned(type) ? BigInt.asIntN(width, bits) : bits;
}

function presentValue(type: SourceType, value: bigint, width: number): Presentation {
  if (type.kind === 'base' && type.scale)
    return { value: fractionText(value * type.scale[0], type.scale[1]) };
  const encoding = type.kind === 'base' ? type.encoding : null;
  const last = encoding === 'utf' && width > 8 ? 0x10ffff : 0x7e;
  let text: string | undefined;
  if (type.kind === 'enum') text = enumeratorText(type, value, width);
  else if (encoding === 'bool') text = value === 0n ? 'false' : 'true';
  else if ((encoding === 'utf' || encoding?.endsWith('char')) && value >= 0x20 && value <= last)
    text = /^'\P{C}'$/u.exec(`'${String.fromCodePoint(Number(value))}'`)?.[0];
  return { ...presentInteger(value), text };
}

/** The enumerator with a value; or in an enum of flags, those that make it up. */
function enumeratorText({ values }: EnumType, stored: bigint, width: number): string {
  const bits = BigInt.asUintN(width, stored);
  const exact =
    values.find(({ value }) => value === stored) ??
    values.find(
      ({ value }) => value < 1n << BigInt(width) && BigInt.asUintN(width, value) === bits,
    );
  if (exact) return exact.name;
  const areFlags =
    values.every(({ value }) => value >= 0n && (value & (value - 1n)) === 0n) &&
    values.some(({ value }) => value > 2n);
  let rest = bits;
  const set: string[] = [];
  for (const { name, value } of areFlags ? values : []) {
    if (rest & value) set.push(name);
    rest &= ~value;
  }
  return set.length > 0 ? [...set, ...(rest ? [hex(rest)] : [])].join(' | ') : 'no enumerator';
}

/** A bit-field, or an element of an array of bits. */
export function bitFieldDecoder(type: SourceType, skipped: number, width: number): DataType {
  const inner = underlying(type);
  const [name, size] = [`${spell(type)} : ${width}`, Math.ceil((skipped + width) / 8)];
  if (inner.unread || !isInteger(inner) || width > MAX_BITS)
    return unreadBytes(name, size, inner.unread ?? 'it is packed into bits, and is no integer');
  return scalar(name, size, inner.kind === 'enum' ? 'enum' : 'integer', (reader) =>
    presentValue(inner, readInteger(inner, reader, skipped, width), width),
  );
}

type FloatReader = (reader: Reader) => string | null;

/** Null where the format is not known. */
function floatReader(type: BaseType, size: number, arch: string): FloatReader | null {
  const whole = (reader: Reader) => readBits(reader, 0, size * 8);
  if (size === 4 || size === 8) return (reader) => (size === 4 ? f32 : f64).present(reader).value;
  if (size === 2)
    return (reader) =>
      binaryText(whole(reader), /bf(loat)?16/i.test(type.name) ? BFLOAT16 : BINARY16);
  const isIbm = type.name.includes('ibm128');
  const isQuad = type.isBinary128 || (!isIbm && /128|kind=16|\*16/.test(type.name));
  if (
    size === 16 &&
    (isQuad || /^(aarch64|arm64|riscv|mips|s390|sparc|loongarch|alpha)/.test(arch))
  )
    return (reader) => binaryText(whole(reader), BINARY128);
  if (size === 10 || (arch.startsWith('x86') && (size === 12 || size === 16)))
    return (reader) => binaryText(whole(reader), EXTENDED);
  // The 68881 leaves 16 bits free between the exponent and the mantissa.
  if (size === 12 && /68k/.test(arch))
    return (reader) => {
      const bits = whole(reader);
      return binaryText(((bits >> 80n) << 64n) | BigInt.asUintN(64, bits), {
        ...EXTENDED,
        isMotorola: true,
      });
    };
  return size === 16 && arch.startsWith('powerpc')
    ? (reader) => doubleDoubleText(reader.bigUnsigned(8), reader.bigUnsigned(8))
    : null;
}

function numberReader(type: BaseType, arch: string): FloatReader | null {
  const { encoding, size } = type;
  if (encoding === 'float') return floatReader(type, size, arch);
  if (encoding === 'decimal float' && [4, 8, 16].includes(size) && arch !== '')
    return (reader) =>
      decimalFloatText(readBits(reader, 0, size * 8), size, /^(powerpc|s390)/.test(arch));
  if (encoding === 'imaginary') {
    const read = floatReader(type, size, arch);
    return read && ((reader) => read(reader)?.concat('i') ?? null);
  }
  const width = size * 4;
  const readPart: FloatReader | null =
    encoding === 'complex'
      ? floatReader(type, size / 2, arch)
      : encoding === 'complex integer' && [2, 4, 8, 16, 32].includes(size)
        ? (reader) => String(BigInt.asIntN(width, readBits(reader, 0, width)))
        : null;
  return (
    readPart &&
    ((reader) => {
      const [real, imaginary] = [readPart(reader), readPart(reader)];
      return (
        real && imaginary && `${real} ${imaginary.replace(/^-?/, (sign) => `${sign || '+'} `)}i`
      );
    })
  );
}

/** `arch` decides what the wider floats are. */
export function numberDecoder(name: string, type: BaseType | EnumType, arch: string): DataType {
  const { size } = type;
  if (type.kind === 'enum' || isInteger(type)) {
    const { first = 0, count = size * 8 } = (type.kind === 'base' && type.bits) || {};
    return count > MAX_BITS
      ? unreadBytes(name, size, `it has more than ${MAX_BITS} bits`)
      : { ...bitFieldDecoder(type, first, count), name, size };
  }
  if (type.encoding === 'other') return { ...rawBytes(size), name };
  const read = numberReader(type, arch);
  if (!read) return unreadBytes(name, size, 'the format of such a number is not known here');
  return scalar(name, size, 'float', (reader) => {
    const value = read(inOrder(reader.clone(), type.endian));
    return value ? { value } : { value: hexBytes(reader.bytes(size)), text: 'not a valid number' };
  });
}
