// The cases found in stripped programs, against the tables in each compiler's assembly.
import { expect, test } from 'vitest';
import { memoize } from '../../src/collections/lazy';
import { scoreSwitches, switchCompilers } from '../support/switch-builds.mjs';
import { tool } from '../support/tools.mjs';

/** AT&T's test driver for regular expressions, which comes with Go. Its loops keep tables' addresses on the stack. */
const source = () => `${tool('go', 'env', 'GOROOT').trim()}/src/regexp/testdata/testregex.c`;
const scoreOf = memoize((compiler) => scoreSwitches(compiler, source()));

test.each(switchCompilers)('no switch has other cases than %s gave it', async (compiler) => {
  const { found, wrong } = await scoreOf(compiler);
  expect(wrong).toEqual([]);
  expect(found).toBeGreaterThan(0);
});

test('three quarters of all the tables are found', async () => {
  const scores = await Promise.all(switchCompilers.map((compiler) => scoreOf(compiler)));
  const [found, tables] = ['found', 'tables'].map((key) =>
    scores.reduce((sum, score) => sum + score[key], 0),
  );
  console.log(`${found} of ${tables} tables found in ${scores.length} builds`);
  expect(found / tables).toBeGreaterThan(0.75);
});
