import BTree from 'sorted-btree';
import { lazy } from './lazy';
import { partitionPoint } from './search';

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

  constructor(private readonly compare: (a: V, b: V) => number) {
    this.byValue = new BTree<Entry<K, V>, undefined>(
      undefined,
      (a, b) => compare(a.value, b.value) || a.serial - b.serial,
    );
  }

  has(key: K): boolean {
    return this.byKey.has(key);
  }

  get(key: K): V | undefined {
    return this.byKey.get(key)?.value;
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

  /** The map as it is now, whatever is done to it later. The two share their storage, so this costs nothing. */
  snapshot(): Ranking<K, V> {
    const frozen = this.byValue.clone();
    return new Ranking(
      lazy(() => frozen.keysArray()),
      this.compare,
    );
  }
}

/** The entries of a value-sorted map at one moment. An entry's rank is its index in their order. */
export class Ranking<K, V> {
  constructor(
    readonly entries: () => readonly Pick<Entry<K, V>, 'key' | 'value'>[],
    private readonly compare: (a: V, b: V) => number,
  ) {}

  /** The ranks `[start, end)` of the values from `first` to `last`, both included. */
  range(first: V, last: V): { start: number; end: number } {
    const entries = this.entries();
    const orderTo = (rank: number, value: V) =>
      this.compare((entries[rank] as Entry<K, V>).value, value);
    const start = partitionPoint(entries.length, (rank) => orderTo(rank, first) < 0);
    return {
      start,
      end: Math.max(
        start,
        partitionPoint(entries.length, (rank) => orderTo(rank, last) <= 0),
      ),
    };
  }

  /** The ranks of the nearest entries with another value, on either side; null where there is none. */
  around(value: V): { before: number | null; after: number | null } {
    const { start, end } = this.range(value, value);
    return {
      before: start > 0 ? start - 1 : null,
      after: end < this.entries().length ? end : null,
    };
  }
}
