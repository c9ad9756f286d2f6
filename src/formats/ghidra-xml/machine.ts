// The processor and the compiler that an export names, in Binlens's terms.
import type { Endian } from '../../bytes/reader';
import type { AbiName } from '../../types/source/abi';
import type { ExportTables } from './tables';

export interface Machine {
  /** A name in the processor registry where Binlens has the processor, else the export's own. */
  readonly processor: string;
  readonly isDecoded: boolean;
  readonly bits: number;
  readonly endian: Endian;
  readonly abi: AbiName | null;
  /** Ghidra's id of the language, or IDA's name of the processor. */
  readonly language: string;
}

/** By Ghidra's and IDA's names: what 32 and 64 bits are called here. */
const FAMILIES: readonly (readonly [RegExp, narrow: string, wide: string])[] = [
  [/^(x86|metapc|pc|80[3-6]86[rp]|p[234]|athlon)$/i, 'x86', 'x86-64'],
  [/^aarch64$/i, 'aarch64', 'aarch64'],
  [/^armb?$/i, 'arm', 'aarch64'],
  [/^mips[bl]?$/i, 'mips', 'mips64'],
  [/^(powerpc|ppcl?)$/i, 'powerpc', 'powerpc64'],
  [/^riscv$/i, 'riscv32', 'riscv64'],
];
const WINDOWS_ABIS: Readonly<Record<string, AbiName>> = {
  x86: 'msvc-x86',
  'x86-64': 'msvc-x64',
  aarch64: 'msvc-arm64',
};

export function machineOf(tables: ExportTables): Machine {
  const { NAME, LANGUAGE_PROVIDER, ENDIAN, ADDRESS_MODEL } = tables.first('PROCESSOR') ?? {};
  const [id, order, size, variant = '', compiler = ''] = LANGUAGE_PROVIDER?.split(':') ?? [];
  const name = (order ? id : NAME) ?? 'unknown';
  const stated = Number.parseInt(size ?? ADDRESS_MODEL ?? '', 10);
  const bits =
    stated >= 8 && stated <= 64
      ? stated
      : tables.keys.windows.some(({ high }) => high > 0)
        ? 64
        : 32;
  const family = FAMILIES.find(([pattern]) => pattern.test(name));
  // Other instruction sets hide behind these variants.
  const isKnown = family && bits >= 32 && !/micro|VLE/i.test(variant);
  const plain = isKnown
    ? family[bits === 64 ? 2 : 1]
    : family
      ? `${bits}-bit ${name}${/micro|VLE/i.test(variant) ? ` ${variant}` : ''}`
      : name;
  const isWindows =
    /windows/i.test(compiler) ||
    /Visual C|\bPE\b/.test(
      `${tables.first('COMPILER')?.NAME} ${tables.first('PROGRAM')?.EXE_FORMAT}`,
    );
  return {
    processor: plain === 'arm' && /cortex|v8-m|T$/i.test(variant) ? 'thumb' : plain,
    isDecoded: !!isKnown,
    bits,
    endian: /^(big|BE)/i.test(ENDIAN ?? order ?? '') ? 'big' : 'little',
    abi: isKnown ? (isWindows ? (WINDOWS_ABIS[plain] ?? null) : (plain as AbiName)) : null,
    language: LANGUAGE_PROVIDER ?? name,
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
