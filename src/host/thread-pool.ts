import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Tinypool } from 'tinypool';
import type { TaskName, TaskRunner, Tasks } from '../analysis/tasks';
import type { Diagnostic, Diagnostics } from '../program/diagnostics';
import type { ExportJob, LoadedExport } from './export-files';
import type { ProgramRef } from './open-program';

/** A worker opens the file for itself, so only names and results cross between threads. */
export interface Job<N extends TaskName> {
  readonly program: ProgramRef;
  readonly version: string;
  readonly name: N;
  readonly input: Tasks[N]['input'];
}

export interface JobResult<N extends TaskName> {
  readonly result: Tasks[N]['result'];
  readonly diagnostics: readonly Diagnostic[];
}

export interface PoolOptions {
  readonly workerFile?: string;
  readonly maxThreads?: number;
  readonly idleMilliseconds?: number;
}

/** Starts a thread for each job up to a maximum, queues the rest, and ends threads that stay idle. */
export class ThreadPool {
  private readonly pool: Tinypool;
  private readonly maxThreads: number;

  constructor({
    workerFile = join(__dirname, 'worker.js'),
    maxThreads = Math.min(8, availableParallelism()),
    idleMilliseconds = 15_000,
  }: PoolOptions = {}) {
    this.maxThreads = maxThreads;
    // Waiting on atomics would block a worker's timers, one of which closes its file.
    this.pool = new Tinypool({
      filename: workerFile,
      name: 'runJob',
      minThreads: 0,
      maxThreads,
      idleTimeout: idleMilliseconds,
      useAtomics: false,
    });
  }

  get threadCount(): number {
    return this.pool.threads.length;
  }

  /** Runs the tasks of one program, and passes on the damage that the workers meet. */
  runnerFor(program: ProgramRef, version: string, diagnostics: Diagnostics): TaskRunner {
    return {
      concurrency: this.maxThreads,
      run: async <N extends TaskName>(name: N, input: Tasks[N]['input'], signal?: AbortSignal) => {
        const job: Job<N> = { program, version, name, input };
        const done: JobResult<N> = await this.pool.run(job, { signal });
        for (const { offset, message } of done.diagnostics) diagnostics.report(offset, message);
        return done.result;
      },
    };
  }

  loadExport(job: ExportJob, signal: AbortSignal): Promise<LoadedExport | string> {
    return this.pool.run(job, { name: 'loadExport', signal });
  }

  destroy(): Promise<void> {
    return this.pool.destroy();
  }
}
