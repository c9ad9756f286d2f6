import { At, Form } from './constants';
import { Cursor } from './cursor';
import type { Entry } from './entry';

export type Range = readonly [start: number, end: number];

/** The positions of an entry's code. A range that the linker dropped starts at NaN. */
export function rangesOf(entry: Entry): Range[] {
  const { unit } = entry;
  const value = entry.number(At.Ranges);
  if (value === null) {
    const start = entry.address(At.LowPc);
    return start === null || !entry.has(At.HighPc)
      ? []
      : [[start, entry.address(At.HighPc) ?? start + (entry.number(At.HighPc) ?? 0)]];
  }
  if (unit.version < 5) return oldList(entry, new Cursor(unit.dwarf.section('ranges'), value));
  const isIndex = entry.form(At.Ranges) === Form.Rnglistx;
  const offset = isIndex
    ? (unit.root.number(At.RnglistsBase) ?? 0) +
      unit.indexed('rnglists', At.RnglistsBase, value, unit.offsetSize).unsigned(unit.offsetSize)
    : value;
  return list(entry, new Cursor(unit.dwarf.section('rnglists'), offset));
}

/** Null where it is zero, so that the entries of a list are whole addresses. */
const baseOf = ({ unit: { root } }: Entry) =>
  root.has(At.LowPc) &&
  root.address(At.LowPc) !== root.unit.dwarf.positionOf(0) &&
  !Number.isNaN(root.address(At.LowPc))
    ? root.address(At.LowPc)
    : null;

function oldList(entry: Entry, cursor: Cursor): Range[] {
  const { unit } = entry;
  const size = unit.addressSize;
  const ranges: Range[] = [];
  for (let base = baseOf(entry); ; ) {
    const [start, end] = [cursor.big(size), cursor.big(size)];
    cursor.check();
    if (start === 0n && end === 0n) return ranges;
    if (BigInt.asIntN(size * 8, start) === -1n)
      base = end === 0n ? null : unit.dwarf.positionOf(end);
    else {
      const first = base === null ? unit.dwarf.positionOf(start) : base + Number(start);
      ranges.push([first, first + Number(end - start)]);
    }
  }
}

function list(entry: Entry, cursor: Cursor): Range[] {
  const { unit } = entry;
  const ranges: Range[] = [];
  const [indexed, direct] = [
    () => unit.addressWithIndex(cursor.uleb()),
    () => unit.readAddress(cursor),
  ];
  let base = baseOf(entry) ?? 0;
  // The kinds are DW_RLE_*: a base, two ends, or a start and a length; first by index, then offsets, then directly.
  for (let kind = cursor.byte(); kind !== 0; kind = cursor.byte()) {
    const address = kind < 4 ? indexed : kind === 4 ? () => base + cursor.uleb() : direct;
    if (kind > 7) throw cursor.error(`${kind} is no kind of range`);
    const start = address();
    if (kind === 1 || kind === 5) base = start;
    else ranges.push([start, kind === 3 || kind === 7 ? start + cursor.uleb() : address()]);
  }
  cursor.check();
  return ranges;
}
