// Usage: npm run sweep -- [FILE...]
// Runs every command on real files. Any failure or diagnostic is a fault.
import { Worker } from 'node:worker_threads';
import { install } from './lib/project.mjs';
import { bundleWorker, onAllProcessors } from './lib/threads.mjs';

const BATCH = 40;

install();
const script = await bundleWorker('sweep');
const named = process.argv.slice(2);
const files =
  named.length > 0 ? named : (await import('../test/support/real-files.mjs')).everyFile();
const batches = Array.from({ length: Math.ceil(files.length / BATCH) }, (_, index) =>
  files.slice(index * BATCH, (index + 1) * BATCH),
);
let [swept, answers, faults] = [0, 0, 0];
await onAllProcessors(batches, (batch) => {
  const worker = new Worker(script, {
    workerData: batch,
    resourceLimits: { maxOldGenerationSizeMb: 4096, stackSizeMb: 1 },
  });
  const report = (text) => {
    faults++;
    console.log(text);
  };
  worker.on('message', (result) => {
    swept++;
    answers += result.answers;
    for (const fault of result.faults) report(`${result.path}: ${fault}`);
  });
  worker.on('error', (error) => report(`Among ${batch[0]} and those after it: ${error.stack}`));
  return new Promise((resolve) => worker.on('exit', resolve));
});
console.log(`${swept} of ${files.length} files, ${answers} answers, ${faults} faults`);
process.exitCode = faults > 0 ? 1 : 0;
