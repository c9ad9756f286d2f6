import { Analysis } from '../analysis/analysis';
import { CodeSpace, decodableRanges } from '../analysis/code-space';
import { runTask, type TaskRunner } from '../analysis/tasks';
import { type Endian, Reader } from '../bytes/reader';
import { IntervalIndex } from '../collections/interval-index';
import { lazy } from '../collections/lazy';
import type { Demangler } from '../program/demangler';
import type { Program, Section } from '../program/program';
import { indexRegions } from '../program/structure';
import type { Span } from '../protocol/views';
import { CodeReader } from './code-reader';
import { Names } from './names';

/** The question is a fair one, but has no answer in this file. */
export class NoAnswer extends Error {}

export interface SessionOptions {
  readonly demangle: Demangler;
  /** Runs the long work; without one that runs on this thread. */
  readonly runner?: TaskRunner;
  readonly onProgress?: () => void;
}

/** An open program, with the indexes that queries share. Each is built at its first use. */
export class Session {
  readonly regions = lazy(() => indexRegions(this.program.structures()));
  readonly names = lazy(() => new Names(this));
  readonly code = lazy(async () => new CodeReader(this, await this.space()));
  readonly analysis = lazy(
    () => new Analysis(decodableRanges(this.program), this.runner, this.options.onProgress),
  );
  readonly sectionsInFile = lazy(
    () => new IntervalIndex(this.program.sections, ({ offset, fileSize }) => [offset, fileSize]),
  );
  readonly space = lazy(() => CodeSpace.load(this.program));
  private readonly sectionsInMemory = lazy(
    () =>
      new IntervalIndex(this.program.sections, ({ address, size }) => {
        const position = address && this.program.memory.positionOf(address);
        return position === null ? [0, 0] : [position, size];
      }),
  );

  constructor(
    readonly program: Program,
    readonly options: SessionOptions,
  ) {}

  get runner(): TaskRunner {
    return (
      this.options.runner ?? { concurrency: 1, run: (name, input) => runTask(this, name, input) }
    );
  }

  get endian(): Endian {
    return this.program.identity.endian ?? 'little';
  }

  /** Waits for the whole analysis. */
  async analyzed(): Promise<Analysis> {
    const analysis = this.analysis();
    await analysis.run();
    if (analysis.error) throw analysis.error;
    return analysis;
  }

  readerAt(offset: number): Reader {
    return new Reader(this.program.source, this.endian, offset);
  }

  sectionAt(position: number): Section | undefined {
    const offset = this.program.memory.offsetAt(position);
    return offset === null
      ? this.sectionsInMemory().at(position)
      : this.sectionsInFile().at(offset);
  }

  /** The section of a place that may be in the file alone. */
  sectionOf(offset: number | null, position: number | null): Section | undefined {
    return position === null ? this.sectionsInFile().at(offset ?? 0) : this.sectionAt(position);
  }

  addressText(position: number): string {
    return this.program.memory.addressText(position);
  }

  /** The file's bytes for memory; null where it has none. */
  spanAt(position: number | null, size: number): Span | null {
    const offset = position === null ? null : this.program.memory.offsetAt(position);
    return offset === null ? null : this.clip(offset, size);
  }

  /** At least one byte, and none past the end of the file; null where it starts past the end. */
  clip(offset: number, size: number): Span | null {
    const left = this.program.source.length - offset;
    return left > 0 ? { offset, size: Math.max(1, Math.min(size, left)) } : null;
  }
}

/** Gives each session its own value, made at its first use. */
export function perSession<T>(make: (session: Session) => T): (session: Session) => T {
  const values = new WeakMap<Session, T>();
  return (session) => {
    if (!values.has(session)) values.set(session, make(session));
    return values.get(session) as T;
  };
}
