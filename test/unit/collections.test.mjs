import fc from 'fast-check';
import { expect, test } from 'vitest';
import { IntervalIndex } from '../../src/collections/interval-index';
import { lowerBoundNear } from '../../src/collections/search';
import { ValueSortedMap } from '../../src/collections/value-sorted-map';

const seeded = { seed: 2 };

test('the value-sorted map behaves like a list that is sorted anew each time', () => {
  const step = fc.tuple(fc.constantFrom('set', 'set', 'delete', 'take'), fc.nat(8), fc.nat(4));
  const check = (steps) => {
    const map = new ValueSortedMap((a, b) => a - b);
    let model = [];
    for (const [operation, key, value] of steps) {
      if (operation === 'take')
        expect(map.takeFirst()).toBe(model.sort((a, b) => a.value - b.value).shift()?.key);
      else {
        map[operation](key, value);
        model = [
          ...model.filter((entry) => entry.key !== key),
          ...(operation === 'set' ? [{ key, value }] : []),
        ];
      }
      expect(map.has(key)).toBe(model.some((entry) => entry.key === key));
    }
  };
  fc.assert(fc.property(fc.array(step, { size: 'large' }), check), seeded);
});

test('the interval index finds what a search through all finds', () => {
  const check = (ranges, start, length) => {
    const index = new IntervalIndex(ranges, (range) => range);
    const touching = (from, to) =>
      ranges.filter(([at, size]) => size > 0 && at < to && at + size > from);
    expect(new Set(index.overlapping(start, start + length))).toEqual(
      new Set(touching(start, start + length)),
    );
    expect(index.at(start)).toEqual(
      touching(start, start + 1).sort((a, b) => b[0] - a[0] || a[1] - b[1])[0],
    );
  };
  fc.assert(
    fc.property(
      fc.array(fc.tuple(fc.nat(30), fc.nat(15))),
      fc.nat(40),
      fc.integer({ min: 1, max: 9 }),
      check,
    ),
    seeded,
  );
});

test('a search from a nearby index finds the first number that is not less', () => {
  const numbers = Float64Array.from({ length: 500 }, (_, index) => Math.floor(index / 3));
  const check = (value, near) => {
    const expected = numbers.findIndex((number) => number >= value);
    expect(lowerBoundNear(numbers, value, near)).toBe(expected < 0 ? numbers.length : expected);
  };
  fc.assert(fc.property(fc.nat(170), fc.nat(499), check), seeded);
});

test('a snapshot of the value-sorted map gives the ranks, ranges and neighbours of its moment', () => {
  const step = fc.tuple(fc.constantFrom('set', 'set', 'set', 'delete'), fc.nat(150), fc.nat(20));
  const check = (steps, first, last) => {
    const map = new ValueSortedMap((a, b) => a - b);
    let model = [];
    const moments = steps.map(([operation, key, value]) => {
      map[operation](key, value);
      model = [
        ...model.filter((entry) => entry.key !== key),
        ...(operation === 'set' ? [{ key, value }] : []),
      ];
      return [map.snapshot(), model.toSorted((a, b) => a.value - b.value)];
    });
    for (const [snapshot, entries] of moments.filter((_, index) => index % 15 === 0)) {
      expect(snapshot.entries()).toMatchObject(entries);
      const { start, end } = snapshot.range(first, last);
      expect(entries.slice(start, end)).toEqual(
        entries.filter(({ value }) => value >= first && value <= last),
      );
      const { before, after } = snapshot.around(first);
      expect([before ?? -1, after ?? -1]).toEqual([
        entries.findLastIndex(({ value }) => value < first),
        entries.findIndex(({ value }) => value > first),
      ]);
    }
  };
  fc.assert(
    fc.property(
      fc.array(step, { minLength: 1, maxLength: 200, size: 'max' }),
      fc.nat(20),
      fc.nat(20),
      check,
    ),
    seeded,
  );
});
