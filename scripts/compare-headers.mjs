// Usage: npm run headers -- [SET] [--every N] [--cache FOLDER] [--list]
// Compares each header of a set with clang. The sets are in test/support/header-sets.mjs.
import { parseArgs } from 'node:util';
import { Worker } from 'node:worker_threads';
import { HEADER_SETS, headersOf } from '../test/support/header-sets.mjs';
import { install } from './lib/project.mjs';
import { bundleWorker, onAllProcessors } from './lib/threads.mjs';

const BATCH = 100;
const {
  values: { every, cache, list },
  positionals: [name = 'system'],
} = parseArgs({
  allowPositionals: true,
  options: {
    every: { type: 'string', default: '1' },
    cache: { type: 'string' },
    list: { type: 'boolean' },
  },
});
if (!Object.hasOwn(HEADER_SETS, name))
  throw new Error(`The sets are ${Object.keys(HEADER_SETS).join(', ')}`);

install();
const script = await bundleWorker('headers');
const paths = headersOf(name, Number(every));
const batches = Array.from({ length: Math.ceil(paths.length / BATCH) }, (_, index) =>
  paths.slice(index * BATCH, (index + 1) * BATCH),
);
const totals = {};
let faults = 0;

function count({ path, language, problems, checked, differences }) {
  totals[language] ??= {
    headers: 0,
    'without a problem': 0,
    'types compared': 0,
    'that differ': 0,
  };
  const total = totals[language];
  total.headers++;
  total['without a problem'] += Number(problems.length === 0);
  total['types compared'] += checked;
  total['that differ'] += differences.length;
  for (const difference of differences) {
    const text = `${path} differs: ${difference}`;
    faults += Number(!HEADER_SETS[name].explained?.test(text));
    console.log(text);
  }
  if (list && problems.length > 0)
    console.log(`${path} (${language}) has ${problems.length} problems, first ${problems[0]}`);
}

await onAllProcessors(batches, (batch) => {
  const worker = new Worker(script, {
    workerData: { name, batch, cache },
    resourceLimits: { maxOldGenerationSizeMb: 2048, stackSizeMb: 1 },
  });
  worker.on('message', count);
  worker.on('error', (error) => {
    faults++;
    console.log(`Among ${batch[0]} and those after it: ${error.stack}`);
  });
  return new Promise((resolve) => worker.on('exit', resolve));
});
console.log(`Of ${paths.length} files, clang takes these alone:`);
console.table(totals);
process.exitCode = faults > 0 ? 1 : 0;
