import { EventKind, Use } from '../analysis/events';
import type { Session } from './session';

export interface Reference {
  readonly from: number;
  readonly to: number;
  readonly kind: 'call' | 'jump' | 'read' | 'write' | 'address' | 'pointer' | 'user';
  /** The stub or slot that it goes through. */
  readonly via: number | null;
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

const kindsOfUses: Partial<Record<Use, Reference['kind']>> = {
  [Use.Called]: 'call',
  [Use.JumpedTo]: 'jump',
};

/** The places through which code reaches something: its slots, and the linker's stubs for it. */
function standIns(session: Session, target: number): Set<number> {
  const names = session.names();
  const found = new Set<number>();
  for (const [slot, bound] of session.program.slots())
    if (bound.fixed && bound.target === target) found.add(slot);
  const { thunks, pointers } = session.analysis().findings;
  for (
    let index = pointers.targets.indexOf(target);
    index >= 0;
    index = pointers.targets.indexOf(target, index + 1)
  ) {
    const place = pointers.places[index] as number;
    if (/^\.(got2?|toc)$/.test(session.sectionAt(place)?.name ?? '')) found.add(place);
  }
  for (const thunk of thunks) {
    const isNamedFunction =
      thunk.slot === null && thunk.kind === 'jump' && names.storedName(thunk.start) !== null;
    if (thunk.start !== target && !isNamedFunction && names.finalTarget(thunk.start) === target)
      found.add(thunk.start);
  }
  return found;
}

/** What refers to a position, or into the variable that starts there, as far as analysis has come. */
export function referencesTo(session: Session, position: number, size = 1): Reference[] {
  const names = session.names();
  const { sweeps, findings } = session.analysis();
  const symbol = names.symbols().at(position);
  const isThumb =
    session.program.identity.arch?.match(/^(arm|thumb)$/) && names.startsFunction(position);
  const end = position + Math.max(size, symbol?.kind === 'object' ? symbol.size : isThumb ? 2 : 1);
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
        kind: kind === 'read' && !isDirect ? 'address' : kind,
        via: isDirect ? null : target,
      });
    }
  };
  for (const { flow, data } of sweeps) {
    for (const events of [flow, data])
      consider(
        events.sites,
        events.targets,
        (index) =>
          (events === data && kindsOfUses[events.flags[index] as Use]) ||
          kindsOfEvents[events.kinds[index] as EventKind],
      );
  }
  consider(findings.pointers.places, findings.pointers.targets, (index) =>
    others.has(findings.pointers.places[index] as number) ? undefined : 'pointer',
  );
  for (const { from, to } of session.program.project?.references() ?? [])
    if (from !== null && to !== null && to >= position && to < end && !bySite.has(from))
      bySite.set(from, { from, to, kind: 'user', via: null });
  return [...bySite.values()].sort((a, b) => a.from - b.from);
}
