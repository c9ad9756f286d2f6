import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../../scripts/lib/run.mjs';
import { Analysis } from '../../src/analysis/analysis';
import { NO_CORRECTIONS } from '../../src/analysis/corrections';
import { functionTable } from '../../src/analysis/function-table';
import { ThreadPool } from '../../src/host/thread-pool';
import { Diagnostics } from '../../src/program/diagnostics';
import { openSession } from '../support/session.mjs';
import { fixture } from '../support/tools.mjs';

const MEGABYTE = 1024 * 1024;

/** An analysis of one megabyte of code, whose sweeps end only when the test says. */
function steppedAnalysis() {
  const started = [];
  const run = (name, input) =>
    name === 'sweep'
      ? new Promise((resolve, reject) =>
          started.push({
            from: input.chunks[0].from,
            finish: () => resolve({ from: input.chunks[0].from }),
            reject,
          }),
        )
      : Promise.resolve({ functions: functionTable([]), stubs: [] });
  const analysis = new Analysis(
    openSession(Buffer.alloc(MEGABYTE), {
      choices: { base: '0x0', starts: [{ offset: 0, processor: 'x86', endian: 'little' }] },
    }).program,
    NO_CORRECTIONS,
    {
      concurrency: 1,
      run,
    },
  );
  const next = async (count) => {
    await expect.poll(() => started.length, { interval: 1 }).toBe(count);
    return started.at(-1);
  };
  return { analysis, started, next };
}

test('what the user looks at is swept next, and results come as they are ready', async () => {
  const { analysis, started, next } = steppedAnalysis();
  const done = analysis.run();
  const first = await next(1);
  analysis.prioritize(MEGABYTE - 1);
  first.finish();
  (await next(2)).finish();
  const third = await next(3);
  expect(analysis.sweeps.map(({ from }) => from)).toEqual([0, MEGABYTE * 0.75]);
  third.finish();
  (await next(4)).finish();
  await done;
  expect([started.map(({ from }) => from / MEGABYTE), analysis.stage]).toEqual([
    [0, 0.75, 0.25, 0.5],
    'done',
  ]);
});

test('a cancelled analysis keeps what it has, and resumes with the rest', async () => {
  const { analysis, next } = steppedAnalysis();
  analysis.run();
  (await next(1)).finish();
  await next(2);
  analysis.cancel();
  expect([analysis.stage, analysis.sweeps]).toEqual(['cancelled', [{ from: 0 }]]);
  analysis.run();
  expect((await next(3)).from).toBe(MEGABYTE / 4);
});

test('a task that fails ends the analysis with its error', async () => {
  const { analysis, next } = steppedAnalysis();
  const done = analysis.run();
  (await next(1)).reject(new Error('out of memory'));
  await done;
  expect([analysis.stage, analysis.error.message]).toEqual(['failed', 'out of memory']);
});

test('the pool grows to its maximum, queues the rest, and shrinks when idle', async () => {
  const pool = new ThreadPool({
    workerFile: join(projectRoot, 'dist', 'worker.js'),
    maxThreads: 2,
    idleMilliseconds: 200,
  });
  const runner = pool.runnerFor(
    { path: fixture('clang-arm.elf'), section: null, choices: null },
    undefined,
    new Diagnostics(),
  );
  expect(pool.threadCount).toBe(0);
  const plans = Array.from({ length: 5 }, () =>
    runner.run('plan', NO_CORRECTIONS, new AbortController().signal),
  );
  expect(pool.threadCount).toBe(2);
  expect((await Promise.all(plans)).map(({ stubs }) => stubs.length)).toEqual([3, 3, 3, 3, 3]);
  await expect.poll(() => pool.threadCount).toBe(0);
  await pool.destroy();
});
