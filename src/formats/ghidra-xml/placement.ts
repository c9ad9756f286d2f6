// Where the addresses of an export lie in a program: its own, or a binary that it is laid over.
import { IntervalIndex } from '../../collections/interval-index';
import type { Program } from '../../program/program';
import { bytesBetween, keyAfter, WINDOW } from './addresses';
import type { ExportTables } from './tables';

export interface Stretch {
  readonly key: number;
  readonly position: number;
  readonly size: number;
  readonly wordSize: number;
}

export class Placement {
  private readonly byKey: IntervalIndex<Stretch>;
  private readonly byPosition: IntervalIndex<Stretch>;

  constructor(stretches: readonly Stretch[]) {
    this.byKey = new IntervalIndex(stretches, ({ key, size, wordSize }) => [
      Math.floor(key),
      Math.min(Math.ceil(size / wordSize), WINDOW - (Math.floor(key) % WINDOW)),
    ]);
    this.byPosition = new IntervalIndex(stretches, ({ position, size }) => [position, size]);
  }

  positionOf(key: number): number | null {
    const found = Number.isNaN(key) ? undefined : this.byKey.at(Math.floor(key));
    return found ? found.position + bytesBetween(found.key, key, found.wordSize) : null;
  }

  /** NaN where the export has no address for it. */
  keyOf(position: number): number {
    const found = this.byPosition.at(position);
    return found ? keyAfter(found.key, position - found.position, found.wordSize) : Number.NaN;
  }

  /** The first and the last key of each part of `[start, end)`. */
  keysWithin(start: number, end: number): [number, number][] {
    return this.byPosition
      .overlapping(start, end)
      .map(({ key, position, size, wordSize }) => [
        keyAfter(key, Math.max(0, start - position), wordSize),
        keyAfter(key, Math.min(size, end - position) - 1, wordSize),
      ]);
  }
}

/**
 * Ghidra moves a program that starts at 0, and gives the sections of an object file places of its own.
 * `shift` is what is added to the export's addresses; null where only single sections are matched.
 */
export function placeOverBinary(
  tables: ExportTables,
  { memory, sections, identity }: Program,
): { placement: Placement; shift: bigint | null } {
  const { keys } = tables;
  const byName = new Map(sections.map((section) => [section.name, section]));
  const pairs = [...tables.all('MEMORY_SECTION')].flatMap(({ NAME, START_ADDR: key, LENGTH }) => {
    const own = byName.get(NAME ?? '');
    return own?.address
      ? [{ key, own, address: own.address, fits: own.size === LENGTH || own.fileSize === LENGTH }]
      : [];
  });
  const anchor = pairs
    .filter(
      ({ key, address }) => address.space.kind === 'default' && keys.windowOf(key)?.space === '',
    )
    .sort((a, b) => Number(b.fits) - Number(a.fits))[0];
  const base = keys.parse(tables.first('PROGRAM')?.IMAGE_BASE ?? '', false);
  const byBase =
    Number.isNaN(base) || !identity.imageBase
      ? null
      : identity.imageBase.offset - keys.wordsOf(base);
  const bySection = anchor ? anchor.address.offset - keys.wordsOf(anchor.key) : null;
  const shift = (anchor?.fits ? bySection : (byBase ?? bySection)) ?? 0n;

  const loaded = memory.blocks
    .filter(({ start }) => start.space.kind === 'default')
    .flatMap(({ start, position, size }): Stretch[] => {
      const address = start.offset - shift;
      const key =
        keys.windowStart('', Number(address / BigInt(WINDOW)), false) +
        Number(address % BigInt(WINDOW));
      return address < 0n || Number.isNaN(key) ? [] : [{ key, position, size, wordSize: 1 }];
    });
  const apart = pairs.flatMap(({ key, own, address, fits }): Stretch[] => {
    const position = fits && address.space.kind !== 'default' ? memory.positionOf(address) : null;
    return position === null ? [] : [{ key, position, size: own.size, wordSize: 1 }];
  });
  return {
    placement: new Placement([...loaded, ...apart]),
    shift: loaded.length > 0 ? shift : null,
  };
}
