// A table of packed relocations has no index: it is decoded once, and each record's place is kept.
import { Allowance } from '../../bytes/allowance';
import { FormatError } from '../../bytes/format-error';
import { itemAt, type List, mapLazily } from '../../collections/list';
import { floorIndex } from '../../collections/search';
import { countText } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { type DataType, explained } from '../../types/data-type';
import { rawBytes } from '../../types/text';
import { SHT } from './constants';
import type { ElfFile } from './elf-file';
import {
  decodeAndroid,
  decodeCrel,
  type PackedVisitor,
  type RelocationEntry,
} from './packed-relocations';
import type { Table } from './sections';

interface PackedRecord {
  readonly layout: DataType;
  /** The index of a relocation, or the name of anything else. */
  readonly label: number | string;
}

interface Decoded {
  readonly entries: RelocationEntry[];
  readonly records: PackedRecord[];
  readonly starts: number[];
}

const files = new WeakMap<ElfFile, { allowance: Allowance; tables: Map<number, Decoded> }>();

function decoded(elf: ElfFile, table: Table): Decoded {
  const file = files.get(elf) ?? {
    allowance: Allowance.forContents(elf.source.length),
    tables: new Map<number, Decoded>(),
  };
  files.set(elf, file);
  const known = file.tables.get(table.offset) ?? decode(elf, table, file.allowance);
  file.tables.set(table.offset, known);
  return known;
}

function decode(elf: ElfFile, table: Table, allowance: Allowance): Decoded {
  const { entries, records, starts }: Decoded = { entries: [], records: [], starts: [] };
  const reader = elf.readerOver(table);
  const add = (offset: number, layout: DataType, label: number | string) => {
    starts.push(offset);
    records.push({ layout, label });
  };
  const visitor: PackedVisitor = {
    header(layout, count) {
      add(table.offset, layout, 'header');
      // A few bytes can claim any number, but each relocation patches bytes of the file.
      if (count < 0n || !allowance.spend(Number(count) * 4))
        throw new FormatError(table.offset, `The file has no room for ${count} relocations`);
    },
    group: (offset, layout) => add(offset, layout, `group from [${entries.length}]`),
    entry(offset, layout, entry) {
      if (layout.size !== 0) add(offset, layout, entries.length);
      entries.push(entry);
    },
  };
  elf.diagnostics.attempt(table.name, () => {
    if (table.type === SHT.CREL) decodeCrel(reader, elf.types.bits, visitor);
    else decodeAndroid(reader, elf.types.bits, table.type === SHT.ANDROID_RELA, visitor);
    if (reader.remaining > 0) add(reader.position, rawBytes(reader.remaining), 'unused');
  });
  return { entries, records, starts };
}

export function packedTable(
  elf: ElfFile,
  table: Table,
  describe: (entry: RelocationEntry) => string,
): DataType<List<RelocationEntry>> {
  const { entries, records, starts } = decoded(elf, table);
  return {
    name: table.type === SHT.CREL ? 'CREL' : 'APS2',
    kind: 'array',
    size: table.size,
    read: (reader) => {
      reader.skip(table.size);
      return mapLazily(entries, (entry) => entry);
    },
    present: () => ({ value: null, text: countText(entries.length, 'relocation') }),
    parts: (reader) => {
      const get = (index: number) => {
        const { layout, label } = itemAt(records, index);
        const bytes = reader.at(itemAt(starts, index));
        if (typeof label === 'string') return new DataNode(label, layout, bytes);
        // The stored differences mean little, so the hover gives what they add up to.
        const text = describe(itemAt(entries, label));
        return new DataNode(
          `[${label}]`,
          { ...explained(layout, () => ({ text })), kind: 'compound' },
          bytes,
        );
      };
      return {
        count: () => records.length,
        get,
        *within(from, to) {
          const last = floorIndex(starts, to - 1);
          for (let index = Math.max(0, floorIndex(starts, from)); index <= last; index++)
            yield get(index);
        },
        indexOf: (part) => floorIndex(starts, part.offset),
      };
    },
  };
}
