// In an object file, the linker has yet to fill in the addresses and offsets of the debug sections.
import { FormatError } from '../../bytes/format-error';
import { memoize } from '../../collections/lazy';
import type { Section } from '../../program/program';
import { SHF } from './constants';
import type { ElfFile } from './elf-file';
import { relocationSymbol, relocationTables, relocationTypeName } from './relocations';

interface Patch {
  /** `subtrahend` only remembers its symbol, which the next relocation subtracts. */
  readonly action: 'none' | 'word' | 'add' | 'subtract' | 'set' | 'subtrahend';
  readonly bits: number | 'LEB128';
}

/** What most processors call the plain value of a symbol. */
const WORD =
  /^R_(?!MICROBLAZE_64|R(?:X|L78)_ABS)[A-Z\d]+(?:_64|_P32)?_(?:ABS|U?ADDR|UA|DIR|DATA_|BFD_RELOC_|NODYLD)?(8|16|24|32|64)(?:_BYTE)?$/;
const OTHER_WORDS: Readonly<Record<string, number>> = {
  R_V810_BYTE: 8,
  R_V810_HWORD: 16,
  R_V810_WORD: 32,
  // LLVM's numbers for data, which older binutils give to instructions.
  R_BPF_INSN_64: 64,
  R_BPF_INSN_32: 64,
  R_BPF_INSN_16: 32,
  R_BPF_INSN_DISP16: 32,
  R_BPF_INSN_DISP32: 32,
};
/** These leave even the differences of two labels to the linker, which may shorten the code. */
const DIFFERENCE = /^R_(?:RISCV|LARCH|MSP430X?_GNU)_(ADD|SUB|SET)_?(6|8|16|24|32|64|ULEB128)$/;
/** Elsewhere the assembler writes such a difference, and the relocation only marks it. */
const WITHOUT_EFFECT =
  /NONE$|DTP|TLS|RELAX$|_[PN]?DIFF(8|16|32)(_PMEM)?$|^R_SH_SWITCH|_SYM_OP_SYM$/;
/** These add what the place holds, though they have an addend of their own. */
const ADDS_CONTENTS = /^R_(SH_DIR32|XTENSA_32)$/;

function patchOf(name: string): Patch | null {
  if (WITHOUT_EFFECT.test(name)) return { action: 'none', bits: 0 };
  if (/^R_MSP430X?_(SYM_DIFF|GNU_SUB_ULEB128)$/.test(name))
    return { action: 'subtrahend', bits: 0 };
  const [, verb, width] = DIFFERENCE.exec(name) ?? [];
  if (verb)
    return {
      action: verb === 'ADD' ? 'add' : verb === 'SUB' ? 'subtract' : 'set',
      bits: width === 'ULEB128' ? 'LEB128' : Number(width),
    };
  const bits = OTHER_WORDS[name] ?? Number(WORD.exec(name)?.[1]);
  return bits ? { action: 'word', bits } : null;
}

/** Replaces the number at an offset. False where it lies outside the bytes. */
function rewrite(
  bytes: Buffer,
  at: number,
  { bits }: Patch,
  isLittle: boolean,
  change: (old: bigint) => bigint,
): boolean {
  const size =
    bits === 'LEB128'
      ? bytes.subarray(at, at + 10).findIndex((byte) => byte < 0x80) + 1
      : Math.ceil(bits / 8);
  if (at + size > bytes.length) return false;
  const digitBits = bits === 'LEB128' ? 7 : Math.min(bits, 8);
  const mask = 2 ** digitBits - 1;
  const places = Array.from({ length: size }, (_, digit) =>
    isLittle || bits === 'LEB128' ? at + digit : at + size - 1 - digit,
  );
  const value = change(
    places.reduceRight(
      (old, offset) => (old << BigInt(digitBits)) | BigInt((bytes[offset] as number) & mask),
      0n,
    ),
  );
  for (const [digit, offset] of places.entries())
    bytes[offset] =
      ((bytes[offset] as number) & ~mask) |
      Number(BigInt.asUintN(digitBits, value >> BigInt(digit * digitBits)));
  return true;
}

/** A symbol in code or data becomes its position, and one in a debug section its offset from `startOf`. */
export function relocateDebugSection(
  elf: ElfFile,
  sections: readonly Section[],
  section: Section,
  bytes: Buffer,
  startOf: (section: Section) => number,
): ReadonlyMap<number, number> | null {
  const index = sections.indexOf(section);
  const areaOf = new Map(elf.sections.map((own, number) => [own, sections[number]]));
  const patches = memoize((name: string) => patchOf(name));
  const positions = new Map<number, number>();
  for (const table of relocationTables(elf).filter(({ info }) => info === index)) {
    let subtracted = 0n;
    for (const { place, type, symbol: symbolIndex, addend } of elf.relocationEntries(table)) {
      const name = relocationTypeName(elf, type);
      const patch = patches(name);
      if (patch?.action === 'none') continue;
      const symbol = relocationSymbol(elf, table, symbolIndex);
      const home = symbol?.home && areaOf.get(symbol.home);
      const isLoaded = !!((symbol?.home?.flags ?? 0) & SHF.ALLOC);
      const at = Number(place);
      if (!patch) {
        const isAddress = isLoaded && section.name !== '.debug_line';
        elf.diagnostics.notRead(
          table.offset,
          `${table.name} has relocations of type ${name}, which Binlens does not apply, so ${isAddress ? 'some addresses in' : 'it does not read'} ${section.name}${isAddress ? ' are not known' : ''}.`,
        );
        if (!isAddress) return null;
        positions.set(at, Number.NaN);
        continue;
      }
      const base =
        !symbol?.address || !home
          ? 0n
          : isLoaded
            ? BigInt(elf.memory.positionOf(symbol.address) ?? 0)
            : BigInt(startOf(home)) + symbol.value;
      if (patch.action === 'subtrahend') {
        subtracted = base + (name.endsWith('ULEB128') ? (addend ?? 0n) : 0n);
        continue;
      }
      const isInside = rewrite(bytes, at, patch, elf.reader.endian === 'little', (old) => {
        const own = addend === null || ADDS_CONTENTS.test(name) ? old : 0n;
        const target = base + (addend ?? 0n) + own - subtracted;
        if (patch.action === 'word' && isLoaded && target >> BigInt(patch.bits) > 0n)
          positions.set(at, Number(target));
        return patch.action === 'add'
          ? old + target
          : patch.action === 'subtract'
            ? old - target
            : target;
      });
      subtracted = 0n;
      if (!isInside)
        throw new FormatError(table.offset, `${table.name} patches bytes outside ${section.name}`);
    }
  }
  return positions;
}
