import { EventFlag, EventKind } from '../analysis/events';
import { FIRST_EXTERNAL } from '../program/memory-map';
import type { Session } from './session';

export interface Reference {
  readonly from: number;
  readonly to: number;
  readonly kind: 'call' | 'jump' | 'read' | 'write' | 'address' | 'pointer';
  /** The stub or slot that it goes through. */
  readonly via: number | null;
}

export interface Call {
  readonly from: number;
  readonly to: number;
  readonly site: number;
  readonly isTail: boolean;
}

const kindsOfEvents: Partial<Record<EventKind, Reference['kind']>> = {
  [EventKind.Call]: 'call',
  [EventKind.IndirectCall]: 'call',
  [EventKind.Jump]: 'jump',
  [EventKind.Case]: 'jump',
  [EventKind.IndirectJump]: 'jump',
  [EventKind.Read]: 'read',
  [EventKind.Write]: 'write',
  [EventKind.Address]: 'address',
};

/** The places that stand for a function when it is called: its slots, and the linker's stubs for it. */
function standIns(session: Session, target: number): Set<number> {
  const names = session.names();
  const found = new Set<number>();
  for (const [slot, bound] of session.program.slots())
    if (bound.fixed && bound.target === target) found.add(slot);
  for (const thunk of session.analysis().findings.thunks) {
    const isNamedFunction =
      thunk.slot === null && thunk.kind === 'jump' && names.storedName(thunk.start) !== null;
    if (thunk.start !== target && !isNamedFunction && names.finalTarget(thunk.start) === target)
      found.add(thunk.start);
  }
  return found;
}

/** What refers to a position, or into the variable that starts there, as far as analysis has come. */
export function referencesTo(session: Session, position: number): Reference[] {
  const names = session.names();
  const { sweeps, findings } = session.analysis();
  const symbol = names.symbols().at(position);
  const isThumb =
    session.program.identity.arch?.match(/^(arm|thumb)$/) && names.startsFunction(position);
  const end = position + (symbol?.kind === 'object' ? Math.max(1, symbol.size) : isThumb ? 2 : 1);
  const others = standIns(session, position);
  const [lowest, highest] = [...others].reduce(
    ([low = 0, high = 0], other) => [Math.min(low, other), Math.max(high, other)],
    [position, end],
  );

  const bySite = new Map<number, Reference>();
  const consider = (
    sites: Float64Array,
    targets: Float64Array,
    kindAt: (index: number) => Reference['kind'] | undefined,
  ) => {
    for (let index = 0; index < targets.length; index++) {
      const target = targets[index] as number;
      if (!(target >= (lowest as number) && target <= (highest as number))) continue;
      const isDirect = target >= position && target < end;
      const kind = isDirect || others.has(target) ? kindAt(index) : undefined;
      const from = sites[index] as number;
      // A call through a slot also reads it, and a stub is no caller of its own target.
      if (
        !kind ||
        bySite.has(from) ||
        (!isDirect && others.has(names.functionAt(from)?.start ?? from))
      )
        continue;
      bySite.set(from, {
        from,
        to: isDirect && !isThumb ? target : position,
        kind,
        via: isDirect ? null : target,
      });
    }
  };
  for (const { flow, data } of sweeps) {
    for (const events of [flow, data])
      consider(
        events.sites,
        events.targets,
        (index) => kindsOfEvents[events.kinds[index] as EventKind],
      );
  }
  consider(findings.pointers.places, findings.pointers.targets, (index) =>
    others.has(findings.pointers.places[index] as number) ? undefined : 'pointer',
  );
  return [...bySite.values()].sort((a, b) => a.from - b.from);
}

/** Every call whose callee is known, tail calls included, in the order of their sites. */
export async function* allCalls(session: Session): AsyncIterable<Call[]> {
  const { sweeps } = await session.analyzed();
  const { space } = await session.code();
  const names = session.names();
  for (const { flow } of sweeps) {
    const calls: Call[] = [];
    for (let index = 0; index < flow.kinds.length; index++) {
      const kind = flow.kinds[index];
      const target = flow.targets[index] as number;
      const isTail = kind === EventKind.Jump || kind === EventKind.IndirectJump;
      const isCall = kind === EventKind.Call || kind === EventKind.IndirectCall;
      if (
        !(target >= 0) ||
        !(isCall || (isTail && !((flow.flags[index] as number) & EventFlag.Framed)))
      )
        continue;
      const to =
        kind === EventKind.Call || kind === EventKind.Jump ? target : space.destinationOf(target);
      if (to === null || !(to >= FIRST_EXTERNAL || names.startsFunction(to))) continue;
      const site = flow.sites[index] as number;
      const from = names.functionAt(site)?.start;
      if (from !== undefined && !(isTail && from === to)) calls.push({ from, to, site, isTail });
    }
    yield calls;
  }
}
