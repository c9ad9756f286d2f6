import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../protocol/printable';

interface Entry<T> {
  page?: T;
  error?: string;
  /** The version that was last asked for. */
  version?: string;
  loading?: AbortController;
}

const MAX_PAGES = 256;

export interface Pages<T> {
  /** The page as last fetched, which stays while a newer version is on its way. */
  get(index: number): T | undefined;
  /** Why one of the pages asked for so far could not be fetched. */
  error(): string | undefined;
}

/** Fetches the pages that each rendering asks for, and gives up on those that it no longer does. */
export function usePages<T>(
  version: string,
  fetch: (index: number, signal: AbortSignal) => Promise<T>,
): Pages<T> {
  const entries = useRef(new Map<number, Entry<T>>()).current;
  const [, setArrivals] = useState(0);
  const wanted = new Set<number>();

  useEffect(() => {
    for (const [index, entry] of entries) {
      if (wanted.has(index)) continue;
      entry.loading?.abort();
      if (entry.loading || entry.version !== version || entries.size > MAX_PAGES)
        entries.delete(index);
    }
    for (const index of wanted) {
      const entry = entries.get(index) ?? {};
      entries.set(index, entry);
      if (entry.version === version) continue;
      entry.loading?.abort();
      entry.loading = new AbortController();
      entry.version = version;
      const settle = (outcome: Entry<T>) => {
        Object.assign(entry, { error: undefined, loading: undefined }, outcome);
        setArrivals((count) => count + 1);
      };
      fetch(index, entry.loading.signal).then(
        (page) => settle({ page }),
        (error: unknown) => settle({ page: undefined, error: messageOf(error) }),
      );
    }
  });

  return {
    get(index) {
      wanted.add(index);
      return entries.get(index)?.page;
    },
    error: () => [...wanted].map((index) => entries.get(index)?.error).find(Boolean),
  };
}
