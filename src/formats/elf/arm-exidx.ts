import { arrayFilling } from '../../types/array';
import { converted, explained } from '../../types/data-type';
import { u32 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import type { ElfFile } from './elf-file';
import type { Table } from './sections';

const CANNOT_UNWIND = 1;
const INLINE = 0x80000000;

/** ARM's exception index: each entry covers the code from its address up to the next entry's. */
export function exceptionIndex(elf: ElfFile, table: Table) {
  const resolve = (word: number, offset: number) =>
    BigInt.asUintN(32, table.address + BigInt(offset - table.offset + ((word << 1) >> 1)));
  const link = (word: number, offset: number) =>
    elf.isObject ? null : { link: { address: resolve(word, offset) } };
  const entry = struct('EXIDX entry', {
    function: field(
      converted(explained(u32, link), resolve),
      'Distance to the first function that it covers',
    ),
    unwind: field(
      explained(u32, (word, offset) => {
        if (word === CANNOT_UNWIND) return { text: 'EXIDX_CANTUNWIND' };
        return word >= INLINE ? { text: 'inline unwind instructions' } : link(word, offset);
      }),
      'How to unwind, or the distance to the record in .ARM.extab that says so',
    ),
  });
  return arrayFilling(
    converted(entry, (value) => ({
      start: value.function,
      canUnwind: value.unwind !== CANNOT_UNWIND,
    })),
    table.size,
  );
}
