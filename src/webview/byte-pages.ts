import type { BytesPage, Tint } from '../protocol/views';
import { request } from './host';
import { type Pages, usePages } from './use-pages';
import { contains } from './view-state';

const PAGE_SIZE = 2048;

interface Page extends Omit<BytesPage, 'data' | 'tints'> {
  readonly start: number;
  readonly bytes: Uint8Array;
  readonly tints: readonly (Tint | undefined)[];
}

/** The file's bytes and what is known of each. Whatever has not arrived yet is undefined. */
export class BytePages {
  constructor(readonly pages: Pages<Page>) {}

  pageAt(offset: number): Page | undefined {
    return this.pages.get(Math.floor(offset / PAGE_SIZE));
  }

  /** In hex digits; null for a byte that is not loaded. */
  addressAt(offset: number): string | null {
    const part = this.partAt(offset);
    return part ? (BigInt(`0x${part.address}`) + BigInt(offset - part.offset)).toString(16) : null;
  }

  /** As a location: with `0x`, and with its space. */
  locationAt(offset: number): string | null {
    const part = this.partAt(offset);
    return part ? `${part.space ? `${part.space}:` : ''}0x${this.addressAt(offset)}` : null;
  }

  private partAt(offset: number) {
    return this.pageAt(offset)?.loaded.findLast((span) => contains(span, offset));
  }
}

export function useBytePages(version: string): BytePages {
  const pages = usePages(version, async (index, signal) => {
    const start = index * PAGE_SIZE;
    const { data, tints, ...rest } = await request(
      'bytes',
      { offset: start, size: PAGE_SIZE },
      signal,
    );
    const byByte = new Array<Tint | undefined>(PAGE_SIZE);
    for (const tint of tints)
      byByte.fill(
        tint,
        Math.max(0, tint.offset - start),
        Math.max(0, tint.offset + tint.size - start),
      );
    return {
      ...rest,
      start,
      bytes: Uint8Array.from(atob(data), (character) => character.charCodeAt(0)),
      tints: byByte,
    };
  });
  return new BytePages(pages);
}
