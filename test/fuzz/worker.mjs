// Runs cases of one target. Each depends on its number alone, so that one can be run again by itself.
import { parentPort, workerData } from 'node:worker_threads';
import { NotesError } from '../../src/analysis/notes/format';
import { FormatError } from '../../src/bytes/format-error';
import { NoAnswer } from '../../src/queries/no-answer';
import { seeded } from '../support/seeded.mjs';
import { TARGETS } from './targets.mjs';

const INTERNAL =
  /\bNaN\b|\[object |Cannot read prop|is not a function|is not iterable|Maximum call stack|Invalid (array|string|typed array) length|(at|of|after) undefined/;

async function faultOf(run) {
  try {
    return (await run()).find((message) => INTERNAL.test(message));
  } catch (error) {
    const isRefusal =
      error instanceof NoAnswer || error instanceof NotesError || error instanceof FormatError;
    return isRefusal && !INTERNAL.test(error.message) ? undefined : error.stack;
  }
}

async function work({ target, first, end, current }) {
  const nextCase = TARGETS[target].make();
  for (let number = first; number < end; number++) {
    current[0] = number;
    const { input, title, run } = nextCase(seeded(Math.imul(number + 1, 0x2c1b3c6d)), number);
    if (title) parentPort.postMessage({ title });
    const fault = await faultOf(run);
    if (fault) parentPort.postMessage({ number, fault, input });
  }
}

if (workerData) work(workerData);
else
  parentPort.postMessage(
    Object.entries(TARGETS).map(([name, { share, fixedCount }]) => [name, share, fixedCount]),
  );
