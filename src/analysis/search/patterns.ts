// Turns what a user typed into the bytes to look for.
import { hexBytes } from '../../bytes/hex';
import type { Endian } from '../../bytes/reader';

export const SEARCH_KINDS = [
  'auto',
  'text',
  'hex',
  'integer',
  'int8',
  'int16',
  'int32',
  'int64',
] as const;
export type SearchKind = (typeof SEARCH_KINDS)[number];

export interface SearchQuery {
  readonly text: string;
  readonly kind: SearchKind;
  readonly matchCase: boolean;
}

/** A byte matches where it equals `bytes` in the bits of `mask`. */
export interface Pattern {
  readonly reading: 'utf-8' | 'utf-16' | 'hex' | 'integer';
  readonly bytes: Uint8Array;
  readonly mask: Uint8Array;
}

/** The text is not of the kind that the user asked for. */
export class PatternError extends Error {}

/** `auto` does not guess: it looks for every reading that the text has. */
export function patternsFor({ text, kind, matchCase }: SearchQuery, endian: Endian): Pattern[] {
  if (text === '') throw new PatternError('There is nothing to search for');
  if (kind === 'text') return textPatterns(text, matchCase, endian);
  if (kind === 'hex') return [hexPattern(text)];
  if (kind !== 'auto')
    return [integerPattern(text, kind === 'integer' ? null : Number(kind.slice(3)) / 8, endian)];
  const ifValid = (parse: () => Pattern) => {
    try {
      return [parse()];
    } catch (error) {
      if (error instanceof PatternError) return [];
      throw error;
    }
  };
  return [
    ...ifValid(() => hexPattern(text)),
    ...ifValid(() => integerPattern(text, null, endian)),
    ...textPatterns(text, matchCase, endian),
  ];
}

/** One phrase for each reading, such as "bytes 48 8b ?? 10". */
export function describePatterns(patterns: readonly Pattern[]): string[] {
  const phrases = patterns.map(({ reading, bytes, mask }) => {
    if (reading === 'utf-8' || reading === 'utf-16') return 'text';
    const wild = hexBytes(mask);
    const digits = hexBytes(bytes).replace(/\w/g, (digit, index: number) =>
      wild[index] === '0' ? '?' : digit,
    );
    return reading === 'hex' ? `bytes ${digits}` : `a ${bytes.length * 8}-bit integer (${digits})`;
  });
  return [...new Set(phrases)];
}

function textPatterns(text: string, matchCase: boolean, endian: Endian): Pattern[] {
  // Only in ASCII do the two cases differ by one bit. Other letters are tried in the usual spellings.
  const lower = text.toLowerCase();
  const capitalised = lower.replace(/(?<!\p{L})\p{L}/gu, (letter) => letter.toUpperCase());
  const spellings = new Set(
    matchCase || /^\p{ASCII}*$/u.test(text)
      ? [text]
      : [text, lower, text.toUpperCase(), capitalised],
  );
  const CASE_BIT = 0x20;
  const maskOf = (code: number) =>
    !matchCase && /[a-z]/i.test(String.fromCharCode(code)) ? ~CASE_BIT : -1;
  const inOrder = (units: Uint16Array) =>
    Uint8Array.from(
      [...units].flatMap((unit) => (endian === 'little' ? [unit, unit >> 8] : [unit >> 8, unit])),
    );
  return [...spellings].flatMap((spelling): Pattern[] => {
    const bytes = new TextEncoder().encode(spelling);
    const units = Uint16Array.from(spelling.split(''), (unit) => unit.charCodeAt(0));
    return [
      { reading: 'utf-8', bytes, mask: bytes.map(maskOf) },
      { reading: 'utf-16', bytes: inOrder(units), mask: inOrder(units.map(maskOf)) },
    ];
  });
}

function hexPattern(text: string): Pattern {
  const words = text
    .replace(/\/\*.*?\*\/|\/\/.*/g, ' ')
    // Of a declaration, only its value counts.
    .replace(/^[^=]*=|(?<=["}\]])\s*;[\s\S]*$/g, '')
    .replace(/\bb(?=["'])|\(byte\)/g, '')
    .split(/[\s,;:{}[\]"'\u201c\u201d\u2018\u2019\u200b]+|(?<=[\da-f?]{2})-|(?=\\x)/i)
    .filter(Boolean);
  const digits = words
    .map((word) => {
      const [, prefix, own = ''] = /^(0x|\\x|\$)?([\da-f?]+)(?:h|u)?$/i.exec(word) ?? [];
      if (own === '?') return '??';
      // C leaves out a leading zero, and with it the prefix of a zero.
      if (own.length === 1 && (prefix || (own === '0' && words.length > 1))) return `0${own}`;
      if (own === '') throw new PatternError(`"${word}" is not a byte in hex`);
      if (own.length % 2 === 1) throw new PatternError(`"${word}" has an odd number of hex digits`);
      if (prefix && own.length > 2 && words.length > 1)
        throw new PatternError(`"${word}" is more than one byte, so its byte order is unclear`);
      return own;
    })
    .join('');
  if (/^\?*$/.test(digits)) throw new PatternError('The pattern needs at least one hex digit');
  return {
    reading: 'hex',
    bytes: Buffer.from(digits.replaceAll('?', '0'), 'hex'),
    mask: Buffer.from(digits.replace(/[^?]/g, 'f').replaceAll('?', '0'), 'hex'),
  };
}

/** Without a size, a hex number is as wide as its digits, and a decimal one has 32 bits or 64. */
function integerPattern(text: string, wanted: number | null, endian: Endian): Pattern {
  const plain = text
    .trim()
    .replace('\u2212', '-')
    .replace(/(?<=[\da-f])[_`'](?=[\da-f])/gi, '');
  const [, sign, hexDigits, suffixed, decimal] =
    /^([+-]?)(?:0x([\da-f]+)|(\d[\da-f]*)h|(\d+|\d{1,3}(?:,\d{3})+))(?:u?l{0,2})$/i.exec(plain) ??
    [];
  if (sign === undefined)
    throw new PatternError(
      `"${text.trim()}" is not an integer; write it in decimal, or in hex after 0x`,
    );
  const digits = hexDigits ?? suffixed;
  const value =
    BigInt(digits ? `0x${digits}` : (decimal ?? '').replaceAll(',', '')) *
    (sign === '-' ? -1n : 1n);
  const fits = (size: number) =>
    BigInt.asUintN(size * 8, value) === value || BigInt.asIntN(size * 8, value) === value;
  const least = digits && sign !== '-' ? Math.min(8, digits.length / 2) : 4;
  const size = wanted ?? [1, 2, 4].find((bytes) => bytes >= least && fits(bytes)) ?? 8;
  if (!fits(size)) throw new PatternError(`${text.trim()} does not fit in ${size * 8} bits`);
  const bytes = Uint8Array.from({ length: size }, (_, index) =>
    Number(BigInt.asUintN(8, value >> BigInt(index * 8))),
  );
  return {
    reading: 'integer',
    bytes: endian === 'little' ? bytes : bytes.reverse(),
    mask: new Uint8Array(size).fill(0xff),
  };
}
