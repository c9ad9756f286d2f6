import { decodableRanges } from '../analysis/code-space';
import { EventKind, Use } from '../analysis/events';
import { isCoincidence } from './coincidences';
import { perSession } from './per-session';
import type { Session } from './session';

export interface Reference {
  readonly from: number;
  readonly to: number;
  readonly kind: 'call' | 'jump' | 'read' | 'write' | 'address' | 'pointer' | 'user';
  /** The stub or slot that it goes through, or the base from which it reaches an address outside the file. */
  readonly via: number | null;
  /** Set where it may as well mean another overlay's bytes at that address. */
  readonly isAmbiguous?: boolean;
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

/** Analysis lists them, but does not run on a file whose processor is unknown. */
const undecodedPointers = perSession(({ program }) =>
  decodableRanges(program).length === 0 ? [...program.code.pointers()] : null,
);

function pointersOf(session: Session): { places: ArrayLike<number>; targets: ArrayLike<number> } {
  const pairs = undecodedPointers(session);
  return pairs
    ? { places: pairs.map(([place]) => place), targets: pairs.map(([, target]) => target) }
    : session.analysis().findings.pointers;
}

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
  const { overlays } = session.program.memory;
  const symbol = session.names().symbols().at(position);
  const isThumb =
    /^(arm|thumb)$/.test(session.program.identity.arch ?? '') &&
    session.names().startsFunction(position);
  const length = Math.max(size, symbol?.kind === 'object' ? symbol.size : isThumb ? 2 : 1);
  const shared = overlays.shared(position);
  const inEach = overlays.placesOf(position);
  const found = [position, ...(shared === position ? inEach : [shared])].flatMap((start) =>
    referencesInto(session, start, length, isThumb).map((reference) => ({
      ...reference,
      isAmbiguous: overlays.placesOf(reference.to).length > 1,
    })),
  );
  return found.sort((a, b) => a.from - b.from);
}

function referencesInto(
  session: Session,
  position: number,
  length: number,
  isThumb: boolean,
): Reference[] {
  const names = session.names();
  const { sweeps } = session.analysis();
  const end = position + length;
  const others = standIns(session, position);
  const lowest = [...others].reduce((least, other) => Math.min(least, other), position);
  const highest = [...others].reduce((most, other) => Math.max(most, other), end);

  const bySite = new Map<number, Reference>();
  const consider = (from: number, target: number, kind: Reference['kind'] | undefined) => {
    const isDirect = target >= position && target < end;
    // A call through a slot also reads it, and a stub is no caller of its own target.
    if (
      !kind ||
      bySite.has(from) ||
      (!isDirect && (!others.has(target) || others.has(names.functionAt(from)?.start ?? from)))
    )
      return;
    bySite.set(from, {
      from,
      to: isDirect && !isThumb ? target : position,
      kind: kind === 'read' && !isDirect ? 'address' : kind,
      via: isDirect ? null : target,
    });
  };
  for (const { sites, targets, kinds, flags } of sweeps.flatMap(({ flow, data }) => [flow, data])) {
    for (let index = 0; index < targets.length; index++) {
      const target = targets[index] as number;
      if (!(target >= lowest && target <= highest)) continue;
      const from = sites[index] as number;
      const use = kinds[index] === EventKind.Address ? (flags[index] as Use) : Use.Taken;
      if (use === Use.Base) {
        const kind = kindsOfEvents[kinds[index - 1] as EventKind];
        if (kind && target === position && length === 1)
          bySite.set(from, { from, to: targets[index - 1] as number, kind, via: target });
      } else if (use !== Use.Number || !isCoincidence(session, from, target, false))
        consider(from, target, kindsOfUses[use] ?? kindsOfEvents[kinds[index] as EventKind]);
    }
  }
  const { places, targets } = pointersOf(session);
  for (let index = 0; index < targets.length; index++) {
    const place = places[index] as number;
    const target = targets[index] as number;
    if (
      target >= lowest &&
      target <= highest &&
      !others.has(place) &&
      !isCoincidence(session, place, target, true)
    )
      consider(place, target, 'pointer');
  }
  for (const { from, to } of session.program.project?.references() ?? [])
    if (from !== null && to !== null && to >= position && to < end && !bySite.has(from))
      bySite.set(from, { from, to, kind: 'user', via: null });
  return [...bySite.values()];
}
