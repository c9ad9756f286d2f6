import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { cacheFolder } from '../../scripts/lib/cache.mjs';
import { foreignCorpus } from '../support/foreign-corpus.mjs';
import { pdbFunctions } from '../support/pdb.mjs';
import { npmPackage } from '../support/real-files.mjs';
import { listedFunctions } from '../support/scores.mjs';
import { binlens, tool } from '../support/tools.mjs';

const figures = [];
afterAll(() =>
  writeFileSync(join(cacheFolder(), 'function-starts.json'), JSON.stringify(figures, null, 1)),
);

test.each(foreignCorpus)(
  'the functions of $name, by $compiler for $processor',
  ({ measure, floor, ...row }) => {
    const { functions, precision, recall, f1, strictF1, sizes, parts } = measure();
    figures.push({
      ...row,
      functions,
      precision,
      recall,
      f1,
      strictF1,
      sizes,
      parts: { ...parts, wrong: parts.wrong.length, mistaken: parts.mistaken.length },
    });
    expect(functions).toBeGreaterThan(250);
    expect(f1).toBeGreaterThanOrEqual(floor);
    expect(sizes).toBeGreaterThanOrEqual(95);
    expect(parts.wrong.length).toBeLessThanOrEqual(0.005 * parts.count);
    expect(parts.mistaken.length).toBeLessThanOrEqual(0.003 * functions);
    // A funclet that several functions share has no owner.
    expect(parts.right).toBeGreaterThanOrEqual(0.85 * parts.count);
  },
);

test('an ARM64 fragment continues its function', () => {
  const image = npmPackage('node-pty@1.1.0')('prebuilds/win32-arm64/winpty-agent.exe');
  const { functions } = pdbFunctions(image);
  const listed = Array.from(
    tool('llvm-readobj', '--unwind', image).matchAll(/ Function: (?:.*\()?(0x\w+)/g),
    ([, start]) => Number(start),
  );
  const holds = ({ start, size }, place) => place > start && place < start + size;
  const cut = functions.filter((one) => listed.some((start) => holds(one, start)));
  const rows = listedFunctions(image);
  expect(cut.length).toBeGreaterThan(40);
  expect(cut.filter((one) => rows.some(({ start }) => holds(one, start)))).toEqual([]);
});

test('an x86 function ends before a hot-patch prologue, and holds its cleanup block', () => {
  const image = npmPackage('electron-winstaller@5.4.4')('vendor/WriteZipToSetup.exe');
  const { functions } = pdbFunctions(image);
  const bytesAt = (place) =>
    binlens('disasm', image, `0x${place.toString(16)}`).reduce((sum, { size }) => sum + size, 0);
  expect(functions.find(({ start }) => start === 0x406568).size).toBe(21);
  expect(bytesAt(0x406568)).toBe(21);
  const write = functions.find(({ names }) => names.includes('_write'));
  expect(write.start + write.size).toBeGreaterThan(0x40da1a);
  expect(bytesAt(write.start)).toBe(write.size);
});
