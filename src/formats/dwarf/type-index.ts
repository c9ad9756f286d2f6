// Finds the named types. Every unit repeats those of the headers that it includes, so the walk makes
// no objects: it hashes each type, and only one with a new hash is looked at more closely.
import { lowerBound } from '../../collections/search';
import { At, Form, Tag } from './constants';
import type { Dwarf } from './dwarf';
import { Entry, SUPPLEMENT } from './entry';
import { isRecordTag } from './scopes';
import type { Unit } from './unit';

const mix = (hash: number, value: number) =>
  Math.imul((hash << 5) | (hash >>> 27), 0x01000193) ^ value;
const isListed = (tag: number) =>
  isRecordTag(tag) || tag === Tag.Enumeration || tag === Tag.Typedef;
/** Code has no types that others can name. */
const isSkipped = (tag: number) =>
  tag === Tag.Subprogram || tag === Tag.Variable || tag === Tag.VariantPart;
const MAX_NESTING = 12;

/** The entries of one unit as columns, which the next unit writes over. */
class UnitSummary {
  private count = 0;
  private readonly offsets: number[] = [];
  private readonly tags: number[] = [];
  /** Of the name with its scopes; 0 where there is no name. */
  private readonly names: number[] = [];
  /** Of the sizes, places and values. */
  private readonly numbers: number[] = [];
  /** The id of its type, or -1. */
  private readonly types: number[] = [];
  /** The index after its last descendant. */
  private readonly ends: number[] = [];
  private base = 0;

  /** Returns the indices of the types to list. `imports` gets the units that it imports. */
  read(unit: Unit, imports: number[]): number[] {
    const { offsets, tags, names, numbers, types, ends } = this;
    const entry = new Entry(unit).read(unit.firstEntry);
    const [open, listed]: [number[], number[]] = [[], []];
    this.base = unit.dwarf.base;
    this.count = 0;
    for (let offset = entry.end; offset < unit.end; ) {
      const { tag } = entry.read(offset);
      if (tag === 0 && open.length > 0) ends[open.pop() as number] = this.count;
      if (tag === Tag.ImportedUnit) imports.push(entry.reference(At.Import) ?? 0);
      if (tag === 0 || isSkipped(tag)) {
        offset = entry.after();
        continue;
      }
      const index = this.count++;
      // Compilers spell the names of basic types differently.
      const name = tag === Tag.Base ? 0 : nameHash(entry);
      offsets[index] = offset;
      tags[index] = tag;
      names[index] =
        name && mix(name, open.length > 0 ? (names[open[open.length - 1] as number] as number) : 0);
      numbers[index] = numbersHash(entry);
      types[index] = entry.reference(At.Type) ?? -1;
      ends[index] = index + 1;
      if (
        isListed(tag) &&
        (name !== 0 || entry.has(At.Specification)) &&
        !entry.flag(At.Declaration) &&
        !entry.has(At.Signature)
      )
        listed.push(index);
      if (entry.hasChildren) open.push(index);
      offset = entry.end;
    }
    return listed;
  }

  idOf(index: number): number {
    return this.base + (this.offsets[index] as number);
  }

  /** Types with the same key are the same. Those with different keys may be too. */
  keyOf(index: number): number {
    return (
      ((this.names[index] || (this.offsets[index] as number)) >>> 0) * 2 ** 21 +
      (this.contentHash(index, 0) >>> 11)
    );
  }

  private contentHash(index: number, depth: number): number {
    const { tags, names, numbers, types, ends } = this;
    let hash = mix(
      mix(tags[index] as number, numbers[index] as number),
      this.typeHash(types[index] as number, depth),
    );
    for (let child = index + 1; child < (ends[index] as number); child = ends[child] as number) {
      if (!isListed(tags[child] as number))
        hash = mix(
          mix(mix(hash, names[child] as number), numbers[child] as number),
          tags[index] === Tag.Subroutine && depth > 2
            ? 0
            : this.typeHash(types[child] as number, depth),
        );
    }
    return Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d);
  }

  /** A type with a name is told by that alone. */
  private typeHash(id: number, depth: number): number {
    if (id < 0 || depth > MAX_NESTING) return 0;
    const index = lowerBound(this.offsets, id - this.base, 0, this.count);
    if (index === this.count || this.offsets[index] !== id - this.base) return id | 0;
    return (
      this.names[index] || this.contentHash(index, depth + (this.ends[index] === index + 1 ? 1 : 4))
    );
  }
}

function nameHash(entry: Entry): number {
  const cursor = entry.stringCursor(At.Name);
  if (!cursor) return 0;
  const { bytes } = cursor;
  let hash = 0x811c9dc5 | 0;
  for (let at = cursor.position; bytes[at]; at++)
    hash = Math.imul(hash ^ (bytes[at] as number), 0x01000193);
  return hash || 1;
}

const NUMBERS = [
  At.ByteSize,
  At.MemberLocation,
  At.BitSize,
  At.DataBitOffset,
  At.BitOffset,
  At.ConstValue,
  At.UpperBound,
  At.Count,
  At.Encoding,
].reduce((mask, attribute) => mask | (1 << attribute), 0);

function numbersHash(entry: Entry): number {
  let hash = 0;
  for (let left = entry.present & NUMBERS; left !== 0; left &= left - 1) {
    const attribute = 31 - Math.clz32(left & -left);
    const block = entry.form(attribute) === Form.Block1 ? entry.block(attribute) : null;
    hash = mix(
      hash + attribute,
      (block
        ? block.cursor.unsigned(Math.min(4, block.end - block.cursor.position))
        : (entry.number(attribute) ?? 0)) | 0,
    );
  }
  return hash;
}

/** The ids of the named types, with most duplicates left out. It yields after each unit. */
export function* findTypes(dwarf: Dwarf): Generator<void, number[]> {
  const summary = new UnitSummary();
  const byKey = new Map<number, number>();
  const units = new Set(dwarf.units);
  for (const unit of units) {
    dwarf.attempt(() => {
      const imports: number[] = [];
      for (const index of summary.read(unit, imports)) {
        const key = summary.keyOf(index);
        if (!byKey.has(key)) byKey.set(key, summary.idOf(index));
      }
      for (const id of imports) if (id >= SUPPLEMENT) units.add(dwarf.entry(id).unit);
    });
    yield;
  }
  return [...byKey.values()];
}
