import { hex } from '../../bytes/hex';
import { At, Form, SLOT_OF_ATTRIBUTE } from './constants';
import { Cursor } from './cursor';
import { blockLength, skipVariableForm, VARIABLE } from './forms';
import type { Unit } from './unit';

/** Added to the offsets of entries in the supplementary file that `dwz` makes. */
export const SUPPLEMENT = 2 ** 44;
const MAX_LINKS = 8;

/**
 * A debugging information entry. Reading one only notes where its attributes are; each is decoded when it
 * is asked for. A walk through a whole unit reads into one `Entry` again and again.
 */
export class Entry {
  offset = 0;
  /** Where its first child is, or else its sibling. */
  end = 0;
  /** 0 for the entry that ends a list of children. */
  tag = 0;
  hasChildren = false;
  /** One bit for each of the first 32 attributes that it has. */
  present = 0;
  /** The same for the rest. A shift counts modulo 32. */
  private presentRare = 0;
  /** The form and the place of each attribute that is present. */
  private readonly slots: number[] = new Array(128);
  private readonly info: Cursor;
  private readonly abbreviation: Cursor;

  constructor(readonly unit: Unit) {
    this.info = new Cursor(unit.dwarf.info);
    this.abbreviation = new Cursor(unit.dwarf.abbreviations);
  }

  read(offset: number): this {
    const { unit, info, abbreviation, slots } = this;
    const { formSizes } = unit;
    const specs = abbreviation.bytes;
    this.offset = info.position = offset;
    const code = offset < unit.end ? info.uleb() : 0;
    let present = 0;
    this.presentRare = 0;
    this.tag = 0;
    this.hasChildren = false;
    if (code !== 0) {
      abbreviation.position = unit.abbreviation(code);
      this.tag = abbreviation.uleb();
      this.hasChildren = abbreviation.byte() !== 0;
      for (;;) {
        // Both are nearly always one byte.
        let name = specs[abbreviation.position] ?? 0;
        let form = specs[abbreviation.position + 1] ?? 0;
        if ((name | form) < 0x80) abbreviation.position += 2;
        else {
          name = abbreviation.uleb();
          form = abbreviation.uleb();
        }
        if (form === 0) break;
        if (form === Form.Indirect) form = info.uleb();
        const slot = SLOT_OF_ATTRIBUTE[name] ?? -1;
        if (slot >= 0) {
          if (slot < 32) present |= 1 << slot;
          else this.presentRare |= 1 << slot;
          slots[slot * 2] = form;
          slots[slot * 2 + 1] = form === Form.ImplicitConst ? abbreviation.position : info.position;
        }
        const size = formSizes[form] ?? VARIABLE;
        if (size === VARIABLE) skipVariableForm(info, form);
        else info.position += size;
        if (form === Form.ImplicitConst) abbreviation.uleb();
      }
      info.check(unit.end);
    }
    this.present = present;
    this.end = info.position;
    return this;
  }

  /** What refers to this entry across the files. */
  get id(): number {
    return this.unit.dwarf.base + this.offset;
  }

  has(attribute: At): boolean {
    return ((attribute < 32 ? this.present : this.presentRare) & (1 << attribute)) !== 0;
  }

  form(attribute: At): number {
    return this.has(attribute) ? (this.slots[attribute * 2] as number) : 0;
  }

  flag(attribute: At): boolean {
    return (
      this.has(attribute) &&
      (this.form(attribute) === Form.FlagPresent || this.raw(attribute) !== 0)
    );
  }

  /** Null where the attribute is absent or no constant. */
  number(attribute: At): number | null {
    const form = this.form(attribute);
    const isConstant =
      (form >= Form.Data2 && form <= Form.Data8) ||
      form === Form.Data1 ||
      form === Form.Udata ||
      form === Form.SecOffset ||
      form === Form.Rnglistx;
    return isConstant
      ? this.raw(attribute)
      : form === Form.Sdata || form === Form.ImplicitConst
        ? this.cursorAt(attribute).sleb()
        : null;
  }

  /** Exact. Only `sdata` and implicit constants can be negative. */
  bigNumber(attribute: At): bigint | null {
    const form = this.form(attribute);
    if (form === Form.Sdata || form === Form.ImplicitConst || form === Form.Udata)
      return this.cursorAt(attribute).bigLeb(form !== Form.Udata);
    if (form === Form.Data16 || this.number(attribute) !== null)
      return this.cursorAt(attribute).big(this.unit.formSizes[form] ?? 0);
    // Before DWARF 5, a constant of 128 bits is a block.
    const block = form === Form.Block1 ? this.block(attribute) : null;
    return block?.cursor.big(block.end - block.cursor.position) ?? null;
  }

  /** A cursor at the string's first byte, which may be this entry's own and then lasts until its next use. */
  stringCursor(attribute: At): Cursor | null {
    const cursor = this.findString(attribute);
    if (cursor) this.unit.dwarf.admitName(this.id, cursor);
    return cursor;
  }

  private findString(attribute: At): Cursor | null {
    const { unit } = this;
    const form = this.form(attribute);
    if (form === 0) return null;
    if (form === Form.String) return this.cursorAt(attribute);
    const value = this.raw(attribute);
    if (form === Form.Strp) return unit.dwarf.stringAt(value);
    if (form === Form.LineStrp) return new Cursor(unit.dwarf.section('line_str'), value);
    if (form === Form.StrpSup || form === Form.GnuStrpAlt)
      return unit.dwarf.supplement().stringAt(value);
    const isIndex = form === Form.Strx || (form >= Form.Strx1 && form <= Form.Strx4);
    return isIndex
      ? unit.dwarf.stringAt(
          unit
            .indexed('str_offsets', At.StrOffsetsBase, value, unit.offsetSize)
            .unsigned(unit.offsetSize),
        )
      : null;
  }

  string(attribute: At): string | null {
    return this.stringCursor(attribute)?.string() ?? null;
  }

  /** As a position; null where the attribute is absent or no address. */
  address(attribute: At): number | null {
    const form = this.form(attribute);
    if (form === Form.Addr) return this.unit.readAddress(this.cursorAt(attribute));
    return form === Form.Addrx || (form >= Form.Addrx1 && form <= Form.Addrx4)
      ? this.unit.addressWithIndex(this.raw(attribute))
      : null;
  }

  block(attribute: At): { cursor: Cursor; end: number } | null {
    if (!this.has(attribute)) return null;
    const cursor = new Cursor(this.info.section, this.slots[attribute * 2 + 1]);
    const length = blockLength(cursor, this.form(attribute));
    return length === null ? null : { cursor, end: cursor.position + length };
  }

  /** The id of the entry that an attribute refers to. */
  reference(attribute: At): number | null {
    const { unit } = this;
    const form = this.form(attribute);
    if (form >= Form.Ref1 && form <= Form.RefUdata)
      return unit.dwarf.base + unit.start + this.raw(attribute);
    if (form === Form.RefAddr) return unit.dwarf.base + this.raw(attribute);
    if (form === Form.GnuRefAlt || form === Form.RefSup4 || form === Form.RefSup8)
      return SUPPLEMENT + this.raw(attribute);
    if (form !== Form.RefSig8) return null;
    const signature = this.cursorAt(attribute).big(8);
    const entry = unit.dwarf.typeUnits().get(signature);
    if (entry === undefined)
      throw this.info.error(`no type unit has the signature ${hex(signature)}`, this.offset);
    return entry;
  }

  follow(attribute: At): Entry | null {
    const id = this.reference(attribute);
    return id === null ? null : this.unit.dwarf.entry(id);
  }

  /** This entry, then those that it completes or is an instance of. */
  lineage(): Entry[] {
    const found: Entry[] = [];
    for (
      let entry: Entry | null = this;
      entry && found.length < MAX_LINKS;
      entry = entry.follow(At.AbstractOrigin) ?? entry.follow(At.Specification)
    )
      found.push(entry);
    return found;
  }

  *children(): Iterable<Entry> {
    for (let offset = this.end; this.hasChildren; ) {
      const child = new Entry(this.unit).read(offset);
      if (child.tag === 0) return;
      offset = child.after();
      yield child;
    }
  }

  /** Where the next sibling is. */
  after(): number {
    if (!this.hasChildren) return this.end;
    const sibling = (this.reference(At.Sibling) ?? 0) - this.unit.dwarf.base;
    if (sibling >= this.end && sibling <= this.unit.end) return sibling;
    const inner = new Entry(this.unit);
    let offset = this.end;
    for (let depth = 1; depth > 0 && offset < this.unit.end; offset = inner.end)
      depth += inner.read(offset).tag === 0 ? -1 : Number(inner.hasChildren);
    return offset;
  }

  private cursorAt(attribute: At): Cursor {
    const cursor = this.form(attribute) === Form.ImplicitConst ? this.abbreviation : this.info;
    cursor.position = this.slots[attribute * 2 + 1] as number;
    return cursor;
  }

  private raw(attribute: At): number {
    const size = this.unit.formSizes[this.form(attribute)] ?? VARIABLE;
    return size > 0 ? this.cursorAt(attribute).unsigned(size) : this.cursorAt(attribute).uleb();
  }
}
