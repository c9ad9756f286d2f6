import { identityOf, type NoteChange } from '../analysis/notes/changes';
import { NO_NOTES, NotesError } from '../analysis/notes/format';
import type { FileSource } from '../host/file-source';
import { NearbyFiles } from '../host/nearby-files';
import { NotesStore } from '../host/notes-store';
import { demangle, openProgram, type ProgramRef } from '../host/open-program';
import type { ThreadPool } from '../host/thread-pool';
import type { NotesState } from '../protocol/notes';
import type { DocumentRef, DocumentStatus } from '../protocol/requests';
import { checkRecordedHash } from '../queries/project';
import { Session } from '../queries/session';
import { SymbolFinder } from '../queries/symbol-finder';

/** A file that an editor shows. It tells the editor whenever its analysis, its notes or its problems change. */
export class OpenDocument {
  readonly session: Session;
  readonly finder: SymbolFinder;
  readonly refusedFiles: readonly string[];
  private readonly file: FileSource;
  private readonly store: NotesStore;
  private readonly id: number;
  private readonly closing = new AbortController();
  private revision = 0;
  private seen: { findings: unknown; version: number };
  private lastStatus = '';

  constructor(
    { id, surroundings, ...ref }: DocumentRef & Pick<ProgramRef, 'exported'>,
    pool: ThreadPool,
    private readonly notify: (status: DocumentStatus) => void,
    /** What the notes said of an export when it was opened. */
    private readonly appliedExport: string | undefined,
  ) {
    const { file, program, refused } = openProgram(ref);
    this.refusedFiles = refused;
    this.id = id;
    this.file = file;
    this.store = new NotesStore(surroundings);
    const runner = pool.runnerFor(ref, file.version, program.diagnostics, this.closing.signal);
    this.session = new Session(program, {
      demangle,
      runner,
      files: new NearbyFiles(ref.path, surroundings),
      closed: this.closing.signal,
      onProgress: () => this.reportStatus(),
    });
    this.finder = new SymbolFinder(this.session);
    this.seen = { findings: this.session.analysis().findings, version: 0 };
    this.readNotes(false);
  }

  /** Analyses on the pool, and here builds the indexes that the first hover and search would wait for. */
  startBackgroundWork(): void {
    const { session, finder } = this;
    const prepare = async () => {
      const analysed = session.analysis().run();
      await checkRecordedHash(session);
      this.reportStatus();
      await session.finishGently(session.names().symbolIndex);
      await analysed;
      if (session.analysis().stage === 'done') await session.finishGently(finder.symbols);
    };
    // The request that needs an index meets the same error, and replies with it.
    prepare().catch(() => {});
  }

  /** While the file is damaged, the notes that were last read stay in view. */
  readNotes(haveHeadersChanged: boolean): NotesState {
    const { session, store } = this;
    const problem = session.notesProblem;
    let { notes } = session;
    session.notesProblem = null;
    try {
      notes = store.read();
    } catch (error) {
      if (!(error instanceof NotesError)) throw error;
      session.notesProblem = `${error.message}. It is left as it is, and no note can be made until it is mended or removed.`;
    }
    if (
      identityOf(notes) !== identityOf(session.notes) ||
      (haveHeadersChanged && notes !== NO_NOTES)
    )
      session.setNotes(notes);
    else if (problem !== session.notesProblem) session.changed();
    const { paths, problems } = session.types.headers();
    return {
      notesFile: store.path,
      headers: paths,
      headerProblems: problems,
      hasAbi: session.types.abi !== null,
      exportFile: notes.export ? (session.options.files?.fromNotes(notes.export) ?? null) : null,
      isExportStale: notes.export !== this.appliedExport,
    };
  }

  async changeNotes(changes: readonly NoteChange[]): Promise<NotesState> {
    await this.store.change(changes);
    return this.readNotes(false);
  }

  reportStatus(): void {
    const { version, notesProblem, program } = this.session;
    const { stage, progress, findings } = this.session.analysis();
    if (findings !== this.seen.findings || version !== this.seen.version) this.revision++;
    this.seen = { findings, version };
    const problems = program.diagnostics.items.length;
    const status = {
      id: this.id,
      stage,
      progress: Math.floor(progress * 100) / 100,
      revision: this.revision,
      notesRevision: version,
      notesProblem,
      problems,
    };
    const text = JSON.stringify(status);
    if (text !== this.lastStatus) this.notify(status);
    this.lastStatus = text;
  }

  close(): void {
    this.session.analysis().cancel();
    this.closing.abort();
    this.file.close();
  }
}
