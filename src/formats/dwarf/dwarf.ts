import { Allowance, LONG_NAMES } from '../../bytes/allowance';
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { lazy } from '../../collections/lazy';
import { itemAt } from '../../collections/list';
import { partitionPoint } from '../../collections/search';
import type { Diagnostics } from '../../program/diagnostics';
import type { Program } from '../../program/program';
import { Cursor, type DebugSection } from './cursor';
import { Entry, SUPPLEMENT } from './entry';
import { debugSections } from './sections';
import { Unit } from './unit';

export interface DwarfContext {
  readonly diagnostics: Diagnostics;
  /** In an object file, each address has been replaced by its position. */
  readonly isObject: boolean;
  /** The position of an address; NaN where it is nowhere in memory. */
  positionOf(address: number | bigint): number;
  addressOf(position: number): bigint;
  /** The number in memory as the loader leaves it; null where the file does not decide it. */
  valueAt(position: number, size: number): bigint | null;
  /** Where a variable lies that its entry puts at a position, which may be ambiguous; null where the linker dropped it. */
  placeVariable(position: number, name: string, addressSize: number): number | null;
  /** Where some code may lie: nowhere if the linker dropped it, and in several overlays if nothing tells which. */
  placeCode(start: number, end: number, name?: () => string): number[];
  hasSymbol(position: number, name: string): boolean;
  /** The position of the first value of a thread's variable; null where the file has no bytes for it. */
  threadLocalAt(offset: number): number | null;
  /** The file that `dwz` moved shared entries to; null where it is not found. */
  findSupplement(): Program | null;
}

/** The debug information of one file. */
export class Dwarf {
  readonly section: (name: string) => DebugSection;
  /** `.debug_info` with `.debug_types` after it, so that one offset tells any entry. */
  readonly info: DebugSection;
  readonly abbreviations: DebugSection;
  readonly units: readonly Unit[];
  readonly positionOf: DwarfContext['positionOf'];
  readonly typeUnits = lazy(
    () =>
      new Map(
        this.units.flatMap(({ type }) =>
          type ? [[type.signature, this.base + type.entry] as const] : [],
        ),
      ),
  );
  readonly supplement: () => Dwarf;
  private strings: Cursor | undefined;
  private readonly names = lazy(() =>
    Allowance.forDebugNames(this.info.bytes.length + this.section('str').bytes.length),
  );

  /** `base` is added to the offsets of its entries to make their ids. */
  constructor(
    file: Program,
    readonly context: DwarfContext,
    readonly base = 0,
  ) {
    this.section = debugSections(file);
    this.positionOf = context.positionOf;
    const [info, types] = [this.section('info'), this.section('types')];
    this.info =
      types.bytes.length === 0
        ? info
        : { ...info, bytes: Buffer.concat([info.bytes, types.bytes]) };
    this.abbreviations = this.section('abbrev');
    const cursor = new Cursor(this.info);
    const readUnits = function* (dwarf: Dwarf) {
      while (cursor.position < cursor.bytes.length) {
        // A linker may pad between the units of two objects.
        if (new Cursor(cursor.section, cursor.position).unsigned(4) === 0) cursor.position += 4;
        else yield new Unit(dwarf, cursor, cursor.position >= info.bytes.length);
      }
    };
    const isUnread = [info, types, this.section('str_offsets')].some((part) => part.isUnread);
    this.units = isUnread ? [] : context.diagnostics.collect('DWARF', () => readUnits(this));
    const found = lazy(() => (base === 0 ? context.findSupplement() : null));
    this.supplement = lazy(() => {
      const other = found();
      if (!other)
        throw new FormatError(null, 'it refers to a supplementary debug file, which was not found');
      return new Dwarf(other, context, SUPPLEMENT);
    });
  }

  entry(id: number): Entry {
    if (id >= SUPPLEMENT && this.base === 0) return this.supplement().entry(id);
    const { units } = this;
    const offset = id - this.base;
    const unit = units[partitionPoint(units.length, (index) => itemAt(units, index).end <= offset)];
    if (!unit || offset < unit.firstEntry)
      throw new FormatError(null, `an entry refers to ${hex(offset)}, where there is none`);
    return new Entry(unit).read(offset);
  }

  /** Throws where too many entries before this one had a very long name. */
  admitName(entry: number, { bytes, position }: Cursor): void {
    const FREE_LENGTH = 1024;
    for (let at = position; at <= position + FREE_LENGTH; at++) if (!bytes[at]) return;
    const end = bytes.indexOf(0, position);
    if (!this.names().grants(entry, (end < 0 ? bytes.length : end) - position))
      throw new FormatError(null, LONG_NAMES);
  }

  /** A cursor in `.debug_str`, which lasts until the next call. */
  stringAt(offset: number): Cursor {
    this.strings ??= new Cursor(this.section('str'));
    this.strings.position = offset;
    return this.strings;
  }

  /** Damage in one unit loses nothing of the others. */
  attempt<T>(read: () => T): T | null {
    return this.context.diagnostics.attempt('DWARF', read);
  }
}
