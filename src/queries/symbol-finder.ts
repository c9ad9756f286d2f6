import fuzzysort, { type Prepared } from 'fuzzysort';
import { Allowance, SHORT_NAME } from '../bytes/allowance';
import { Pausable } from '../collections/lazy';
import type { Place } from '../protocol/requests';
import type { Session } from './session';

const MAX_MATCHES = 200;

interface Findable {
  readonly name: Prepared;
  readonly position: number;
}

/** Finds symbols, imports and stubs by a few of their letters. */
export class SymbolFinder {
  /** Demangling and preparing every name is what takes time. */
  readonly symbols = new Pausable(this.gatherSymbols());
  private all: { thunks: unknown; names: unknown; entries: Findable[] } | undefined;

  private readonly longNames = Allowance.forSearch();

  constructor(private readonly session: Session) {}

  async find(query: string): Promise<Place[]> {
    const { session } = this;
    const symbols = await session.finishGently(this.symbols);
    const { thunks } = session.analysis().findings;
    const { names } = session.annotations;
    const own = Array.from(names, ([position, name]) => ({
      name: fuzzysort.prepare(name),
      position,
    }));
    if (this.all?.thunks !== thunks || this.all.names !== names)
      this.all = { thunks, names, entries: [...own, ...symbols, ...this.stubsAndSlots()] };
    const { entries } = this.all;
    const matches =
      query.trim() === ''
        ? entries.slice(0, MAX_MATCHES)
        : fuzzysort
            .go(query, entries, { key: 'name', limit: MAX_MATCHES, threshold: 0 })
            .map(({ obj }) => obj);
    return matches.flatMap(({ name, position }) => {
      const span = session.spanAt(position, 1);
      const description = `${session.addressText(position)} ${session.sectionAt(position)?.name ?? ''}`;
      return span ? [{ ...span, label: name.target, description }] : [];
    });
  }

  /** Once the long names have had their share, they are cut. The stubs are listed anew after each change, and pay once. */
  private prepare(entry: number, name: string): Prepared {
    const isWhole =
      name.length <= SHORT_NAME || this.longNames.grants(entry, name.length - SHORT_NAME);
    return fuzzysort.prepare(isWhole ? name : `${name.slice(0, SHORT_NAME)}…`);
  }

  private *gatherSymbols(): Iterator<void, Findable[]> {
    const names = this.session.names();
    const index = names.symbols();
    const found: Findable[] = [];
    // A symbol that is in two tables comes twice in a row, among the others at its position.
    let atPosition = new Set<string>();
    for (let rank = 0; rank < index.length; rank++) {
      if (rank % 200 === 199) yield;
      const symbol = index.get(rank);
      if (!symbol || this.session.program.memory.offsetAt(symbol.position) === null) continue;
      if (symbol.position !== found.at(-1)?.position) atPosition = new Set();
      if (atPosition.has(symbol.name)) continue;
      atPosition.add(symbol.name);
      found.push({
        name: this.prepare(-1 - rank, names.readable(symbol.name)),
        position: symbol.position,
      });
    }
    return found;
  }

  private stubsAndSlots(): Findable[] {
    const { session } = this;
    const names = session.names();
    const stubs = session
      .analysis()
      .findings.thunks.filter(({ slot }) => slot !== null)
      .map(({ start }) => start);
    const slots = [...session.program.slots()]
      .filter(([, slot]) => slot.import)
      .map(([position]) => position);
    return [...stubs, ...slots].flatMap((position) => {
      const [name, suffix] = names.nameParts(position) ?? [];
      return name && suffix
        ? [{ name: this.prepare(position, names.readable(name) + suffix), position }]
        : [];
    });
  }
}
