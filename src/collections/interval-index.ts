import { itemAt } from './list';
import { lowerBound } from './search';

/** Finds items by the range of numbers that each covers. Ranges may overlap and nest. */
export class IntervalIndex<T> {
  private readonly entries: { item: T; start: number; end: number }[];
  /** The furthest end among the entries up to each index, which ascends and so can be searched. */
  private readonly reach: number[] = [];

  constructor(items: Iterable<T>, rangeOf: (item: T) => readonly [start: number, size: number]) {
    this.entries = Array.from(items, (item) => {
      const [start, size] = rangeOf(item);
      return { item, start, end: start + size };
    })
      .filter(({ start, end }) => end > start)
      .sort((a, b) => a.start - b.start || b.end - a.end);
    let furthest = Number.NEGATIVE_INFINITY;
    for (const { end } of this.entries) {
      furthest = Math.max(furthest, end);
      this.reach.push(furthest);
    }
  }

  /** The items that touch `[start, end)`, by start; a range comes before those inside it. */
  overlapping(start: number, end: number): T[] {
    const found: T[] = [];
    for (let index = lowerBound(this.reach, start + 1); index < this.entries.length; index++) {
      const entry = itemAt(this.entries, index);
      if (entry.start >= end) break;
      if (entry.end > start) found.push(entry.item);
    }
    return found;
  }

  /** The innermost item that covers `point`. */
  at(point: number): T | undefined {
    let found: T | undefined;
    for (let index = lowerBound(this.reach, point + 1); index < this.entries.length; index++) {
      const entry = this.entries[index];
      if (!entry || entry.start > point) break;
      if (entry.end > point) found = entry.item;
    }
    return found;
  }
}
