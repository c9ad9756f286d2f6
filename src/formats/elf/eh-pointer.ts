// The pointer encodings of exception frames (DW_EH_PE_*), from the Linux Standard Base.
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { converted, type DataType, explained } from '../../types/data-type';
import { numberedNames } from '../../types/names';
import { bigSigned, bigUnsigned, sleb128, spellFlags, u8, uleb128 } from '../../types/numbers';
import type { ElfFile } from './elf-file';
import type { Table } from './sections';

export const OMIT = 0xff;
const FORMAT_MASK = 0x0f;
const BASE_MASK = 0x70;
const PC_RELATIVE = 0x10;
const DATA_RELATIVE = 0x30;

const groups = [
  {
    mask: BASE_MASK,
    names: numberedNames(
      'DW_EH_PE_',
      '0x10=pcrel 0x20=textrel 0x30=datarel 0x40=funcrel 0x50=aligned',
    ),
  },
  {
    mask: FORMAT_MASK,
    names: numberedNames(
      'DW_EH_PE_',
      'absptr uleb128 udata2 udata4 udata8 9=sleb128 sdata2 sdata4 sdata8',
    ),
  },
];

export const pointerEncoding = explained(u8, (value) => ({
  text:
    value === OMIT
      ? 'DW_EH_PE_omit'
      : spellFlags(value, new Map([[0x80, 'DW_EH_PE_indirect']]), groups),
}));

/** The number as stored, before its base is added. */
export function encodedNumber(elf: ElfFile, table: Table, encoding: number): DataType<bigint> {
  const format = encoding & FORMAT_MASK;
  if (format === 0) return bigUnsigned(elf.types.wordSize);
  if (format === 1) return uleb128;
  if (format === 9) return sleb128;
  if (format >= 2 && format <= 4) return bigUnsigned(2 ** (format - 1));
  if (format >= 10 && format <= 12) return bigSigned(2 ** (format - 9));
  throw new FormatError(table.offset, `The pointer encoding ${hex(encoding)} is unknown`);
}

/** Reads as the address meant; null where the encoding's base is unknown. */
export function encodedPointer(
  elf: ElfFile,
  table: Table,
  encoding: number,
): DataType<bigint | null> {
  const base = encoding & BASE_MASK;
  const resolve = (value: bigint, offset: number) => {
    if (value === 0n && base !== DATA_RELATIVE) return null;
    if (base === 0) return value;
    if (base !== PC_RELATIVE && base !== DATA_RELATIVE) return null;
    const place = base === PC_RELATIVE ? BigInt(offset - table.offset) : 0n;
    return BigInt.asUintN(elf.types.bits, table.address + place + value);
  };
  const shown = explained(encodedNumber(elf, table, encoding), (value, offset) => {
    const address = elf.isObject ? null : resolve(value, offset);
    return address === null ? null : { link: { address } };
  });
  return converted(shown, resolve);
}
