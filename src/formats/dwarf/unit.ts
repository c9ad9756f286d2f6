import { hex } from '../../bytes/hex';
import { At, Form } from './constants';
import { Cursor } from './cursor';
import type { Dwarf } from './dwarf';
import { Entry } from './entry';
import { formSizes } from './forms';

const UNIT_TYPE = { TYPE: 2, SKELETON: 4, SPLIT_COMPILE: 5, SPLIT_TYPE: 6 };

/** The header of one unit. Nothing else of it is read until an entry is. */
export class Unit {
  readonly start: number;
  readonly end: number;
  readonly firstEntry: number;
  readonly version: number;
  readonly offsetSize: 4 | 8;
  readonly addressSize: number;
  readonly formSizes: Int8Array;
  /** For a type unit: its signature, and the entry that this stands for. */
  readonly type: { readonly signature: bigint; readonly entry: number } | null = null;
  /** By code, where each abbreviation's tag is. They are read only as far as the codes asked for. */
  private readonly abbreviations: number[] = [];
  private nextAbbreviation: number;
  private knownRoot: Entry | undefined;

  /** Moves the cursor to the end of the unit. `isOldTypeUnit` is for `.debug_types`. */
  constructor(
    readonly dwarf: Dwarf,
    cursor: Cursor,
    isOldTypeUnit: boolean,
  ) {
    this.start = cursor.position;
    ({ end: this.end, offsetSize: this.offsetSize } = cursor.unitLength());
    this.version = cursor.unsigned(2);
    if (this.version < 2 || this.version > 5)
      throw cursor.error(`DWARF version ${this.version} is not read`, this.start);
    const kind = this.version === 5 ? cursor.byte() : isOldTypeUnit ? UNIT_TYPE.TYPE : 0;
    const early = this.version === 5 ? cursor.byte() : null;
    this.nextAbbreviation = cursor.unsigned(this.offsetSize);
    this.addressSize = early ?? cursor.byte();
    if (![2, 4, 8].includes(this.addressSize))
      throw cursor.error(`an address cannot have ${this.addressSize} bytes`, this.start);
    if (kind === UNIT_TYPE.TYPE || kind === UNIT_TYPE.SPLIT_TYPE)
      this.type = {
        signature: cursor.big(8),
        entry: this.start + cursor.unsigned(this.offsetSize),
      };
    if (kind === UNIT_TYPE.SKELETON || kind === UNIT_TYPE.SPLIT_COMPILE) cursor.position += 8;
    cursor.check(this.end);
    this.firstEntry = cursor.position;
    this.formSizes = formSizes(this.version, this.offsetSize, this.addressSize);
    cursor.position = this.end;
  }

  get root(): Entry {
    this.knownRoot ??= new Entry(this).read(this.firstEntry);
    return this.knownRoot;
  }

  get language(): number {
    return this.root.number(At.Language) ?? 0;
  }

  /** Where the abbreviation with a code has its tag. */
  abbreviation(code: number): number {
    return this.abbreviations[code] ?? this.readAbbreviationsUpTo(code);
  }

  /** The entry with an index in one of DWARF 5's tables, whose start an attribute of the unit gives. */
  indexed(name: string, base: At, index: number, size: number): Cursor {
    const HEADER = this.offsetSize * 2;
    const cursor = new Cursor(
      this.dwarf.section(name),
      (this.root.number(base) ?? HEADER) + index * size,
    );
    cursor.check(cursor.bytes.length - size);
    return cursor;
  }

  /** Reads an address as a position; NaN where it is nowhere in memory. */
  readAddress(cursor: Cursor, size = this.addressSize): number {
    const whole = cursor.section.positions?.get(cursor.position);
    const value = cursor.unsigned(size);
    return (
      whole ??
      this.dwarf.positionOf(
        Number.isSafeInteger(value)
          ? value
          : new Cursor(cursor.section, cursor.position - size).big(size),
      )
    );
  }

  addressWithIndex(index: number): number {
    return this.readAddress(this.indexed('addr', At.AddrBase, index, this.addressSize));
  }

  private readAbbreviationsUpTo(wanted: number): number {
    const cursor = new Cursor(this.dwarf.section('abbrev'), this.nextAbbreviation);
    for (let code = cursor.uleb(); code !== 0; code = cursor.uleb()) {
      this.abbreviations[code] = cursor.position;
      cursor.uleb();
      cursor.position++;
      for (let name = 1, form = 1; name !== 0 || form !== 0; ) {
        name = cursor.uleb();
        form = cursor.uleb();
        if (form === Form.ImplicitConst) cursor.uleb();
      }
      this.nextAbbreviation = cursor.position;
      if (code === wanted) return this.abbreviations[code] as number;
    }
    throw cursor.error(
      `the unit at ${hex(this.start)} has no abbreviation with the code ${wanted}`,
    );
  }
}
