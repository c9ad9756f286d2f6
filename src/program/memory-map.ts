import { FormatError } from '../bytes/format-error';
import { hex } from '../bytes/hex';
import { RangeMappedSource } from '../bytes/range-mapped-source';
import { type ByteSource, sliceSource } from '../bytes/source';
import { IntervalIndex } from '../collections/interval-index';
import { type Address, AddressSpace } from './address';
import { OVERLAY_SPAN, type Overlay, Overlays } from './overlays';

export interface BlockSpec {
  readonly name: string;
  readonly start: Address;
  readonly size: number;
  /** The file supplies the first `fileSize` bytes from `fileOffset`. */
  readonly fileOffset: number;
  readonly fileSize: number;
  /** Whether the bytes past `fileSize` are zeros, as `.bss` is, or unknown, as in a core file. */
  readonly zeroFilled: boolean;
  readonly permissions: string;
  /** Set where it is one of several that run at an address of the default space (see `Overlays`). */
  readonly isOverlay?: boolean;
}

export interface MemoryBlock extends BlockSpec {
  readonly position: number;
}

/** How far from the origin an address of the default space keeps its place as a position. */
const WINDOW = 2 ** 48;
/** The room left between blocks that are given positions of their own. */
const GAP = 0x1000;
/** Imports have no place in the file, so each gets a position from here on, by its index. */
export const FIRST_EXTERNAL = 2 ** 52 + 2 ** 51;

const externalSpace = new AddressSpace('external', 'external', 32);

/**
 * Where the bytes of a file lie in memory.
 *
 * Every byte of every space also has a *position*: a plain number, for indexes and hot loops where
 * a bigint and a space would be too slow. Most programs lie below 2^48, and there the position is
 * the address. A kernel's positions count from an origin near its code. Blocks of other spaces, and
 * any that are too far from the origin, follow after the rest.
 */
export class MemoryMap {
  readonly blocks: readonly MemoryBlock[];
  readonly overlays: Overlays;
  readonly origin: bigint;
  /** An address of the default space that is below this is its own position. */
  readonly plainEnd: number;
  private readonly windowEnd: bigint;
  private recent: MemoryBlock | undefined;
  private readonly parked = new Map<AddressSpace, MemoryBlock[]>();
  private readonly byPosition: IntervalIndex<MemoryBlock>;
  private readonly byOffset: IntervalIndex<MemoryBlock>;

  constructor(
    private readonly file: ByteSource,
    readonly defaultSpace: AddressSpace,
    specs: readonly BlockSpec[],
  ) {
    const loaded = specs.filter((spec) => spec.start.space === defaultSpace);
    const anchor =
      (loaded.find((spec) => spec.permissions.includes('x')) ?? loaded[0])?.start.offset ?? 0n;
    this.origin = anchor < WINDOW ? 0n : (anchor >> 40n) << 40n;
    const inWindow = ({ start }: BlockSpec) =>
      start.space === defaultSpace &&
      start.offset >= this.origin &&
      start.offset - this.origin < WINDOW;

    let next = GAP;
    const fitted = specs.map((spec) => fit(spec, file.length, specs.length));
    for (const spec of fitted.filter(inWindow)) {
      next = Math.max(next, Number(spec.start.offset - this.origin) + spec.size + GAP);
    }
    // Code computes addresses past the last block, as MIPS's gp may be, and they must stay plain.
    if (loaded.length > 0) next += 2 ** 32;
    this.plainEnd =
      this.origin === 0n && defaultSpace.isPlain ? Math.min(next, Number(defaultSpace.extent)) : 0;
    this.windowEnd = this.origin + BigInt(next);
    const overlays: Overlay[] = [];
    this.blocks = fitted.map((spec) => {
      if (inWindow(spec)) return { ...spec, position: Number(spec.start.offset - this.origin) };
      // A position keeps its address's alignment, on which instructions depend.
      const span = Math.ceil(next / OVERLAY_SPAN) * OVERLAY_SPAN;
      const position = spec.isOverlay
        ? span + OVERLAY_SPAN / 2 + Number(BigInt.asUintN(32, spec.start.offset))
        : Math.ceil(next / GAP) * GAP + Number(spec.start.offset % BigInt(GAP));
      const block = { ...spec, position };
      next = Math.max(position + spec.size + GAP, spec.isOverlay ? span + OVERLAY_SPAN : 0);
      if (spec.isOverlay)
        overlays.push({ ...block, shared: Number(spec.start.offset - this.origin) });
      const others = this.parked.get(spec.start.space);
      if (others) others.push(block);
      else this.parked.set(spec.start.space, [block]);
      return block;
    });

    this.overlays = new Overlays(overlays, Number(defaultSpace.extent));
    this.byPosition = new IntervalIndex(this.blocks, (block) => [block.position, block.size]);
    this.byOffset = new IntervalIndex(
      this.blocks.filter((block) => block.start.space.kind !== 'non-loaded'),
      (block) => [block.fileOffset, block.fileSize],
    );
  }

  spaceNamed(name: string): AddressSpace | undefined {
    if (name.toLowerCase() === this.defaultSpace.name.toLowerCase()) return this.defaultSpace;
    if (name === externalSpace.name) return externalSpace;
    return [...this.parked.keys()].find((space) => space.name === name);
  }

  /** Null for an address that is far from every block. */
  positionOf({ space, offset }: Address): number | null {
    if (space === this.defaultSpace && offset >= this.origin && offset < this.windowEnd) {
      return Number(offset - this.origin);
    }
    if (space === externalSpace) return FIRST_EXTERNAL + Number(offset);
    for (const block of this.parked.get(space) ?? []) {
      const distance = offset - block.start.offset;
      if (distance >= 0n && distance <= block.size) return block.position + Number(distance);
    }
    return null;
  }

  /** The position of an address of the default space. */
  positionOfValue(value: bigint): number | null {
    const plain = value >= 0n && value < this.plainEnd;
    return plain ? Number(value) : this.positionOf(this.defaultSpace.wrap(value));
  }

  addressAt(position: number): Address {
    if (position >= FIRST_EXTERNAL) return externalSpace.wrap(BigInt(position - FIRST_EXTERNAL));
    const offset = this.origin + BigInt(position);
    const block =
      offset < this.windowEnd && this.defaultSpace.isPlain
        ? undefined
        : (this.blockAt(position) ?? this.blockAt(position - 1));
    return block
      ? block.start.advance(position - block.position)
      : this.defaultSpace.wrap(
          offset < this.windowEnd ? offset : this.origin + BigInt(this.overlays.shared(position)),
        );
  }

  addressText(position: number): string {
    const isPlain = position >= 0 && position < this.plainEnd;
    return isPlain ? hex(position) : this.addressAt(position).toString();
  }

  blockAt(position: number): MemoryBlock | undefined {
    return this.byPosition.at(position);
  }

  /** Whether a position is in a block or stands for an import. */
  holds(position: number): boolean {
    const { recent } = this;
    if (recent && position >= recent.position && position < recent.position + recent.size)
      return true;
    if (position >= FIRST_EXTERNAL) return position - FIRST_EXTERNAL < externalSpace.extent;
    const block = this.blockAt(position);
    this.recent = block ?? recent;
    return block !== undefined;
  }

  /** Null where the file holds no byte for the position. */
  offsetAt(position: number): number | null {
    const block = this.blockAt(position);
    if (!block || position - block.position >= block.fileSize) return null;
    return block.fileOffset + position - block.position;
  }

  offsetOf(address: Address): number | null {
    const position = this.positionOf(address);
    return position === null ? null : this.offsetAt(position);
  }

  /** Where a byte of the file is loaded; null where it is not. */
  positionOfOffset(offset: number): number | null {
    const block = this.byOffset.at(offset);
    return block ? block.position + offset - block.fileOffset : null;
  }

  addressOfOffset(offset: number): Address | null {
    const position = this.positionOfOffset(offset);
    return position === null ? null : this.addressAt(position);
  }

  /** Where the file's bytes from a position on end: with its block, or where another lies over that. */
  endOfBytesAt(position: number): number {
    const block = this.blockAt(position);
    if (!block) return position;
    const end = block.position + block.fileSize;
    const next = this.byPosition
      .overlapping(position, end)
      .find((other) => other.position > position);
    return Math.max(position, next?.position ?? end);
  }

  /** The loaded blocks that hold some of the file's bytes `[start, end)`. */
  blocksInFile(start: number, end: number): MemoryBlock[] {
    return this.byOffset.overlapping(start, end);
  }

  /** The known bytes of one block. */
  contentsOf(block: MemoryBlock): ByteSource {
    if (block.fileSize === block.size) return sliceSource(this.file, block.fileOffset, block.size);
    return new RangeMappedSource(this.file)
      .addRange(block.fileOffset, block.fileSize)
      .addSparseRange(block.zeroFilled ? block.size - block.fileSize : 0);
  }

  /** All of memory, by position. Reading from a gap between blocks is an error. */
  readonly bytes: ByteSource = {
    length: Number.MAX_SAFE_INTEGER,
    runAt: (position) => {
      const block = this.blockAt(position);
      const contents = block && this.contentsOf(block);
      if (!block || !contents || position - block.position >= contents.length) {
        throw new FormatError(
          null,
          `The file holds nothing for address ${this.addressAt(position)}`,
        );
      }
      return contents.runAt(position - block.position);
    },
  };
}

/** Cuts a block down to what the file and the address space can hold, and keeps positions exact. */
function fit(spec: BlockSpec, fileLength: number, blockCount: number): BlockSpec {
  const room = Number(spec.start.space.extent - spec.start.offset);
  const size = Math.min(spec.size, room, Math.floor(2 ** 52 / blockCount));
  const claimed = Math.min(spec.fileSize, size);
  const fileOffset = Math.min(spec.fileOffset, fileLength);
  const fileSize = Math.min(claimed, fileLength - fileOffset);
  // What a truncated file has lost is unknown, not zero.
  return {
    ...spec,
    size,
    fileOffset,
    fileSize,
    zeroFilled: spec.zeroFilled && fileSize === claimed,
  };
}

export function permissionText(read: boolean, write: boolean, execute: boolean): string {
  return `${read ? 'r' : '-'}${write ? 'w' : '-'}${execute ? 'x' : '-'}`;
}
