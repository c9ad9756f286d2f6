export enum EventKind {
  Call,
  Jump,
  /** One target of a jump table. The cases come before the jump itself. */
  Case,
  /** Its target is the slot that it goes through, where that is known. */
  IndirectCall,
  IndirectJump,
  Return,
  /** A trap, or the place where code runs into data or the end of its range. */
  Stop,
  Invalid,
  /** Code goes on after padding or data. Its target is where that gap began. */
  Resume,
  Read,
  Write,
  Address,
}

export enum EventFlag {
  Conditional = 1,
  /** The function has a stack frame at this point, so a jump from here is no tail call. */
  Framed = 2,
  Thumb = 4,
  TargetIsThumb = 8,
  /** An indirect jump whose cases were found. */
  Table = 16,
  /** An indirect jump that adds an index to a known address, and so is no tail call. With `Table`, no comparison bounds it. */
  Indexed = 32,
}

/** What stands in place of flags in an `Address` event. */
export enum Use {
  Taken,
  /** It is a plain number, which may only look like an address. */
  Number,
  /** It is that of a helper, which the instruction calls or jumps to. */
  Called,
  JumpedTo,
  /** It lies outside the file, and is the base of the read or write in the event before. */
  Base,
}

/** What a sweep saw, as columns in the order of the sites. A target is NaN where there is none. */
export interface Events {
  readonly sites: Float64Array;
  readonly targets: Float64Array;
  readonly kinds: Uint8Array;
  readonly flags: Uint8Array;
  /** Of the instruction, with its delay slot. */
  readonly sizes: Uint8Array;
}

/** All columns lie in one buffer, which is far cheaper than five. */
function emptyEvents(length: number, Memory: new (size: number) => ArrayBufferLike): Events {
  const buffer = new Memory(19 * length);
  return {
    sites: new Float64Array(buffer, 0, length),
    targets: new Float64Array(buffer, 8 * length, length),
    kinds: new Uint8Array(buffer, 16 * length, length),
    flags: new Uint8Array(buffer, 17 * length, length),
    sizes: new Uint8Array(buffer, 18 * length, length),
  };
}

export class EventList {
  /** Site, target, and the three bytes in one number, for each event. */
  private packed = new Float64Array(3 * 2);
  private length = 0;

  /** Keeps only the events at sites in `[from, to]`. */
  constructor(
    private readonly from: number,
    private readonly to: number,
  ) {}

  add(kind: EventKind, site: number, target: number, flags: number, size: number): void {
    if (site < this.from || site > this.to) return;
    const at = 3 * this.length++;
    if (at === this.packed.length) {
      const larger = new Float64Array(at * 4);
      larger.set(this.packed);
      this.packed = larger;
    }
    this.packed[at] = site;
    this.packed[at + 1] = target;
    this.packed[at + 2] = kind | (flags << 8) | (size << 16);
  }

  /** Drops the events that fail a test. */
  retain(test: (kind: EventKind, site: number, target: number) => boolean): void {
    const { packed, length } = this;
    this.length = 0;
    for (let at = 0; at < 3 * length; at += 3) {
      if (test((packed[at + 2] as number) & 0xff, packed[at] as number, packed[at + 1] as number))
        packed.copyWithin(3 * this.length++, at, at + 3);
    }
  }

  finish(): Events {
    const { packed, length } = this;
    const events = emptyEvents(length, ArrayBuffer);
    const { sites, targets, kinds, flags, sizes } = events;
    for (let index = 0; index < length; index++) {
      const bytes = packed[3 * index + 2] as number;
      sites[index] = packed[3 * index] as number;
      targets[index] = packed[3 * index + 1] as number;
      kinds[index] = bytes;
      flags[index] = bytes >> 8;
      sizes[index] = bytes >> 16;
    }
    return events;
  }
}

export function joinEvents(parts: readonly Events[]): Events {
  const joined = emptyEvents(
    parts.reduce((sum, part) => sum + part.sites.length, 0),
    SharedArrayBuffer,
  );
  let offset = 0;
  for (const part of parts) {
    for (const column of ['sites', 'targets', 'kinds', 'flags', 'sizes'] as const)
      joined[column].set(part[column], offset);
    offset += part.sites.length;
  }
  return joined;
}
