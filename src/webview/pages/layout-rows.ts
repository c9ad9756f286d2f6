// Cuts a record into the rows of its picture.
import type { TypeSlot } from '../../protocol/notes';

export interface Piece {
  /** An index of the slots. */
  readonly slot: number;
  /** As shares of the row. */
  readonly left: number;
  readonly width: number;
  /** Whether it is the widest piece of its slot, which gets the name. */
  readonly isNamed: boolean;
}

export interface LayoutRow {
  readonly offset: number;
  /** How many rows it stands for. Those in the middle of a long member are drawn as one. */
  readonly count: number;
  readonly pieces: readonly Piece[];
}

/** In a union or among variants, each member has a row of its own, to the scale of the whole. */
export function unionRows(slots: readonly TypeSlot[], size: number): LayoutRow[] {
  return slots.flatMap(({ kind, bit, bits }, slot) =>
    kind === 'member'
      ? [
          {
            offset: 0,
            count: 1,
            pieces: [
              { slot, left: (bit ?? 0) / (size * 8), width: bits / (size * 8), isNamed: true },
            ],
          },
        ]
      : [],
  );
}

export function recordRows(
  slots: readonly TypeSlot[],
  size: number,
  rowBytes: number,
): LayoutRow[] {
  const rowBits = rowBytes * 8;
  const spans = slots.flatMap(({ bit, bits }, slot) =>
    bit === null || bits === 0 ? [] : [{ slot, start: bit, end: bit + bits }],
  );
  const rowCount = Math.ceil(size / rowBytes);
  const borders = spans.flatMap(({ start, end }) =>
    [Math.floor(start / rowBits), Math.ceil(end / rowBits) - 1].flatMap((row) => [row, row + 1]),
  );
  const firsts = [...new Set([0, ...borders])]
    .filter((row) => row < rowCount)
    .sort((a, b) => a - b);
  const widest = new Map<number, { width: number; isNamed: boolean }>();
  let live = 0;
  return firsts.map((row, index) => {
    const [from, to] = [row * rowBits, (row + 1) * rowBits];
    while ((spans[live]?.end ?? to) <= from) live++;
    const pieces: Piece[] = [];
    for (let next = live, span = spans[next]; span && span.start < to; span = spans[++next]) {
      const left = Math.max(from, span.start);
      const piece = {
        slot: span.slot,
        left: (left - from) / rowBits,
        width: (Math.min(to, span.end) - left) / rowBits,
        isNamed: false,
      };
      const best = widest.get(span.slot);
      if (piece.width > (best?.width ?? 0)) {
        if (best) best.isNamed = false;
        widest.set(span.slot, Object.assign(piece, { isNamed: true }));
      }
      if (piece.width > 0) pieces.push(piece);
    }
    return { offset: row * rowBytes, count: (firsts[index + 1] ?? rowCount) - row, pieces };
  });
}
