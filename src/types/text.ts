import { hexBytes } from '../bytes/hex';
import type { Encoding, Reader } from '../bytes/reader';
import type { DataType } from './data-type';

const SHOWN_BYTES = 32;
const SHOWN_CHARACTERS = 4000;

export function quote(text: string): string {
  const shown = JSON.stringify(text.slice(0, SHOWN_CHARACTERS));
  return text.length > SHOWN_CHARACTERS ? `${shown}…` : shown;
}

function textType(
  name: string,
  size: number | null,
  read: (r: Reader) => string,
): DataType<string> {
  return {
    name,
    kind: 'string',
    size,
    read,
    present: (reader) => ({ value: quote(read(reader)) }),
  };
}

/** Text in a field of `size` bytes, padded with zeros. */
export function chars(size: number, encoding: Encoding = 'utf-8'): DataType<string> {
  const name = encoding === 'utf-16' ? `char16[${size / 2}]` : `char[${size}]`;
  return textType(name, size, (reader) => reader.text(size, encoding));
}

export const cString: DataType<string> = {
  ...textType('char[]', null, (reader) => reader.string()),
  skip: (reader) => reader.skip(reader.stringLength() + 1),
};

export const utf16String = textType('char16[]', null, (reader) => reader.string('utf-16'));

/** Bytes with no structure. Its value is a reader over them, so that reading costs nothing. */
export function rawBytes(size: number): DataType<Reader> {
  return {
    name: `byte[${size}]`,
    kind: 'bytes',
    size,
    read: (reader) => {
      reader.skip(size);
      return reader.at(reader.position - size, size);
    },
    present: (reader) => {
      const shown = hexBytes(reader.bytes(Math.min(size, SHOWN_BYTES)));
      return { value: size > SHOWN_BYTES ? `${shown} …` : shown };
    },
  };
}

/** The bytes up to the offset `end`, or to the end of what encloses them where that comes first. */
export function bytesUpTo(end: number): DataType<Reader> {
  const sized = (reader: Reader) =>
    rawBytes(Math.max(0, Math.min(end, reader.end) - reader.position));
  return {
    name: 'byte[]',
    kind: 'bytes',
    size: null,
    read: (reader) => sized(reader).read(reader),
    present: (reader) => sized(reader).present(reader),
  };
}

/** A document of `size` bytes in UTF-8, or in UTF-16 where it starts with that byte-order mark. */
export function textDocument(size: number): DataType<string> {
  const read = (reader: Reader) => {
    const wide = size >= 2 && reader.clone().unsigned(2) === 0xfeff;
    return reader.text(size, wide ? 'utf-16' : 'utf-8').replace(/^\ufeff/, '');
  };
  return {
    ...textType('text', size, read),
    present: (reader) => {
      const text = read(reader);
      return {
        value: text.length > SHOWN_CHARACTERS ? `${text.slice(0, SHOWN_CHARACTERS)}…` : text,
      };
    },
  };
}
