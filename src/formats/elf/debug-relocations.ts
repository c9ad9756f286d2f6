// In an object file, the linker has yet to fill in the addresses and offsets of the debug sections.
import { FormatError } from '../../bytes/format-error';
import type { Section } from '../../program/program';
import { SHF, SHT } from './constants';
import type { ElfFile } from './elf-file';
import { relocationSymbol, relocationTypeName } from './relocations';

const WORD = /^R_[A-Z\d]+(?:_64)?_(?:ABS|U?ADDR|UA)?(8|16|32|64)$/;
/** RISC-V leaves even the differences of two labels to the linker, which may shorten the code. */
const DIFFERENCE = /^R_RISCV_(ADD|SUB|SET)(6|8|16|32|64|_ULEB128)$/;
const WITHOUT_EFFECT = /NONE$|DTP|TLS|RELAX$/;

/** A symbol in code or data becomes its position, and one in a debug section its offset from `startOf`. */
export function relocateDebugSection(
  elf: ElfFile,
  sections: readonly Section[],
  section: Section,
  bytes: Buffer,
  startOf: (section: Section) => number,
): void {
  const index = sections.indexOf(section);
  const areaOf = new Map(elf.sections.map((own, number) => [own, sections[number]]));
  const isLittle = elf.reader.endian === 'little';
  for (const table of elf.tablesOfType(SHT.REL, SHT.RELA).filter(({ info }) => info === index)) {
    for (const { place, type, symbol: symbolIndex, addend } of elf.relocationEntries(table)) {
      const name = relocationTypeName(elf, type);
      if (WITHOUT_EFFECT.test(name)) continue;
      const [, action, width = WORD.exec(name)?.[1]] = DIFFERENCE.exec(name) ?? [];
      if (!width)
        throw new FormatError(
          table.offset,
          `${table.name} has a relocation of type ${name}, which Binlens cannot apply`,
        );
      const symbol = relocationSymbol(elf, table, symbolIndex);
      const home = symbol?.home && areaOf.get(symbol.home);
      const isLoaded = !!((symbol?.home?.flags ?? 0) & SHF.ALLOC);
      const base =
        !symbol?.address || !home
          ? 0
          : isLoaded
            ? (elf.memory.positionOf(symbol.address) ?? 0)
            : startOf(home) + Number(symbol.value);

      const at = Number(place);
      const isLeb = width === '_ULEB128';
      const size = isLeb
        ? bytes.subarray(at, at + 10).findIndex((byte) => byte < 0x80) + 1
        : Math.ceil(Number(width) / 8);
      if (at + size > bytes.length)
        throw new FormatError(table.offset, `${table.name} patches bytes outside ${section.name}`);
      const digitBits = isLeb ? 7 : width === '6' ? 6 : 8;
      const mask = 2 ** digitBits - 1;
      const places = Array.from({ length: size }, (_, digit) =>
        isLittle ? at + digit : at + size - 1 - digit,
      );
      const old = places.reduceRight(
        (value, offset) => (value << BigInt(digitBits)) | BigInt((bytes[offset] as number) & mask),
        0n,
      );
      const target = BigInt(base) + (addend ?? old);
      const value = action === 'ADD' ? old + target : action === 'SUB' ? old - target : target;
      for (const [digit, offset] of places.entries())
        bytes[offset] =
          ((bytes[offset] as number) & ~mask) |
          Number(BigInt.asUintN(digitBits, value >> BigInt(digit * digitBits)));
    }
  }
}
