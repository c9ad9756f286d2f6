import { CodeSpace } from '../analysis/code-space';
import { runTask, type TaskName } from '../analysis/tasks';
import { openProgram } from './open-program';
import type { Job, JobResult } from './thread-pool';

/** The program of the last job, which the next is most likely for. */
let current: { key: string; space: CodeSpace } | undefined;

export async function runJob<N extends TaskName>({
  program,
  version,
  name,
  input,
}: Job<N>): Promise<JobResult<N>> {
  const key = JSON.stringify([program, version]);
  if (current?.key !== key)
    current = { key, space: await CodeSpace.load(openProgram(program, version).program) };
  const { space } = current;
  return { result: runTask(space, name, input), diagnostics: space.program.diagnostics.items };
}
