import { itemAt } from '../collections/list';
import type { Anchors } from './byte-marks';
import type { CodeSpace } from './code-space';
import { type Findings, link } from './link';
import { makePlan, type Plan } from './plan';
import { type SweepResult, sweep } from './sweep';

/** A part of one code range. */
export interface Chunk {
  readonly range: number;
  readonly from: number;
  readonly to: number;
}

/** The steps of analysis. Their inputs and results are plain data, so any thread can run them. */
export interface Tasks {
  plan: { input: null; result: Plan };
  sweep: { input: { anchors: Anchors; chunks: readonly Chunk[] }; result: SweepResult[] };
  link: { input: { plan: Plan; sweeps: readonly SweepResult[] }; result: Findings };
}

export type TaskName = keyof Tasks;

export interface TaskRunner {
  /** How many tasks are worth having under way at once. */
  readonly concurrency: number;
  run<N extends TaskName>(
    name: N,
    input: Tasks[N]['input'],
    signal: AbortSignal,
  ): Promise<Tasks[N]['result']>;
}

const steps: {
  [N in TaskName]: (space: CodeSpace, input: Tasks[N]['input']) => Tasks[N]['result'];
} = {
  plan: makePlan,
  sweep: (space, { anchors, chunks }) =>
    chunks.map(({ range, from, to }) =>
      sweep(space, anchors, itemAt(space.ranges, range), from, to),
    ),
  link: (space, { plan, sweeps }) => link(space, plan, sweeps),
};

export function runTask<N extends TaskName>(
  space: CodeSpace,
  name: N,
  input: Tasks[N]['input'],
): Tasks[N]['result'] {
  return steps[name](space, input);
}
