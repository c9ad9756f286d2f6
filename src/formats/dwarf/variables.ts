// The variables that have a fixed place, whole or in pieces.
import { groupBy } from '../../collections/list';
import type { Variable } from '../../program/debug-info';
import {
  bitsOf,
  isInteger,
  isRecord,
  type SourceType,
  sizeOf,
  underlying,
} from '../../types/source/model';
import { isSigned } from '../../types/source/scalars';
import { spell } from '../../types/source/spelling';
import { endianOf } from './attributes';
import { At, Tag } from './constants';
import type { Dwarf } from './dwarf';
import { Entry } from './entry';
import { type Block, copyOf, Machine, Op } from './expression';
import { fitted, inByteOrder } from './scalar-types';
import { qualifiedName } from './scopes';
import type { TypeReader } from './type-reader';

interface Found extends Variable {
  type(): SourceType;
}

const MAX_PARTS = 64;
const FIXED_STARTS: readonly number[] = [Op.Addr, Op.Addrx, Op.Piece, Op.BitPiece];
const THREAD_ENDS: readonly number[] = [Op.FormTlsAddress, Op.GnuPushTlsAddress];
const PIECE = 'The optimiser split the variable, and placed this part by itself';

/** The members or elements that fill the bytes `[start, end)` of a value, each with its offset. */
function partsWithin(
  name: string,
  type: SourceType,
  start: number,
  end: number,
  depth = 0,
): { name: string; type: SourceType; offset: number }[] {
  const [inner, size] = [underlying(type), sizeOf(type) ?? 0];
  if (start <= 0 && end >= size) return [{ name, type, offset: 0 }];
  const [from, to] = [Math.max(0, start), Math.min(end, size)];
  const step = inner.kind === 'array' && !inner.shape ? sizeOf(inner.target) : 0;
  let parts: { name: string; type: SourceType; offset: number }[] = [];
  if (inner.kind === 'array' && step && (to - from) / step <= MAX_PARTS)
    for (let index = Math.floor(from / step); index * step < to; index++)
      parts.push({ name: `${name}[${index}]`, type: inner.target, offset: index * step });
  else if (isRecord(inner)) {
    const members = inner
      .members()
      .filter(
        (member) => (member.bit ?? 0) < to * 8 && (member.bit ?? 0) + bitsOf(member) > from * 8,
      );
    const isPlain = members.every(
      ({ bit, bitSize, variant }) => bit !== null && !bitSize && !variant,
    );
    if (isPlain && members.length <= MAX_PARTS)
      parts = members.slice(0, inner.kind === 'union' ? 1 : undefined).map((member) => ({
        name: member.name ? `${name}${inner.selector ?? '.'}${member.name}` : name,
        type: member.type,
        offset: (member.bit ?? 0) / 8,
      }));
  }
  // Only the two parts at its ends can be cut again, unless the members overlap.
  const cut = parts.filter(
    (part) => part.offset < from || part.offset + (sizeOf(part.type) ?? 0) > to,
  );
  if (parts.length === 0 || cut.length > 2 || depth > 8) {
    const unread = `these are only its bytes ${from} to ${to - 1}`;
    return [
      { name, type: { kind: 'opaque', name: spell(type), size: to - from, unread }, offset: from },
    ];
  }
  return parts.flatMap(({ name: inside, type: own, offset }) =>
    partsWithin(inside, own, from - offset, to - offset, depth + 1).map((part) => ({
      ...part,
      offset: offset + part.offset,
    })),
  );
}

export class VariableList {
  private readonly found: Found[] = [];

  constructor(
    private readonly dwarf: Dwarf,
    private readonly reader: TypeReader,
  ) {}

  /** The entry lasts only until the next call. */
  visit(entry: Entry): void {
    const isData = entry.tag === Tag.Variable || entry.tag === Tag.Constant;
    const block = (isData || entry.tag === Tag.CommonBlock) && entry.block(At.Location);
    if (!block || block.end <= block.cursor.position) return;
    const { bytes, position } = block.cursor;
    const isThreadLocal = THREAD_ENDS.includes(bytes[block.end - 1] ?? 0);
    if (!FIXED_STARTS.includes(bytes[position] ?? 0) && !isThreadLocal) return;
    if (isData) this.add(entry, block);
    else this.addCommonBlock(entry, block);
  }

  /** Of those at one place, the largest counts, and then the first. One without bytes hides none. */
  sorted(): Variable[] {
    return [...groupBy(this.found, ({ position }) => position).values()]
      .flatMap((same) => {
        const distinct = [...new Map(same.toReversed().map((own) => [own.name, own])).values()];
        if (distinct.length === 1) return distinct;
        const size = (own: Found) => sizeOf(own.type()) ?? 0.5;
        const best = same.reduce((most, own) => (size(own) > size(most) ? own : most));
        return [...distinct.filter((own) => size(own) === 0 && own.name !== best.name), best];
      })
      .sort((a, b) => a.position - b.position);
  }

  private describe(entry: Entry) {
    const lineage = entry.lineage();
    const id = lineage.find((other) => other.has(At.Type))?.reference(At.Type) ?? null;
    const endian = lineage.map(endianOf).find(Boolean);
    const name = id === null ? null : qualifiedName(entry);
    const { addressSize } = entry.unit;
    const type = () => inByteOrder(this.reader.typeAt(id), endian);
    const place = (position: number) =>
      name === null || Number.isNaN(position)
        ? null
        : this.dwarf.context.placeVariable(position, name, addressSize);
    return { name: name ?? '', type, place };
  }

  private add(entry: Entry, block: Block): void {
    const { cursor, end } = block;
    const whole = copyOf(block);
    const machine = new Machine(entry.unit);
    const isPlain = machine.run(block);
    const op = cursor.bytes[cursor.position] ?? 0;
    const isThreadLocal = THREAD_ENDS.includes(op) && cursor.position === end - 1;
    const isPieces = op === Op.Piece || op === Op.BitPiece;
    if (!isPlain && !isThreadLocal && !isPieces && op !== Op.DerefSize) return;
    const { name, type, place } = this.describe(entry);
    if (entry.has(At.Segment)) {
      this.dwarf.context.diagnostics.notRead(
        null,
        'Variables with a DW_AT_segment are left out, as their segments are not read.',
      );
      return;
    }
    if (isPlain) {
      const position = place(machine.position);
      if (position !== null) this.found.push({ name, position, type });
    } else if (isThreadLocal) {
      const position = this.dwarf.context.threadLocalAt(Number(machine.top ?? -1));
      const note = 'Each thread has a copy of its own, which starts as this';
      if (position !== null && name) this.found.push({ name, position, type, note });
    } else if (isPieces) this.addPieces(new Entry(entry.unit).read(entry.offset), whole);
    else this.addShrunk(new Entry(entry.unit).read(entry.offset), whole);
  }

  private addPieces(entry: Entry, block: Block): void {
    const { cursor, end } = block;
    const { name, type, place } = this.describe(entry);
    for (let [bit, count] = [0, 0]; cursor.position < end && count < 1000; count++) {
      const start = copyOf(block);
      const machine = new Machine(entry.unit);
      machine.run(block);
      const isShrunk = cursor.bytes[cursor.position] === Op.DerefSize;
      if (isShrunk) {
        cursor.position = start.cursor.position;
        new Machine(entry.unit, { valueAt: () => 0n }).run(block);
      }
      const isValue = cursor.bytes[cursor.position] === Op.StackValue;
      if (isValue) cursor.position++;
      const op = cursor.byte();
      if (op !== Op.Piece && op !== Op.BitPiece) return;
      const bits = cursor.uleb() * (op === Op.Piece ? 8 : 1);
      const skipped = op === Op.BitPiece ? cursor.uleb() : 0;
      const position = machine.top === null || isValue || isShrunk ? null : place(machine.position);
      if (position !== null && bits > 0 && (bit | bits | skipped) % 8 === 0)
        for (const part of partsWithin(name, type(), bit / 8, (bit + bits) / 8))
          this.found.push({
            name: part.name,
            position: position + (skipped - bit) / 8 + part.offset,
            type: () => part.type,
            note: PIECE,
          });
      else if (isShrunk && isValue) {
        const [part, more] = partsWithin(name, type(), bit / 8, (bit + bits) / 8);
        if (part && !more) this.addShrunk(entry, start, part);
      }
      bit += bits;
    }
  }

  /** LLVM keeps one byte of a variable that only ever has two values, and says how to get those from it. */
  private addShrunk(entry: Entry, block: Block, part?: { name: string; type: SourceType }): void {
    const reads: number[][] = [];
    const valueFor = (stored: bigint) => {
      const own = copyOf(block);
      const valueAt = (position: number, size: number) =>
        reads.push([position, size]) ? stored : null;
      const machine = new Machine(entry.unit, { valueAt });
      machine.run(own);
      reads.length = Math.min(reads.length, 2);
      return own.cursor.bytes[own.cursor.position] === Op.StackValue ? machine.top : null;
    };
    if (valueFor(0n) === null || reads.length !== 1 || reads[0]?.[1] !== 1) return;
    const described = this.describe(entry);
    const { name, type } = part ?? { name: described.name, type: described.type() };
    const [inner, position] = [underlying(type), described.place(reads[0][0] ?? Number.NaN)];
    // A local variable may be worked out from another's byte too, and has no symbol there.
    if (
      position === null ||
      !isInteger(inner) ||
      !this.dwarf.context.hasSymbol(position, described.name)
    )
      return;
    const shrunk: SourceType = {
      kind: 'base',
      name: spell(type),
      size: 1,
      encoding: inner.kind === 'base' ? inner.encoding : 'signed',
      convert: (stored) =>
        fitted(valueFor(stored) ?? 0n, (sizeOf(inner) ?? 0) * 8, isSigned(inner)),
    };
    const note = 'The optimiser keeps one byte, which chooses between two values';
    this.found.push({ name, position, type: () => shrunk, note });
  }

  /** Its variables have places of their own, or else offsets within it. */
  private addCommonBlock(entry: Entry, block: Block): void {
    const machine = new Machine(entry.unit);
    if (!machine.run(block)) return;
    for (const child of entry.children()) {
      const offset = child.has(At.Location) ? null : child.number(At.MemberLocation);
      const { name, type, place } = this.describe(child);
      const position = offset === null ? null : place(machine.position + offset);
      if (position !== null) this.found.push({ name, position, type });
    }
  }
}
