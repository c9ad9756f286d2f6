import { hex } from '../../bytes/hex';
import type { List } from '../../collections/list';
import type { Address } from '../../program/address';
import type { Relocation } from '../../program/symbols';
import { arrayFilling, countText } from '../../types/array';
import { bitFields, bits } from '../../types/bit-fields';
import { converted, type DataType, explained, typedef } from '../../types/data-type';
import { bigUnsigned, enumeration, u8, u32 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { PACKED_TYPES, RELOCATION_TYPES, RELR_TYPES, SHT } from './constants';
import type { ElfFile } from './elf-file';
import { EM, relocationNames } from './machines';
import type { RelocationEntry } from './packed-relocations';
import { packedTable } from './packed-table';
import type { Table } from './sections';
import type { ElfSymbol } from './symbols';

export type { RelocationEntry };

export const relocationTables = (elf: ElfFile) => elf.tablesOfType(...RELOCATION_TYPES);

export function relocationTypeName(elf: ElfFile, type: number): string {
  const names = relocationNames(elf.header);
  const name = names?.get(type);
  if (name) return name;
  elf.diagnostics.notRead(
    null,
    `${names ? `Relocation type ${hex(type)} is` : "This processor's relocation types are"} not known, so what such relocations point at is missing.`,
  );
  return `unknown (${hex(type)})`;
}

function infoType(elf: ElfFile): DataType<{ sym: number; type: number }> {
  const names = relocationNames(elf.header) ?? new Map();
  const sym = 'Index of the symbol';
  const type = 'How to compute the value and patch it in';
  if (elf.types.bits === 32)
    return bitFields(4, { type: bits(8, type, names), sym: bits(24, sym) });
  if (elf.header.e_machine === EM.SPARCV9) {
    return bitFields(8, {
      type: bits(8, type, names),
      data: bits(24, 'A second addend'),
      sym: bits(32, sym),
    });
  }
  if (elf.header.e_machine !== EM.MIPS)
    return bitFields(8, { type: bits(32, type, names), sym: bits(32, sym) });
  // MIPS64 stores separate fields, so a little-endian file does not read as one 64-bit word.
  const step = enumeration(u8, names);
  const fields = struct('Elf64_Mips_Info', {
    r_sym: field(u32, sym),
    r_ssym: field(u8, 'A special symbol for the second step'),
    r_type3: field(step, 'The third step'),
    r_type2: field(step, 'The second step'),
    r_type: field(step, type),
  });
  return converted(fields, ({ r_sym, r_type }) => ({ sym: r_sym, type: r_type }));
}

export function relocationSymbol(elf: ElfFile, table: Table, index: number): ElfSymbol | null {
  return table.link ? elf.symbolTable(table.link).find(index) : null;
}

export function relocationArray(elf: ElfFile, table: Table): DataType<List<RelocationEntry>> {
  const { address, sxword, prefix } = elf.types;
  const hasAddend = table.type === SHT.RELA;
  const describe = ({ sym, type }: { sym: number; type: number }) =>
    `${relocationTypeName(elf, type)} ${relocationSymbol(elf, table, sym)?.label ?? ''}`.trim();
  if (PACKED_TYPES.includes(table.type))
    return packedTable(elf, table, ({ place, type, symbol, addend }) => {
      const plus = addend ? ` ${addend < 0n ? `- ${hex(-addend)}` : `+ ${hex(addend)}`}` : '';
      return `${describe({ sym: symbol, type })}${plus} at ${hex(place)}`;
    });
  const entry = struct(`${prefix}_${hasAddend ? 'Rela' : 'Rel'}`, {
    r_offset: field(address, 'The place to patch'),
    r_info: field(
      explained(infoType(elf), (info) => ({ text: describe(info) })),
      'The kind of relocation, and its symbol',
    ),
    r_addend: hasAddend ? field(sxword, "Added to the symbol's value") : undefined,
  })
    .explain({
      r_offset: ({ r_offset }) => {
        if (!elf.isObject) return null;
        const offset = elf.memory.offsetOf(relocatedAddress(elf, table, r_offset));
        return { link: offset === null ? null : { offset } };
      },
      r_addend: ({ r_addend, r_info }) =>
        r_addend && r_info.sym === 0 && !elf.isObject ? { link: { address: r_addend } } : null,
    })
    .summarize(({ r_info }) => describe(r_info));
  return arrayFilling(
    converted(entry, ({ r_offset, r_info, r_addend }) => ({
      place: r_offset,
      type: r_info.type,
      symbol: r_info.sym,
      addend: r_addend ?? null,
    })),
    table.size,
  );
}

export function relocatedAddress(elf: ElfFile, table: Table, place: bigint): Address {
  const section = elf.isObject ? elf.sections[table.info] : undefined;
  return section ? section.space.wrap(section.address + place) : elf.space.wrap(place);
}

export function relrArray(elf: ElfFile, table: Table): DataType<List<bigint>> {
  const entry = explained(
    typedef(`${elf.types.prefix}_Relr`, bigUnsigned(elf.types.wordSize)),
    (word) => {
      if ((word & 1n) === 0n) return { link: { address: word } };
      const count = (word >> 1n).toString(2).replaceAll('0', '').length;
      return { text: `a bitmap of ${countText(count, 'more place')}` };
    },
  );
  return arrayFilling(entry, table.size);
}

/** An even word is a place; an odd one is a bitmap of the words that follow the last place. */
export function* relrPlaces(elf: ElfFile, table: Table): Iterable<bigint> {
  const step = BigInt(elf.types.wordSize);
  let next = 0n;
  for (const word of elf.entriesOf(table, relrArray(elf, table))) {
    if ((word & 1n) === 0n) {
      yield word;
      next = word + step;
      continue;
    }
    for (let rest = word >> 1n, place = next; rest > 0n; rest >>= 1n, place += step) {
      if (rest & 1n) yield place;
    }
    next += step * BigInt(elf.types.bits - 1);
  }
}

export function* allRelocations(elf: ElfFile): Iterable<Relocation> {
  const relative = [...(relocationNames(elf.header)?.values() ?? [])].find((name) =>
    name.endsWith('_RELATIVE'),
  );
  for (const table of elf.tablesOfType(...RELOCATION_TYPES, ...RELR_TYPES)) {
    if (RELR_TYPES.includes(table.type)) {
      for (const place of relrPlaces(elf, table)) {
        yield {
          table: table.name,
          address: elf.space.wrap(place),
          type: relative ?? 'RELATIVE',
          symbol: null,
          addend: null,
        };
      }
      continue;
    }
    for (const { place, type, symbol, addend } of elf.relocationEntries(table)) {
      yield {
        table: table.name,
        address: relocatedAddress(elf, table, place),
        type: relocationTypeName(elf, type),
        symbol: relocationSymbol(elf, table, symbol)?.label ?? null,
        addend,
      };
    }
  }
}
