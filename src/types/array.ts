import { unlessDamaged } from '../bytes/format-error';
import type { Reader } from '../bytes/reader';
import { itemAt, type List, lazyList } from '../collections/list';
import { floorIndex } from '../collections/search';
import { DataNode } from './data-node';
import { type DataType, type Parts, skipValue } from './data-type';

export function countText(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? noun : plural}`;
}

/** `count` elements of fixed size, `stride` bytes apart. Its value reads an element when asked. */
export function array<T>(
  element: DataType<T>,
  count: number,
  stride?: number,
  firstIndex = 0,
): DataType<List<T>> {
  const step = stride ?? element.size;
  if (!step) throw new Error(`An array needs elements of fixed size, and ${element.name} has none`);
  const size = count * step;
  return {
    name: `${element.name}[${count}]`,
    kind: 'array',
    size,
    read: (reader) => {
      const start = reader.position;
      const cursor = reader.clone();
      reader.skip(size);
      return lazyList(count, (index) => {
        cursor.position = start + index * step;
        return element.read(cursor);
      });
    },
    present: () => ({ value: null, text: countText(count, 'entry', 'entries') }),
    parts: (reader) => {
      const start = reader.position;
      const present = Math.min(count, Math.ceil(reader.remaining / step));
      const indexAt = (offset: number) => Math.floor((offset - start) / step);
      const get = (index: number) =>
        new DataNode(`[${firstIndex + index}]`, element, reader.at(start + index * step, step));
      return {
        count: () => present,
        get,
        *within(from, to) {
          const last = Math.min(present - 1, indexAt(to - 1));
          for (let index = Math.max(0, indexAt(from)); index <= last; index++) yield get(index);
        },
        indexOf: (part) => indexAt(part.offset),
      };
    },
  };
}

/** As many whole elements as fit in `size` bytes. */
export function arrayFilling<T>(element: DataType<T>, size: number): DataType<List<T>> {
  return array(element, Math.floor(size / (element.size ?? 1)));
}

export interface Placed<T> {
  readonly offset: number;
  readonly value: T;
}

/** Elements of varying size that fill `size` bytes. They are found by walking from the first. */
export function sequence<T>(element: DataType<T>, size: number): DataType<Iterable<Placed<T>>> {
  return {
    name: `${element.name}[]`,
    kind: 'array',
    size,
    read: (reader) => {
      reader.skip(size);
      const origin = reader.at(reader.position - size, size);
      return {
        *[Symbol.iterator]() {
          for (const cursor = origin.clone(); cursor.remaining > 0; ) {
            yield { offset: cursor.position, value: element.read(cursor) };
          }
        },
      };
    },
    present: () => ({ value: null, text: countText(size, 'byte') }),
    parts: (reader) => walkedParts(element, reader.at(reader.position, size), (i) => `[${i}]`),
  };
}

/** The parts of a sequence. The walk goes only as far as it must, and remembers what it passed. */
export function walkedParts(
  element: DataType,
  reader: Reader,
  nameOf: (index: number, offset: number) => string,
): Parts {
  const cursor = reader.clone();
  const starts: number[] = [];
  const walkWhile = (unfinished: () => boolean) => {
    while (cursor.remaining > 0 && unfinished()) {
      starts.push(cursor.position);
      if (!unlessDamaged(() => skipValue(element, cursor), 0)) cursor.position = cursor.end;
    }
  };
  const indexAt = (offset: number) => {
    walkWhile(() => cursor.position <= offset);
    return floorIndex(starts, offset);
  };
  const get = (index: number) => {
    walkWhile(() => starts.length <= index);
    const offset = itemAt(starts, index);
    return new DataNode(nameOf(index, offset), element, reader.at(offset));
  };
  return {
    count: () => {
      walkWhile(() => true);
      return starts.length;
    },
    get,
    *within(from, to) {
      const last = indexAt(to - 1);
      for (let index = Math.max(0, indexAt(from)); index <= last; index++) yield get(index);
    },
    indexOf: (part) => indexAt(part.offset),
  };
}
