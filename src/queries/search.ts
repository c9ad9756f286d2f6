import { findMatches, type Match } from '../analysis/search/matches';
import {
  describePatterns,
  type Pattern,
  PatternError,
  patternsFor,
  type SearchQuery,
} from '../analysis/search/patterns';
import { type SearchProgress, searchPageSize } from '../protocol/reports';
import type { Span } from '../protocol/views';
import { NoAnswer } from './no-answer';
import type { Session } from './session';

/** The bytes in one step of a search: few enough that results come in and a cancel is felt at once. */
const STEP = 4 * 1024 * 1024;
const MAX_LISTED = 64 * 1024;

function patternsOf(session: Session, query: SearchQuery): Pattern[] {
  try {
    return patternsFor(query, session.endian);
  } catch (error) {
    throw error instanceof PatternError ? new NoAnswer(error.message) : error;
  }
}

/** One step of a search, from a page on. */
export async function searchStep(
  session: Session,
  query: SearchQuery,
  page: number,
): Promise<SearchProgress> {
  const patterns = patternsOf(session, query);
  const { length } = session.program.source;
  const pageSize = searchPageSize(length);
  const from = page * pageSize;
  const to = Math.max(from, Math.min(length, from + Math.floor(STEP / pageSize) * pageSize));
  return {
    readings: describePatterns(patterns),
    counts: await session.runner.run('search', { patterns, from, to, pageSize }),
  };
}

export function matchesIn(session: Session, query: SearchQuery, { offset, size }: Span): Match[] {
  return findMatches(
    session.program.source,
    patternsOf(session, query),
    offset,
    offset + Math.min(size, MAX_LISTED),
  );
}

/** What the command prints. The field names are public and must stay. */
export function* matchRows(session: Session, patterns: readonly Pattern[]) {
  const { source, memory } = session.program;

  for (let from = 0; from < source.length; from += STEP) {
    for (const { offset, size, reading } of findMatches(
      source,
      patterns,
      from,
      Math.min(source.length, from + STEP),
    )) {
      const position = memory.positionOfOffset(offset);
      yield {
        offset,
        address: position === null ? null : session.addressText(position),
        size,
        kind: reading,
        section: session.sectionsInFile().at(offset)?.name ?? null,
        symbol: position === null ? null : session.names().describe(position),
      };
    }
  }
}
