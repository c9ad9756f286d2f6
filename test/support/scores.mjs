// Scores the rows of `functions` against what symbols or a PDB say.
import { binlens } from './tools.mjs';

/** An address as a number. A kernel's are too high for one, and lose the bits that they all share. */
export const placeOf = (address) => Number(BigInt.asUintN(48, BigInt(address)));

export const listedFunctions = (file) =>
  binlens('functions', file).map((row) => ({
    ...row,
    start: placeOf(row.address),
    owner: row.partOf === null ? null : placeOf(row.partOf),
  }));

/**
 * Each of `known` has a start, a size or 0, its `names`, and the names of its `owners` if it is a part.
 * One that `isOptional` counts neither way for F1, and nor does another row that `isNeutral`.
 */
export function score(known, rows, isNeutral) {
  const all = new Set(known.map(({ start }) => start));
  const truth = new Map(known.filter((one) => !one.isOptional).map((one) => [one.start, one]));
  const found = new Map(rows.map((row) => [row.start, row]));
  const extra = rows.filter(({ start }) => !all.has(start));
  const wrong = extra.filter((row) => !isNeutral(row));
  const missed = [...truth.values()].filter(({ start }) => !found.has(start));
  const right = truth.size - missed.length;
  const f1 = ({ length }) => (200 * right) / (2 * right + length + missed.length);
  const measured = [...truth.values()].filter(({ start, size }) => size > 0 && found.has(start));
  const missized = measured.filter(({ start, size }) => found.get(start).size !== size);

  const startsOf = new Map();
  for (const { start, names } of known)
    for (const name of names) startsOf.set(name, [...(startsOf.get(name) ?? []), start]);
  const parts = known.filter(({ owners }) => owners.length > 0);
  const ownerOf = ({ start }) => found.get(start)?.owner ?? null;
  const owned = parts.filter((part) => ownerOf(part) !== null);
  const misowned = owned.filter(
    (part) => !part.owners.some((name) => startsOf.get(name)?.includes(ownerOf(part))),
  );
  const partStarts = new Set(parts.map(({ start }) => start));
  return {
    functions: truth.size,
    precision: (100 * right) / (right + wrong.length),
    recall: (100 * right) / truth.size,
    f1: f1(wrong),
    /** With the neutral rows as wrong. */
    strictF1: f1(extra),
    wrong,
    missed,
    /** The share of the functions found whose size is exact. */
    sizes: 100 - (100 * missized.length) / measured.length,
    missized,
    parts: {
      count: parts.length,
      right: owned.length - misowned.length,
      wrong: misowned,
      /** The whole functions that are taken for parts. */
      mistaken: [...truth.values()].filter(
        (one) => !partStarts.has(one.start) && ownerOf(one) !== null,
      ),
    },
  };
}
