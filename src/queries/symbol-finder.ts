import fuzzysort, { type SnapshotKey } from 'fuzzysort';
import type { Place } from '../protocol/requests';
import type { Session } from './session';

const MAX_MATCHES = 200;

interface Findable {
  readonly name: string;
  readonly position: number;
}

/** Finds symbols and stubs by a few of their letters. */
export class SymbolFinder {
  private index:
    | { thunks: unknown; entries: Promise<{ all: Findable[]; snapshot: SnapshotKey<Findable> }> }
    | undefined;

  constructor(private readonly session: Session) {}

  async find(query: string): Promise<Place[]> {
    const { session } = this;
    const { thunks } = session.analysis().findings;
    if (this.index?.thunks !== thunks) this.index = { thunks, entries: this.gather() };
    const { all, snapshot } = await this.index.entries;
    const matches =
      query.trim() === ''
        ? all.slice(0, MAX_MATCHES)
        : fuzzysort.go(query, snapshot, { limit: MAX_MATCHES, threshold: 0 }).map(({ obj }) => obj);
    return matches.flatMap(({ name, position }) => {
      const span = session.spanAt(position, 1);
      return span
        ? [
            {
              ...span,
              label: name,
              description: `${session.addressText(position)} ${session.sectionAt(position)?.name ?? ''}`,
            },
          ]
        : [];
    });
  }

  /** Demangling every name takes a while, so this pauses often to let other requests through. */
  private async gather() {
    const names = this.session.names();
    const symbols = names.symbols();
    const { memory } = this.session.program;
    const all: Findable[] = [];
    const seen = new Set<string>();
    const add = (name: string | null, position: number) => {
      if (!name || seen.has(`${position} ${name}`) || memory.offsetAt(position) === null) return;
      seen.add(`${position} ${name}`);
      all.push({ name: names.readable(name), position });
    };
    for (let rank = 0; rank < symbols.length; rank++) {
      const symbol = symbols.get(rank);
      if (symbol) add(symbol.name, symbol.position);
      if (rank % 500 === 499) await new Promise(setImmediate);
    }
    for (const { start } of this.session.analysis().findings.thunks)
      if (names.nameParts(start)?.[1]) add(names.label(start), start);
    for (const [slot, { import: imported }] of this.session.program.slots())
      if (imported) add(names.label(slot), slot);
    return { all, snapshot: fuzzysort.snapshot(all, { key: 'name' }) };
  }
}
