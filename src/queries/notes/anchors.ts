// How a note names its place, so that it can be found again after a rebuild.
import { createHash } from 'node:crypto';
import type { Anchor } from '../../analysis/notes/format';
import { readAvailable } from '../../bytes/source';
import { groupBy } from '../../collections/list';
import { AddressError } from '../../program/address';
import { perSession } from '../per-session';
import type { Session } from '../session';
import type { PlacedSymbol } from '../symbol-index';

const CHECKED_BYTES = 64;

/** It stops with the section, as stripping changes what comes after some. */
function checkAt(session: Session, offset: number): string {
  const section = session.sectionsInFile().at(offset);
  const size = Math.min(
    CHECKED_BYTES,
    section ? section.offset + section.fileSize - offset : CHECKED_BYTES,
  );
  return createHash('sha256')
    .update(readAvailable(session.program.source, offset, size))
    .digest('hex')
    .slice(0, 12);
}

export function anchorAt(session: Session, offset: number): Anchor {
  const position = session.program.memory.positionOfOffset(offset);
  const place = { offset, check: checkAt(session, offset) };
  if (position === null) return place;
  const symbol = session.names().symbols().containing(position);
  const distance = symbol && position - symbol.position;
  return {
    ...(symbol && { symbol: symbol.name }),
    ...(symbol && distance ? { distance, symbolSize: symbol.size } : {}),
    address: session.addressText(position),
    ...place,
  };
}

const symbolsByName = perSession((session) => {
  const index = session.names().symbols();
  return groupBy(
    Array.from({ length: index.length }, (_, rank) => index.get(rank)).filter(
      (symbol) => symbol !== null,
    ),
    ({ name }) => name,
  );
});

function offsetOfAddress({ program: { memory } }: Session, text: string): number | null {
  const [, space, digits = text] = /^(.*):([^:]*)$/.exec(text) ?? [];
  try {
    const address = (space === undefined ? memory.defaultSpace : memory.spaceNamed(space))?.parse(
      digits,
    );
    return address ? memory.offsetOf(address) : null;
  } catch (error) {
    if (error instanceof AddressError) return null;
    throw error;
  }
}

/** Where an anchor is in this build of the file; null where nothing says for sure. */
export function offsetOfAnchor(session: Session, anchor: Anchor): number | null {
  const { symbol, distance = 0, symbolSize, address, check } = anchor;
  const { memory, source } = session.program;
  const isSame = (offset: number | null): offset is number =>
    offset !== null && offset < source.length && checkAt(session, offset) === check;
  const old = (address === undefined ? null : offsetOfAddress(session, address)) ?? anchor.offset;
  const position = memory.positionOfOffset(old);
  const holder =
    symbol === undefined || position === null
      ? null
      : session.names().symbols().containing(position);
  if (
    isSame(old) &&
    (!holder || (holder.name === symbol && holder.position + distance === position))
  )
    return old;
  if (symbol === undefined) return null;

  const within = ({ position: start }: PlacedSymbol) => memory.offsetAt(start + distance);
  const candidates = [
    ...new Map(
      symbolsByName(session)
        .get(symbol)
        ?.map((placed) => [placed.position, placed]),
    ).values(),
  ];
  // Static symbols of several files may share a name, and then only the bytes tell them apart.
  const [only, other] =
    candidates.length === 1 ? candidates : candidates.filter((placed) => isSame(within(placed)));
  if (!only || other) return null;
  // Inside a symbol whose size has changed, the same distance may be anything.
  return distance === 0 || only.size === symbolSize || isSame(within(only)) ? within(only) : null;
}
