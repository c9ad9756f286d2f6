import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, describe, expect, test } from 'vitest';
import { cacheFolder } from '../../scripts/lib/cache.mjs';
import { corpus, functionSymbols, scoreFunctions } from '../support/corpus.mjs';
import { scoreBoundaries, scoreCalls, switchCases } from '../support/measures.mjs';
import { directCalls, instructions } from '../support/objdump.mjs';
import { binlens, built } from '../support/tools.mjs';

const figures = [];
afterAll(() =>
  writeFileSync(join(cacheFolder(), 'accuracy.json'), JSON.stringify(figures, null, 1)),
);

describe.each(corpus)('$name for $processor', ({ processor, name, build }) => {
  const row = { processor, name };
  figures.push(row);

  test('function starts, with unwind tables', () => {
    const { full, stripped } = build();
    const { f1, precision, recall, functions, sizes, parts } = scoreFunctions(full, stripped);
    Object.assign(row, {
      functions,
      precision,
      recall,
      withTables: f1,
      sizes,
      coldParts: parts.count,
      owned: parts.right,
    });
    expect(parts.wrong).toEqual([]);
    expect(parts.right).toBeGreaterThanOrEqual(0.98 * parts.count);
    expect(f1).toBeGreaterThanOrEqual(processor === 'Thumb' ? 95 : 99.5);
  });

  test('function starts, without them', () => {
    const { full, bare } = build();
    row.withoutTables = scoreFunctions(full, bare).f1;
    expect(row.withoutTables).toBeGreaterThanOrEqual(95);
  });

  test('direct calls', () => {
    const { full, stripped } = build();
    const { calls, found } = scoreCalls(full, stripped);
    row.calls = found;
    expect(calls).toBeGreaterThan(500);
    expect(found).toBeGreaterThanOrEqual(99.8);
  });

  test('instructions start where objdump, which has the mapping symbols, says', async () => {
    const { full, stripped } = build();
    const { recall, precision } = await scoreBoundaries(full, stripped);
    row.boundaries = Math.min(recall, precision);
    expect(row.boundaries).toBeGreaterThan(99.8);
  });

  test('every case of a jump table is an instruction of the same function or of a cold part', async () => {
    const { full, stripped } = build();
    const starts = new Set(instructions(full).map(({ address }) => address));
    const symbols = functionSymbols(full).sort((a, b) => a.start - b.start);
    const holders = (address) =>
      symbols.filter(
        ({ start, size }, index) =>
          address >= start && address <= (size ? start + size : symbols[index + 1]?.start),
      );
    // A few routines in assembly have no function symbol to judge by.
    const cases = (await switchCases(stripped)).filter(({ site }) => holders(site).length > 0);
    const isStray = ({ site, target }) =>
      !starts.has(target) ||
      !holders(target).some(
        (symbol) => symbol.name.includes('.cold') || holders(site).includes(symbol),
      );
    row.cases = cases.length;
    expect(cases.length).toBeGreaterThan(10);
    expect(cases.filter(isStray)).toEqual([]);
  });
});

test("Node's functions", () => {
  const made = built(`strip '${process.execPath}' -o stripped # ${process.version}`);
  const { f1, precision, recall, functions } = scoreFunctions(process.execPath, made('stripped'));
  figures.push({
    processor: 'x86-64',
    name: `Node ${process.version}`,
    functions,
    precision,
    recall,
    withTables: f1,
  });
  expect(f1).toBeGreaterThanOrEqual(99.5);
});

test("gdb's direct calls", () => {
  const found = new Map(
    binlens('calls', '/usr/bin/gdb').map(({ site, to }) => [Number(site), Number(to)]),
  );
  const expected = directCalls('/usr/bin/gdb');
  const share =
    expected.filter(({ site, target }) => found.get(site) === target).length / expected.length;
  figures.push({ processor: 'x86-64', name: 'gdb', calls: 100 * share });
  expect(share).toBeGreaterThanOrEqual(0.998);
});
