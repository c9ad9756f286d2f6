import { itemAt } from '../collections/list';
import type { Program } from '../program/program';
import type { Anchors } from './byte-marks';
import { type Analysed, type CallColumns, callColumns, unreachedFunctions } from './calls';
import type { CodeSpace } from './code-space';
import type { Corrections } from './corrections';
import { type EntropyProfile, entropyProfile } from './entropy';
import type { Layout, LayoutInput } from './graph-layout';
import type { Hashes } from './hashes';
import { type Findings, link } from './link';
import { makePlan, type Plan } from './plan';
import { countMatches, type MatchCounting } from './search/matches';
import { listStrings, type StringColumns, type StringListing } from './strings/scan';
import { joinSweeps, type SweepResult, sweep } from './sweep';

/** A part of one code range. */
export interface Chunk {
  readonly range: number;
  readonly from: number;
  readonly to: number;
}

/** The long pieces of work. Their inputs and results are plain data, so any thread can run them. */
export interface Tasks {
  plan: { input: Corrections; result: Plan };
  sweep: { input: { anchors: Anchors; chunks: readonly Chunk[] }; result: SweepResult };
  link: { input: { plan: Plan; sweeps: readonly SweepResult[] }; result: Findings };
  calls: { input: Analysed; result: CallColumns };
  unreached: { input: Analysed; result: number[] };
  layout: { input: LayoutInput; result: Layout };
  strings: { input: StringListing; result: StringColumns };
  search: { input: MatchCounting; result: number[] };
  entropy: { input: null; result: EntropyProfile };
  hashes: { input: null; result: Hashes };
}

export type TaskName = keyof Tasks;

export interface TaskRunner {
  /** How many tasks are worth having under way at once. */
  readonly concurrency: number;
  /** An abort ends the thread that the task runs on, so short tasks go without a signal. */
  run<N extends TaskName>(
    name: N,
    input: Tasks[N]['input'],
    signal?: AbortSignal,
  ): Promise<Tasks[N]['result']>;
}

/** What a task works on. The processors are loaded only for those that read code. */
export interface TaskSubject {
  readonly program: Program;
  space(): Promise<CodeSpace>;
}

const steps: {
  [N in TaskName]: (subject: TaskSubject, input: Tasks[N]['input']) => Promise<Tasks[N]['result']>;
} = {
  plan: async ({ space }, corrections) => makePlan(await space(), corrections),
  sweep: async (subject, { anchors, chunks }) => {
    const space = await subject.space();
    return joinSweeps(
      chunks.map(({ range, from, to }) =>
        sweep(space, anchors, itemAt(space.ranges, range), from, to),
      ),
    );
  },
  link: async ({ space }, { plan, sweeps }) => link(await space(), plan, sweeps),
  calls: async ({ space }, analysed) => callColumns(await space(), analysed),
  unreached: async ({ space }, analysed) => unreachedFunctions(await space(), analysed),
  layout: async (_, input) => (await import('./graph-layout')).layOutGraph(input),
  strings: async ({ program }, listing) => listStrings(program.source, listing),
  search: async ({ program }, counting) => countMatches(program.source, counting),
  entropy: async ({ program }) => entropyProfile(program.source),
  hashes: async ({ program }) => (await import('./hashes')).fileHashes(program.source),
};

export function runTask<N extends TaskName>(
  subject: TaskSubject,
  name: N,
  input: Tasks[N]['input'],
): Promise<Tasks[N]['result']> {
  return steps[name](subject, input);
}
