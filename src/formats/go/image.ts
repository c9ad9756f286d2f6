import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { Reader } from '../../bytes/reader';
import { readInBulk } from '../../bytes/source';
import type { Program } from '../../program/program';
import { type DataType, type Link, typedef } from '../../types/data-type';
import { unsigned } from '../../types/numbers';

/** Bytes of the file that are loaded together. */
export interface Stretch {
  readonly offset: number;
  readonly size: number;
}

/** The loaded program as Go's runtime sees it: what the modules beside this one share. */
export class GoImage {
  readonly pointerSize: number;
  readonly reader: Reader;
  readonly uintptr: DataType<number>;
  readonly int: DataType<number>;
  /** Read as the position that it will point at once loaded, or null. */
  readonly pointer: DataType<number | null>;

  constructor(readonly program: Program) {
    const size = (program.identity.bits ?? 64) / 8;
    this.pointerSize = size;
    this.reader = new Reader(program.source, program.identity.endian ?? 'little');
    this.uintptr = typedef('uintptr', unsigned(size));
    this.int = typedef('int', unsigned(size));
    const read = (reader: Reader) => {
      reader.skip(size);
      return this.pointerAt(reader.position - size);
    };
    this.pointer = {
      name: 'pointer',
      kind: 'pointer',
      size,
      read,
      present: (reader) => {
        const target = read(reader.clone());
        if (target !== null)
          return { value: program.memory.addressText(target), link: this.linkTo(target) };
        const stored = reader.bigUnsigned(size);
        return { value: hex(stored), text: stored === 0n ? 'nil' : null };
      },
    };
  }

  /** Where the pointer at an offset of the file leads, with its relocation applied. */
  pointerAt(offset: number): number | null {
    const place = this.program.memory.positionOfOffset(offset);
    return place === null ? null : this.program.code.pointerAt(place);
  }

  linkTo(position: number): Link {
    return { address: this.program.memory.addressAt(position).offset };
  }

  /** Reads the file from a position to the end of what is loaded with it. */
  at(position: number | null): Reader {
    const { memory } = this.program;
    const offset = position === null ? null : memory.offsetAt(position);
    if (position === null) throw new FormatError(null, 'a pointer is nil');
    if (offset === null)
      throw new FormatError(null, `the file holds nothing at ${memory.addressText(position)}`);
    return this.reader.at(offset, memory.endOfBytesAt(position) - position);
  }

  /** The initialised data that may be written, with the sections that the runtime's own is in first. */
  writable(): Stretch[] {
    const { sections, memory } = this.program;
    const rank = (name: string) =>
      ['.data', '.noptrdata', '.go.buildinfo', '.go.module'].indexOf(name);
    const own = sections
      .filter(
        ({ address, permissions, fileSize }) =>
          address && fileSize > 0 && permissions.includes('w'),
      )
      .sort((a, b) => rank(b.name) - rank(a.name))
      .map(({ offset, fileSize }) => ({ offset, size: fileSize }));
    return own.length > 0
      ? own
      : memory.blocks
          .filter(({ permissions }) => permissions.includes('w'))
          .map(({ fileOffset, fileSize }) => ({ offset: fileOffset, size: fileSize }));
  }

  /** The words of a stretch. One that does not fit 32 bits is given as -1: they serve as lengths alone. */
  smallWords({ offset, size }: Stretch): Int32Array {
    const bytes = readInBulk(this.program.source, offset, size);
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    const { pointerSize } = this;
    const isLittle = this.reader.endian === 'little';
    const [low, high] = pointerSize === 8 && !isLittle ? [4, 0] : [0, 4];
    const words = new Int32Array(Math.floor(bytes.length / pointerSize));
    for (let index = 0; index < words.length; index++) {
      const at = index * pointerSize;
      words[index] =
        pointerSize === 8 && view.getInt32(at + high) !== 0
          ? -1
          : view.getInt32(at + low, isLittle);
    }
    return words;
  }

  /** Each pointer that is followed by a length which fits where it points: what a string looks like. */
  *stringHeaders(stretch: Stretch): Iterable<{ offset: number; target: number; length: number }> {
    const MAX_LENGTH = 1024 * 1024;
    const { memory } = this.program;
    const words = this.smallWords(stretch);
    for (let index = 1; index < words.length; index++) {
      const length = words[index] as number;
      if (length <= 0 || length > MAX_LENGTH) continue;
      const offset = stretch.offset + (index - 1) * this.pointerSize;
      const target = this.pointerAt(offset);
      if (target !== null && target + length <= memory.endOfBytesAt(target))
        yield { offset, target, length };
    }
  }
}
