// What an export takes from libraries, and the thunks that only its names give away.
import { groupBy } from '../../collections/list';
import type { DeclaredThunk } from '../../program/code-facts';
import { FIRST_EXTERNAL } from '../../program/memory-map';
import { type Import, importLabel, type Slot } from '../../program/symbols';
import { DEFAULT_NAME, type ExportFunctions, type FunctionRow } from './functions';
import type { ExportMemory } from './memory';
import type { ExportTables } from './tables';

const NO_LIBRARY = '<EXTERNAL>';
/** Ghidra's and IDA's section for the places that stand for an ELF file's imports. */
const PLACEHOLDERS = /^(EXTERNAL|extern)$/;

export class Linkage {
  readonly imports: Import[] = [];
  readonly slots = new Map<number, Slot>();
  private readonly indices = new Map<string, number>();
  private readonly libraries: Set<string>;

  constructor(
    private readonly tables: ExportTables,
    private readonly memory: ExportMemory,
    private readonly functions: ExportFunctions,
  ) {
    const { placement, map } = memory;
    this.libraries = new Set([
      NO_LIBRARY,
      ...Array.from(tables.all('EXT_LIBRARY'), ({ NAME }) => NAME),
    ]);
    const bind = (key: number, index: number) => {
      const [position, item] = [placement.positionOf(key), this.imports[index]];
      if (position === null || !item) return;
      const bound = item.slot
        ? item
        : { ...item, slot: memory.addressOf(key), recordOffset: map.offsetAt(position) ?? 0 };
      this.imports[index] = bound;
      this.slots.set(position, {
        name: importLabel(bound),
        import: bound,
        target: FIRST_EXTERNAL + index,
        indirect: false,
        fixed: true,
      });
    };
    for (const { ADDRESS, LIB_PROG_NAME, LIB_LABEL, LIB_ORDINAL } of tables.all(
      'EXT_LIBRARY_REFERENCE',
    )) {
      if (LIB_LABEL === null && LIB_ORDINAL === null) continue;
      const ordinal =
        LIB_LABEL === null ? LIB_ORDINAL : Number(/^Ordinal_(\d+)$/.exec(LIB_LABEL)?.[1]) || null;
      const index = this.add(ordinal === null ? LIB_LABEL : null, LIB_PROG_NAME, ordinal);
      const block = tables.rankOf('CODE_BLOCK', ADDRESS + 1 / 16) - 1;
      // A reference from an instruction is no pointer.
      if (block < 0 || tables.ordered('CODE_BLOCK').get(block).END < ADDRESS) bind(ADDRESS, index);
    }
    const byName = new Map<string | null, number>();
    for (const row of tables.all('FUNCTION')) {
      if (!this.isPlaceholder(row)) continue;
      const { name, library } = this.split(functions.nameOf(row));
      byName.set(name, this.add(name, library, null));
    }
    for (const { ADDRESS, SYMBOL_NAME } of tables.all('RELOCATION')) {
      const index = byName.get(SYMBOL_NAME);
      if (
        index !== undefined &&
        !map.blockAt(placement.positionOf(ADDRESS) ?? -1)?.permissions.includes('x')
      )
        bind(ADDRESS, index);
    }
    for (const row of tables.all('FUNCTION')) {
      const { name, library } = this.split(row.NAME ?? '');
      if (library !== null && !byName.has(name)) this.add(name, library, null);
    }
  }

  /** `isDecoded` tells the functions whose code can be read, and so need no guess. */
  inferThunks(isDecoded: (position: number) => boolean): DeclaredThunk[] {
    const { tables, functions, memory } = this;
    const placed = [...tables.all('FUNCTION')].flatMap((row) => {
      const start = memory.placement.positionOf(row.ENTRY_POINT);
      return start === null ? [] : [{ row, start, name: functions.nameOf(row) }];
    });
    const byName = groupBy(placed, ({ name }) => name);
    const imported = new Map(this.imports.map(({ name }, index) => [name, FIRST_EXTERNAL + index]));
    const targetOf = ({ row, name: whole }: (typeof placed)[number]) => {
      const { name, library } = this.split(whole);
      if (library !== null) return this.positionOfImport(name, library) ?? imported.get(name);
      const bare = whole.replace(/^(thunk_|j_|\.(?=\w))/, '');
      // An unnamed thunk borrows the name of its target, which alone has a symbol.
      const owners = (byName.get(bare) ?? []).filter(
        (other) =>
          other.row !== row &&
          (bare !== whole || (functions.symbolOf(other.row) && !functions.symbolOf(row))),
      );
      const [owner] = owners.length === 1 ? owners : [];
      if (owner) return this.isPlaceholder(owner.row) ? imported.get(bare) : owner.start;
      if (bare === whole) return undefined;
      return (
        imported.get(bare) ??
        memory.placement.positionOf(tables.keys.parse(DEFAULT_NAME.exec(bare)?.[4] ?? '', false)) ??
        undefined
      );
    };
    return placed.flatMap((item): DeclaredThunk[] => {
      const target =
        isDecoded(item.start) ||
        this.isPlaceholder(item.row) ||
        (byName.get(item.name)?.length ?? 0) > 1000
          ? undefined
          : targetOf(item);
      return target === undefined || target === item.start
        ? []
        : [{ start: item.start, size: functions.sizeOf(item.row), kind: 'inferred', target }];
    });
  }

  private isPlaceholder({ ENTRY_POINT }: FunctionRow): boolean {
    const { map, placement } = this.memory;
    return PLACEHOLDERS.test(map.blockAt(placement.positionOf(ENTRY_POINT) ?? -1)?.name ?? '');
  }

  /** The library is null unless the name starts with one. */
  private split(qualified: string): { name: string; library: string | null } {
    const [first = '', ...rest] = qualified.split('::');
    return rest.length > 0 && (this.libraries.has(first) || /\.(dll|exe|sys|drv)$/i.test(first))
      ? { name: rest.join('::'), library: first }
      : { name: qualified, library: null };
  }

  private positionOfImport(name: string, library: string): number | undefined {
    const index = this.indices.get(`${library.toLowerCase()} ${name}`);
    return index === undefined ? undefined : FIRST_EXTERNAL + index;
  }

  private add(name: string | null, library: string | null, ordinal: number | null): number {
    const key = `${(library ?? NO_LIBRARY).toLowerCase()} ${name ?? `Ordinal_${ordinal}`}`;
    if (!this.indices.has(key))
      this.indices.set(
        key,
        this.imports.push({
          name,
          ordinal,
          library: library === NO_LIBRARY ? null : library,
          version: null,
          slot: null,
          delayed: false,
          recordOffset: 0,
        }) - 1,
      );
    return this.indices.get(key) ?? 0;
  }
}
