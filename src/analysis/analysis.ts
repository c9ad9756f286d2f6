import { itemAt } from '../collections/list';
import { floorIndex } from '../collections/search';
import { ValueSortedMap } from '../collections/value-sorted-map';
import type { CodeRange } from '../program/code-facts';
import type { Program } from '../program/program';
import type { Anchors } from './byte-marks';
import type { Analysed } from './calls';
import { decodableRanges } from './code-space';
import type { Corrections } from './corrections';
import { functionTable } from './function-table';
import type { Findings } from './link';
import type { Plan } from './plan';
import type { SweepResult } from './sweep';
import type { Chunk, TaskRunner } from './tasks';

export type AnalysisStage = 'waiting' | 'running' | 'done' | 'cancelled' | 'failed';

/** The code in one task: enough to outweigh its messages, little enough to reorder soon. */
const BATCH_SIZE = 256 * 1024;
const NONE = new Float64Array(0);

/** The analysis of one program. Its results can be read at any time, and grow as it runs. */
export class Analysis {
  stage: AnalysisStage = 'waiting';
  /** Why it failed. */
  error: Error | null = null;
  anchors: Anchors;
  /** What the file itself says at first; all that was found in the end. */
  findings: Findings = {
    functions: functionTable([]),
    thunks: [],
    fatalCalls: NONE,
    pointers: { places: NONE, targets: NONE },
    texts: null,
  };

  private readonly batches: Chunk[][];
  private readonly batchStarts: number[];
  private readonly results: (SweepResult | undefined)[] = [];
  /** The batches still to do, by priority: address order, but for those that the user has looked at. */
  private readonly queue = new ValueSortedMap<number, number>((a, b) => a - b);
  private plan: Plan | null = null;
  private nextUrgent = -1;
  private finished = 0;
  private aborter = new AbortController();
  private running: Promise<void> | null = null;

  constructor(
    private readonly program: Program,
    corrections: Corrections,
    private readonly runner: TaskRunner,
    private readonly onProgress: () => void = () => {},
  ) {
    this.anchors = {
      functions: this.findings.functions,
      marks: { positions: NONE, sets: new Uint8Array(0) },
      corrections,
    };
    this.batches = cutIntoBatches(decodableRanges(program));
    this.batchStarts = this.batches.map((batch) => itemAt(batch, 0).from);
  }

  /** From 0 to 1. */
  get progress(): number {
    return this.stage === 'done' ? 1 : this.finished / (this.batches.length + 1);
  }

  /** The sweeps so far, in the order of their addresses. */
  get sweeps(): SweepResult[] {
    return this.results.flatMap((batch) => batch ?? []);
  }

  get outcome(): Analysed {
    const { functions, pointers } = this.findings;
    return { functions, pointers, sweeps: this.sweeps };
  }

  /** Starts, or goes on after a cancellation. Settles when it stops for any reason. */
  run(): Promise<void> {
    if (this.running && this.stage !== 'cancelled' && this.stage !== 'failed') return this.running;
    this.aborter = new AbortController();
    const { signal } = this.aborter;
    this.stage = 'running';
    this.running = this.work(signal).catch((error: unknown) => {
      if (signal.aborted) return;
      this.aborter.abort();
      this.error = error instanceof Error ? error : new Error(String(error));
      this.stage = 'failed';
      this.onProgress();
    });
    this.onProgress();
    return this.running;
  }

  /** Takes the first step alone: reads what the file itself says of its functions and stubs. */
  async prepare(signal = this.aborter.signal): Promise<Plan> {
    if (this.plan) return this.plan;
    const plan = await this.runner.run('plan', this.anchors.corrections, signal);
    signal.throwIfAborted();
    this.plan = plan;
    this.anchors = { ...this.anchors, functions: plan.functions, marks: plan.marks };
    this.findings = { ...this.findings, functions: plan.functions, thunks: plan.stubs };
    this.onProgress();
    return plan;
  }

  cancel(): void {
    if (this.stage !== 'running') return;
    this.stage = 'cancelled';
    this.aborter.abort();
    this.onProgress();
  }

  /** Moves the code at a position to the front of the queue. */
  prioritize(position: number): void {
    const batch = floorIndex(this.batchStarts, position);
    if (this.queue.has(batch)) this.queue.set(batch, this.nextUrgent--);
  }

  private async work(signal: AbortSignal): Promise<void> {
    const { runner, batches, queue } = this;
    for (const index of batches.keys()) if (!this.results[index]) queue.set(index, index);
    if (batches.length > 0 || this.program.runtime() || this.program.project) {
      const plan = await this.prepare(signal);
      const { anchors } = this;
      const drain = async () => {
        for (let index = queue.takeFirst(); index !== undefined; index = queue.takeFirst()) {
          const result = await runner.run(
            'sweep',
            { anchors, chunks: itemAt(batches, index) },
            signal,
          );
          signal.throwIfAborted();
          this.results[index] = result;
          this.finished++;
          this.onProgress();
        }
      };
      await Promise.all(Array.from({ length: runner.concurrency }, drain));
      const findings = await runner.run('link', { plan, sweeps: this.sweeps }, signal);
      signal.throwIfAborted();
      this.findings = findings;
      this.anchors = { ...anchors, functions: findings.functions };
    }
    this.stage = 'done';
    this.onProgress();
  }
}

/** Cuts large ranges into chunks, and gathers small ones, as an object file has by the thousand. */
function cutIntoBatches(ranges: readonly CodeRange[]): Chunk[][] {
  const batches: Chunk[][] = [];
  let room = 0;
  for (const [range, { start, end }] of ranges.entries()) {
    for (let from = start; from < end; from += BATCH_SIZE) {
      const to = Math.min(end, from + BATCH_SIZE);
      if (to - from > room) {
        batches.push([]);
        room = BATCH_SIZE;
      }
      batches.at(-1)?.push({ range, from, to });
      room -= to - from;
    }
  }
  return batches;
}
