import { CodeSpace } from '../analysis/code-space';
import { runTask, type TaskName, type TaskSubject } from '../analysis/tasks';
import { lazy } from '../collections/lazy';
import { openProgram } from './open-program';
import type { Job, JobResult } from './thread-pool';

/** The program of the last job, which the next is most likely for. */
let current: (TaskSubject & { key: string }) | undefined;

export async function runJob<N extends TaskName>({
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
