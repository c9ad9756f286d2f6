// Usage: npm run fuzz -- [--cases N] [--first N] [--only TARGET,...] [--seconds N]
// Damages healthy inputs and asks questions of them. Each case must end within 10 s and a heap of 512 MB.
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { install } from './lib/project.mjs';
import { bundleWorker, onAllProcessors } from './lib/threads.mjs';

const BATCH = 10_000;
const { values: options } = parseArgs({
  options: {
    cases: { type: 'string', default: '10000' },
    first: { type: 'string', default: '0' },
    only: { type: 'string' },
    seconds: { type: 'string', default: '10' },
  },
});

install();
const script = await bundleWorker('fuzz');
const kinds = new Map();

function report(target, { number, fault, input }, title = target) {
  const kind = `${title}: ${fault
    .split('\n')
    .slice(0, 2)
    .join('')
    .replace(/0x[\da-f]+|\d+(?!\d*:\d+\))/g, 'N')
    .slice(0, 300)}`;
  kinds.set(kind, (kinds.get(kind) ?? 0) + 1);
  if (kinds.get(kind) > 1) return;
  if (input) writeFileSync(join(dirname(script), `${target}-${number}`), input);
  console.log(`Case ${number} of ${title}: ${fault.split('\n').slice(0, 7).join('\n')}`);
}

/** Gives the number of the first case that it did not get to. */
function runBatch(target, first, end) {
  const current = new Int32Array(new SharedArrayBuffer(4)).fill(-1);
  const worker = new Worker(script, {
    workerData: { target, first, end, current },
    resourceLimits: { maxOldGenerationSizeMb: 512, stackSizeMb: 1 },
  });
  let [seen, seconds, title] = [-1, 0, target];
  // It counts its own ticks, so that a machine that sleeps makes no case look slow.
  const watchdog = setInterval(() => {
    [seen, seconds] = [current[0], current[0] === seen ? seconds + 0.25 : 0];
    if (seen < 0 || seconds !== Number(options.seconds)) return;
    report(target, { number: seen, fault: `It takes more than ${seconds} s` }, title);
    worker.terminate();
  }, 250);
  worker.on('message', (message) => {
    if (message.fault) report(target, message, title);
    else title = `${target}, ${message.title}`;
  });
  worker.on('error', (error) => report(target, { number: current[0], fault: error.stack }, title));
  return new Promise((resolve) =>
    worker.on('exit', () => {
      clearInterval(watchdog);
      resolve(current[0] < 0 ? end : current[0] + 1);
    }),
  );
}

const shares = (await new Promise((resolve) => new Worker(script).once('message', resolve))).filter(
  ([name]) => options.only?.split(',').includes(name) ?? true,
);
const whole = shares.reduce((sum, [, share]) => sum + share, 0);
const totals = shares.map(([target, share, fixedCount]) => ({
  target,
  count: fixedCount
    ? Math.min(options.cases, fixedCount - options.first)
    : Math.ceil((options.cases * share) / whole - 1e-6),
  seconds: 0,
}));
const batches = totals
  .flatMap((total) =>
    Array.from({ length: Math.ceil(total.count / BATCH) }, (_, index) => ({
      total,
      from: index * BATCH,
    })),
  )
  .sort((a, b) => a.from - b.from);
await onAllProcessors(batches, async ({ total, from }) => {
  const started = performance.now();
  const end = Number(options.first) + Math.min(total.count, from + BATCH);
  for (let next = Number(options.first) + from; next < end; )
    next = await runBatch(total.target, next, end);
  total.seconds += (performance.now() - started) / 1000;
});
for (const { target, count, seconds } of totals)
  console.log(`${target}: ${count} cases in ${seconds.toFixed(0)} s`);
for (const [kind, count] of kinds) console.log(`${count} times ${kind}`);
process.exitCode = kinds.size > 0 ? 1 : 0;
