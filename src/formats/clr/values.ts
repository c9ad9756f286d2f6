// The blobs that hold values: constants, custom attributes and permission sets (ECMA-335 II.22.9, II.22.11, II.23.3).
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { lazy } from '../../collections/lazy';
import { f32, f64 } from '../../types/numbers';
import { quote } from '../../types/text';
import { compressedUnsigned, restAsText, sizedBytes, sizedString } from './compressed';
import type { ClrNames } from './names';
import { tableOf } from './schema';
import { PRIMITIVES, readSignature, readType, type TypeSignature } from './signatures';
import { NO_GENERICS, type Spelling } from './spelling';

const CODE = {
  BOOL: 2,
  CHAR: 3,
  INT: 8,
  FLOAT: 12,
  DOUBLE: 13,
  STRING: 14,
  CLASS: 0x12,
  OBJECT: 0x1c,
  ARRAY: 0x1d,
  TYPE: 0x50,
  BOXED: 0x51,
  ENUM: 0x55,
} as const;
const STATIC = 0x10;
const MAX_DEPTH = 16;
/** The types that an enum of another assembly may have: int, byte, ushort and long. */
const GUESSES = [8, 5, 7, 10];
const MAX_GUESSED_ENUMS = 4;

type ValueType = { readonly code: number; readonly of?: ValueType; readonly enumName?: string };

/** Of bool, char, the integers and the floats; else null. */
export const primitiveSize = (code: number) =>
  [1, 2, 1, 1, 2, 2, 4, 4, 8, 8, 4, 8][code - CODE.BOOL] ?? null;

export function primitiveText(reader: Reader, code: number): string {
  const size = primitiveSize(code);
  if (size === null)
    throw new FormatError(reader.position, `${hex(code)} is not the type of a value`);
  if (code === CODE.BOOL) return String(reader.unsigned(1) !== 0);
  if (code === CODE.CHAR) return `'${quote(String.fromCharCode(reader.unsigned(2))).slice(1, -1)}'`;
  if (code >= CODE.FLOAT) return `${(size === 4 ? f32 : f64).present(reader).value}`;
  return String(code % 2 === 0 ? reader.bigSigned(size) : reader.bigUnsigned(size));
}

export function constantText(reader: Reader, code: number): string {
  if (code === CODE.STRING) return quote(restAsText(reader, 'utf16le'));
  if (code !== CODE.CLASS) return primitiveText(reader, code);
  reader.skip(4);
  return 'null';
}

/** An assembly-qualified name without its assembly. */
const shortName = (name: string | null) => (name ?? '').replace(/, [^[\]]*$/, '');

export class Attributes {
  private readonly typesByName = lazy(
    () =>
      new Map(
        Array.from(this.names.metadata.all('TypeDef'), (token) => [
          unlessDamaged(() => this.names.typeName(token), ''),
          token,
        ]),
      ),
  );
  /** The size of an enum of another assembly is written nowhere. These are being tried, by its name. */
  private guesses = new Map<string, number>();

  constructor(
    private readonly names: ClrNames,
    private readonly spelling: Spelling,
  ) {}

  /** The element type of an enum that this assembly defines. */
  underlyingCode(type: number): number | null {
    const { metadata } = this.names;
    const value = metadata
      .list(type, 'FieldList')
      .find((field) => !(metadata.cell(field, 'Flags') & STATIC));
    const signature = value ? readSignature(metadata.blob(value, 'Signature')) : null;
    return signature?.kind === 'field' && signature.type.kind === 'primitive'
      ? signature.type.code
      : null;
  }

  /** A row of CustomAttribute, as `[Name(arguments)]`. */
  attribute(row: number, blob: Reader): string {
    const { metadata } = this.names;
    const method = metadata.cell(row, 'Type');
    const signature = readSignature(metadata.blob(method, 'Signature'));
    const parent = tableOf(method) === 'MemberRef' ? metadata.cell(method, 'Class') : 0;
    const instance =
      tableOf(parent) === 'TypeSpec' ? readType(metadata.blob(parent, 'Signature')) : null;
    const parameters = (signature.kind === 'method' ? signature.parameters : []).map((type) =>
      this.typeOfParameter(type, instance?.kind === 'named' ? instance.arguments : []),
    );
    const values =
      blob.remaining === 0
        ? []
        : this.whole(blob, (reader) => {
            if (reader.unsigned(2) !== 1)
              throw new FormatError(blob.position, 'a custom attribute must start with 1');
            return [
              ...parameters.map((type) => this.value(reader, type, 0)),
              ...this.namedValues(reader, reader.unsigned(2)),
            ];
          });
    return written(this.spelling.ownerOf(method, NO_GENERICS).owner, values);
  }

  /** The older form is XML. */
  permissions(blob: Reader): string {
    if (blob.remaining === 0 || blob.clone().unsigned(1) !== 0x2e)
      return restAsText(blob, 'utf16le');
    blob.skip(1);
    const attributes: string[] = [];
    for (let left = compressedUnsigned(blob); left > 0; left--) {
      const name = shortName(sizedString(blob));
      attributes.push(
        written(
          name,
          this.whole(sizedBytes(blob), (reader) =>
            this.namedValues(reader, compressedUnsigned(reader)),
          ),
        ),
      );
    }
    return attributes.join(' ');
  }

  /** Takes the first sizes of unknown enums with which the values fill the blob exactly. */
  private whole(blob: Reader, read: (reader: Reader) => string[]): string[] {
    const known: string[] = [];
    for (let attempt = 0; ; attempt++) {
      this.guesses = new Map(
        known.map((name, place) => [
          name,
          GUESSES[(attempt >> (2 * place)) % GUESSES.length] ?? CODE.INT,
        ]),
      );
      const reader = blob.clone();
      try {
        const values = read(reader);
        if (reader.remaining > 0)
          throw new FormatError(reader.position, 'bytes are left after the last value');
        blob.position = reader.position;
        return values;
      } catch (error) {
        known.push(...[...this.guesses.keys()].slice(known.length, MAX_GUESSED_ENUMS));
        if (!(error instanceof FormatError) || attempt + 1 >= GUESSES.length ** known.length)
          throw error;
      }
    }
  }

  private enumType(name: string): ValueType {
    const own = this.typesByName().get(name.replaceAll('+', '/'));
    const code = (own && this.underlyingCode(own)) ?? this.guesses.get(name) ?? CODE.INT;
    if (!own) this.guesses.set(name, code);
    return { code, enumName: name.replace(/[+/]/g, '.') };
  }

  private typeOfParameter(type: TypeSignature, typeArguments: readonly TypeSignature[]): ValueType {
    if (type.kind === 'primitive')
      return { code: type.code === CODE.OBJECT ? CODE.BOXED : type.code };
    if (type.kind === 'array')
      return { code: CODE.ARRAY, of: this.typeOfParameter(type.of, typeArguments) };
    if (type.kind === 'modified') return this.typeOfParameter(type.of, typeArguments);
    const argument = type.kind === 'parameter' && typeArguments[type.index];
    if (argument) return this.typeOfParameter(argument, []);
    if (type.kind !== 'named')
      throw new FormatError(null, 'an attribute cannot have an argument of that type');
    const name = this.names.typeName(type.token);
    return name === 'System.Type' ? { code: CODE.TYPE } : { code: CODE.ENUM, enumName: name };
  }

  private taggedType(reader: Reader, isElement = false): ValueType {
    const code = reader.unsigned(1);
    if (code === CODE.ARRAY && !isElement) return { code, of: this.taggedType(reader, true) };
    return code === CODE.ENUM ? { code, enumName: shortName(sizedString(reader)) } : { code };
  }

  private namedValues(reader: Reader, count: number): string[] {
    const values: string[] = [];
    while (values.length < count) {
      const kind = reader.unsigned(1);
      if (kind !== 0x53 && kind !== 0x54)
        throw new FormatError(
          reader.position - 1,
          `${hex(kind)} marks neither a field nor a property`,
        );
      const type = this.taggedType(reader);
      values.push(`${sizedString(reader)} = ${this.value(reader, type, 0)}`);
    }
    return values;
  }

  private value(reader: Reader, { code, of, enumName = '' }: ValueType, depth: number): string {
    if (depth > MAX_DEPTH)
      throw new FormatError(reader.position, `values nest more than ${MAX_DEPTH} deep`);
    if (code === CODE.BOXED) return this.value(reader, this.taggedType(reader), depth + 1);
    if (code === CODE.ENUM) {
      const type = this.enumType(enumName);
      return `(${type.enumName})${primitiveText(reader, type.code)}`;
    }
    if (code === CODE.STRING || code === CODE.TYPE) {
      const text = sizedString(reader);
      return text === null
        ? 'null'
        : code === CODE.TYPE
          ? `typeof(${shortName(text)})`
          : quote(text);
    }
    if (!of) return primitiveText(reader, code);
    const count = reader.unsigned(4);
    if (count === 0xffffffff) return 'null';
    const items: string[] = [];
    while (items.length < count) items.push(this.value(reader, of, depth + 1));
    return `new ${of.enumName ?? PRIMITIVES.get(of.code) ?? (of.code === CODE.TYPE ? 'System.Type' : 'object')}[] { ${items.join(', ')} }`;
  }
}

const written = (name: string, values: readonly string[]) =>
  `[${name.replace(/(?<=[^.])Attribute$/, '')}${values.length > 0 ? `(${values.join(', ')})` : ''}]`;
