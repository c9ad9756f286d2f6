import { array } from '../../types/array';
import { u8 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { ehFrameSize } from './eh-frame';
import { encodedNumber, encodedPointer, OMIT, pointerEncoding } from './eh-pointer';
import type { ElfFile } from './elf-file';
import type { Table } from './sections';

export function ehFrameHeader(elf: ElfFile, table: Table) {
  return struct('eh_frame_hdr', {
    version: field(u8, 'Version of this layout'),
    eh_frame_ptr_enc: field(pointerEncoding, 'How eh_frame_ptr is stored'),
    fde_count_enc: field(pointerEncoding, 'How fde_count is stored'),
    table_enc: field(pointerEncoding, "How the table's entries are stored"),
  })
    .extend(({ eh_frame_ptr_enc, fde_count_enc }) => ({
      eh_frame_ptr: field(encodedPointer(elf, table, eh_frame_ptr_enc), 'Where .eh_frame starts'),
      fde_count:
        fde_count_enc === OMIT
          ? undefined
          : field(encodedNumber(elf, table, fde_count_enc), 'Number of entries in the table'),
    }))
    .extend(({ table_enc, fde_count }) => {
      if (table_enc === OMIT || fde_count === undefined) return { table: undefined };
      const pointer = encodedPointer(elf, table, table_enc);
      const entry = struct('Entry', {
        initial_location: field(pointer, 'Where a function starts'),
        address: field(pointer, 'The record that says how to unwind it'),
      });
      return {
        table: entry.size
          ? field(array(entry, Number(fde_count)), 'Sorted by address, for a binary search')
          : undefined,
      };
    });
}

/** Where the `.eh_frame` that a header indexes lies, for a file without section headers. */
export function locateEhFrame(
  elf: ElfFile,
  table: Table,
): Pick<Table, 'address' | 'offset' | 'size'> | null {
  const header = ehFrameHeader(elf, table).read(elf.readerOver(table));
  const address = header.eh_frame_ptr;
  const offset = address === null ? null : elf.memory.offsetOf(elf.space.wrap(address));
  if (address === null || offset === null) return null;
  return {
    address,
    offset,
    size: ehFrameSize(elf.reader.at(offset), Number(header.fde_count ?? Number.POSITIVE_INFINITY)),
  };
}
