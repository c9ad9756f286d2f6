import type { Fact, RegisterState } from '../arch/register-facts';
import { Flow, type Scanner } from '../arch/scanner';

export interface TrailStep extends RegisterState {
  readonly position: number;
  readonly writes: number;
}

const MAX_CAPACITY = 4096;
const MAX_PATH = 40;
const MAX_BRANCHES = 4;

/** The last instructions swept, each linked to the one that leads to it: a path back from any. */
export class Trail {
  /** The number of the step that leads to the next instruction; -1 where none is known. */
  last = -1;
  private count = 0;
  private readonly capacity: number;
  private readonly positions: Float64Array;
  private readonly previous: Int32Array;
  private readonly known: Int32Array;
  private readonly writes: Int32Array;
  private readonly branches: Uint8Array;
  private readonly facts: (Fact | null)[];

  /** An assembly has a sweep for each method, so a short one must be cheap. */
  constructor(codeSize: number) {
    const capacity = Math.min(MAX_CAPACITY, 2 ** (32 - Math.clz32(codeSize)));
    this.capacity = capacity;
    this.positions = new Float64Array(capacity);
    this.previous = new Int32Array(capacity);
    this.known = new Int32Array(capacity);
    this.writes = new Int32Array(capacity);
    this.branches = new Uint8Array(capacity);
    this.facts = new Array(capacity).fill(null);
  }

  /** Scans one instruction, and records it with the registers as they were before it. */
  scan(scanner: Scanner, position: number): void {
    const slot = this.count & (this.capacity - 1);
    this.positions[slot] = position;
    this.previous[slot] = this.last;
    this.known[slot] = scanner.known;
    this.facts[slot] = scanner.newest;
    scanner.scan(position);
    this.writes[slot] = scanner.writes;
    this.branches[slot] = scanner.flow === Flow.Jump && scanner.conditional ? 1 : 0;
    this.last = this.count++;
  }

  /** The way to the last instruction, oldest first: far enough back to hold a switch's bound. */
  path(): TrailStep[] {
    const steps: TrailStep[] = [];
    let branches = 0;
    for (
      let step = this.last;
      step >= 0 && step > this.count - this.capacity && steps.length < MAX_PATH;
    ) {
      const slot = step & (this.capacity - 1);
      branches += this.branches[slot] as number;
      if (branches > MAX_BRANCHES) break;
      steps.push({
        position: this.positions[slot] as number,
        known: this.known[slot] as number,
        newest: this.facts[slot] ?? null,
        writes: this.writes[slot] as number,
      });
      step = this.previous[slot] as number;
    }
    return steps.reverse();
  }
}
