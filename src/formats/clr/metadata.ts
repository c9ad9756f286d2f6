// The streams of an assembly, and the cells of its tables.
import { Allowance } from '../../bytes/allowance';
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { memoize } from '../../collections/lazy';
import { groupBy } from '../../collections/list';
import type { Diagnostics } from '../../program/diagnostics';
import { sizedBytes } from './compressed';
import { guidText, HEAP_FLAG, METADATA_SIGNATURE, metadataRoot, tablesHeader } from './headers';
import {
  type Column,
  type ColumnName,
  columnsOf,
  rowOf,
  TABLE_NAMES,
  type TableName,
  tableOf,
  tokenOf,
  tokenText,
} from './schema';

export interface PlacedColumn {
  readonly column: Column;
  readonly offset: number;
  readonly size: number;
}

export interface Table {
  readonly offset: number;
  /** Of the rows that the file holds. */
  readonly count: number;
  readonly rowSize: number;
  readonly columns: ReadonlyMap<string, PlacedColumn>;
}

const tagBits = (count: number) => Math.ceil(Math.log2(count));

/** The token that a cell stands for, or 0 for none. */
export function tokenInCell({ tables }: Extract<Column, { kind: 'row' }>, value: number): number {
  const bits = tagBits(tables.length);
  const table = tables[value % 2 ** bits];
  const row = value >>> bits;
  return table && row > 0 && row === rowOf(row) ? tokenOf(table, row) : 0;
}

export class Metadata {
  private names: Allowance | undefined;
  readonly root;
  readonly streams = new Map<string, Reader>();
  readonly tableStream: Reader;
  readonly tables: Readonly<Record<TableName, Table>>;
  private readonly cursor: Reader;
  private readonly groups = memoize((key: string) => this.groupRows(key));

  /** `reader` spans the metadata. */
  constructor(
    readonly reader: Reader,
    diagnostics: Diagnostics,
  ) {
    if (reader.clone().unsigned(4) !== METADATA_SIGNATURE)
      throw new FormatError(reader.position, 'it does not start with BSJB');
    this.root = metadataRoot(reader.position).read(reader.clone());
    for (const { Name, Offset, Size } of this.root.StreamHeaders) {
      const stream = reader.at(reader.position + Offset, Size);
      if (stream.remaining < Size)
        diagnostics.report(reader.position, `The stream ${Name} runs past the end of the metadata`);
      this.streams.set(Name, stream);
    }
    const stream = this.streams.get('#~') ?? this.streams.get('#-');
    if (!stream) throw new FormatError(reader.position, 'it has no stream of tables');
    this.tableStream = stream;
    this.cursor = stream.clone();
    this.tables = this.layOutTables(diagnostics);
  }

  count(table: TableName): number {
    return this.tables[table].count;
  }

  /** The tokens of all rows. */
  *all(table: TableName): Iterable<number> {
    const first = tokenOf(table, 1);
    for (let index = 0; index < this.count(table); index++) yield first + index;
  }

  /** Where a row lies in the file; null where there is none. */
  offsetOf(token: number): number | null {
    const name = tableOf(token);
    const table = name && this.tables[name];
    const row = rowOf(token);
    return table && row >= 1 && row <= table.count
      ? table.offset + (row - 1) * table.rowSize
      : null;
  }

  /** A cell as it is stored, but for an index of a row, which comes as a token. */
  cell(token: number, name: string): number {
    const table = tableOf(token);
    const [offset, placed] = [this.offsetOf(token), table && this.tables[table].columns.get(name)];
    if (offset === null || !placed)
      throw new FormatError(
        null,
        `the token ${tokenText(token)} is not that of a row with a ${name}`,
      );
    this.cursor.position = offset + placed.offset;
    const value = this.cursor.unsigned(placed.size);
    return placed.column.kind === 'row' ? tokenInCell(placed.column, value) : value;
  }

  text(token: number, column: string): string {
    const index = this.cell(token, column);
    if (index === 0) return '';
    const reader = this.inHeap('#Strings', index);
    this.names ??= Allowance.forNames(reader.source.length);
    return this.names.name(token, reader);
  }

  blob(token: number, column: string): Reader {
    return this.blobAt(this.cell(token, column));
  }

  stringAt(index: number): string {
    return index === 0 ? '' : this.inHeap('#Strings', index).string();
  }

  blobAt(index: number): Reader {
    return index === 0
      ? this.reader.at(this.reader.position, 0)
      : sizedBytes(this.inHeap('#Blob', index));
  }

  guidAt(index: number): string | null {
    return index === 0 ? null : guidText(this.inHeap('#GUID', (index - 1) * 16));
  }

  inHeap(name: string, index: number): Reader {
    const heap = this.streams.get(name);
    if (!heap || index >= heap.remaining)
      throw new FormatError(heap?.position ?? null, `${hex(index)} is outside the heap ${name}`);
    return heap.at(heap.position + index);
  }

  /** The tokens of the run that a cell starts, through the table of pointers where there is one. */
  list(token: number, name: string): number[] {
    const owner = tableOf(token);
    const column = owner && this.tables[owner].columns.get(name)?.column;
    if (column?.kind !== 'list') return [];
    const isIndirect = this.count(column.pointers) > 0;
    const table = isIndirect ? column.pointers : column.table;
    const first = Math.max(1, this.cell(token, name));
    const end = Math.min(
      this.count(table) + 1,
      this.offsetOf(token + 1) === null ? Number.POSITIVE_INFINITY : this.cell(token + 1, name),
    );
    const [pointer = ''] = this.tables[table].columns.keys();
    return Array.from({ length: Math.max(0, end - first) }, (_, index) => {
      const item = tokenOf(table, first + index);
      return isIndirect ? this.cell(item, pointer) : item;
    }).filter((item) => this.offsetOf(item) !== null);
  }

  /** The rows whose cell refers to a token. It does not rely on their order, which `#-` does not keep. */
  where<T extends TableName>(table: T, column: ColumnName<T>, token: number): readonly number[] {
    return this.groups(`${table} ${column}`).get(token) ?? [];
  }

  private groupRows(key: string): Map<number, number[]> {
    const [table, column] = key.split(' ') as [TableName, string];
    return groupBy(this.all(table), (token) => this.cell(token, column));
  }

  private layOutTables(diagnostics: Diagnostics): Record<TableName, Table> {
    const cursor = this.tableStream.clone();
    const { HeapSizes, Rows } = tablesHeader.read(cursor);
    // Metadata with this empty stream has all its indices wide.
    const isWide = this.streams.has('#JTD');
    const indexSize = (tables: readonly (TableName | null)[], bits: number) =>
      isWide || tables.some((table) => table && (Rows[table] ?? 0) >= 2 ** (16 - bits)) ? 4 : 2;
    const sizeOf = (column: Column) => {
      if (column.kind === 'number') return column.type.size ?? 0;
      if (column.kind === 'row') return indexSize(column.tables, tagBits(column.tables.length));
      if (column.kind === 'list') return indexSize([column.table, column.pointers], 0);
      return column.kind === 'rva' || column.kind === 'token' || HeapSizes & HEAP_FLAG[column.kind]
        ? 4
        : 2;
    };
    let offset = cursor.position;
    const entries = TABLE_NAMES.map((name) => {
      let rowSize = 0;
      const columns = new Map(
        columnsOf(name).map(([key, column]) => {
          const size = sizeOf(column);
          rowSize += size;
          return [key, { column, size, offset: rowSize - size }];
        }),
      );
      const declared = Rows[name] ?? 0;
      const count = Math.max(
        0,
        Math.min(declared, 0xffffff, Math.floor((cursor.end - offset) / rowSize)),
      );
      if (count < declared)
        diagnostics.report(
          cursor.position,
          `The table ${name} has ${declared} rows, but its stream ends after ${count}`,
        );
      const table: Table = { offset, count, rowSize, columns };
      offset += declared * rowSize;
      return [name, table];
    });
    return Object.fromEntries(entries);
  }
}
