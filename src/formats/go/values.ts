// Slices and strings: a pointer and a length that are one value.
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import type { Reader } from '../../bytes/reader';
import { emptyList, type List } from '../../collections/list';
import { array, countText } from '../../types/array';
import { DataNode, listedParts } from '../../types/data-node';
import { type DataType, type Parts, typedef } from '../../types/data-type';
import type { OwnDecoder } from '../../types/source/decode';
import { isRecord } from '../../types/source/model';
import { field, struct } from '../../types/struct';
import { chars, quote } from '../../types/text';
import type { GoImage } from './image';

const SHOWN_TEXT = 4001;

export interface Slice<T> {
  /** A position. */
  readonly array: number | null;
  readonly len: number;
  /** Throws where the slice is not valid. */
  items(): List<T>;
}

interface Header {
  readonly array: number | null;
  readonly len: number;
  readonly cap: number;
}

/** Why the elements cannot be read; null where they can. */
function problemOf(
  { program: { memory } }: GoImage,
  { array, len, cap }: Header,
  elementSize: number,
): string | null {
  if (len > cap) return 'not valid: its length is above its capacity';
  if (cap * elementSize === 0) return null;
  if (array === null) return 'not valid: it has a length, but points nowhere';
  if (!memory.holds(array)) return 'not valid: it points outside the program';
  if (!memory.holds(array + cap * elementSize - 1))
    return 'not valid: it runs past the end of the program';
  return array + len * elementSize > memory.endOfBytesAt(array)
    ? 'its elements are not in the file'
    : null;
}

/** The fields of the header, and then what it points at, which lies elsewhere and so holds none of its bytes. */
function partsWithTarget(header: DataType, reader: Reader, target: DataNode | null): Parts {
  const own = header.parts?.(reader) ?? listedParts([]);
  return {
    ...own,
    count: () => own.count() + (target ? 1 : 0),
    get: (index) => (target && index === own.count() ? target : own.get(index)),
  };
}

export function slice<T>(image: GoImage, element: DataType<T>): DataType<Slice<T>> {
  const name = `[]${element.name}`;
  const size = element.size ?? 0;
  const header = struct(name, {
    array: field(image.pointer, 'Its first element'),
    len: field(image.int, 'How many elements it has'),
    cap: field(image.int, 'How many there is room for'),
  });
  const hasElements = (value: Header) => value.len * size > 0 && !problemOf(image, value, size);
  return {
    ...header,
    kind: 'compound',
    read: (reader) => {
      const offset = reader.position;
      const value = header.read(reader);
      const items = () => {
        const problem = problemOf(image, value, size);
        if (problem) throw new FormatError(offset, `the slice is damaged (${problem})`);
        return hasElements(value)
          ? array(element, value.len).read(image.at(value.array))
          : emptyList<T>();
      };
      return { ...value, items };
    },
    present: (reader) => {
      const { value: address, link } = image.pointer.present(reader.clone());
      const value = header.read(reader);
      return {
        value: `{ptr ${address}, len ${value.len}, cap ${value.cap}}`,
        text:
          problemOf(image, value, size) ??
          (value.array === null ? 'nil' : countText(value.len, 'element')),
        link,
      };
    },
    parts: (reader) => {
      const value = unlessDamaged(() => header.read(reader.clone()), null);
      const elements =
        value && hasElements(value)
          ? new DataNode('elements', array(element, value.len), image.at(value.array))
          : null;
      return partsWithTarget(header, reader, elements);
    },
  };
}

/** Read as its text, or null where the file does not hold that. */
export function goString(image: GoImage): DataType<string | null> {
  const header = struct('string', {
    str: field(image.pointer, 'Its first byte'),
    len: field(image.int, 'How many bytes it has; no zero ends them'),
  });
  const inspect = (reader: Reader) => {
    const { str, len } = header.read(reader);
    return { str, len, problem: problemOf(image, { array: str, len, cap: len }, 1) };
  };
  const textAt = (str: number | null, len: number) =>
    len === 0 ? '' : Buffer.from(image.at(str).bytes(len)).toString();
  return {
    ...header,
    kind: 'compound',
    read: (reader) => {
      const { str, len, problem } = inspect(reader);
      return problem ? null : textAt(str, len);
    },
    present: (reader) => {
      const { value: address, link } = image.pointer.present(reader.clone());
      const { str, len, problem } = inspect(reader);
      return problem
        ? { value: `{ptr ${address}, len ${len}}`, text: problem }
        : {
            value: quote(textAt(str, Math.min(len, SHOWN_TEXT))),
            text: countText(len, 'byte'),
            link,
          };
    },
    parts: (reader) => {
      const value = unlessDamaged(() => inspect(reader.clone()), null);
      const text =
        value && value.len > 0 && !value.problem
          ? new DataNode('text', chars(value.len), image.at(value.str))
          : null;
      return partsWithTarget(header, reader, text);
    },
  };
}

/** Debug information and the runtime's types both describe the two as records with these members. */
export const valueDecoder =
  (image: GoImage): OwnDecoder =>
  (type, decode) => {
    const members = isRecord(type) ? type.members() : [];
    const shape = members.length <= 3 && members.map(({ name }) => name).join();
    const first = members[0]?.type;
    if (!isRecord(type) || first?.kind !== 'pointer') return null;
    if (shape === 'str,len' && type.name === 'string') return goString(image);
    return shape === 'array,len,cap' && type.name?.startsWith('[]')
      ? typedef(type.name, slice(image, decode(first.target)))
      : null;
  };
