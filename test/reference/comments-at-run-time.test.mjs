// Each value, name, string, target and argument in a comment, against the running program.
import { expect, test } from 'vitest';
import { builds } from '../support/running/builds.mjs';
import { checkComments } from '../support/running/check.mjs';
import { hex } from '../support/tools.mjs';

/** What no other tool gives the means to check. docs/accuracy.md lists the same. */
const UNCHECKED = /\| place type:|^\S+ vldr .*\| value /;
const total = (counts) => Object.values(counts).reduce((sum, count) => sum + count, 0);

test.each(builds)('$title: all comments are true', async ({ title, options }) => {
  const result = await checkComments(options());
  console.log(
    `${title}: ${JSON.stringify(result.confirmed)}, ${result.cannotTell.length} unchecked`,
  );
  expect(result.false).toEqual([]);
  expect(result.cannotTell.filter((line) => !UNCHECKED.test(line))).toEqual([]);
  expect(total(result.confirmed)).toBeGreaterThan(60);
  expect(result.confirmed.string).toBeGreaterThan(1);
});

/** A string loses its last letter, and a number or a place is moved. */
function falsified({ text }) {
  if (text.startsWith('"')) return text.replace(/\\?."$/, '"');
  if (text === '&local') return '1';
  if (/^-?\d\w*$/.test(text)) return String(Number(text) + 0x1000);
  return text.replace(
    /(?:\+(0x\w+))?(\+e\w\w(?:\*\d)?)?$/,
    (_, offset = 0, index = '') => `+${hex(Number(offset) + 0x1000)}${index}`,
  );
}

test.each(['x86: gcc -O2', 'ARM: gcc -O2 -marm'])(
  '%s: no falsified comment passes',
  async (title) => {
    const { options } = builds.find((build) => build.title === title);
    const result = await checkComments({ ...options(), alter: falsified });
    expect(result.false.length).toBeGreaterThan(150);
    expect(result.confirmed).toEqual({ switch: 1 });
  },
);
