import { shareBytes, shareDoubles, sharedBytes, sharedDoubles } from '../collections/shared-arrays';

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
  /** An indirect jump that adds an index to a known address, and so is no tail call. */
  Indexed = 32,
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

export class EventList {
  private readonly sites: number[] = [];
  private readonly targets: number[] = [];
  private readonly kinds: number[] = [];
  private readonly flags: number[] = [];
  private readonly sizes: number[] = [];

  /** Keeps only the events at sites in `[from, to]`. */
  constructor(
    private readonly from: number,
    private readonly to: number,
  ) {}

  add(kind: EventKind, site: number, target: number, flags: number, size: number): void {
    if (site < this.from || site > this.to) return;
    this.sites.push(site);
    this.targets.push(target);
    this.kinds.push(kind);
    this.flags.push(flags);
    this.sizes.push(size);
  }

  finish(): Events {
    return {
      sites: shareDoubles(this.sites),
      targets: shareDoubles(this.targets),
      kinds: shareBytes(this.kinds),
      flags: shareBytes(this.flags),
      sizes: shareBytes(this.sizes),
    };
  }
}

export function joinEvents(parts: readonly Events[]): Events {
  const length = parts.reduce((sum, part) => sum + part.sites.length, 0);
  const joined = {
    sites: sharedDoubles(length),
    targets: sharedDoubles(length),
    kinds: sharedBytes(length),
    flags: sharedBytes(length),
    sizes: sharedBytes(length),
  };
  let offset = 0;
  for (const part of parts) {
    for (const column of ['sites', 'targets', 'kinds', 'flags', 'sizes'] as const)
      joined[column].set(part[column], offset);
    offset += part.sites.length;
  }
  return joined;
}
