// Reads bytes as a source type.

import type { Reader } from '../../bytes/reader';
import { type DataType, type Presentation, typedef } from '../data-type';
import { rawBytes } from '../text';
import { arrayDecoder } from './decode-array';
import { memberPointerDecoder, recordDecoder } from './decode-record';
import { type PointerType, type SourceType, sizeOf, underlying } from './model';
import { numberDecoder, scalar, unreadBytes } from './scalars';
import { spell } from './spelling';

export interface PointerValue extends Presentation {
  /** At the bytes that it points to, where the file has them. */
  readonly target?: Reader;
}

/** Describes the pointer at an offset of the file, which the loader may yet change. */
export type PointerReader = (offset: number, stored: bigint, type: PointerType) => PointerValue;

export type Decode = (part: SourceType) => DataType;
export type OwnDecoder = (type: SourceType, decode: Decode) => DataType | null;

export interface Decoding {
  /** The processor, or empty. */
  readonly arch: string;
  readonly pointer: PointerReader;
  /** What the loader puts in the place of a number, where it does. */
  relocated(offset: number, size: number): PointerValue | null;
  positionOf(offset: number): number | null;
  readonly own?: OwnDecoder;
}

/** Only damaged debug information has a record that holds itself. */
const MAX_NESTING = 48;

/** `room` is how many bytes it takes, where its type does not say. */
export function decoderOf(type: SourceType, decoding: Decoding, room = 0, depth = 0): DataType {
  const inner = underlying(type);
  const [name, size] = [spell(type), sizeOf(inner)];
  const decode = (part: SourceType, left = 0) => decoderOf(part, decoding, left, depth + 1);
  if (inner.unread || size === null)
    return unreadBytes(name, size ?? room, inner.unread ?? 'its type has no definition here');
  if (depth > MAX_NESTING) return unreadBytes(name, size, 'its type is nested too deep');
  if (size === 0) return typedef(name, rawBytes(0));
  const own = decoding.own?.(inner, decode);
  if (own) return type.kind === 'typedef' ? typedef(name, own) : own;
  if (inner.kind === 'base' || inner.kind === 'enum') {
    const number = numberDecoder(name, inner, decoding.arch);
    const present = (reader: Reader) =>
      decoding.relocated(reader.position, size) ?? number.present(reader);
    return number.kind === 'integer' ? { ...number, present } : number;
  }
  if (inner.kind === 'array') return typedef(name, arrayDecoder(inner, decode));
  if ('members' in inner) return recordDecoder(name, inner, decoding, decode);
  if (inner.kind === 'pointer' && inner.sigil.includes(':'))
    return memberPointerDecoder(name, inner, decoding);
  return inner.kind === 'pointer' && size <= 8
    ? scalar(name, size, 'pointer', (reader) =>
        decoding.pointer(reader.position, reader.bigUnsigned(size), inner),
      )
    : unreadBytes(name, size, 'the format of such a value is not known');
}
