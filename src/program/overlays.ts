import { IntervalIndex } from '../collections/interval-index';
import type { MemoryBlock } from './memory-map';

/**
 * The positions that each overlay has to itself. It lies in their middle, so whatever its code
 * computes from its own position stays among them, and can be turned back into an address.
 */
export const OVERLAY_SPAN = 2 ** 35;

export interface Overlay extends MemoryBlock {
  /** The position of its address in the default space. */
  readonly shared: number;
}

const holds = ({ shared, size }: Overlay, position: number) =>
  position >= shared && position < shared + size;

/** The blocks that take turns at addresses of the default space, each in a space of its own. */
export class Overlays {
  private readonly bySpan: ReadonlyMap<number, Overlay>;
  private readonly byAddress: IntervalIndex<Overlay>;

  /** `extent` is that of the default space. */
  constructor(
    readonly blocks: readonly Overlay[],
    private readonly extent: number,
  ) {
    this.bySpan = new Map(
      blocks.map((block) => [Math.floor(block.position / OVERLAY_SPAN), block]),
    );
    this.byAddress = new IntervalIndex(blocks, ({ shared, size }) => [shared, size]);
  }

  /** The position in the default space that has the same address. */
  shared(position: number): number {
    const home = this.around(position);
    if (!home) return position;
    const moved = position - home.position + home.shared;
    return this.extent > OVERLAY_SPAN ? moved : ((moved % this.extent) + this.extent) % this.extent;
  }

  /** What a position of the default space may stand for: one in each overlay that has its address. */
  placesOf(position: number): number[] {
    return this.blocks.length === 0
      ? []
      : this.holding(position).map((block) => placeIn(block, position));
  }

  /** What the code or pointer at `from` means by a position. Where that is in doubt, it is the shared one. */
  resolve(position: number, from: number, mayBe: (place: number) => boolean = () => true): number {
    if (this.blocks.length === 0 || Number.isNaN(position)) return position;
    const shared = this.shared(position);
    const home = this.around(from);
    if (home && holds(home, shared)) return placeIn(home, shared);
    const all = this.holding(shared);
    // An overlay that takes the place of this one is not there while this one is.
    const beside = all.filter(
      (block) => !home || !(holds(block, home.shared) || holds(home, block.shared)),
    );
    const places = beside.map((block) => placeIn(block, shared));
    const [only, ...others] = places.length > 1 ? places.filter(mayBe) : places;
    return only !== undefined && others.length === 0 ? only : shared;
  }

  /** The overlay among whose positions one is. */
  around(position: number): Overlay | undefined {
    return this.bySpan.get(Math.floor(position / OVERLAY_SPAN));
  }

  private holding(position: number): Overlay[] {
    return this.byAddress
      .overlapping(position, position + 1)
      .sort((a, b) => a.position - b.position);
  }
}

const placeIn = (block: Overlay, shared: number) => block.position + shared - block.shared;
