import type { ListingRow } from '../protocol/views';

/** A branch between two rows. An end that is not among the rows lies just beyond them. */
export interface Arrow {
  readonly from: number;
  readonly to: number;
  readonly conditional: boolean;
  /** 0 is nearest to the code. */
  readonly lane: number;
}

export const LANES = 7;

/** The arrows that start or end in the rows `[first, last)`, the shorter ones inside the longer. */
export function layOutArrows(rows: readonly ListingRow[], first: number, last: number): Arrow[] {
  const indexByOffset = new Map(
    rows.flatMap((row, index) => (row.kind === 'code' ? [[row.offset, index] as const] : [])),
  );
  const isShown = (index: number) => index >= first && index < last;
  const spans = rows.flatMap(({ arrow, offset }, from) => {
    if (!arrow) return [];
    const to = indexByOffset.get(arrow.target) ?? (arrow.target < offset ? -1 : rows.length);
    return isShown(from) || isShown(to) ? [{ from, to, conditional: arrow.conditional }] : [];
  });

  const placed: Arrow[] = [];
  const overlaps = (a: (typeof spans)[number], b: Arrow) =>
    Math.min(a.from, a.to) <= Math.max(b.from, b.to) &&
    Math.min(b.from, b.to) <= Math.max(a.from, a.to);
  for (const span of spans.sort((a, b) => Math.abs(a.to - a.from) - Math.abs(b.to - b.from))) {
    // Branches to one place share a lane.
    const taken = new Set(
      placed
        .filter((other) => overlaps(span, other) && !(other.to === span.to && isShown(span.to)))
        .map(({ lane }) => lane),
    );
    let lane = 0;
    while (taken.has(lane) && lane < LANES - 1) lane++;
    placed.push({ ...span, lane });
  }
  return placed;
}
