/** Items by index, which may be made only when asked for. */
export interface List<T> extends Iterable<T> {
  readonly length: number;
  get(index: number): T;
}

export function lazyList<T>(length: number, get: (index: number) => T): List<T> {
  return {
    length,
    get,
    *[Symbol.iterator]() {
      for (let index = 0; index < length; index++) yield get(index);
    },
  };
}

/** The item at an index that the caller knows to be in range. */
export function itemAt<T>(items: ArrayLike<T>, index: number): T {
  const item = items[index];
  if (item === undefined) throw new RangeError(`No item ${index} among ${items.length}`);
  return item;
}

export function mapLazily<T, U>(
  items: ArrayLike<T> | List<T>,
  convert: (item: T, index: number) => U,
): List<U> {
  const get = 'get' in items ? (i: number) => items.get(i) : (i: number) => itemAt(items, i);
  return lazyList(items.length, (index) => convert(get(index), index));
}

export function concatLists<T>(lists: readonly List<T>[]): List<T> {
  const length = lists.reduce((sum, list) => sum + list.length, 0);
  return lazyList(length, (index) => {
    let rest = index;
    for (const list of lists) {
      if (rest < list.length) return list.get(rest);
      rest -= list.length;
    }
    throw new RangeError(`No item ${index} among ${length}`);
  });
}

export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

export function emptyList<T>(): List<T> {
  return lazyList(0, (index) => itemAt<T>([], index));
}

/** The numbers below `count` that pass a test. */
export function indicesWhere(count: number, passes: (index: number) => boolean): number[] {
  const found: number[] = [];
  for (let index = 0; index < count; index++) if (passes(index)) found.push(index);
  return found;
}
