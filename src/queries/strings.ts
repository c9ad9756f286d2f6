// The Strings page, and what refers to each string.

import { decodeString, STRING_ENCODINGS, type StringColumns } from '../analysis/strings/scan';
import { readBytes } from '../bytes/source';
import { memoizeLast } from '../collections/lazy';
import { itemAt } from '../collections/list';
import { floorIndex } from '../collections/search';
import type { ExactTexts } from '../program/runtime';
import type { RowRange, StringRow, StringTable, TablePage } from '../protocol/reports';
import { linkTo } from './links';
import { perSession } from './per-session';
import type { Session } from './session';

/** The bytes in one task. A new filter waits no longer than that takes. */
const SLAB = 8 * 1024 * 1024;
const MAX_SHOWN_BYTES = 1000;

type Spans = Pick<StringColumns, 'offsets' | 'sizes'>;

/** Tells the place of each known reference into one of some strings, which are in order. */
function visitReferences(
  session: Session,
  { offsets, sizes }: Spans,
  visit: (index: number, site: number) => void,
): void {
  const { sweeps, findings } = session.analysis();
  const { memory } = session.program;
  const [first, end] = [offsets[0] ?? 0, (offsets.at(-1) ?? 0) + (sizes.at(-1) ?? 0)];
  const windows = memory.blocksInFile(first, end).map(({ position, fileOffset, fileSize }) => {
    const shift = position - fileOffset;
    return [Math.max(position, first + shift), Math.min(position + fileSize, end + shift)] as const;
  });
  const lowest = windows.reduce((least, [from]) => Math.min(least, from), Number.POSITIVE_INFINITY);
  const highest = windows.reduce((most, [, to]) => Math.max(most, to), 0);
  for (const { sites, targets } of [
    ...sweeps.map(({ data }) => data),
    { sites: findings.pointers.places, targets: findings.pointers.targets },
  ]) {
    for (let event = 0; event < targets.length; event++) {
      const target = targets[event] as number;
      const offset = target >= lowest && target < highest ? memory.offsetAt(target) : null;
      // A number in the code may look like an address in the loader's table of names.
      if (offset === null || session.sectionsInFile().at(offset)?.type === 'STRTAB') continue;
      // Linkers let a string serve for its own tail too, and a UTF-8 string has ASCII ones in it.
      const last = floorIndex(offsets, offset);
      for (let index = last; index >= 0 && index > last - 4; index--)
        if (offset < (offsets[index] as number) + (sizes[index] as number))
          visit(index, sites[event] as number);
    }
  }
}

/** For each string, the places that refer to it. */
export function referenceSites(session: Session, spans: Spans): number[][] {
  const sites = Array.from(spans.offsets, () => new Set<number>());
  visitReferences(session, spans, (index, site) => sites[index]?.add(site));
  return sites.map((own) => [...own]);
}

function joinColumns(parts: readonly StringColumns[]): StringColumns {
  const length = parts.reduce((sum, { offsets }) => sum + offsets.length, 0);
  const joined = {
    offsets: new Float64Array(length),
    sizes: new Float64Array(length),
    encodings: new Uint8Array(length),
  };
  let start = 0;
  for (const part of parts) {
    for (const column of ['offsets', 'sizes', 'encodings'] as const)
      joined[column].set(part[column], start);
    start += part.offsets.length;
  }
  return joined;
}

const tablesOf = perSession((session) => {
  let latest = 0;
  const scanned = memoizeLast(
    async (exact: ExactTexts | null, options: Omit<StringTable, 'onlyReferenced'>) => {
      const scan = ++latest;
      const { length } = session.program.source;
      const parts: StringColumns[] = [];
      let next = 0;
      const work = async () => {
        // A scan that a newer one has replaced has no reader left.
        for (let slab = next++; slab * SLAB < length && scan === latest; slab = next++) {
          parts[slab] = await session.runner.run('strings', {
            ...options,
            exact,
            endian: session.endian,
            from: slab * SLAB,
            to: Math.min(length, (slab + 1) * SLAB),
          });
        }
      };
      await Promise.all(Array.from({ length: session.runner.concurrency }, work));
      return scan === latest || next * SLAB >= length ? joinColumns(parts) : null;
    },
  );
  const referenced = memoizeLast((all: StringColumns, _version: string): StringColumns => {
    const isReferenced = new Uint8Array(all.offsets.length);
    visitReferences(session, all, (index) => isReferenced.fill(1, index, index + 1));
    const keep = (_: number, index: number) => isReferenced[index] === 1;
    return {
      offsets: all.offsets.filter(keep),
      sizes: all.sizes.filter(keep),
      encodings: all.encodings.filter(keep),
    };
  });
  return { scanned, referenced };
});

export async function stringRows(
  session: Session,
  { onlyReferenced, ...options }: StringTable,
  { first, count }: RowRange,
  signal: AbortSignal,
): Promise<TablePage<StringRow>> {
  const { scanned, referenced } = tablesOf(session);
  let all = await scanned(session.analysis().findings.texts, options);
  // Another editor of the same file asked for other strings meanwhile.
  while (!all) {
    await scanned.latest();
    signal.throwIfAborted();
    all = await scanned(session.analysis().findings.texts, options);
  }
  const { offsets, sizes, encodings } = onlyReferenced
    ? referenced(all, `${session.analysis().stage} ${session.version}`)
    : all;
  const page = {
    offsets: offsets.subarray(first, first + count),
    sizes: sizes.subarray(first, first + count),
  };
  const sites = referenceSites(session, page);
  const { memory, source } = session.program;
  const rows = Array.from(page.offsets, (offset, index): StringRow => {
    const size = itemAt(page.sizes, index);
    const encoding = itemAt(STRING_ENCODINGS, itemAt(encodings, first + index));
    const bytes = Buffer.from(readBytes(source, offset, Math.min(size, MAX_SHOWN_BYTES)));
    const text = decodeString(bytes, 0, bytes.length, encoding, session.endian);
    const own = itemAt(sites, index);
    return {
      offset,
      size,
      address: memory.addressOfOffset(offset)?.toString() ?? null,
      section: session.sectionsInFile().at(offset)?.name ?? null,
      encoding,
      text: size > MAX_SHOWN_BYTES ? `${text}…` : text,
      referenceCount: own.length,
      references: own
        .slice(0, 1)
        .map((site) => linkTo(session, site, session.names().describeOrAddress(site))),
    };
  });
  return { total: offsets.length, rows };
}
