import { hex } from '../../bytes/hex';
import { array } from '../../types/array';
import { DataNode } from '../../types/data-node';
import type { DataType } from '../../types/data-type';
import type { ElfFile } from './elf-file';

export interface HeaderTable<T> {
  readonly node: DataNode | null;
  readonly headers: readonly (T & { readonly headerOffset: number })[];
}

export interface HeaderTablePlace {
  readonly name: string;
  readonly purpose: string;
  readonly offset: number;
  readonly count: number;
  readonly entrySize: number;
}

/** More than any linker writes; each header costs memory as soon as the file opens. */
const MAX_HEADERS = 2_000_000;

/** Reads as many program or section headers as the file really holds. */
export function readHeaderTable<T extends object>(
  elf: ElfFile,
  type: DataType<T>,
  { name, purpose, offset, count, entrySize }: HeaderTablePlace,
): HeaderTable<T> {
  const none = { node: null, headers: [] };
  if (offset === 0 || count === 0) return none;
  if (entrySize < (type.size ?? 0)) {
    elf.diagnostics.report(
      0,
      `${name}: the ELF header gives each ${entrySize} bytes, but one needs ${type.size}`,
    );
    return none;
  }
  const reader = elf.reader.at(offset);
  const inFile = Math.min(count, Math.floor(reader.remaining / entrySize));
  if (inFile < count) {
    elf.diagnostics.report(
      offset,
      `${name}: the file ends at ${hex(reader.end)}, and holds ${inFile} of the ${count} that start at ${hex(offset)}`,
    );
  }
  if (inFile > MAX_HEADERS) {
    elf.diagnostics.report(offset, `${name}: only the first ${MAX_HEADERS} of ${inFile} are read`);
  }
  if (inFile === 0) return none;
  const table = array(type, Math.min(inFile, MAX_HEADERS), entrySize);
  const headers = Array.from(table.read(reader.clone()), (header, index) =>
    Object.assign(header, { headerOffset: offset + index * entrySize }),
  );
  return { node: new DataNode(name, table, reader, purpose), headers };
}
