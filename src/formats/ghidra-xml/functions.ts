// The functions and symbols of an export.
import { hex } from '../../bytes/hex';
import type { FunctionHint } from '../../program/code-facts';
import { declare } from '../../types/source/spelling';
import type { Machine } from './machine';
import type { Placement } from './placement';
import type { ExportTables, Row } from './tables';
import type { ExportTypes } from './types';

export type FunctionRow = Row<'FUNCTION'>;

export const qualifiedName = ({ NAME, NAMESPACE }: Row<'SYMBOL'>) =>
  NAMESPACE ? `${NAMESPACE.replace(/::$/, '')}::${NAME}` : NAME;
export const isPrimary = ({ PRIMARY }: Row<'SYMBOL'>) => !/^n/i.test(PRIMARY ?? '');
/** What the tools call a function that nobody has named. */
export const DEFAULT_NAME = /^(thunk_|j_)*(FUN|sub)_(\w*_)?([\da-f]+)$/i;

export class ExportFunctions {
  constructor(
    private readonly tables: ExportTables,
    private readonly placement: Placement,
    private readonly types: ExportTypes,
    private readonly tool: Machine['tool'],
  ) {}

  at(position: number): FunctionRow | undefined {
    return this.tables.between('FUNCTION', this.placement.keyOf(position))[0];
  }

  /** The last that starts at or before a key. */
  before(key: number): FunctionRow | null {
    const rank = this.tables.rankOf('FUNCTION', key + 1 / 16) - 1;
    return rank < 0 ? null : this.tables.ordered('FUNCTION').get(rank);
  }

  symbolOf({ ENTRY_POINT }: FunctionRow): Row<'SYMBOL'> | undefined {
    return this.tables.between('SYMBOL', ENTRY_POINT).find(isPrimary);
  }

  /** Where it has none, the name that its tool shows. */
  nameOf(row: FunctionRow): string {
    const symbol = row.NAME === null ? this.symbolOf(row) : undefined;
    const digits = () => this.tables.keys.wordsOf(row.ENTRY_POINT).toString(16);
    return (
      row.NAME ??
      (symbol
        ? qualifiedName(symbol)
        : this.tool === 'IDA'
          ? `sub_${digits().toUpperCase()}`
          : `FUN_${digits().padStart(8, '0')}`)
    );
  }

  /** Of the part that starts at its entry; 0 where unknown. */
  sizeOf(row: FunctionRow): number {
    const range = this.tables
      .children('ADDRESS_RANGE', row)
      .find(({ START, END }) => START <= row.ENTRY_POINT && row.ENTRY_POINT <= END);
    const [start, last] = [row.ENTRY_POINT, range?.END ?? Number.NaN].map((key) =>
      this.placement.positionOf(key),
    );
    return start == null || last == null ? 0 : Math.max(0, last - start + 1);
  }

  *hints(isThumb: (position: number) => boolean): Iterable<FunctionHint> {
    for (const row of this.tables.all('FUNCTION')) {
      const position = this.placement.positionOf(row.ENTRY_POINT);
      if (position !== null)
        yield {
          position: position + Number(isThumb(position)),
          size: this.sizeOf(row),
          source: 'project',
        };
    }
  }

  /** A prototype is written only where it is not the default, and IDA may give the result alone. */
  signatureOf(row: FunctionRow): string | null {
    const [result] = this.tables.children('RETURN_TYPE', row);
    return (
      row.TYPEINFO_CMT?.replace(/\s+/g, ' ').trim() ||
      (result?.DATATYPE ? `${result.DATATYPE} ${this.nameOf(row)}(?)` : null)
    );
  }

  variablesOf(row: FunctionRow): string[] {
    const describe = (variable: Row<'STACK_VAR'> | Row<'REGISTER_VAR'>, place: string) =>
      [
        `${declare(this.types.resolve(variable), variable.NAME ?? '')} ${place}`,
        variable.REGULAR_CMT,
        variable.REPEATABLE_CMT,
      ]
        .filter(Boolean)
        .join(': ');
    return [
      ...this.tables
        .children('REGISTER_VAR', row)
        .map((variable) => describe(variable, `in ${variable.REGISTER}`)),
      ...this.tables
        .children('STACK_VAR', row)
        .map((variable) => describe(variable, `at stack ${hex(variable.STACK_PTR_OFFSET)}`)),
    ];
  }
}
