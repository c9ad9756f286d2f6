import { itemAt } from '../collections/list';
import { partitionPoint } from '../collections/search';
import { type ByteSource, bufferSource, checkRange } from './source';

const ZEROS = new Uint8Array(4096);

interface Range {
  start: number;
  length: number;
  /** Null for a sparse range. */
  source: ByteSource | null;
  sourceOffset: number;
}

/** Ranges of other sources, joined end to end. A sparse range has no storage and reads as zeros. */
export class RangeMappedSource implements ByteSource {
  length = 0;
  private readonly ranges: Range[] = [];

  constructor(private readonly usual: ByteSource = bufferSource(new Uint8Array(0))) {}

  addRange(sourceOffset: number, length: number, source = this.usual): this {
    if (length > 0) checkRange(sourceOffset, length, source.length);
    return this.append(source, sourceOffset, length);
  }

  addSparseRange(length: number): this {
    return this.append(null, 0, length);
  }

  runAt(offset: number): Uint8Array {
    const { ranges } = this;
    const index = partitionPoint(ranges.length, (i) => itemAt(ranges, i).start <= offset) - 1;
    const { start, length, source, sourceOffset } = itemAt(ranges, index);
    return (source?.runAt(sourceOffset + offset - start) ?? ZEROS).subarray(
      0,
      start + length - offset,
    );
  }

  private append(source: ByteSource | null, sourceOffset: number, length: number): this {
    if (length === 0) return this;
    const last = this.ranges.at(-1);
    if (last?.source === source && (!source || last.sourceOffset + last.length === sourceOffset))
      last.length += length;
    else this.ranges.push({ start: this.length, length, source, sourceOffset });
    this.length += length;
    return this;
  }
}
