// Relocations stored as differences in LEB128: Android's APS2, and LLVM's CREL.
import { FormatError } from '../../bytes/format-error';
import type { Reader } from '../../bytes/reader';
import { memoize } from '../../collections/lazy';
import { converted, type DataType, explained } from '../../types/data-type';
import { bitNames } from '../../types/names';
import { sleb128, spellFlags, uleb128 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { chars } from '../../types/text';

export interface RelocationEntry {
  readonly place: bigint;
  readonly type: number;
  readonly symbol: number;
  readonly addend: bigint | null;
}

/** What a decoder meets, in the order of the bytes. */
export interface PackedVisitor {
  /** May throw to refuse the count. */
  header(layout: DataType, count: bigint): void;
  group(offset: number, layout: DataType): void;
  /** An entry whose group holds all its values has no bytes. */
  entry(offset: number, layout: DataType, entry: RelocationEntry): void;
}

const GROUP = { SAME_INFO: 1, SAME_STEP: 2, SAME_ADDEND: 4, HAS_ADDEND: 8 } as const;
const groupFlagNames = bitNames(
  'RELOCATION_',
  'GROUPED_BY_INFO_FLAG GROUPED_BY_OFFSET_DELTA_FLAG GROUPED_BY_ADDEND_FLAG GROUP_HAS_ADDEND_FLAG',
);

const addendDelta = field(sleb128, 'Added to the addend of the relocation before');

/** The values that a group states for all its relocations, or else each relocation for itself. */
function androidValues(flags: number, isGroup: boolean) {
  const has = (flag: number) => !!(flags & flag) === isGroup;
  return {
    offset_delta: has(GROUP.SAME_STEP)
      ? field(sleb128, 'The distance from the place of the relocation before')
      : undefined,
    r_info: has(GROUP.SAME_INFO)
      ? field(sleb128, 'The kind of relocation, and its symbol')
      : undefined,
    addend_delta: flags & GROUP.HAS_ADDEND && has(GROUP.SAME_ADDEND) ? addendDelta : undefined,
  };
}

const androidHeader = struct('APS2 header', {
  magic: field(chars(4), "Marks Android's packed relocations"),
  relocation_count: field(sleb128, 'How many relocations the groups hold in all'),
  initial_offset: field(sleb128, 'The address that the first distance counts from'),
});
const androidGroup = struct('APS2 group', {
  group_size: field(sleb128, 'How many relocations are in the group'),
  group_flags: field(
    converted(
      explained(sleb128, (value) => ({ text: spellFlags(Number(value & 15n), groupFlagNames) })),
      (value) => Number(value & 15n),
    ),
    'Which values its relocations share, and whether they have addends',
  ),
}).extend(({ group_flags }) => androidValues(group_flags, true));
const androidEntry = memoize((flags: number) =>
  struct('APS2 relocation', androidValues(flags, false)),
);

export function decodeAndroid(
  reader: Reader,
  bits: number,
  hasAddends: boolean,
  visitor: PackedVisitor,
): void {
  const start = reader.position;
  const { magic, relocation_count, initial_offset } = androidHeader.read(reader);
  if (magic !== 'APS2') throw new FormatError(start, 'The table does not start with "APS2"');
  visitor.header(androidHeader, relocation_count);
  const typeBits = bits === 64 ? 32n : 8n;
  let place = initial_offset;
  let addend = 0n;
  for (let left = relocation_count; left > 0n; ) {
    const groupStart = reader.position;
    const group = androidGroup.read(reader);
    if (group.group_size <= 0n || group.group_size > left)
      throw new FormatError(
        groupStart,
        `A group claims ${group.group_size} relocations, where ${left} are left`,
      );
    visitor.group(groupStart, androidGroup);
    left -= group.group_size;
    addend = group.group_flags & GROUP.HAS_ADDEND ? addend + (group.addend_delta ?? 0n) : 0n;
    const layout = androidEntry(group.group_flags);
    for (let count = Number(group.group_size); count > 0; count--) {
      const offset = reader.position;
      const own = layout.read(reader);
      const info = BigInt.asUintN(bits, own.r_info ?? group.r_info ?? 0n);
      place += own.offset_delta ?? group.offset_delta ?? 0n;
      addend += own.addend_delta ?? 0n;
      visitor.entry(offset, layout, {
        place: BigInt.asUintN(bits, place),
        type: Number(info & ((1n << typeBits) - 1n)),
        symbol: Number(info >> typeBits),
        addend: hasAddends ? BigInt.asIntN(bits, addend) : null,
      });
    }
  }
}

const CREL = { SYMBOL: 1n, TYPE: 2n, ADDEND: 4n } as const;

const crelHeader = explained(uleb128, (value) => ({
  text: `${value >> 3n} relocations ${value & CREL.ADDEND ? 'with' : 'without'} addends, at multiples of ${1n << (value & 3n)}`,
}));
const crelEntry = memoize((hasAddends: boolean) =>
  struct('Elf_Crel', {
    offset_and_flags: field(
      uleb128,
      'The distance from the place before; the lowest bits say which values follow',
    ),
  }).extend(({ offset_and_flags: flags }) => ({
    symidx_delta:
      flags & CREL.SYMBOL
        ? field(sleb128, 'Added to the symbol index of the relocation before')
        : undefined,
    type_delta:
      flags & CREL.TYPE ? field(sleb128, 'Added to the type of the relocation before') : undefined,
    addend_delta: hasAddends && flags & CREL.ADDEND ? addendDelta : undefined,
  })),
);

export function decodeCrel(reader: Reader, bits: number, visitor: PackedVisitor): void {
  const header = crelHeader.read(reader);
  const hasAddends = !!(header & CREL.ADDEND);
  const layout = crelEntry(hasAddends);
  visitor.header(crelHeader, header >> 3n);
  let [place, symbol, type, addend] = [0n, 0n, 0n, 0n];
  for (let left = header >> 3n; left > 0n; left--) {
    const offset = reader.position;
    const entry = layout.read(reader);
    place += entry.offset_and_flags >> (hasAddends ? 3n : 2n);
    symbol += entry.symidx_delta ?? 0n;
    type += entry.type_delta ?? 0n;
    addend += entry.addend_delta ?? 0n;
    visitor.entry(offset, layout, {
      place: BigInt.asUintN(bits, place << (header & 3n)),
      type: Number(BigInt.asUintN(32, type)),
      symbol: Number(BigInt.asUintN(32, symbol)),
      addend: hasAddends ? BigInt.asIntN(bits, addend) : null,
    });
  }
}
