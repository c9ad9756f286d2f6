import { printable } from '../protocol/printable';

export type Cell = string | number | null | false | undefined;

export interface Column<R> {
  readonly title: string;
  readonly cell: (row: R) => Cell;
}

const CHUNK_LENGTH = 64 * 1024;
const JSON_BATCH = 100;
/** One very long name should not push every other row's columns off the screen. */
const MAX_PADDED_WIDTH = 48;
const MAX_HELD = 16 * 1024 * 1024;
const CELL_OVERHEAD = 32;

/** Small pieces of text, or large ones that come in their own time. */
export type Printed = Iterable<string> | AsyncIterable<string | Uint8Array>;

export const warn = (message: string) => process.stderr.write(`binlens: ${printable(message)}\n`);

/** Settles once the data has left, so that its memory can be used again. A failure ends the process. */
const send = (data: string | Uint8Array) =>
  new Promise<void>((resolve) => process.stdout.write(data, (error) => error ?? resolve()));

/** Writes to standard output in large pieces, and waits where the reader is slower. */
export async function write(pieces: Printed): Promise<void> {
  if (Symbol.asyncIterator in pieces) {
    for await (const piece of pieces) await send(piece);
    return;
  }
  let chunk = '';
  for (const piece of pieces) {
    chunk += piece;
    if (chunk.length < CHUNK_LENGTH) continue;
    await send(chunk);
    chunk = '';
  }
  await send(chunk);
}

/** JSON leaves DEL, the C1 controls and the marks that reorder text as they are, and a terminal may act on them. */
export function json(value: unknown, indent?: number): string {
  return JSON.stringify(value, null, indent).replace(
    /[\x7f-\x9f\u202a-\u202e\u2066-\u2069]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** An array, made a batch of elements at a time as it is written. */
export function* jsonArray(rows: Iterable<unknown>): Iterable<string> {
  let batch: unknown[] = [];
  let separator = '[';
  for (const row of rows) {
    if (batch.length === JSON_BATCH) {
      yield separator + json(batch).slice(1, -1);
      separator = ',';
      batch = [];
    }
    batch.push(row);
  }
  yield `${separator}${json(batch).slice(1)}\n`;
}

/**
 * Aligned columns under their titles. Numbers stand to the right; empty columns are left out.
 * Of a huge table only the start is held in memory, and that decides the widths.
 */
export function* table<R>(rows: Iterable<R>, columns: readonly Column<R>[]): Iterable<string> {
  const widths = columns.map(() => 0);
  const isNumeric = columns.map(() => false);
  const iterator = rows[Symbol.iterator]();
  let held = 0;
  const cellsOf = (row: R) =>
    columns.map(({ cell }, index) => {
      const value = cell(row);
      const text =
        typeof value === 'string'
          ? printable(value)
          : typeof value === 'number'
            ? String(value)
            : '';
      isNumeric[index] ||= typeof value === 'number';
      held += text.length + CELL_OVERHEAD;
      widths[index] = Math.max(widths[index] ?? 0, Math.min(text.length, MAX_PADDED_WIDTH));
      return text;
    });
  const lines: string[][] = [];
  let next = iterator.next();
  for (; !next.done && held < MAX_HELD; next = iterator.next()) lines.push(cellsOf(next.value));
  if (lines.length === 0) return;
  const shown = columns
    .map(({ title }, index) => ({ index, width: Math.max(title.length, widths[index] ?? 0) }))
    .filter(({ index }) => widths[index] || !next.done);
  const format = (cells: readonly string[]) => {
    let line = '';
    for (const { index, width } of shown)
      line += `${isNumeric[index] ? cells[index]?.padStart(width) : cells[index]?.padEnd(width)}  `;
    return `${line.trimEnd()}\n`;
  };
  yield format(columns.map(({ title }) => title));
  for (const cells of lines.splice(0)) yield format(cells);
  for (; !next.done; next = iterator.next()) yield format(cellsOf(next.value));
}

/** Lines of `name  value`, without those that have no value. */
export function facts(entries: Readonly<Record<string, Cell>>): string[] {
  const present = Object.entries(entries).filter(([, value]) => value || value === 0);
  const width = Math.max(...present.map(([name]) => name.length));
  return present.map(([name, value]) => `${name.padEnd(width)}  ${printable(String(value))}\n`);
}
