import { hex } from '../bytes/hex';

/**
 * - `default`: the loaded program.
 * - `overlay`: loaded, but at addresses that another space uses too, as in an object file.
 * - `non-loaded`: in the file only, like debugging sections.
 * - `external`: stands for what another file supplies.
 */
export type SpaceKind = 'default' | 'overlay' | 'non-loaded' | 'external';

export interface SpaceOptions {
  /** Bytes to a word, where addresses count words. */
  readonly wordSize?: number;
  /** Real-mode x86: written `segment:offset`, which is byte `segment * 16 + offset`. */
  readonly segmented?: boolean;
  /** In place of that 16. A selector of protected mode stands for 0x10000. */
  readonly segmentSize?: number;
}

export class AddressError extends Error {}

export class AddressSpace {
  /** The number of bytes that the space spans. */
  readonly extent: bigint;
  /** Whether an address is written as the number of its byte. */
  readonly isPlain: boolean;
  readonly segmentSize: bigint;
  private readonly wordSize: bigint;

  constructor(
    readonly name: string,
    readonly kind: SpaceKind,
    readonly bits: number,
    private readonly options: SpaceOptions = {},
  ) {
    this.wordSize = BigInt(options.wordSize ?? 1);
    this.segmentSize = BigInt(options.segmentSize ?? 16);
    this.isPlain = this.wordSize === 1n && !options.segmented;
    this.extent = (1n << BigInt(bits)) * this.wordSize;
  }

  /** The address of a byte, which must be in the space. */
  at(offset: bigint): Address {
    if (offset < 0n || offset >= this.extent) {
      throw new AddressError(`${hex(offset)} is outside the ${this.bits}-bit address space`);
    }
    return new Address(this, offset);
  }

  /** The address of a byte, counting on from zero past the end of the space. */
  wrap(offset: bigint): Address {
    if (offset >= 0n && offset < this.extent) return new Address(this, offset);
    return new Address(this, ((offset % this.extent) + this.extent) % this.extent);
  }

  /** Reads an address without the space's name; null where the text is not one. */
  parse(text: string): Address | null {
    if (this.options.segmented && text.includes(':')) {
      const match = /^([\da-f]{1,4}):([\da-f]{1,4})$/i.exec(text);
      if (!match) return null;
      const segment = BigInt(`0x${match[1]}`);
      return new Address(
        this,
        this.at(segment * this.segmentSize + BigInt(`0x${match[2]}`)).offset,
        segment,
      );
    }
    const [words = '', byte = '0', ...extra] = this.wordSize > 1n ? text.split('.') : [text];
    const word = parseHex(words);
    if (word === null || extra.length > 0 || !/^\d+$/.test(byte)) return null;
    return BigInt(byte) < this.wordSize ? this.at(word * this.wordSize + BigInt(byte)) : null;
  }

  format(offset: bigint, segment?: bigint): string {
    const prefix = this.kind === 'default' ? '' : `${this.name}:`;
    if (this.options.segmented) {
      const base =
        segment ??
        (this.segmentSize > 16n
          ? offset / this.segmentSize
          : offset > 0xfffffn
            ? 0xffffn
            : (offset >> 4n) & 0xf000n);
      const digits = (value: bigint) => value.toString(16).padStart(4, '0');
      return `${prefix}${digits(base)}:${digits(offset - base * this.segmentSize)}`;
    }
    if (this.wordSize === 1n) return prefix + hex(offset);
    const byte = offset % this.wordSize;
    return `${prefix}${hex(offset / this.wordSize)}${byte ? `.${byte}` : ''}`;
  }
}

export class Address {
  constructor(
    readonly space: AddressSpace,
    /** In bytes from the start of the space, whatever its word size. */
    readonly offset: bigint,
    /** The segment that a segmented address was written with. */
    private readonly segment?: bigint,
  ) {}

  /** Throws where the result leaves the space. */
  add(bytes: number | bigint): Address {
    const { offset } = this.space.at(this.offset + BigInt(bytes));
    const { segment } = this;
    const inSegment =
      segment !== undefined && (offset - segment * this.space.segmentSize) >> 16n === 0n;
    return new Address(this.space, offset, inSegment ? segment : undefined);
  }

  /** Wraps within the space, and keeps the segment for as long as that reaches. */
  advance(bytes: number): Address {
    return this.segment === undefined ? this.addWrapping(bytes) : this.add(bytes);
  }

  /** Wraps as the processor does: within the segment where there is one, else within the space. */
  addWrapping(bytes: number | bigint): Address {
    const moved = this.offset + BigInt(bytes);
    if (this.segment === undefined) return this.space.wrap(moved);
    const base = this.segment * this.space.segmentSize;
    return new Address(this.space, base + BigInt.asUintN(16, moved - base), this.segment);
  }

  toString(): string {
    return this.space.format(this.offset, this.segment);
  }
}

/** Hex digits, with or without `0x`, grouped by a debugger's backtick or by underscores. */
export function parseHex(text: string): bigint | null {
  const match = /^(?:0x)?([\da-f]+(?:[`_][\da-f]+)*)$/i.exec(text);
  return match?.[1] ? BigInt(`0x${match[1].replace(/[`_]/g, '')}`) : null;
}
