import { type FunctionEntry, functionContaining } from '../analysis/function-table';
import type { Thunk } from '../analysis/thunk-prover';
import { hex } from '../bytes/hex';
import { Pausable } from '../collections/lazy';
import { itemAt } from '../collections/list';
import { indexOfSorted, lowerBound, partitionPoint } from '../collections/search';
import { FIRST_EXTERNAL } from '../program/memory-map';
import { type Import, importLabel } from '../program/symbols';
import type { Session } from './session';
import { SymbolIndex } from './symbol-index';

const MAX_HOPS = 32;
const SLOT_SUFFIXES: Readonly<Record<string, string>> = { pe: '@iat', elf: '@got' };

/** Where a thunk leads, through any others. */
export interface ThunkChain {
  readonly hops: readonly Thunk[];
  /** Null where the last target is unknown, or the chain goes round or on for too long. */
  readonly end: number | null;
  readonly isCycle: boolean;
}

/** What to call each place in memory, from symbols, imports and what analysis has found so far. */
export class Names {
  readonly symbolIndex: Pausable<SymbolIndex>;

  constructor(private readonly session: Session) {
    this.symbolIndex = new Pausable(
      SymbolIndex.build(
        session.program,
        session.debugFile,
        (position) => session.debug()?.signatureAt(position) ?? null,
      ),
    );
  }

  symbols(): SymbolIndex {
    return this.symbolIndex.finish();
  }

  readable(name: string): string {
    return this.session.demangle(name) ?? name;
  }

  importAt(position: number): Import | undefined {
    return position >= FIRST_EXTERNAL
      ? this.session.program.imports()[position - FIRST_EXTERNAL]
      : undefined;
  }

  thunkAt(position: number): Thunk | undefined {
    const { thunks } = this.session.analysis().findings;
    const thunk =
      thunks[partitionPoint(thunks.length, (index) => itemAt(thunks, index).start < position)];
    return thunk?.start === position ? thunk : undefined;
  }

  functionAt(position: number): FunctionEntry | null {
    return functionContaining(this.session.analysis().findings.functions, position);
  }

  startsFunction(position: number): boolean {
    return indexOfSorted(this.session.analysis().findings.functions.starts, position) >= 0;
  }

  /** An adjustor does work of its own, so a chain ends at one. */
  chainFrom(first: Thunk): ThunkChain {
    const hops = new Set([first]);
    for (let hop = first; ; ) {
      const next =
        hop.target === null || hop.kind === 'ifunc' ? undefined : this.thunkAt(hop.target);
      const isCycle = !!next && hops.has(next);
      if (!next || isCycle || next.kind === 'adjustor')
        return { hops: [...hops], end: isCycle ? null : hop.target, isCycle };
      if (hops.size === MAX_HOPS) return { hops: [first], end: null, isCycle };
      hops.add(next);
      hop = next;
    }
  }

  /** Where a call to a position ends up. */
  finalTarget(position: number): number {
    const thunk = this.thunkAt(position);
    if (!thunk || thunk.kind === 'adjustor') return position;
    const { hops, end, isCycle } = this.chainFrom(thunk);
    return isCycle ? position : (end ?? hops.at(-1)?.start ?? position);
  }

  /** The name that the user or the file gives a position, as it is stored. */
  storedName(position: number): string | null {
    const imported = this.importAt(position);
    return imported
      ? importLabel(imported)
      : (this.session.annotations.names.get(position) ?? this.symbols().at(position)?.name ?? null);
  }

  /** The plain symbol that a thunk jumps to next: `malloc`, also where that is another stub. */
  targetName(thunk: Thunk): string | null {
    const next = thunk.target === null ? undefined : this.thunkAt(thunk.target);
    return this.nameOfHop(thunk) ?? (next?.slot != null ? this.nameOfHop(next) : null);
  }

  /** The stored name, or for a stub one made from its target, as `name` and a suffix. */
  nameParts(position: number): readonly [name: string, suffix: string] | null {
    const stored = this.storedName(position);
    if (stored) return [stored, ''];
    const thunk = this.thunkAt(position);
    if (thunk) {
      const last = this.chainFrom(thunk).hops.at(-1) ?? thunk;
      const name = this.nameOfHop(last);
      return name
        ? [name, thunk.kind === 'plt' || thunk.kind === 'ifunc' ? '@plt' : '@thunk']
        : null;
    }
    const slot = this.session.program.slots().get(position);
    return slot?.name && slot.fixed
      ? [slot.name, SLOT_SUFFIXES[this.session.program.identity.format] ?? '@slot']
      : null;
  }

  /** A readable name for exactly this position; null where it has none. */
  label(position: number): string | null {
    const parts = this.nameParts(position);
    if (parts) return this.readable(parts[0]) + parts[1];
    if (this.startsFunction(position)) return this.madeUp('sub', position);
    return this.inEachOverlay(position);
  }

  /** The positions in `[start, end)` where a symbol or a function starts. */
  labelledPositions(
    start: number,
    end: number,
    { starts } = this.session.analysis().findings.functions,
  ): number[] {
    const functions = starts.subarray(lowerBound(starts, start), lowerBound(starts, end));
    return [
      ...new Set([
        ...this.symbols().positionsWithin(start, end),
        ...functions,
        ...[...this.session.annotations.names.keys()].filter(
          (position) => position >= start && position < end,
        ),
      ]),
    ];
  }

  /** A name such as `sub_401000`, which a location may use too. */
  madeUp(prefix: 'sub' | 'loc', position: number): string {
    const inIl = prefix === 'loc' && this.session.program.code.tokens?.labelAt(position);
    if (inIl) return inIl;
    const { space, offset } = this.session.program.memory.addressAt(position);
    return `${space.kind === 'default' ? '' : `${space.name}:`}${prefix}_${offset.toString(16)}`;
  }

  /** The label, or the symbol or function that holds the position with the distance into it. */
  describe(position: number): string | null {
    const exact = this.label(position);
    if (exact) return exact;
    const start = this.symbols().containing(position)?.position ?? this.functionAt(position)?.start;
    const outer = start === undefined ? null : this.label(start);
    return start === undefined || !outer ? null : `${outer}+${hex(position - start)}`;
  }

  describeOrAddress(position: number): string {
    return this.describe(position) ?? this.session.addressText(position);
  }

  /** An address that overlays share has a name in each. */
  private inEachOverlay(position: number): string | null {
    const MAX_NAMED = 4;
    const places = this.session.program.memory.overlays.placesOf(position);
    const named = places.slice(0, MAX_NAMED).map((place) => {
      const isThumb =
        place % 2 === 1 &&
        this.session.program.identity.arch === 'arm' &&
        this.startsFunction(place - 1);
      return this.describeOrAddress(isThumb ? place - 1 : place);
    });
    return (
      [...named, ...(places.length > MAX_NAMED ? ['another overlay'] : [])].join(' or ') || null
    );
  }

  private nameOfHop({ slot, target }: Thunk): string | null {
    if (target === null) return null;
    return (
      (slot !== null && this.session.program.slots().get(slot)?.name) || this.storedName(target)
    );
  }
}
