import { constants, getPriority, setPriority } from 'node:os';
import { CodeSpace } from '../analysis/code-space';
import { runTask, type TaskName, type TaskSubject } from '../analysis/tasks';
import { lazy } from '../collections/lazy';
import { failureOf, type JobFailure } from './job-failure';
import { openProgram } from './open-program';
import type { Job, JobResult } from './thread-pool';

// Replies and drawing go before analysis. Only on Linux does a thread have a priority of its own.
const { PRIORITY_BELOW_NORMAL } = constants.priority;
if (process.platform === 'linux' && getPriority() < PRIORITY_BELOW_NORMAL)
  setPriority(PRIORITY_BELOW_NORMAL);

/** The program of the last job, which the next is most likely for. */
let current: (TaskSubject & { key: string }) | undefined;

export function runJob<N extends TaskName>(job: Job<N>): Promise<JobResult<N> | JobFailure> {
  return work(job).catch(failureOf);
}

/** The job that only makes the pool start a thread. */
export function wake(): void {}

async function work<N extends TaskName>({
  program,
  version,
  name,
  input,
}: Job<N>): Promise<JobResult<N>> {
  const key = JSON.stringify([{ ...program, exported: program.exported?.key }, version]);
  if (current?.key !== key) {
    const opened = openProgram(program, version).program;
    current = { key, program: opened, space: lazy(() => CodeSpace.load(opened)) };
  }
  const { diagnostics } = current.program;
  return { result: await runTask(current, name, input), diagnostics: diagnostics.items };
}

export { loadExport } from './export-files';
