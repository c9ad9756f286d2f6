// An export's contents by position, in the program that its addresses have been placed in.
import { hex } from '../../bytes/hex';
import { lazy, Pausable } from '../../collections/lazy';
import { type List, lazyList, mapLazily } from '../../collections/list';
import type { Address } from '../../program/address';
import type { DebugInfo } from '../../program/debug-info';
import type {
  DefinedData,
  Project,
  ProjectPart,
  ProjectSummary,
  Remark,
} from '../../program/project';
import type { NamedPlace, ProgramSymbol } from '../../program/symbols';
import { sizeOf } from '../../types/source/model';
import { DEFAULT_NAME, ExportFunctions, isPrimary, qualifiedName } from './functions';
import { ExportItems, type Worded } from './items';
import type { Machine } from './machine';
import type { Placement } from './placement';
import type { TableName } from './schema';
import type { ExportTables } from './tables';
import { ExportTypes } from './types';

/** Where an export lies. */
export interface Setting {
  readonly placement: Placement;
  /** Null for an address that the program does not have. */
  addressOf(key: number): Address | null;
  sectionOf(key: number): string | null;
  offsetOf(key: number): number | null;
  /** Present where it lies over a binary. */
  readonly binary?: { readonly shift: bigint | null };
  /** Set where it lies over its own bytes file, of which it records no hash. */
  readonly isOverOwnBytes?: boolean;
}

/** What the summary counts, and the elements of each. */
const COUNTED: Readonly<Record<string, readonly TableName[]>> = {
  sections: ['MEMORY_SECTION'],
  types: ['STRUCTURE', 'UNION', 'ENUM', 'TYPE_DEF', 'FUNCTION_DEF'],
  data: ['DEFINED_DATA'],
  symbols: ['SYMBOL'],
  functions: ['FUNCTION'],
  variables: ['STACK_VAR', 'REGISTER_VAR'],
  comments: ['COMMENT'],
  bookmarks: ['BOOKMARK'],
  equates: ['EQUATE'],
  entries: ['PROGRAM_ENTRY_POINT'],
  relocations: ['RELOCATION'],
  libraries: ['EXT_LIBRARY'],
  properties: ['PROPERTY'],
  registers: ['REGISTER_VALUE_RANGE'],
  references: [
    'MEMORY_REFERENCE',
    'STACK_REFERENCE',
    'EXT_LIBRARY_REFERENCE',
    'EQUATE_REFERENCE',
    'MANUAL_OPERAND',
    'MANUAL_INSTRUCTION',
  ],
};

export function recordedHash(tables: ExportTables): Project['hash'] {
  const recorded = new Map([['MD5', tables.first('PROGRAM')?.INPUT_MD5]]);
  for (const { NAME, VALUE } of tables.all('PROPERTY'))
    if (NAME.startsWith('Program Information.Executable '))
      recorded.set(NAME.replace(/.* /, ''), VALUE);
  const [long, short] = ['SHA256', 'MD5'].map(
    (name) => recorded.get(name)?.trim().toLowerCase() ?? '',
  ) as [string, string];
  return /^[\da-f]{64}$/.test(long)
    ? { algorithm: 'SHA-256', digits: long }
    : /^[\da-f]{32}$/.test(short)
      ? { algorithm: 'MD5', digits: short }
      : null;
}

export class ExportProject implements Project {
  readonly debug: DebugInfo;
  readonly hash: Project['hash'];
  readonly data: List<DefinedData>;
  readonly functions: ExportFunctions;
  readonly types: ExportTypes;
  readonly summary = lazy(() => this.summarize());
  private readonly worded: ExportItems;
  private readonly placement: Placement;

  constructor(
    private readonly tables: ExportTables,
    machine: Machine,
    private readonly setting: Setting,
  ) {
    const { placement } = setting;
    const types = new ExportTypes(tables, machine);
    const functions = new ExportFunctions(tables, placement, types, machine.tool);
    this.placement = placement;
    this.functions = functions;
    this.types = types;
    this.hash = setting.isOverOwnBytes ? null : recordedHash(tables);
    this.worded = new ExportItems(tables, functions, (key) => this.describe(key));
    this.data = mapLazily(tables.ordered('DEFINED_DATA'), (row, index) => ({
      index,
      position: placement.positionOf(row.ADDRESS),
      size: Math.max(1, row.SIZE ?? sizeOf(types.resolve(row)) ?? 1),
      type: () => types.resolve(row),
    }));
    this.debug = {
      types: new Pausable({ next: () => ({ done: true, value: types.list() }) }),
      variables: Pausable.of([]),
      limitation: () => null,
      lineAt: () => null,
      statementsIn: () => [],
      signatureAt: (position) => {
        const row = functions.at(position);
        return row ? functions.signatureOf(row) : null;
      },
    };
  }

  items(part: ProjectPart) {
    return mapLazily(this.worded.all(part), ({ key, kind, text }) => ({
      address: Number.isNaN(key) ? null : (this.setting.addressOf(key)?.toString() ?? null),
      position: this.placement.positionOf(key),
      kind,
      text,
    }));
  }

  /** The symbol table as the export has it. */
  tableOfSymbols(): List<ProgramSymbol & NamedPlace> {
    const { tables, setting } = this;
    return mapLazily(tables.all('SYMBOL'), (row) => {
      const address = setting.addressOf(row.ADDRESS);
      const [owner] = tables.between('FUNCTION', row.ADDRESS);
      const [data] = owner ? [] : tables.between('DEFINED_DATA', row.ADDRESS);
      return {
        name: qualifiedName(row),
        address,
        value: address?.offset ?? 0n,
        size: owner ? this.functions.sizeOf(owner) : (data?.SIZE ?? null),
        kind: owner ? 'function' : data ? 'object' : 'label',
        binding: row.TYPE ?? 'global',
        defined: true,
        version: null,
        table: 'export',
        section: setting.sectionOf(row.ADDRESS),
        recordOffset: setting.offsetOf(row.ADDRESS) ?? 0,
        // Over a binary, what was only read from that binary is better known to it.
        isChosen:
          isPrimary(row) &&
          !(setting.binary && /^(IMPORTED|ANALYSIS)$/.test(row.SOURCE_TYPE ?? '')),
      };
    });
  }

  /** The names of functions that have no symbol. Over a binary, those that the tool made up would only hide better ones. */
  symbols(): List<NamedPlace> {
    const { tables, functions, setting } = this;
    const rows = tables.ordered('FUNCTION');
    return lazyList(rows.length, (rank): NamedPlace => {
      const row = rows.get(rank);
      const name = functions.nameOf(row);
      const isMadeUp =
        DEFAULT_NAME.test(name) || /^(<EXTERNAL>|[\w.-]+\.(dll|exe|sys|drv))::|^thunk_/i.test(name);
      const isWanted = !functions.symbolOf(row) && !(setting.binary && isMadeUp);
      return {
        name,
        address: isWanted ? setting.addressOf(row.ENTRY_POINT) : null,
        size: functions.sizeOf(row),
        kind: 'function',
        isChosen: true,
      };
    });
  }

  dataWithin(start: number, end: number): DefinedData[] {
    const { tables } = this;
    const found = this.placement.keysWithin(start, end).flatMap(([first, last]) => {
      const [from, to] = [
        Math.max(0, tables.rankOf('DEFINED_DATA', first) - 1),
        tables.rankOf('DEFINED_DATA', last + 1 / 16),
      ];
      return Array.from({ length: to - from }, (_, index) => from + index);
    });
    return [...new Set(found)]
      .map((index) => this.data.get(index))
      .filter(
        ({ position, size }) => position !== null && position < end && position + size > start,
      );
  }

  remarksWithin(start: number, end: number): Remark[] {
    const { tables, placement } = this;
    return (
      placement
        .keysWithin(start, end)
        .flatMap(([first, last]) =>
          [
            ...tables
              .between('FUNCTION', first, last)
              .flatMap(({ ENTRY_POINT: key, REGULAR_CMT, REPEATABLE_CMT }) =>
                [REGULAR_CMT, REPEATABLE_CMT].flatMap((text) =>
                  text ? [{ key, text, kind: 'plate', place: 'above' } as Worded] : [],
                ),
              ),
            ...this.worded.between(first, last),
          ].flatMap(({ key, place, text, remark }) => {
            const position = placement.positionOf(key);
            return position === null || !place || (remark ?? text) === ''
              ? []
              : [{ position, place, text: remark ?? text, isComment: remark === undefined }];
          }),
        )
        // Ghidra writes a function's comment as its plate comment too.
        .filter(
          (remark, index, all) =>
            !all
              .slice(Math.max(0, index - 500), index)
              .some(({ position, text }) => position === remark.position && text === remark.text),
        )
    );
  }

  repeatableAt(position: number): string | null {
    return (
      this.tables
        .between('COMMENT', this.placement.keyOf(position))
        .find(({ TYPE }) => TYPE === 'repeatable')?.text ??
      this.functions.at(position)?.REPEATABLE_CMT ??
      null
    );
  }

  equatesAt(position: number) {
    return this.tables
      .between('EQUATE_REFERENCE', this.placement.keyOf(position))
      .map(({ NAME, VALUE }) => ({ name: NAME, value: VALUE }));
  }

  variablesAt(position: number): string[] {
    const row = this.functions.at(position);
    return row ? this.functions.variablesOf(row) : [];
  }

  references() {
    return mapLazily(this.tables.all('MEMORY_REFERENCE'), ({ ADDRESS, TO_ADDRESS }) => ({
      from: this.placement.positionOf(ADDRESS),
      to: this.placement.positionOf(TO_ADDRESS),
    }));
  }

  positionOf(text: string): number | null {
    return this.placement.positionOf(this.tables.keys.parse(text, false));
  }

  private describe(key: number): string {
    const { tables } = this;
    const [symbol, owner] = [
      tables.between('SYMBOL', key).find(isPrimary),
      tables.between('FUNCTION', key)[0],
    ];
    return symbol
      ? qualifiedName(symbol)
      : owner
        ? this.functions.nameOf(owner)
        : (this.setting.addressOf(key)?.toString() ?? 'a place outside the program');
  }

  private summarize(): ProjectSummary {
    const { tables, placement, setting } = this;
    const skipped = [...tables.data.skipped];
    const kept = (element: TableName) => {
      let count = 0;
      for (let rank = 0; rank < tables.data.tables[element].order.length; rank++)
        if (placement.positionOf(tables.keyAt(element, rank)) === null) count++;
      if (count > 0)
        skipped.push({
          element,
          count,
          line: null,
          reason: setting.binary
            ? 'the binary has nothing at its address'
            : 'its address is in no section',
        });
      return tables.count(element) - count;
    };
    const read = Object.fromEntries(
      Object.entries(COUNTED).map(([name, elements]) => [
        name,
        elements.reduce((sum, element) => sum + kept(element), 0),
      ]),
    );
    const shift = setting.binary?.shift ?? null;
    return {
      name: tables.first('PROGRAM')?.NAME ?? null,
      tool: tables.first('INFO_SOURCE')?.TOOL ?? null,
      shift: shift === null ? null : hex(shift),
      read,
      skipped,
    };
  }
}
