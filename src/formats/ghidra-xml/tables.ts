// The rows of an export that has been read. A row becomes an object only when it is asked for.
import { lazy, memoize } from '../../collections/lazy';
import { groupBy, type List, lazyList } from '../../collections/list';
import { partitionPoint } from '../../collections/search';
import { AddressKeys } from './addresses';
import { type ExportData, TABLE_COUNT } from './read';
import { type ColumnSpec, TABLE_NAMES, TABLES, type TableName } from './schema';

type ValueOf<S> = S extends `${'text' | 'word'}!`
  ? string
  : S extends 'text' | 'word'
    ? string | null
    : S extends 'big!'
      ? bigint
      : S extends 'big'
        ? bigint | null
        : S extends `${string}!`
          ? number
          : number | null;

/** An address comes as its key. */
export type Row<T extends TableName> = {
  readonly [K in keyof (typeof TABLES)[T]]: ValueOf<(typeof TABLES)[T][K]>;
} & {
  readonly table: T;
  readonly index: number;
};

export class ExportTables {
  readonly keys: AddressKeys;
  private readonly texts: Buffer;
  private readonly columnsOf = memoize((table: TableName) =>
    Object.entries<ColumnSpec>(TABLES[table]),
  );
  /** For each table of parents, the rows that lie in one. They are in the order of their parents. */
  private readonly childrenOf = memoize((names: string) => {
    const [table, parent] = names.split(' ') as [TableName, TableName];
    const number = TABLE_NAMES.indexOf(parent);
    return new Uint32Array(this.count(table))
      .map((_, index) => index)
      .filter((index) => this.cell(table, index, 0) % TABLE_COUNT === number);
  });

  /** The rows of each register. A large export has one for every register of every function. */
  private readonly registers = lazy(() => {
    const table = 'REGISTER_VALUE_RANGE';
    const column = 1 + this.columnsOf(table).findIndex(([name]) => name === 'REGISTER');
    const indices = Array.from({ length: this.count(table) }, (_, index) => index);
    return Array.from(
      groupBy(indices, (index) => this.cell(table, index, column)).values(),
      (rows) => ({
        name: this.row(table, rows[0] ?? 0).REGISTER,
        rows,
      }),
    );
  });

  constructor(readonly data: ExportData) {
    this.keys = new AddressKeys(data.windows);
    this.keys.segmentSize = data.segmentSize;
    this.texts = Buffer.from(data.texts.buffer, data.texts.byteOffset, data.texts.length);
  }

  count(table: TableName): number {
    return this.data.tables[table].cells.length / (this.columnsOf(table).length + 1);
  }

  row<T extends TableName>(table: T, index: number): Row<T> {
    const row: Record<string, unknown> = { table, index };
    for (const [column, [name, spec]] of this.columnsOf(table).entries()) {
      const value = this.cell(table, index, column + 1);
      if (Number.isNaN(value)) row[name] = null;
      else if (spec.startsWith('number') || spec.startsWith('address')) row[name] = value;
      else {
        const text = this.texts.toString('utf8', value, this.texts.indexOf(0, value));
        row[name] = spec.startsWith('big') ? BigInt(text) : text;
      }
    }
    return row as Row<T>;
  }

  /** As the file has them. */
  all<T extends TableName>(table: T): List<Row<T>> {
    return lazyList(this.count(table), (index) => this.row(table, index));
  }

  first<T extends TableName>(table: T): Row<T> | null {
    return this.count(table) > 0 ? this.row(table, 0) : null;
  }

  children<T extends TableName>(table: T, parent: { table: TableName; index: number }): Row<T>[] {
    const rows = this.childrenOf(`${table} ${parent.table}`);
    const rank = (index: number) =>
      partitionPoint(
        rows.length,
        (at) => this.cell(table, rows[at] as number, 0) < index * TABLE_COUNT,
      );
    return Array.from(rows.subarray(rank(parent.index), rank(parent.index + 1)), (index) =>
      this.row(table, index),
    );
  }

  valuesOf(register: RegExp): Row<'REGISTER_VALUE_RANGE'>[] {
    return this.registers()
      .filter(({ name }) => register.test(name))
      .flatMap(({ rows }) => rows.map((index) => this.row('REGISTER_VALUE_RANGE', index)));
  }

  /** The rest are for tables whose first column is an address, and go by the order of that. */
  ordered<T extends TableName>(table: T): List<Row<T>> {
    const { order } = this.data.tables[table];
    return lazyList(order.length, (rank) => this.row(table, order[rank] as number));
  }

  keyAt(table: TableName, rank: number): number {
    return this.cell(table, this.data.tables[table].order[rank] ?? -1, 1);
  }

  /** How many rows come before a key. */
  rankOf(table: TableName, key: number): number {
    return partitionPoint(this.count(table), (rank) => this.keyAt(table, rank) < key);
  }

  /** From one key to another, both included. */
  between<T extends TableName>(table: T, first: number, last = first): Row<T>[] {
    const rows: Row<T>[] = [];
    if (Number.isNaN(first)) return rows;
    for (let rank = this.rankOf(table, first); this.keyAt(table, rank) <= last; rank++)
      rows.push(this.ordered(table).get(rank));
    return rows;
  }

  private cell(table: TableName, index: number, column: number): number {
    return (
      this.data.tables[table].cells[index * (this.columnsOf(table).length + 1) + column] ??
      Number.NaN
    );
  }
}
