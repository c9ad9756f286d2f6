import { FormatError } from '../bytes/format-error';

export interface Diagnostic {
  readonly offset: number | null;
  readonly message: string;
  /** Set where the file is sound, and it is Binlens that does not read this part of it. */
  readonly isUnread?: true;
}

const MAX_DIAGNOSTICS = 200;

/** What was found wrong in a file so far, or left unread. Parsing is lazy, so the list grows. */
export class Diagnostics {
  readonly items: Diagnostic[] = [];
  private readonly seen = new Set<string>();

  report(offset: number | null, message: string): void {
    this.add({ offset, message });
  }

  /** Names a sound part of the file that Binlens passes over, and says what the answers lack for it. */
  notRead(offset: number | null, message: string): void {
    this.add({ offset, message, isUnread: true });
  }

  add(item: Diagnostic): void {
    const key = `${item.offset} ${item.message}`;
    if (this.seen.has(key) || this.items.length > MAX_DIAGNOSTICS) return;
    this.seen.add(key);
    this.items.push(
      this.items.length < MAX_DIAGNOSTICS
        ? item
        : {
            offset: null,
            message: `More problems follow; the first ${MAX_DIAGNOSTICS} are listed`,
          },
    );
  }

  /** Runs `read`. Where it meets damage, reports that under `subject` and gives null. */
  attempt<T>(subject: string, read: () => T): T | null {
    try {
      return read();
    } catch (error) {
      if (!(error instanceof FormatError)) throw error;
      this.report(error.offset, `${subject}: ${error.message}`);
      return null;
    }
  }

  /** The items that `produce` yields before it meets damage. */
  collect<T>(subject: string, produce: () => Iterable<T>): T[] {
    const items: T[] = [];
    this.attempt(subject, () => {
      for (const item of produce()) items.push(item);
    });
    return items;
  }
}
