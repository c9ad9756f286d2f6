import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Reader } from '../../bytes/reader';
import { memoize } from '../../collections/lazy';
import { sequence } from '../../types/array';
import { listedParts } from '../../types/data-node';
import { type DataType, explained } from '../../types/data-type';
import { sleb128, u8, u32, uleb128, unsigned } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { bytesUpTo, cString } from '../../types/text';
import { encodedNumber, encodedPointer, OMIT, pointerEncoding } from './eh-pointer';
import type { ElfFile } from './elf-file';
import type { Table } from './sections';

const EXTENDED = 0xffffffff;

/** Steps over one record and says which CIE it uses: null for a CIE or the terminator. */
function skipRecord(reader: Reader): { length: number; cie: number | null } {
  const short = reader.unsigned(4);
  const length = short === EXTENDED ? reader.unsigned(8) : short;
  const start = reader.position;
  const id = length === 0 ? 0 : reader.unsigned(4);
  reader.position = start;
  reader.skip(length);
  return { length, cie: id === 0 ? null : start - id };
}

/** The size of the records at the reader: up to the terminator, or through `fdeCount` FDEs. */
export function ehFrameSize(reader: Reader, fdeCount: number): number {
  const start = reader.position;
  for (let seen = 0; seen < fdeCount && reader.remaining >= 4; ) {
    const { length, cie } = skipRecord(reader);
    if (length === 0) break;
    if (cie !== null) seen++;
  }
  return reader.position - start;
}

function recordTypes(elf: ElfFile, table: Table) {
  const length = field(u32, 'Size of the rest of this record; 0 ends the table');
  const lengths = (extended: boolean) => ({
    length,
    extended_length: extended
      ? field(unsigned(8), 'The size, where 32 bits cannot hold it')
      : undefined,
  });
  const instructions = field(
    bytesUpTo(Number.POSITIVE_INFINITY),
    'Call frame instructions: where each register is saved',
  );

  const cie = memoize((extended: boolean) =>
    struct('CIE', {
      ...lengths(extended),
      CIE_id: field(u32, '0 marks a Common Information Entry, which FDEs share'),
      version: field(u8, 'Version of the call frame format'),
      augmentation: field(cString, 'One letter for each item of augmentation data'),
      code_alignment_factor: field(uleb128, 'Unit of the code distances in the instructions'),
      data_alignment_factor: field(sleb128, 'Unit of the stack offsets in the instructions'),
    })
      .extend(({ version, augmentation }) => ({
        return_address_register: field<unknown>(
          version === 1 ? u8 : uleb128,
          'The column that holds the return address',
        ),
        augmentation_length: augmentation.startsWith('z')
          ? field(uleb128, 'Size of the augmentation data')
          : undefined,
      }))
      // Every producer writes these letters in the order P, L, R.
      .extend(({ augmentation }) => ({
        personality_encoding: augmentation.includes('P')
          ? field(pointerEncoding, 'How personality is stored')
          : undefined,
      }))
      .extend(({ augmentation, personality_encoding }) => ({
        personality:
          personality_encoding === undefined
            ? undefined
            : field(
                encodedPointer(elf, table, personality_encoding),
                "The language's routine that handles exceptions",
              ),
        lsda_encoding: augmentation.includes('L')
          ? field(pointerEncoding, 'How FDEs store their LSDA pointer')
          : undefined,
        fde_encoding: augmentation.includes('R')
          ? field(pointerEncoding, 'How FDEs store addresses')
          : undefined,
        initial_instructions: instructions,
      }))
      .summarize(({ augmentation }) => `CIE "${augmentation}"`),
  );

  const fdeOf = (cieOffset: number, extended: boolean) => {
    const reader = elf.readerOver(table);
    if (cieOffset < table.offset || skipRecord(reader.at(cieOffset)).cie !== null) {
      throw new FormatError(cieOffset, `An FDE refers to ${hex(cieOffset)}, where there is no CIE`);
    }
    const common = cie(reader.at(cieOffset).unsigned(4) === EXTENDED).read(reader.at(cieOffset));
    const { fde_encoding = 0, lsda_encoding = OMIT } = common;
    const head = {
      ...lengths(extended),
      CIE_pointer: field(
        explained(u32, () => ({ link: { offset: cieOffset } })),
        'Distance back to the CIE that it uses',
      ),
      pc_begin: field(
        encodedPointer(elf, table, fde_encoding),
        'Start of the code that this record unwinds',
      ),
      pc_range: field(encodedNumber(elf, table, fde_encoding), 'Size of that code'),
    };
    const type = struct('FDE', {
      ...head,
      augmentation_length:
        common.augmentation_length === undefined
          ? undefined
          : field(uleb128, 'Size of the augmentation data'),
      lsda:
        lsda_encoding === OMIT
          ? undefined
          : field(
              encodedPointer(elf, table, lsda_encoding),
              "The function's table of exception handlers",
            ),
      instructions,
    }).summarize(({ pc_begin, pc_range }) =>
      pc_begin === null || elf.isObject
        ? 'FDE'
        : `FDE ${hex(pc_begin)}..${hex(pc_begin + pc_range)}`,
    );
    return { type, head: struct('FDE', head), isSignalFrame: common.augmentation.includes('S') };
  };
  const shortFde = memoize((cieOffset: number) => fdeOf(cieOffset, false));
  const terminator = struct('Terminator', { length }).summarize(() => 'end of the table');

  /** Steps over a record, and gives its type with a reader limited to it. */
  return (reader: Reader) => {
    const start = reader.position;
    const { length, cie: cieOffset } = skipRecord(reader);
    const size = reader.position - start;
    const extended = size - length > 4;
    const fde = cieOffset === null ? null : extended ? fdeOf(cieOffset, true) : shortFde(cieOffset);
    const type: DataType = fde?.type ?? (length === 0 ? terminator : cie(extended));
    return { type, fde, record: reader.at(start, size) };
  };
}

export function ehFrame(elf: ElfFile, table: Table): DataType {
  const next = recordTypes(elf, table);
  const record: DataType = {
    name: 'CIE or FDE',
    kind: 'struct',
    size: null,
    read: skipRecord,
    present: (reader) => {
      const { type, record } = next(reader);
      return type.present(record);
    },
    parts: (reader) => {
      const found = elf.diagnostics.attempt(table.name, () => next(reader));
      return found?.type.parts?.(found.record) ?? listedParts([]);
    },
  };
  return sequence(record, table.size);
}

/** The code that each FDE covers. */
export function* frameRanges(
  elf: ElfFile,
  table: Table,
): Iterable<{ start: bigint; size: number }> {
  const next = recordTypes(elf, table);
  for (const reader = elf.readerOver(table); reader.remaining >= 4; ) {
    const { fde, record } = next(reader);
    // A signal frame's range starts before its code, on purpose.
    if (!fde || fde.isSignalFrame) continue;
    const { pc_begin, pc_range } = fde.head.read(record);
    if (pc_begin !== null && pc_range > 0n) yield { start: pc_begin, size: Number(pc_range) };
  }
}
