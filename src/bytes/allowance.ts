// Any number of entries may point at the same bytes, so a small file could pose as terabytes.
import { FormatError } from './format-error';
import type { Reader } from './reader';

const MIB = 1024 * 1024;
/** A name up to this length is free. */
export const SHORT_NAME = 256;
export const LONG_NAMES = 'the long names add up to many times the size of the file';

/** What the entries of one file may claim in all. An entry is told by a number of its own, and pays once. */
export class Allowance {
  private readonly granted = new Set<number>();

  private constructor(private left: number) {}

  static forContents(fileSize: number): Allowance {
    return new Allowance(2 * fileSize + MIB);
  }

  /** Compilers let a symbol, its section and that section's relocations share one name. */
  static forNames(fileSize: number): Allowance {
    return new Allowance(8 * fileSize + 16 * MIB);
  }

  /** Each unit repeats the names of the templates that it uses. */
  static forDebugNames(debugSize: number): Allowance {
    return new Allowance(32 * debugSize + 64 * MIB);
  }

  /** In letters, each of which takes tens of bytes once a name is prepared for a search. */
  static forSearch(): Allowance {
    return new Allowance(8 * MIB);
  }

  grants(entry: number, size: number): boolean {
    if (this.granted.has(entry)) return true;
    if (!this.spend(size)) return false;
    this.granted.add(entry);
    return true;
  }

  /** For what is read only once. */
  spend(size: number): boolean {
    if (size > this.left) return false;
    this.left -= size;
    return true;
  }

  /** Reads the string that an entry points at. */
  name(entry: number, reader: Reader): string {
    const short = reader.shortString(SHORT_NAME);
    if (short !== null) return short;
    const refuse = () => {
      this.left = 0;
      return new FormatError(reader.position, LONG_NAMES);
    };
    // Once it is used up, not even the search for the end is afforded.
    const isSpent = this.left === 0 && !this.granted.has(entry) && reader.remaining > SHORT_NAME;
    if (
      isSpent &&
      !reader
        .clone()
        .bytes(SHORT_NAME + 1)
        .includes(0)
    )
      throw refuse();
    const length = reader.stringLength();
    if (length > SHORT_NAME && !this.grants(entry, length)) throw refuse();
    const text = reader.text(length, 'utf-8');
    reader.position++;
    return text;
  }
}

export const sharedBytesProblem = (subject: string) =>
  `${subject} is read as empty: too many others have the same bytes`;
