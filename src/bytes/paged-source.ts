import type { ByteSource } from './source';

/** Fills all of `page` from `offset`, or throws. */
export type PageReader = (page: Uint8Array, offset: number) => void;

/** Reads a large file a page at a time and keeps the pages used last. */
export class PagedSource implements ByteSource {
  /** In the order of use, oldest first. */
  private readonly pages = new Map<number, Uint8Array>();
  private newest = -1;

  constructor(
    readonly length: number,
    readonly readInto: PageReader,
    private readonly pageSize = 64 * 1024,
    private readonly maxPages = 512,
  ) {}

  runAt(offset: number): Uint8Array {
    const start = offset - (offset % this.pageSize);
    const page = this.pages.get(start) ?? this.load(start);
    if (start !== this.newest) {
      this.pages.delete(start);
      this.pages.set(start, page);
      this.newest = start;
    }
    return page.subarray(offset - start);
  }

  private load(start: number): Uint8Array {
    const page = new Uint8Array(Math.min(this.pageSize, this.length - start));
    this.readInto(page, start);
    if (this.pages.size >= this.maxPages) {
      const [oldest] = this.pages.keys();
      if (oldest !== undefined) this.pages.delete(oldest);
    }
    return page;
  }
}
