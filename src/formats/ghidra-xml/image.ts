// Finds the sections of an export in a file that says nothing of itself: a firmware image, or the export's own bytes file.
import { type ByteSource, readAvailable, readBytes, readInBulk } from '../../bytes/source';
import { isKnown } from '../../bytes/unknown-bytes';
import { Diagnostics } from '../../program/diagnostics';
import type { Section } from '../../program/program';
import type { Machine } from './machine';
import { type BytesOpener, ExportMemory, type Image } from './memory';
import type { ExportTables, Row } from './tables';

export interface PlacedImage extends Image {
  readonly isBytesFile: boolean;
}

/** A section, as the export has it when it is a program of its own. */
type Part = Section & { readonly row: Row<'MEMORY_SECTION'> };
/** Gives the offset that a section would have in the file, or null. */
type Layout = (part: Part) => number | null;

const SAMPLE = 64;
const SAMPLES = 16;
/** How many bytes are gone through, in all, for sections that no layout places. */
const MAX_SEARCHED = 1024 * 1024 * 1024;
const MAX_SEARCHED_FILE = 64 * 1024 * 1024;
const MAX_BASES = 64;
const MAX_NAMED = 5;

/** Null, with the reason in `diagnostics`, where no section can be placed. */
export function placeInImage(
  tables: ExportTables,
  machine: Machine,
  open: BytesOpener,
  file: ByteSource,
  diagnostics: Diagnostics,
): PlacedImage | null {
  const own = new ExportMemory(tables, machine, open, new Diagnostics());
  const parts = own.sections.map(
    (section, index): Part => ({ ...section, row: tables.row('MEMORY_SECTION', index) }),
  );
  const filled = parts.filter(({ type, size }) => type === 'initialised' && size > 0);
  const runsOf = ({ row }: Part) => tables.children('MEMORY_CONTENTS', row);
  const asInBytesFile: Layout = (part) => {
    const [run] = runsOf(part);
    const isWhole = run && (run.LENGTH ?? part.size) >= part.size;
    return isWhole && (run.START_ADDR ?? part.row.START_ADDR) === part.row.START_ADDR
      ? (run.FILE_OFFSET ?? 0)
      : null;
  };
  const bytesFileSize = filled
    .flatMap((part) =>
      runsOf(part).map(({ FILE_OFFSET, LENGTH }) => (FILE_OFFSET ?? 0) + (LENGTH ?? part.size)),
    )
    .reduce((end, other) => Math.max(end, other), 0);
  const mayBeBytesFile = bytesFileSize === file.length;

  const loaded = (filled.length > 0 ? filled : parts).filter(
    ({ address }) => address?.space.kind === 'default',
  );
  const from =
    (base: bigint): Layout =>
    ({ address }) =>
      address?.space.kind === 'default' ? Number(address.offset - base) : null;
  const bases = [...new Set(loaded.map(({ address }) => address?.offset ?? 0n))].slice(
    0,
    MAX_BASES,
  );

  const isImage = /^(Raw )?Binary( file)?$/i.test(tables.first('PROGRAM')?.EXE_FORMAT ?? '');
  const known = filled.filter(
    ({ offset, fileSize }) => fileSize > 0 && isKnown(own.source, offset),
  );
  const places = new Map<number, { offset: number; fileSize: number }>();
  const place = (part: Part, offset: number | null) => {
    if (offset !== null && offset >= 0 && offset < file.length)
      places.set(part.row.index, { offset, fileSize: Math.min(part.size, file.length - offset) });
  };
  let layout: Layout | undefined;
  if (known.length > 0) {
    const comparer = new Comparer(own.source, file);
    const largest = known.toSorted((a, b) => b.size - a.size).slice(0, MAX_BASES);
    const score = (other: Layout) =>
      largest.reduce((sum, part) => sum + (comparer.matches(part, other(part)) ? part.size : 0), 0);
    const [best] = [...(mayBeBytesFile ? [asInBytesFile] : []), ...bases.map(from)]
      .map((other) => ({ other, score: score(other) }))
      .sort((a, b) => b.score - a.score);
    layout = best?.score ? best.other : undefined;
    for (const part of known) {
      const offset = layout?.(part) ?? null;
      place(part, comparer.matches(part, offset) ? offset : comparer.find(part));
    }
  } else {
    const imageBase = tables.keys.parse(tables.first('PROGRAM')?.IMAGE_BASE ?? '', false);
    const byBase =
      isImage && !Number.isNaN(imageBase) ? [from(own.addressOf(imageBase).offset)] : [];
    layout = mayBeBytesFile
      ? asInBytesFile
      : (bases.map(from).find((other) => accountsFor(file.length, loaded, other)) ??
        byBase.find((other) => loaded.some((part) => other(part) === 0)));
    for (const part of layout === asInBytesFile ? filled : loaded)
      place(part, layout?.(part) ?? null);
  }

  if (places.size === 0) {
    diagnostics.notRead(
      null,
      `The export is not laid over this file: ${known.length > 0 ? 'the bytes of none of its sections are in it' : 'nothing says where its sections lie in it, and its bytes are not there to look for'}. Give the processor and the base address to place it yourself.`,
    );
    return null;
  }
  const missing = filled.filter(
    ({ row, address }) => !places.has(row.index) && address?.space.kind === 'default',
  );
  if (missing.length > 0)
    diagnostics.notRead(
      null,
      `These sections of the export are not found in this file, and have no bytes: ${missing
        .slice(0, MAX_NAMED)
        .map(({ name }) => name)
        .join(
          ', ',
        )}${missing.length > MAX_NAMED ? `, and ${missing.length - MAX_NAMED} more` : ''}`,
    );
  return {
    source: file,
    places,
    isBytesFile: layout === asInBytesFile && !(isImage && filled.length === 1),
  };
}

/** Whether the sections that a layout puts into a file have code and fill it, with those that lie elsewhere in memory after them. */
function accountsFor(length: number, parts: readonly Part[], layout: Layout): boolean {
  let [end, elsewhere, hasCode] = [0, 0, false];
  for (const part of parts) {
    const offset = layout(part) ?? -1;
    if (offset >= 0 && offset + part.size <= length) {
      end = Math.max(end, offset + part.size);
      hasCode ||= part.permissions.includes('x');
    } else if (part.type === 'initialised') elsewhere += part.size;
  }
  return hasCode && (end === length || end + elsewhere === length);
}

/** Compares samples, as relocations and patches make an export's bytes differ from its file's here and there. */
class Comparer {
  private whole: Buffer | undefined;
  private room = MAX_SEARCHED;

  constructor(
    private readonly own: ByteSource,
    private readonly file: ByteSource,
  ) {}

  /** Whether three of four bytes that are not zero agree. */
  matches(part: Part, offset: number | null): boolean {
    if (offset === null || offset < 0 || offset >= this.file.length) return false;
    let [same, counted] = [0, 0];
    for (const [at, ours] of this.samplesOf(part, this.file.length - offset)) {
      const theirs = readAvailable(this.file, offset + at, ours.length);
      for (const [index, byte] of ours.entries()) {
        if (byte === 0 && theirs[index] === 0) continue;
        counted++;
        if (byte === theirs[index]) same++;
      }
    }
    return same >= counted * 0.75;
  }

  /** The one place of a section that is not where its address says, such as the first values of variables in flash. */
  find(part: Part): number | null {
    const { file } = this;
    if (file.length > MAX_SEARCHED_FILE) return null;
    this.whole ??= readInBulk(file, 0, file.length);
    for (const [at, sample] of this.samplesOf(part, part.size)) {
      this.room -= file.length;
      if (this.room < 0) break;
      const first = sample.length < 4 ? -1 : this.whole.indexOf(sample);
      const isOnly = first >= 0 && this.whole.indexOf(sample, first + 1) < 0;
      if (isOnly && this.matches(part, first - at)) return first - at;
    }
    return null;
  }

  private *samplesOf(part: Part, limit: number): Iterable<[at: number, bytes: Uint8Array]> {
    const size = Math.min(part.fileSize, limit);
    const step = Math.max(SAMPLE, Math.ceil(size / SAMPLES));
    for (let at = 0; at < size; at += step)
      if (isKnown(this.own, part.offset + at))
        yield [at, readBytes(this.own, part.offset + at, Math.min(SAMPLE, size - at))];
  }
}
