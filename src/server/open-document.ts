import type { FileSource } from '../host/file-source';
import { demangle, openProgram } from '../host/open-program';
import type { ThreadPool } from '../host/thread-pool';
import type { DocumentRef, DocumentStatus } from '../protocol/requests';
import { Session } from '../queries/session';
import { SymbolFinder } from '../queries/symbol-finder';

/** A file that an editor shows. It tells the editor whenever its analysis or its problems change. */
export class OpenDocument {
  readonly session: Session;
  readonly finder: SymbolFinder;
  private readonly file: FileSource;
  private readonly id: number;
  private revision = 0;
  private findings: unknown;
  private lastStatus = '';

  constructor(
    { id, ...ref }: DocumentRef,
    pool: ThreadPool,
    private readonly notify: (status: DocumentStatus) => void,
  ) {
    const { file, program } = openProgram(ref);
    this.id = id;
    this.file = file;
    const runner = pool.runnerFor(ref, file.version, program.diagnostics);
    this.session = new Session(program, {
      demangle,
      runner,
      onProgress: () => this.reportStatus(),
    });
    this.finder = new SymbolFinder(this.session);
    this.findings = this.session.analysis().findings;
  }

  /** Analyses on the pool, and here builds the indexes that the first hover and search would wait for. */
  startBackgroundWork(): void {
    const { session, finder } = this;
    const prepare = async () => {
      const analysed = session.analysis().run();
      await session.names().symbolIndex.finishGently();
      await analysed;
      if (session.analysis().stage === 'done') await finder.symbols.finishGently();
    };
    // The request that needs an index meets the same error, and replies with it.
    prepare().catch(() => {});
  }

  reportStatus(): void {
    const { stage, progress, findings } = this.session.analysis();
    if (findings !== this.findings) this.revision++;
    this.findings = findings;
    const problems = this.session.program.diagnostics.items.length;
    const status = {
      id: this.id,
      stage,
      progress: Math.floor(progress * 100) / 100,
      revision: this.revision,
      problems,
    };
    const text = JSON.stringify(status);
    if (text !== this.lastStatus) this.notify(status);
    this.lastStatus = text;
  }

  close(): void {
    this.session.analysis().cancel();
    this.file.close();
  }
}
