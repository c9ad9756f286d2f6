// Reads an export in one pass into tables of numbers, in memory that all threads share.
import { FormatError } from '../../bytes/format-error';
import type { ByteSource } from '../../bytes/source';
import { sortedOrder } from '../../collections/search';
import { AddressKeys, type AddressWindow } from './addresses';
import { PullParser, XmlError, type XmlEvent } from './pull-parser';
import {
  CONTAINERS,
  type ColumnSpec,
  TABLE_NAMES,
  TABLES,
  type TableName,
  UNKNOWN,
  UNUSED,
} from './schema';
import { textPieces } from './text';

export interface Skipped {
  readonly element: string;
  readonly reason: string;
  count: number;
  /** Of the first. */
  readonly line: number | null;
}

export interface StoredTable {
  /** Row after row: the row that it lies in, then its columns. NaN is absent; text is an offset into `texts`. */
  readonly cells: Float64Array;
  /** Where the first column is an address: the rows in the order of that. */
  readonly order: Uint32Array;
}

/** Plain data, which crosses between threads without being copied. */
export interface ExportData {
  readonly tables: Readonly<Record<TableName, StoredTable>>;
  /** UTF-8, each text ended by a zero. */
  readonly texts: Uint8Array;
  readonly windows: AddressWindow[];
  readonly segmentSize: number;
  readonly skipped: readonly Skipped[];
  /** Where the XML breaks off. All before that is kept. */
  readonly failure: string | null;
  /** Why its text may be misread. */
  readonly doubt: string | null;
}

/** The first cell of a row is the parent's row times this, plus the number of the parent's table. */
export const TABLE_COUNT = 64;
const MAX_REASONS = 200;
const MAX_WORDS = 200_000;
const MAX_TEXT_BYTES = 1024 * 1024 * 1024;

/** The value of a vector register has up to 512 bits. */
const NUMBER = /^\s*([-+]?)(0x[\da-f]{1,128}|\d{1,20})\s*$/i;
const shared = (bytes: number) => new SharedArrayBuffer(bytes);

class TableBuilder {
  readonly columns: (readonly [name: string, kind: string, isRequired: boolean])[];
  readonly width: number;
  cells = new Float64Array(64);
  length = 0;

  constructor(
    readonly number: number,
    specs: Readonly<Record<string, ColumnSpec>>,
  ) {
    this.columns = Object.entries(specs).map(([name, spec]) => [
      name,
      spec.replace('!', ''),
      spec.endsWith('!'),
    ]);
    this.width = this.columns.length + 1;
  }

  makeRoom(): void {
    if (this.length + this.width <= this.cells.length) return;
    const larger = new Float64Array(Math.ceil(this.cells.length * 1.5));
    larger.set(this.cells);
    this.cells = larger;
  }

  finish(): StoredTable {
    const cells = new Float64Array(shared(this.length * 8));
    cells.set(this.cells.subarray(0, this.length));
    this.cells = new Float64Array(0);
    const keys = new Float64Array(
      this.columns[0]?.[1] === 'address' ? this.length / this.width : 0,
    ).map((_, row) => cells[row * this.width + 1] as number);
    const order = new Uint32Array(shared(keys.length * 4));
    order.set(sortedOrder(keys));
    return { cells, order };
  }
}

class ExportReader {
  private readonly tables = new Map(
    TABLE_NAMES.map((name, number) => [name as string, new TableBuilder(number, TABLES[name])]),
  );
  private readonly keys = new AddressKeys();
  private readonly words = new Map<string, number>();
  private readonly skipped = new Map<string, Skipped>();
  private texts = Buffer.allocUnsafeSlow(1024);
  private textEnd = 0;

  constructor(private readonly xml: PullParser) {}

  read(): Omit<ExportData, 'doubt'> {
    let failure: string | null = null;
    try {
      this.element(this.xml.start('PROGRAM'), null, 0);
      this.xml.peek();
    } catch (error) {
      if (!(error instanceof XmlError)) throw error;
      failure = `The XML is malformed at ${error.message}`;
      // Without the memory map, nothing that came before has a place.
      if (this.tables.get('MEMORY_SECTION')?.length === 0) throw new FormatError(null, failure);
    }
    const texts = new Uint8Array(shared(this.textEnd));
    texts.set(this.texts.subarray(0, this.textEnd));
    this.texts = Buffer.alloc(0);
    const tables = Object.fromEntries(
      Array.from(this.tables, ([name, table]) => [name, table.finish()]),
    ) as ExportData['tables'];
    return {
      tables,
      texts,
      windows: this.keys.windows,
      segmentSize: this.keys.segmentSize,
      skipped: [...this.skipped.values()],
      failure,
    };
  }

  /** `owner` is the table of the nearest element around it that has one, and `at` where that one's row starts. */
  private element(start: XmlEvent, owner: TableBuilder | null, at: number): void {
    const { xml } = this;
    const table = this.tables.get(start.name);
    const column = table || !owner ? -1 : owner.columns.findIndex(([name]) => name === start.name);
    const row = table?.length ?? at;
    const problem = table
      ? this.addRow(
          table,
          start,
          owner ? (at / owner.width) * TABLE_COUNT + owner.number : Number.NaN,
        )
      : column >= 0 || CONTAINERS.has(start.name)
        ? null
        : Object.hasOwn(UNUSED, start.name)
          ? UNUSED[start.name]
          : UNKNOWN;
    if (problem) {
      this.skip(start, problem);
      xml.discardSubtree(start);
      return;
    }
    if (
      start.name === 'PROCESSOR' &&
      /Protected Mode/i.test(xml.attribute(start, 'LANGUAGE_PROVIDER') ?? '')
    )
      this.keys.segmentSize = 0x10000;
    while (xml.peek()?.kind === 'start') this.element(xml.next(), table ?? owner, row);
    const { text } = xml.end(start);
    if (owner && column >= 0) owner.cells[at + 1 + column] = this.addText(text);
    else if (table?.columns.at(-1)?.[0] === 'text')
      table.cells[row + table.width - 1] = this.addText(text);
  }

  /** Gives why it cannot be kept, or null. A bad attribute that is not needed counts as absent. */
  private addRow(table: TableBuilder, start: XmlEvent, parent: number): string | null {
    table.makeRoom();
    const { cells } = table;
    let at = table.length;
    cells[at++] = parent;
    for (const [name, kind, isRequired] of table.columns) {
      // A section's start is kept as it is written too, for its segment.
      const text =
        this.xml.attribute(start, name === 'START_TEXT' ? 'START_ADDR' : name) ??
        // Early exports have another name for it.
        (name === 'DATATYPE' ? this.xml.attribute(start, 'DATATYPE_NAME') : undefined);
      const value = text ? this.valueOf(text, kind) : Number.NaN;
      if (Number.isNaN(value) && (isRequired || (text && kind === 'address')))
        return text
          ? `its ${name} is not ${kind === 'address' ? 'an address' : 'a number'}`
          : `it has no ${name}`;
      cells[at++] = value;
    }
    table.length = at;
    return null;
  }

  private valueOf(text: string, kind: string): number {
    if (kind === 'address') return this.keys.parse(text);
    if (kind === 'text') return this.addText(text);
    if (kind === 'word') return this.addWord(text);
    const [, sign, digits] = NUMBER.exec(text) ?? [];
    if (digits === undefined) return Number.NaN;
    if (kind === 'big') return this.addWord(`${sign === '-' ? '-' : ''}${BigInt(digits)}`);
    if (Number(digits) > 2 ** 64) return Number.NaN;
    return sign === '-' ? -Number(digits) : Number(digits);
  }

  private addWord(text: string): number {
    let offset = this.words.get(text);
    if (offset === undefined) {
      if (this.words.size >= MAX_WORDS) this.words.clear();
      offset = this.addText(text);
      // The text may be a slice that would keep its whole piece of the file alive.
      this.words.set(this.texts.toString('utf8', offset, this.textEnd - 1), offset);
    }
    return offset;
  }

  private addText(text: string): number {
    const offset = this.textEnd;
    const needed = offset + text.length * 3 + 1;
    if (needed > MAX_TEXT_BYTES)
      throw new FormatError(null, 'The export has more than 1 GiB of names and comments');
    if (needed > this.texts.length) {
      const larger = Buffer.allocUnsafeSlow(Math.ceil(needed * 1.5));
      this.texts.copy(larger, 0, 0, offset);
      this.texts = larger;
    }
    this.textEnd += this.texts.write(text, offset);
    this.texts[this.textEnd++] = 0;
    return offset;
  }

  private skip({ name, line }: XmlEvent, reason: string): void {
    const element =
      this.skipped.size < MAX_REASONS || this.skipped.has(`${name} ${reason}`)
        ? name.slice(0, 100)
        : 'Other';
    const known = this.skipped.get(`${element} ${reason}`) ?? { element, reason, count: 0, line };
    known.count++;
    this.skipped.set(`${element} ${reason}`, known);
  }
}

/** Throws a `FormatError` where too little can be read. `onProgress` is told the offset that has been reached. */
export function readExport(source: ByteSource, onProgress?: (offset: number) => void): ExportData {
  let doubt: string | null = null;
  const onDoubt = (sentence: string) => {
    doubt = sentence;
  };
  const data = new ExportReader(new PullParser(textPieces(source, { onProgress, onDoubt }))).read();
  return { ...data, doubt };
}
