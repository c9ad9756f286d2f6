// Addresses as exports write them. Each is stored as one number, its *key*, which sorts within its space.

/** A part of an address space that is small enough for keys to be exact. */
export interface AddressWindow {
  /** Empty for the default space. */
  readonly space: string;
  /** The address of its start, in units of `WINDOW`. */
  readonly high: number;
  /** Whether its addresses were written `segment:offset`. */
  isSegmented: boolean;
}

export const WINDOW = 2 ** 36;
/** A key counts words, with eighths for the bytes within one. */
export const BYTES_IN_KEY = 8;
const MAX_WINDOWS = 2 ** 14;

// An overlay, a space, a segment, the offset, and a byte within the word.
const FORM =
  /^(?:(.+)::)?(?:(?!(?:0x)?[\da-f]{4}:)([^:]+):)?(?:(?:0x)?([\da-f]{4}):)?(?:0x)?0*([\da-f]{1,16})(?:\.([0-7]))?$/i;
const PLAIN = /^(?:0x)?[\da-f]{1,9}$/i;

export class AddressKeys {
  /** Where a segment is a selector, it stands for 64 KiB of its own. */
  segmentSize = 16;
  private readonly indices = new Map<string, number>();

  constructor(readonly windows: AddressWindow[] = [{ space: '', high: 0, isSegmented: false }]) {
    for (const [index, { space, high }] of windows.entries())
      this.indices.set(`${high} ${space}`, index);
  }

  /** NaN where the text is no address, or where `mayAdd` is false and no address was near it. */
  parse(text: string, mayAdd = true): number {
    if (PLAIN.test(text)) return Number.parseInt(text, 16);
    const [, overlay, base = '', segment, digits, byte = '0'] = FORM.exec(text.trim()) ?? [];
    if (digits === undefined) return Number.NaN;
    const space = overlay ?? (base.toLowerCase() === 'ram' ? '' : base);
    const start = this.windowStart(space, Number.parseInt(digits.slice(0, -9) || '0', 16), mayAdd);
    const window = this.windows[start / WINDOW];
    if (window && segment && mayAdd) window.isSegmented = true;
    return (
      start +
      Number.parseInt(segment ?? '0', 16) * this.segmentSize +
      Number.parseInt(digits.slice(-9), 16) +
      Number(byte) / BYTES_IN_KEY
    );
  }

  /** The key of the start of a window. */
  windowStart(space: string, high: number, mayAdd: boolean): number {
    const name = `${high} ${space}`;
    if (mayAdd && !this.indices.has(name) && this.windows.length < MAX_WINDOWS)
      this.indices.set(name, this.windows.push({ space, high, isSegmented: false }) - 1);
    return (this.indices.get(name) ?? Number.NaN) * WINDOW;
  }

  windowOf(key: number): AddressWindow | undefined {
    return this.windows[Math.floor(key / WINDOW)];
  }

  /** The address within its space, in words. */
  wordsOf(key: number): bigint {
    return (
      BigInt(this.windowOf(key)?.high ?? 0) * BigInt(WINDOW) + BigInt(Math.floor(key % WINDOW))
    );
  }
}

/** The bytes from one key to another in the same window. */
export const bytesBetween = (from: number, to: number, wordSize: number) =>
  (Math.floor(to) - Math.floor(from)) * wordSize + ((to % 1) - (from % 1)) * BYTES_IN_KEY;

export function keyAfter(key: number, bytes: number, wordSize: number): number {
  const total = (key % 1) * BYTES_IN_KEY + bytes;
  return Math.floor(key) + Math.floor(total / wordSize) + (total % wordSize) / BYTES_IN_KEY;
}
