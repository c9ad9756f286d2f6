import { concatLists, emptyList, itemAt, type List, mapLazily } from '../collections/list';
import { floorIndex, lowerBound, sortedOrder } from '../collections/search';
import type { Address } from '../program/address';
import type { MemoryMap } from '../program/memory-map';
import type { Program } from '../program/program';
import type { NamedPlace, ProgramSymbol } from '../program/symbols';
import { bestAlias } from './aliases';

export interface PlacedSymbol {
  readonly name: string;
  readonly position: number;
  readonly size: number;
  readonly kind: ProgramSymbol['kind'];
  readonly binding?: string;
  readonly isChosen?: boolean;
}

/** Mapping symbols and the assembler's own labels. */
const NO_NAME = /^(\$.(\.|$)|\.L|$)/;
/** A firmware's default handler has an alias for each interrupt. */
const MAX_ALIASES = 512;
const MAX_LOOK_BACK = 64;

/** The space that an address of a separate debug file stands for. */
const ownSpace = (memory: MemoryMap, { space }: Address) =>
  space.kind === 'default'
    ? memory.defaultSpace
    : memory.overlays.blocks.find(({ start }) => start.space.name === space.name)?.start.space;

/** The symbols and exports that name a place, by position. It holds numbers, and reads names on demand. */
export class SymbolIndex {
  constructor(
    private readonly symbols: List<NamedPlace>,
    private readonly positions: Float64Array,
    private readonly indices: Uint32Array,
    /** From this index on, the symbols are those of a separate debug file or of a runtime. */
    private readonly ownCount: number,
    private readonly signatureAt: (position: number) => string | null,
  ) {}

  static *build(
    { symbols: stored, exports, memory, identity, sections, runtime, project }: Program,
    debugFile: () => Program | null,
    signatureAt: (position: number) => string | null,
  ): Iterator<void, SymbolIndex> {
    // Only a PE file's exports are not among its symbols.
    const exported = identity.format === 'pe' ? exports() : [];
    const borrowed = concatLists<NamedPlace>([
      debugFile()?.symbols() ?? emptyList(),
      runtime()?.symbols() ?? emptyList(),
    ]);
    const symbols = concatLists<NamedPlace>([
      stored(),
      project?.symbols() ?? emptyList(),
      mapLazily(exported, ({ name, address }) => ({
        name: name ?? '',
        address,
        size: 0,
        kind: 'label',
      })),
      borrowed,
    ]);
    const positions: number[] = [];
    const indices: number[] = [];
    for (let index = 0; index < symbols.length; index++) {
      if (index % 1000 === 999) yield;
      const symbol = symbols.get(index);
      const isAbsolute = 'section' in symbol && symbol.section === null && sections.length > 1;
      const address = symbol.kind === 'section' || isAbsolute ? null : symbol.address;
      const isBorrowed = index >= symbols.length - borrowed.length;
      const space = isBorrowed && address ? ownSpace(memory, address) : address?.space;
      const position =
        address && space
          ? memory.positionOf(space === address.space ? address : space.wrap(address.offset))
          : null;
      if (position === null) continue;
      positions.push(position);
      indices.push(index);
    }
    const order = sortedOrder(positions);
    return new SymbolIndex(
      symbols,
      Float64Array.from(order, (index) => itemAt(positions, index)),
      order.map((index) => itemAt(indices, index)),
      symbols.length - borrowed.length,
      signatureAt,
    );
  }

  get length(): number {
    return this.positions.length;
  }

  /** Null for a symbol that is only a marker. */
  get(rank: number): PlacedSymbol | null {
    const symbol = this.symbols.get(itemAt(this.indices, rank));
    const { name, size, kind, isChosen } = symbol;
    const binding = 'binding' in symbol ? String(symbol.binding) : undefined;
    return NO_NAME.test(name) || (name[0] === '$' && kind !== 'function' && kind !== 'object')
      ? null
      : { name, size: size ?? 0, kind, binding, isChosen, position: itemAt(this.positions, rank) };
  }

  /** Of the symbols at a position, the one that people know it by. */
  at(position: number): PlacedSymbol | null {
    const aliases: PlacedSymbol[] = [];
    let hasOwn = false;
    const first = lowerBound(this.positions, position);
    for (
      let rank = first;
      this.positions[rank] === position && rank < first + MAX_ALIASES;
      rank++
    ) {
      if (itemAt(this.indices, rank) >= this.ownCount && hasOwn) break;
      const symbol = this.get(rank);
      hasOwn ||= !!symbol && itemAt(this.indices, rank) < this.ownCount;
      if (symbol) aliases.push(symbol);
    }
    return aliases.length > 1 ? bestAlias(aliases, this.signatureAt) : (aliases[0] ?? null);
  }

  /** Of the symbols at a position, the one that reaches furthest. */
  largestAt(position: number): PlacedSymbol | null {
    let largest: PlacedSymbol | null = null;
    for (
      let rank = lowerBound(this.positions, position);
      this.positions[rank] === position;
      rank++
    ) {
      const symbol = this.get(rank);
      if (symbol && (!largest || symbol.size > largest.size)) largest = symbol;
    }
    return largest;
  }

  /** The symbol that starts at a position, or whose size reaches over it. */
  containing(position: number): PlacedSymbol | null {
    const exact = this.at(position);
    const last = floorIndex(this.positions, position);
    for (let rank = last; !exact && rank >= 0 && rank > last - MAX_LOOK_BACK; rank--) {
      const start = itemAt(this.positions, rank);
      const size = this.symbols.get(itemAt(this.indices, rank)).size ?? 0;
      if (position < start + size) return this.at(start);
    }
    return exact;
  }

  /** The positions in `[start, end)` that have a symbol. */
  positionsWithin(start: number, end: number): number[] {
    return [
      ...new Set(
        this.positions.subarray(lowerBound(this.positions, start), lowerBound(this.positions, end)),
      ),
    ];
  }
}
