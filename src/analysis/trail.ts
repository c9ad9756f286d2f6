import type { Fact, RegisterState } from '../arch/register-facts';
import { Flow, type Scanner } from '../arch/scanner';

export interface TrailStep extends RegisterState {
  readonly position: number;
  readonly writes: number;
}

const CAPACITY = 4096;
const MAX_PATH = 40;
const MAX_BRANCHES = 4;

/** The last instructions swept, each linked to the one that leads to it: a path back from any. */
export class Trail {
  /** The number of the step that leads to the next instruction; -1 where none is known. */
  last = -1;
  private count = 0;
  private readonly positions = new Float64Array(CAPACITY);
  private readonly previous = new Int32Array(CAPACITY);
  private readonly known = new Int32Array(CAPACITY);
  private readonly writes = new Int32Array(CAPACITY);
  private readonly branches = new Uint8Array(CAPACITY);
  private readonly facts: (Fact | null)[] = new Array(CAPACITY).fill(null);

  /** Scans one instruction, and records it with the registers as they were before it. */
  scan(scanner: Scanner, position: number): void {
    const slot = this.count % CAPACITY;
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
      step >= 0 && step > this.count - CAPACITY && steps.length < MAX_PATH;
    ) {
      const slot = step % CAPACITY;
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
