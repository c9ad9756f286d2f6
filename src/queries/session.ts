import { Analysis } from '../analysis/analysis';
import { CodeSpace } from '../analysis/code-space';
import { type Corrections, NO_CORRECTIONS } from '../analysis/corrections';
import { NO_NOTES, type Notes } from '../analysis/notes/format';
import { runTask, type TaskRunner } from '../analysis/tasks';
import { type Endian, Reader } from '../bytes/reader';
import { knownOnly } from '../bytes/unknown-bytes';
import { IntervalIndex } from '../collections/interval-index';
import { lazy, type Pausable } from '../collections/lazy';
import { type Demangler, demanglerFor } from '../program/demangler';
import type { Program, Section } from '../program/program';
import { indexRegions } from '../program/structure';
import type { Span } from '../protocol/views';
import { CodeReader } from './code-reader';
import { findDebugFile, openDebugInfo } from './debug';
import type { Files } from './files';
import { Names } from './names';
import { Annotations } from './notes/annotations';
import { TypeLibrary } from './types/library';
import { TypedData } from './types/typed-data';

export interface SessionOptions {
  readonly demangle: Demangler;
  /** Runs the long work; without one that runs on this thread. */
  readonly runner?: TaskRunner;
  readonly files?: Files;
  /** Ends the long work for good. */
  readonly closed?: AbortSignal;
  /** Is told whenever the answers may have changed. Without it, nothing is done in the background. */
  readonly onProgress?: () => void;
}

/** An open program, with the indexes that queries share. Each is built at its first use. */
export class Session {
  /** The structures that the file's format defines. */
  readonly regions = lazy(() => indexRegions(this.program.structures()));
  readonly names = lazy(() => new Names(this));
  readonly code = lazy(async () => new CodeReader(this, await this.space()));
  readonly space = lazy(() => CodeSpace.load(this.program));
  readonly debugFile = lazy(() => findDebugFile(this));
  readonly debug = lazy(() => openDebugInfo(this));
  readonly sectionsInFile = lazy(
    () => new IntervalIndex(this.program.sections, ({ offset, fileSize }) => [offset, fileSize]),
  );
  readonly demangle = demanglerFor(this.program, this.options.demangle);
  readonly typedData = new TypedData(this);
  notes = NO_NOTES;
  /** Why the notes file is not in use. */
  notesProblem: string | null = null;
  annotations = new Annotations(this, []);
  /** Counts the changes to the answers that are not the analysis's. */
  version = 0;
  private readonly knownBytes = lazy(() => knownOnly(this.program.source));
  private library = lazy(() => new TypeLibrary(this, this.notes));
  private current: { corrections: Corrections; analysis?: Analysis } = {
    corrections: NO_CORRECTIONS,
  };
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
    return this.program.identity.endian ?? this.notes.abi?.endian ?? 'little';
  }

  get types(): TypeLibrary {
    return this.library();
  }

  /** The analysis under the present notes. */
  analysis(): Analysis {
    this.current.analysis ??= new Analysis(
      this.program,
      this.current.corrections,
      this.runner,
      this.options.onProgress,
    );
    return this.current.analysis;
  }

  /** Waits for the whole analysis. */
  async analyzed(): Promise<Analysis> {
    const analysis = this.analysis();
    await analysis.run();
    if (analysis.error) throw analysis.error;
    return analysis;
  }

  /** Also reads the headers anew. The analysis starts over only where the notes about code have changed. */
  setNotes(notes: Notes): void {
    const { memory, code } = this.program;
    this.notes = notes;
    this.annotations = new Annotations(this, notes.notes);
    this.library = lazy(() => new TypeLibrary(this, notes));
    this.typedData.forgetApplied();
    const data = this.typedData
      .applied()
      .regions.overlapping(0, this.program.source.length)
      .flatMap(({ node }) => {
        const start = memory.positionOfOffset(node.offset);
        return start !== null &&
          code.ranges().some((range) => start >= range.start && start < range.end)
          ? [[start, start + node.size] as const]
          : [];
      });
    const corrections = { ...this.annotations.corrections(), data };
    if (JSON.stringify(corrections) !== JSON.stringify(this.current.corrections)) {
      const old = this.current.analysis;
      const wasWanted = old && old.stage !== 'waiting' && old.stage !== 'cancelled';
      this.current = { corrections };
      old?.cancel();
      if (wasWanted) void this.analysis().run();
    }
    this.changed();
  }

  /** Does long work on this thread, and lets requests through meanwhile. */
  finishGently<T>(work: Pausable<T>): Promise<T> {
    return work.finishGently(this.options.closed);
  }

  changed(): void {
    this.version++;
    this.options.onProgress?.();
  }

  readerAt(offset: number): Reader {
    return new Reader(this.knownBytes(), this.endian, offset);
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
