import { itemAt } from '../collections/list';
import { partitionPoint } from '../collections/search';
import { type ByteSource, checkRange } from './source';

const ZEROS = new Uint8Array(4096);

interface Range {
  start: number;
  length: number;
  /** Null for a sparse range. */
  sourceOffset: number | null;
}

/** Ranges of another source, joined end to end. A sparse range has no storage and reads as zeros. */
export class RangeMappedSource implements ByteSource {
  length = 0;
  private readonly ranges: Range[] = [];

  constructor(private readonly source: ByteSource) {}

  addRange(sourceOffset: number, length: number): this {
    if (length > 0) checkRange(sourceOffset, length, this.source.length);
    return this.append(sourceOffset, length);
  }

  addSparseRange(length: number): this {
    return this.append(null, length);
  }

  runAt(offset: number): Uint8Array {
    const { ranges } = this;
    const index = partitionPoint(ranges.length, (i) => itemAt(ranges, i).start <= offset) - 1;
    const { start, length, sourceOffset } = itemAt(ranges, index);
    const run = sourceOffset === null ? ZEROS : this.source.runAt(sourceOffset + offset - start);
    return run.subarray(0, start + length - offset);
  }

  private append(sourceOffset: number | null, length: number): this {
    if (length === 0) return this;
    const last = this.ranges.at(-1);
    const next = last?.sourceOffset == null ? null : last.sourceOffset + last.length;
    if (last && next === sourceOffset) last.length += length;
    else this.ranges.push({ start: this.length, length, sourceOffset });
    this.length += length;
    return this;
  }
}
