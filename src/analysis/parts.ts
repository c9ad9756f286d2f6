// Which entries of the function table are parts of another: cold parts, fragments and funclets.

import { indexOfSorted } from '../collections/search';
import { FUNCTION_SOURCES, type FunctionHint } from '../program/code-facts';
import type { CodeSpace } from './code-space';
import { beginningAt } from './entry-check';
import { EventFlag, EventKind, type Events } from './events';
import { type FunctionTable, InstructionSet, indexOfFunctionAt } from './function-table';

export type Pairs<Second = number | null> = readonly (readonly [number, Second])[];

/** What the file says of parts. */
export interface PartFacts {
  /** A part, and a position in its owner if that is known. One that functions share has a pair for each. */
  readonly claims: Pairs;
  /** The start and size of each unwind entry that continues a function without naming it. */
  readonly fragments: Pairs<number>;
  /** An unwind entry, and the one before it in the table, where their code does not adjoin. */
  readonly listedAfter: Pairs<number>;
}

/** GCC's and clang's names for the parts of a function. */
const PART_SUFFIX = /\.(cold(\.\d+)?|__part\.\d+|eh)$/;

/** Collects the `PartFacts` from hints, which come in the order of the file's tables. */
export class PartCollector {
  private readonly claims: [number, number | null][] = [];
  private readonly fragments: [number, number][] = [];
  private readonly listedAfter: [number, number][] = [];
  private readonly named: [name: string, start: number][] = [];
  private last = { start: Number.NaN, end: Number.NaN };

  add(start: number, { size, source, name, partOf }: FunctionHint): void {
    const MAX_PADDING = 64;
    if (name) this.named.push([name, start]);
    if (partOf === null) this.fragments.push([start, size]);
    else if (partOf !== undefined) this.claims.push([start, partOf]);
    if (source !== 'unwind' || size === 0) return;
    if (start < this.last.start || start > this.last.end + MAX_PADDING)
      this.listedAfter.push([start, this.last.start]);
    this.last = { start, end: start + size };
  }

  finish(): PartFacts {
    const parts = this.named.filter(([name]) => name.includes('.') && PART_SUFFIX.test(name));
    const stem = (name: string) => name.replace(PART_SUFFIX, '');
    const owners = new Map(parts.map(([name]) => [stem(name), new Set<number>()]));
    if (parts.length > 0) for (const [name, start] of this.named) owners.get(name)?.add(start);
    for (const [name, start] of parts) {
      // Static functions may share a name.
      const [owner = null, other] = owners.get(stem(name)) ?? [];
      this.claims.push([start, other === undefined ? owner : null]);
    }
    const { claims, fragments, listedAfter } = this;
    return { claims, fragments: fragments.sort((a, b) => a[0] - b[0]), listedAfter };
  }
}

/** The jumps between one entry and the others. */
interface Ties {
  /** The entries that jump to it. */
  readonly from: Set<number>;
  /** The entries into whose middle it jumps. */
  readonly rejoins: Set<number>;
  /** Those of `from` that jump to its start, and the flags of these jumps. */
  readonly enter: Set<number>;
  flags: number;
  byCase: boolean;
}

function tiesOf({ sites, targets, kinds, flags }: Events, table: FunctionTable): Map<number, Ties> {
  const { starts, sizes } = table;
  const all = new Map<number, Ties>();
  const of = (entry: number) => {
    const ties = all.get(entry) ?? {
      from: new Set(),
      rejoins: new Set(),
      enter: new Set(),
      flags: 0,
      byCase: false,
    };
    all.set(entry, ties);
    return ties;
  };
  let near = 0;
  for (let index = 0; index < kinds.length; index++) {
    if (kinds[index] !== EventKind.Jump && kinds[index] !== EventKind.Case) continue;
    const [site, target] = [sites[index] as number, targets[index] as number];
    while ((starts[near + 1] as number) <= site) near++;
    const start = starts[near] as number;
    if (target >= start && target < start + (sizes[near] as number)) continue;
    const [from, to] = [indexOfFunctionAt(table, site), indexOfFunctionAt(table, target)];
    if (from < 0 || to < 0 || from === to) continue;
    const ties = of(to);
    ties.from.add(from);
    ties.byCase ||= kinds[index] === EventKind.Case;
    if (target === starts[to]) {
      ties.enter.add(from);
      ties.flags |= flags[index] as number;
    } else of(from).rejoins.add(to);
  }
  return all;
}

/** The sources that do not rule out a part. */
const ANONYMOUS = (['unwind', 'pointer', 'tail-call', 'gap'] as const).map((source) =>
  FUNCTION_SOURCES.indexOf(source),
);

/** Fills the table's owners. A part that several functions share, or that none is known to use, gets none. */
export function assignOwners(
  space: CodeSpace,
  events: Events,
  table: FunctionTable,
  facts: PartFacts,
  uses: Readonly<Record<'isCalled' | 'isPointedAt' | 'isAligned', (start: number) => boolean>>,
): void {
  const { starts, sources, sets, owners } = table;
  const ties = tiesOf(events, table);
  const listedAfter = new Map(facts.listedAfter);

  // For each part, the entries that must all be of one function for that to be its owner.
  const users = new Map<number, Set<number>>();
  for (const [part, within] of facts.claims) {
    const entry = indexOfSorted(starts, part);
    if (entry < 0) continue;
    const known = users.get(entry) ?? new Set();
    users.set(entry, known);
    if (within !== null) known.add(indexOfFunctionAt(table, within));
  }
  for (const [entry, known] of users)
    if (known.size === 0) users.set(entry, ties.get(entry)?.from ?? known);

  const inferUsers = (entry: number): Set<number> | undefined => {
    const start = starts[entry] as number;
    const own = ties.get(entry);
    if (!ANONYMOUS.includes(sources[entry] as number) || uses.isCalled(start)) return;
    if (uses.isPointedAt(start) && !own?.byCase) return;
    const before = indexOfSorted(starts, listedAfter.get(start) ?? -1);
    const beginning = beginningAt(space, start, sets[entry] === InstructionSet.Thumb);
    const needsFrame = beginning === 'interior';
    if (!own || own.from.size === 0) {
      // Only exceptions or patched code lead to it.
      if (!needsFrame) return;
      return own?.rejoins.size ? own.rejoins : before >= 0 ? new Set([before]) : undefined;
    }
    const isListed = own.from.has(before);
    const isFragment = needsFrame || beginning === 'invalid';
    const isBranchedTo = !!(own.flags & EventFlag.Conditional);
    const isFramed = !!(own.flags & EventFlag.Framed);
    // GCC lists a cold part after its function, and the linker puts it before.
    const isPart =
      (isListed && (isFragment || isBranchedTo || start < (starts[before] as number))) ||
      [...own.rejoins].some((other) => (needsFrame ? own.from : own.enter).has(other)) ||
      (needsFrame && isFramed) ||
      (isBranchedTo && (isFragment || isFramed || !uses.isAligned(start)));
    return isPart ? own.from : undefined;
  };
  const listed = Array.from(listedAfter.keys(), (start) => indexOfSorted(starts, start));
  for (const entry of new Set([...ties.keys(), ...listed])) {
    const inferred = entry < 0 || users.has(entry) ? undefined : inferUsers(entry);
    if (inferred) users.set(entry, inferred);
  }

  // Parts lead to parts, and may do so in a ring.
  const MAX_STEPS = 256;
  for (const part of users.keys()) {
    const seen = new Set([part]);
    const roots: number[] = [];
    for (const entry of seen) {
      const next = users.get(entry);
      if (!next || next.size === 0 || seen.size + next.size > MAX_STEPS) roots.push(entry);
      else for (const user of next) seen.add(user);
    }
    const [root = -1] = roots;
    if (roots.length === 1 && !users.has(root)) owners[part] = root;
  }
}
