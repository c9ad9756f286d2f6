// A search keeps only how many matches each page of the file has, so their number is no limit.
import { useEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../protocol/printable';
import { type SearchQuery, searchPageSize } from '../../protocol/reports';
import type { Span } from '../../protocol/views';
import { request } from '../host';
import { usePages } from '../use-pages';

interface Progress {
  /** The query and the load of the file that this is for. */
  readonly key: string;
  /** For the pages searched so far. */
  readonly counts: readonly number[];
  readonly readings: readonly string[];
  readonly stage: 'running' | 'done' | 'stopped';
  readonly error?: string;
}

export interface Search extends Progress {
  readonly total: number;
  /** Of the match at the cursor, from 1. */
  readonly number: number | null;
  /** The matches that touch some bytes, as far as they have come. */
  within(start: number, end: number): Span[];
  go(step: 1 | -1): void;
  stop(): void;
}

/** The matches in view are fetched for this many bytes at a time. No page is longer. */
const STRETCH = 16 * 1024;

const sum = (counts: readonly number[]) => counts.reduce((total, count) => total + count, 0);

/** `query` is null while there is nothing to look for. `show` gets the first match from the cursor on as soon as it is found. */
export function useSearch(
  query: SearchQuery | null,
  generation: number,
  fileSize: number,
  cursor: number,
  show: (match: Span) => void,
): Search | null {
  const key = JSON.stringify([generation, query]);
  const [stored, setProgress] = useState<Progress>();
  const aborter = useRef(new AbortController());
  const pageSize = searchPageSize(fileSize);
  const latest = useRef({ query, cursor, show, pageSize });
  latest.current = { query, cursor, show, pageSize };
  const stretches = usePages(key, async (index, signal) => ({
    key,
    matches: query
      ? await request('matches', { query, offset: index * STRETCH, size: STRETCH }, signal)
      : [],
  }));

  /** The next match in a direction, from an offset on and round the end of the file. */
  const finder = useRef(
    async (
      counts: readonly number[],
      from: number,
      step: 1 | -1,
      wraps: boolean,
    ): Promise<Span | undefined> => {
      const { query: sought } = latest.current;
      const own = Math.floor(from / latest.current.pageSize);
      const filled = [...counts.keys()].filter((page) => counts[page]);
      if (step < 0) filled.reverse();
      const ahead = filled.filter((page) => (page - own) * step >= 0).slice(0, 2);
      for (const [index, page] of sought
        ? [...ahead, ...filled.slice(0, wraps ? 1 : 0)].entries()
        : []) {
        const matches = await request(
          'matches',
          {
            query: sought as SearchQuery,
            offset: page * latest.current.pageSize,
            size: latest.current.pageSize,
          },
          new AbortController().signal,
        );
        const found = (step > 0 ? matches : matches.reverse()).find(
          ({ offset }) => index === ahead.length || (offset - from) * step >= 0,
        );
        if (found) return sought === latest.current.query ? found : undefined;
      }
      return undefined;
    },
  );

  useEffect(() => {
    aborter.current = new AbortController();
    const { signal } = aborter.current;
    const run = async (sought: SearchQuery) => {
      let counts: number[] = [];
      let hasShown = false;
      for (let isDone = false; !isDone && !signal.aborted; ) {
        const { readings, counts: more } = await request(
          'searchStep',
          { query: sought, page: counts.length },
          signal,
        );
        counts = [...counts, ...more];
        isDone = counts.length * searchPageSize(fileSize) >= fileSize;
        setProgress({ key, counts, readings, stage: isDone ? 'done' : 'running' });
        const first: Span | undefined = hasShown
          ? undefined
          : await finder.current(counts, latest.current.cursor, 1, isDone);
        if (first) latest.current.show(first);
        hasShown ||= !!first;
      }
    };
    if (latest.current.query)
      run(latest.current.query).catch((error: unknown) =>
        setProgress({ key, counts: [], readings: [], stage: 'done', error: messageOf(error) }),
      );
    return () => aborter.current.abort();
  }, [key, fileSize]);

  if (!query) return null;
  const progress: Progress =
    stored?.key === key ? stored : { key, counts: [], readings: [], stage: 'running' };
  const { counts } = progress;
  const startingIn = (start: number, end: number) => {
    const indices = new Set(
      [start, end - 1].map((offset) => Math.floor(Math.max(0, offset) / STRETCH)),
    );
    const fetched = counts.length > 0 ? [...indices].map((index) => stretches.get(index)) : [];
    return fetched
      .flatMap((stretch) => (stretch?.key === key ? stretch.matches : []))
      .filter(({ offset }) => offset >= start && offset < end);
  };
  const ownPage = Math.floor(cursor / pageSize);
  const upToCursor = ownPage < counts.length ? startingIn(ownPage * pageSize, cursor + 1) : [];
  return {
    ...progress,
    total: sum(counts),
    number:
      upToCursor.at(-1)?.offset === cursor
        ? sum(counts.slice(0, ownPage)) + upToCursor.length
        : null,
    within: (start, end) =>
      startingIn(start - query.text.length * 4, end).filter(
        ({ offset, size }) => offset + size > start,
      ),
    go: (step) =>
      void finder.current(counts, cursor + step, step, true).then(
        (match) => match && latest.current.show(match),
        () => {},
      ),
    stop: () => {
      aborter.current.abort();
      setProgress({ ...progress, stage: 'stopped' });
    },
  };
}
