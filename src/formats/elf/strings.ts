import { LONG_NAMES } from '../../bytes/allowance';
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { type DataType, explained, type Meaning } from '../../types/data-type';
import { quote } from '../../types/text';
import type { ElfFile } from './elf-file';
import type { Table } from './sections';

/** The string at `index` of a string table. A bad index is reported against `referrer`, if given. */
export function stringAt(
  elf: ElfFile,
  table: Table | null,
  index: number,
  referrer?: number,
): string | null {
  if (!table) return null;
  if (index === 0) return '';
  const reader = unlessDamaged(() => elf.reader.at(table.offset + index, table.size - index), null);
  try {
    if (reader) return referrer === undefined ? reader.string() : elf.names.name(referrer, reader);
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    if (error.message === LONG_NAMES) {
      elf.diagnostics.report(null, `Some names are left out: ${error.message}`);
      return null;
    }
  }
  if (referrer !== undefined)
    elf.diagnostics.report(referrer, `The name at ${hex(index)} does not lie within ${table.name}`);
  return null;
}

export function explainString(elf: ElfFile, table: Table | null, index: number): Meaning {
  const text = stringAt(elf, table, index);
  if (!table || text === null) return { text: 'not in the string table' };
  return { text: quote(text), link: text ? { offset: table.offset + index } : null };
}

/** An offset into a string table, which shows as its string. */
export function nameOffset(elf: ElfFile, table: () => Table | null): DataType<number> {
  return explained(elf.types.word, (index) => explainString(elf, table(), index));
}
