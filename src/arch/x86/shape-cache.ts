import { memoize } from '../../collections/lazy';
import { decodeBytes } from './decode';
import type { Bitness } from './registers';
import { type Shape, shapeOf } from './shape';

const FANOUT = 256;
/** At 1 KiB each. Real programs need a few thousand; random bytes would need ever more. */
const MAX_NODES = 16 * 1024;

/**
 * A trie from an instruction's leading bytes to its shape. Programs repeat a few thousand shapes
 * millions of times, and a look-up here is several times faster than the calls into WebAssembly.
 */
class ShapeCache {
  /** Above 0, the start of a node; below 0, the complement of an index into `shapes`. */
  private readonly slots = new Int32Array(MAX_NODES * FANOUT);
  private shapes: Shape[] = [];
  private nodes = 1;

  constructor(private readonly bitness: Bitness) {}

  /** Null where the bytes are no instruction, or it is cut off. */
  shapeAt(bytes: Uint8Array, index: number): Shape | null {
    const { slots } = this;
    let slot = 0;
    for (let at = index; at < bytes.length; at++) {
      slot = slots[slot + (bytes[at] as number)] as number;
      if (slot === 0) return this.learn(bytes, index);
      if (slot < 0) {
        const shape = this.shapes[~slot] as Shape;
        return index + shape.length <= bytes.length ? shape : null;
      }
    }
    return null;
  }

  private learn(bytes: Uint8Array, index: number): Shape | null {
    const shape = decodeBytes(this.bitness, bytes, index, 0n, shapeOf);
    if (!shape) return null;
    const { slots } = this;
    if (this.nodes + shape.keyLength > MAX_NODES) {
      slots.fill(0);
      this.shapes = [];
      this.nodes = 1;
    }
    let node = 0;
    for (let at = index; at < index + shape.keyLength - 1; at++) {
      const slot = node + (bytes[at] as number);
      slots[slot] ||= this.nodes++ * FANOUT;
      node = slots[slot] as number;
    }
    slots[node + (bytes[index + shape.keyLength - 1] as number)] = ~(this.shapes.push(shape) - 1);
    return shape;
  }
}

export const shapeCacheFor = memoize((bitness: Bitness) => new ShapeCache(bitness));
