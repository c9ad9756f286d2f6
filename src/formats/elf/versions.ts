import { arrayFilling } from '../../types/array';
import { DataNode, listedParts } from '../../types/data-node';
import { type DataType, explained } from '../../types/data-type';
import { bitNames } from '../../types/names';
import { flags, u16, u32 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { rawBytes } from '../../types/text';
import { SHT } from './constants';
import type { ElfFile } from './elf-file';
import type { Table } from './sections';
import { nameOffset, stringAt } from './strings';

export interface Version {
  readonly name: string;
  /** The library that must supply it; null for a version that this file defines. */
  readonly library: string | null;
}

export interface Versions {
  byIndex: ReadonlyMap<number, Version>;
  of(symbolIndex: number): Version | null;
}

const HIDDEN = 0x8000;
const BASE = 1;
/** A version index has 15 bits, so a longer walk is going round or through damage. */
const MAX_RECORDS = 0x20000;
const versionFlags = flags(u16, bitNames('VER_FLG_', 'BASE WEAK INFO'));

function recordTypes(elf: ElfFile, strings: Table | null) {
  const { prefix } = elf.types;
  const name = nameOffset(elf, () => strings);
  const text = (index: number) => stringAt(elf, strings, index);
  const next = field(u32, 'Distance to the next record, or 0');
  const hash = field(u32, "Hash of the version's name");
  const revision = field(u16, "Revision of this record's layout");
  return {
    definition: struct(`${prefix}_Verdef`, {
      vd_version: revision,
      vd_flags: field(versionFlags, 'BASE marks the record that names the file itself'),
      vd_ndx: field(u16, 'The index by which symbols choose this version'),
      vd_cnt: field(u16, 'Number of names: its own, then those it inherits from'),
      vd_hash: hash,
      vd_aux: field(u32, 'Distance to its first name'),
      vd_next: next,
    }),
    definitionName: struct(`${prefix}_Verdaux`, {
      vda_name: field(name, 'Name of the version'),
      vda_next: next,
    }).summarize(({ vda_name }) => text(vda_name)),
    library: struct(`${prefix}_Verneed`, {
      vn_version: revision,
      vn_cnt: field(u16, 'Number of versions needed from the library'),
      vn_file: field(name, 'Name of the library'),
      vn_aux: field(u32, 'Distance to its first version'),
      vn_next: next,
    }).summarize(({ vn_file }) => text(vn_file)),
    needed: struct(`${prefix}_Vernaux`, {
      vna_hash: hash,
      vna_flags: field(versionFlags, 'WEAK lets the program start without it'),
      vna_other: field(u16, 'The index by which symbols choose this version'),
      vna_name: field(name, 'Name of the version'),
      vna_next: next,
    }).summarize(({ vna_name }) => text(vna_name)),
  };
}

interface VersionRecord {
  readonly type: DataType;
  readonly offset: number;
  readonly declares?: readonly [index: number, version: Version];
}

/** Walks a version table's two levels of linked records. */
function* walkRecords(elf: ElfFile, table: Table): Iterable<VersionRecord> {
  const types = recordTypes(elf, table.link);
  const reader = elf.readerOver(table);
  const text = (index: number) => stringAt(elf, table.link, index) ?? '';
  let budget = MAX_RECORDS;
  function* chain<T>(
    type: DataType<T>,
    start: number,
    count: number,
    nextOf: (value: T) => number,
  ) {
    for (let index = 0, offset = start; index < count && budget-- > 0; index++) {
      const value = type.read(reader.at(offset));
      yield { type, offset, value, index };
      if (nextOf(value) === 0) return;
      offset += nextOf(value);
    }
  }
  if (table.type === SHT.VERDEF) {
    for (const owner of chain(types.definition, table.offset, table.info, (v) => v.vd_next)) {
      yield owner;
      const { vd_aux, vd_cnt, vd_ndx, vd_flags } = owner.value;
      for (const item of chain(
        types.definitionName,
        owner.offset + vd_aux,
        vd_cnt,
        (v) => v.vda_next,
      )) {
        const version = { name: text(item.value.vda_name), library: null };
        yield item.index === 0 && !(vd_flags & BASE)
          ? { ...item, declares: [vd_ndx, version] }
          : item;
      }
    }
    return;
  }
  for (const owner of chain(types.library, table.offset, table.info, (v) => v.vn_next)) {
    yield owner;
    const { vn_aux, vn_cnt, vn_file } = owner.value;
    for (const item of chain(types.needed, owner.offset + vn_aux, vn_cnt, (v) => v.vna_next)) {
      const version = { name: text(item.value.vna_name), library: text(vn_file) };
      yield { ...item, declares: [item.value.vna_other & ~HIDDEN, version] };
    }
  }
}

const recordsOf = (elf: ElfFile, table: Table) =>
  elf.diagnostics.collect(table.name, () => walkRecords(elf, table));

export function versionTableSize(elf: ElfFile, table: Table): number {
  return recordsOf(elf, table).reduce(
    (size, { type, offset }) => Math.max(size, offset + (type.size ?? 0) - table.offset),
    0,
  );
}

export function versionRecords(elf: ElfFile, table: Table): DataType {
  return {
    ...rawBytes(table.size),
    name: `${elf.types.prefix}_${table.type === SHT.VERDEF ? 'Verdef' : 'Verneed'}[]`,
    kind: 'array',
    present: () => ({ value: null }),
    parts: (reader) =>
      listedParts(
        recordsOf(elf, table)
          .sort((a, b) => a.offset - b.offset)
          .map(({ type, offset }, index) => new DataNode(`[${index}]`, type, reader.at(offset))),
      ),
  };
}

export function versionIndices(elf: ElfFile, table: Table) {
  const entry = explained(u16, (value, offset) => {
    const index = value & ~HIDDEN;
    const version =
      ['local', 'global'][index] ?? elf.versions().byIndex.get(index)?.name ?? 'unknown';
    const symbol = table.link && elf.symbolTable(table.link).nameAt((offset - table.offset) / 2);
    return {
      text: `${version}${value & HIDDEN ? ', not the default' : ''}${symbol ? ` (${symbol})` : ''}`,
    };
  });
  return arrayFilling(entry, table.size);
}

export function readVersions(elf: ElfFile): Versions {
  const records = elf
    .tablesOfType(SHT.VERDEF, SHT.VERNEED)
    .flatMap((table) => recordsOf(elf, table));
  const byIndex = new Map(records.flatMap(({ declares }) => (declares ? [declares] : [])));
  const [table] = elf.tablesOfType(SHT.VERSYM);
  const indices = table && elf.entriesOf(table, versionIndices(elf, table));
  return {
    byIndex,
    of: (symbol) =>
      indices && symbol < indices.length
        ? (byIndex.get(indices.get(symbol) & ~HIDDEN) ?? null)
        : null,
  };
}
