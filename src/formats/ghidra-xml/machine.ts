// The processor and the compiler that an export names, in Binlens's terms.
import type { Endian } from '../../bytes/reader';
import { type AbiName, isAbiName } from '../../types/source/abi';
import { type TypeSizes, typeSizesOf } from './compilers';
import { languageOf } from './languages';
import type { ExportTables } from './tables';

export interface Machine {
  /** A name in the processor registry where Binlens has the processor, else one for people. */
  readonly processor: string;
  readonly instructions: ReturnType<typeof languageOf>;
  /** Of an address. */
  readonly bits: number;
  readonly endian: Endian;
  readonly codeEndian: Endian;
  readonly abi: AbiName | null;
  readonly sizes: TypeSizes;
  /** Ghidra's id of the language and the compiler, or IDA's name of the processor. */
  readonly language: string;
  readonly tool: 'Ghidra' | 'IDA';
}

/** By the instruction set and the width of an address, where the name of the set is not that of the ABI. */
const ABI_NAMES: Readonly<Record<string, string>> = {
  'thumb 32': 'arm',
  'aarch64 32': 'unknown',
  'mips64 32': 'mips',
  'MIPS32 Release 6 32': 'mips',
  'MIPS64 Release 6 32': 'mips',
  'MIPS64 Release 6 64': 'mips64',
  'powerpc64 32': 'powerpc',
  'avr8 16': 'avr',
  'AVR 16': 'avr',
  'TI_MSP430 16': 'msp430',
  'sparc 64': 'sparc64',
  'x86 32 on Windows': 'msvc-x86',
  'x86-64 64 on Windows': 'msvc-x64',
  'aarch64 64 on Windows': 'msvc-arm64',
};

export function machineOf(tables: ExportTables): Machine {
  const { NAME, LANGUAGE_PROVIDER, ENDIAN, ADDRESS_MODEL } = tables.first('PROCESSOR') ?? {};
  const [id, order, size, variant = null, compiler = ''] = LANGUAGE_PROVIDER?.split(':') ?? [];
  const name = (order ? id : NAME) ?? 'unknown';
  const stated = Number.parseInt(size ?? ADDRESS_MODEL ?? '', 10);
  const isWide = /^aarch64$/i.test(name) || tables.keys.windows.some(({ high }) => high > 0);
  const width = stated >= 8 && stated <= 64 ? stated : isWide ? 64 : 32;
  const instructions = languageOf(name, width, variant);
  const { set, switches, withoutValues, isNarrow } = instructions;
  const bits = isNarrow ? 32 : width;
  const isWindows =
    /windows/i.test(compiler) ||
    /Visual C|\bPE\b/.test(
      `${tables.first('COMPILER')?.NAME} ${tables.first('PROGRAM')?.EXE_FORMAT}`,
    );
  const abi = isWindows
    ? ABI_NAMES[`${set} ${bits} on Windows`]
    : (ABI_NAMES[`${set} ${bits}`] ?? set);
  const endian = /^(big|BE|LEBE)/i.test(ENDIAN ?? order ?? '') ? 'big' : 'little';
  const language = LANGUAGE_PROVIDER ?? name;
  const hasValues = switches?.some(({ register }) => tables.valuesOf(register).length > 0);
  return {
    processor: (!hasValues && withoutValues) || set,
    instructions,
    bits,
    endian,
    // Whatever the order of its data, AArch64 has its instructions with the low byte first.
    codeEndian: order === 'LEBE' || set === 'aarch64' ? 'little' : endian,
    abi: abi !== undefined && isAbiName(abi) ? abi : null,
    sizes: typeSizesOf(language, bits, isWindows),
    language,
    tool: /\bIDA\b/.test(tables.first('INFO_SOURCE')?.TOOL ?? '') ? 'IDA' : 'Ghidra',
  };
}

/** The spaces whose addresses count words, by the names of Ghidra's languages. */
const WORD_SIZES: readonly (readonly [language: RegExp, space: RegExp, bytes: number])[] = [
  [/^avr8:/i, /^code$/i, 2],
  [/^PIC-1[267]:/i, /^code$/i, 2],
  [/^(PIC-24|dsPIC)\w*:/i, /^rom$/i, 2],
  [/^CP1600:/i, /^$/, 2],
];

/** An export does not say. A fragment that spans a section shows it, as its ends count words and the length bytes. */
export function wordSizes(tables: ExportTables, { language }: Machine): (space: string) => number {
  const shown = new Map<string | undefined, number>();
  const sections = new Map(
    Array.from(tables.all('MEMORY_SECTION'), (section) => [
      `${section.NAME} ${section.START_ADDR}`,
      section.LENGTH,
    ]),
  );
  for (const fragment of tables.all('FRAGMENT')) {
    const [range, other] = tables.children('ADDRESS_RANGE', fragment);
    // Only the last byte of a word of n bytes is written with `.n-1`.
    const size =
      range && !other
        ? (sections.get(`${fragment.NAME} ${range.START}`) ?? 0) /
          (Math.floor(range.END) - range.START + 1)
        : 0;
    if (range && size > 1 && (range.END % 1) * 8 === size - 1)
      shown.set(tables.keys.windowOf(range.START)?.space, size);
  }
  return (space) =>
    shown.get(space) ??
    WORD_SIZES.find(([name, own]) => name.test(language) && own.test(space))?.[2] ??
    1;
}
