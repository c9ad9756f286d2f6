// The memory of an export as one run of bytes, which stands where a binary's file would.
import { RangeMappedSource } from '../../bytes/range-mapped-source';
import type { ByteSource } from '../../bytes/source';
import { withUnknownBytes } from '../../bytes/unknown-bytes';
import { memoize } from '../../collections/lazy';
import { itemAt } from '../../collections/list';
import { type Address, AddressSpace } from '../../program/address';
import type { Diagnostics } from '../../program/diagnostics';
import { MemoryMap, permissionText } from '../../program/memory-map';
import type { Section } from '../../program/program';
import { BYTES_IN_KEY, bytesBetween } from './addresses';
import { type Machine, wordSizes } from './machine';
import { Placement } from './placement';
import type { ExportTables, Row } from './tables';

/** Gives the file that an export names for its bytes, or why that cannot be read. */
export type BytesOpener = (name: string) => ByteSource | string;

/** A section without contents gets unknown bytes up to this size, so that its names and comments have a place. */
const MAX_UNINITIALISED = 16 * 1024 * 1024;
/** Every search and scan goes through the unknown bytes too. */
const MAX_UNKNOWN = 512 * 1024 * 1024;

/** A file of plain bytes, with the place in it of each section that it holds, by the index of the section's row. */
export interface Image {
  readonly source: ByteSource;
  readonly places: ReadonlyMap<number, { readonly offset: number; readonly fileSize: number }>;
}

interface Run {
  readonly start: number;
  readonly size: number;
  readonly file: ByteSource;
  readonly offset: number;
}

export class ExportMemory {
  readonly source: ByteSource;
  readonly sections: Section[];
  readonly map: MemoryMap;
  readonly placement: Placement;
  private readonly wordSize: (space: string) => number;
  private readonly defaultName: string;
  private readonly spaceNamed = memoize((name: string) => {
    const { keys } = this.tables;
    const segmented = keys.windows.some(({ space, isSegmented }) => space === name && isSegmented);
    const isDefault = name === this.defaultName;
    return new AddressSpace(name || 'ram', isDefault ? 'default' : 'overlay', this.bits, {
      wordSize: this.wordSize(name),
      segmented,
      segmentSize: keys.segmentSize,
    });
  });
  private readonly bits: number;
  private readonly fileNamed: (name: string) => ByteSource | null;

  /** With `image`, the bytes are those of that file, and not those that the export names. */
  constructor(
    private readonly tables: ExportTables,
    machine: Machine,
    open: BytesOpener,
    private readonly diagnostics: Diagnostics,
    image?: Image,
  ) {
    const rows = [...tables.all('MEMORY_SECTION')].map((row) => ({
      ...row,
      LENGTH: Math.max(0, row.LENGTH),
    }));
    const spaceOf = (key: number) => tables.keys.windowOf(key)?.space ?? '';
    const names = rows.map(({ START_ADDR }) => spaceOf(START_ADDR));
    const base = tables.keys.parse(tables.first('PROGRAM')?.IMAGE_BASE ?? '', false);
    this.defaultName =
      !Number.isNaN(base) && names.includes(spaceOf(base))
        ? spaceOf(base)
        : names.includes('')
          ? ''
          : (names[0] ?? '');
    // Banks and segments take an address past the processor's own width.
    this.bits =
      machine.bits > 32 ||
      rows.some(
        ({ START_ADDR, LENGTH }) => tables.keys.wordsOf(START_ADDR) + BigInt(LENGTH) > 2n ** 32n,
      )
        ? 64
        : 32;
    this.wordSize = wordSizes(tables, machine);
    this.fileNamed = memoize((name: string) => {
      const file = open(name);
      if (typeof file !== 'string') return file;
      diagnostics.report(null, `${file}. The bytes are shown as unknown.`);
      return null;
    });

    const { source, places } = image ?? this.endToEnd(rows);
    this.source = source;
    this.sections = rows.map((row) => ({
      name: row.NAME ?? '',
      type:
        this.hasContents(row) || image?.places.has(row.index)
          ? 'initialised'
          : tables.children('BYTE_MAPPED', row).length > 0
            ? 'mapped'
            : 'uninitialised',
      address: this.startOf(row),
      size: row.LENGTH,
      loadedSize: row.LENGTH,
      permissions: this.permissionsOf(row),
      headerOffset: places.get(row.index)?.offset ?? 0,
      ...(places.get(row.index) ?? { offset: 0, fileSize: 0 }),
    }));
    this.map = new MemoryMap(
      this.source,
      this.spaceNamed(this.defaultName),
      rows.map((row, index) => {
        const { name, size, offset, fileSize, permissions } = itemAt(this.sections, index);
        return {
          name,
          start: this.startOf(row),
          size,
          fileOffset: offset,
          fileSize,
          zeroFilled: false,
          permissions,
        };
      }),
    );
    this.placement = new Placement(
      this.map.blocks.map(({ position, size }, index) => {
        const key = itemAt(rows, index).START_ADDR;
        return { key, position, size, wordSize: this.wordSize(spaceOf(key)) };
      }),
    );
  }

  addressOf(key: number): Address {
    const { keys } = this.tables;
    const name = keys.windowOf(key)?.space ?? '';
    return this.spaceNamed(name).wrap(
      keys.wordsOf(key) * BigInt(this.wordSize(name)) + BigInt((key % 1) * BYTES_IN_KEY),
    );
  }

  private hasContents(row: Row<'MEMORY_SECTION'>): boolean {
    return this.tables.children('MEMORY_CONTENTS', row).length > 0;
  }

  /** Those with contents come first, so that their offsets are those of the bytes file. */
  private endToEnd(rows: readonly Row<'MEMORY_SECTION'>[]): Image {
    const source = new RangeMappedSource();
    const unknown: [number, number][] = [];
    let room = MAX_UNKNOWN;
    const addUnknown = (size: number) => {
      if (size > 0) unknown.push([source.length, source.length + size]);
      source.addSparseRange(size);
    };
    const places = new Map<number, { offset: number; fileSize: number }>();
    const hasContents = (row: Row<'MEMORY_SECTION'>) => this.hasContents(row);
    for (const row of [
      ...rows.filter(hasContents),
      ...rows.filter((other) => !hasContents(other)),
    ]) {
      const offset = source.length;
      const runs = this.runsOf(row);
      const missing = row.LENGTH - runs.reduce((sum, { size }) => sum + size, 0);
      const fits = missing <= (hasContents(row) ? room : Math.min(room, MAX_UNINITIALISED));
      if (fits) room -= missing;
      for (const run of runs) {
        if (!fits && offset + run.start > source.length) break;
        addUnknown(offset + run.start - source.length);
        source.addRange(run.offset, run.size, run.file);
      }
      if (fits) addUnknown(offset + row.LENGTH - source.length);
      places.set(row.index, { offset, fileSize: source.length - offset });
    }
    // An editor needs a byte to stand on.
    if (source.length === 0) addUnknown(1);
    return { source: withUnknownBytes(source, unknown), places };
  }

  /** In a segmented space, a section's addresses count from the segment that it was written with. */
  private startOf({ START_ADDR, START_TEXT }: Row<'MEMORY_SECTION'>): Address {
    const address = this.addressOf(START_ADDR);
    const written = /[\da-f]{4}:[\da-f]{1,4}$/i.exec(START_TEXT?.replace(/0x/gi, '') ?? '')?.[0];
    return (written && !address.space.isPlain && address.space.parse(written)) || address;
  }

  /** IDA may leave them out, and then the code shows what is executed. */
  private permissionsOf({ PERMISSIONS, START_ADDR, LENGTH }: Row<'MEMORY_SECTION'>): string {
    const text =
      PERMISSIONS ??
      (this.tables.keyAt('CODE_BLOCK', this.tables.rankOf('CODE_BLOCK', START_ADDR)) <
      START_ADDR + LENGTH
        ? 'rx'
        : 'rw');
    return permissionText(text.includes('r'), text.includes('w'), text.includes('x'));
  }

  /** The known bytes of a section, in order and apart. */
  private runsOf(section: Row<'MEMORY_SECTION'>, mayMirror = true): Run[] {
    const { tables } = this;
    const distance = (from: number, to: number) =>
      bytesBetween(from, to, this.wordSize(tables.keys.windowOf(from)?.space ?? ''));
    const stated = tables
      .children('MEMORY_CONTENTS', section)
      .flatMap(({ START_ADDR, FILE_NAME, FILE_OFFSET, LENGTH }): Run[] => {
        const file = FILE_NAME === null ? null : this.fileNamed(FILE_NAME);
        const [start, offset] = [
          distance(section.START_ADDR, START_ADDR ?? section.START_ADDR),
          FILE_OFFSET ?? 0,
        ];
        const size = LENGTH ?? section.LENGTH - start;
        if (!file || offset < 0) return [];
        if (offset + size > file.length)
          this.diagnostics.report(
            null,
            `${FILE_NAME} ends before the bytes of ${section.NAME} do, so the rest of them is unknown.`,
          );
        return [{ start, offset, file, size: Math.min(size, file.length - offset) }];
      });
    const mirrored = (mayMirror ? tables.children('BYTE_MAPPED', section).slice(0, 1) : []).flatMap(
      ({ SOURCE_ADDRESS }) =>
        [...tables.all('MEMORY_SECTION')]
          .filter(
            ({ START_ADDR, LENGTH }) =>
              START_ADDR <= SOURCE_ADDRESS && distance(START_ADDR, SOURCE_ADDRESS) < LENGTH,
          )
          .slice(0, 1)
          .flatMap((other) =>
            this.runsOf(other, false).map((run) => ({
              ...run,
              start: run.start - distance(other.START_ADDR, SOURCE_ADDRESS),
            })),
          ),
    );
    let covered = 0;
    return [...stated, ...mirrored]
      .sort((a, b) => a.start - b.start)
      .flatMap((run) => {
        const [start, end] = [
          Math.max(run.start, covered),
          Math.min(run.start + run.size, section.LENGTH),
        ];
        if (!(start < end)) return [];
        covered = end;
        return [{ ...run, start, size: end - start, offset: run.offset + start - run.start }];
      });
  }
}
