import BTree from 'sorted-btree';

interface Entry<K, V> {
  readonly key: K;
  readonly value: V;
  /** Orders equal values by when they were set. */
  readonly serial: number;
}

/** A map whose entries are in the order of their values: a priority queue whose costs may change. */
export class ValueSortedMap<K, V> {
  private readonly byKey = new Map<K, Entry<K, V>>();
  private readonly byValue: BTree<Entry<K, V>, undefined>;
  private nextSerial = 0;

  constructor(compare: (a: V, b: V) => number) {
    this.byValue = new BTree<Entry<K, V>, undefined>(
      undefined,
      (a, b) => compare(a.value, b.value) || a.serial - b.serial,
    );
  }

  has(key: K): boolean {
    return this.byKey.has(key);
  }

  /** Adds the key, or moves it to where its new value belongs. */
  set(key: K, value: V): void {
    this.delete(key);
    const entry = { key, value, serial: this.nextSerial++ };
    this.byKey.set(key, entry);
    this.byValue.set(entry, undefined);
  }

  delete(key: K): void {
    const entry = this.byKey.get(key);
    if (!entry) return;
    this.byKey.delete(key);
    this.byValue.delete(entry);
  }

  /** Removes the entry with the least value and gives its key. */
  takeFirst(): K | undefined {
    const entry = this.byValue.minKey();
    if (entry) this.delete(entry.key);
    return entry?.key;
  }
}
