// The library moves its whole window after each block, unless it knows a frame's size. So the frames
// (RFC 8878) are told apart here first, and one that would keep it busy for minutes is refused.
import { Decompress, decompress } from 'fzstd';
import { Reader } from './reader';
import { bufferSource } from './source';

const MAGIC = 0xfd2fb528;
const SKIPPABLE = 0x184d2a5;
const RLE_BLOCK = 1;
const MAX_MOVED = 2 ** 34;
/** What zstd's own decoder takes. */
const MAX_WINDOW = 2 ** 27;

interface Frame {
  readonly bytes: Uint8Array;
  /** 0 where the frame does not say. */
  readonly size: number;
  readonly window: number;
  readonly blocks: number;
}

function* framesOf(data: Uint8Array): Iterable<Frame> {
  for (const reader = new Reader(bufferSource(data), 'little'); reader.remaining > 0; ) {
    const start = reader.position;
    const magic = reader.unsigned(4);
    if (magic >>> 4 === SKIPPABLE) {
      reader.bytes(reader.unsigned(4));
      continue;
    }
    if (magic !== MAGIC) throw new Error('it is no zstd frame');
    const flags = reader.unsigned(1);
    const isSingleSegment = !!(flags & 0x20);
    const descriptor = isSingleSegment ? 0 : reader.unsigned(1);
    reader.bytes((1 << (flags & 3)) >> 1);
    const sizeWidth = flags >> 6 ? 1 << (flags >> 6) : Number(isSingleSegment);
    const size = sizeWidth && reader.unsigned(sizeWidth) + (sizeWidth === 2 ? 256 : 0);
    let blocks = 0;
    for (let header = 0; !(header & 1); blocks++) {
      header = reader.unsigned(2) + reader.unsigned(1) * 0x10000;
      reader.bytes(((header >> 1) & 3) === RLE_BLOCK ? 1 : header >> 3);
    }
    reader.bytes(flags & 4);
    const window = 2 ** (7 + (descriptor >> 3)) * (8 + (descriptor & 7));
    yield { bytes: data.subarray(start, reader.position), size, window, blocks };
  }
}

export function unzstd(data: Uint8Array, size: number): Uint8Array {
  const output = new Uint8Array(size);
  let [length, moved] = [0, 0];
  const makeRoom = (more: number) => {
    if (length + more > size) throw new Error(`it holds more than ${size} bytes`);
  };
  const append = (block: Uint8Array) => {
    makeRoom(block.length);
    output.set(block, length);
    length += block.length;
  };
  for (const frame of framesOf(data)) {
    makeRoom(frame.size);
    moved += frame.size > 0 ? 0 : frame.window * frame.blocks;
    if (moved > MAX_MOVED || (frame.size === 0 && frame.window > MAX_WINDOW))
      throw new Error(`its window of ${frame.window} bytes is too large`);
    if (frame.size > 0) append(decompress(frame.bytes));
    else new Decompress(append).push(frame.bytes, true);
  }
  return output.subarray(0, length);
}
