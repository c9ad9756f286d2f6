import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { Tinypool } from 'tinypool';
import type { TaskName, TaskRunner, Tasks } from '../analysis/tasks';
import type { Diagnostic, Diagnostics } from '../program/diagnostics';
import type { ExportJob, LoadedExport } from './export-files';
import { errorOf, type JobFailure } from './job-failure';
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
      minThreads: 0,
      maxThreads,
      idleTimeout: idleMilliseconds,
      useAtomics: false,
    });
  }

  get threadCount(): number {
    return this.pool.threads.length;
  }

  /** Runs the tasks of one program until `closed`, and passes on the damage that the workers meet. */
  runnerFor(
    program: ProgramRef,
    version: string,
    diagnostics: Diagnostics,
    closed?: AbortSignal,
  ): TaskRunner {
    const underWay = new Set<() => void>();
    closed?.addEventListener('abort', () => {
      for (const stop of underWay) stop();
    });
    return {
      concurrency: this.maxThreads,
      run: async <N extends TaskName>(name: N, input: Tasks[N]['input'], signal?: AbortSignal) => {
        closed?.throwIfAborted();
        signal?.throwIfAborted();
        const aborter = new AbortController();
        const stop = () => aborter.abort();
        underWay.add(stop);
        signal?.addEventListener('abort', stop);
        try {
          const job: Job<N> = { program, version, name, input };
          const done = await this.run<JobResult<N> | JobFailure>('runJob', job, aborter.signal);
          if ('failure' in done) throw errorOf(done);
          for (const item of done.diagnostics) diagnostics.add(item);
          return done.result;
        } finally {
          underWay.delete(stop);
          signal?.removeEventListener('abort', stop);
        }
      },
    };
  }

  loadExport(job: ExportJob, signal: AbortSignal): Promise<LoadedExport | string> {
    return this.run('loadExport', job, signal);
  }

  destroy(): Promise<void> {
    return this.pool.destroy();
  }

  private async run<T>(name: string, job: unknown, signal: AbortSignal): Promise<T> {
    try {
      return await this.pool.run(job, { name, signal });
    } catch (error) {
      // Tinypool replaces a thread that was aborted or died only when a new job comes, so the queue would starve.
      if (this.pool.queueSize > 0) this.pool.run(null, { name: 'wake' }).catch(() => {});
      throw error;
    }
  }
}
