// Text files as editors and other systems save them.
import { isUtf8 } from 'node:buffer';

export type UnicodeEncoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** Takes a text a piece at a time. A character may lie across two pieces. */
export type PieceDecoder = (bytes: Uint8Array, isLast: boolean) => string;

/** UTF-32's comes first, as it starts with UTF-16's. */
const MARKS: readonly (readonly [UnicodeEncoding, string])[] = [
  ['utf-32le', 'fffe0000'],
  ['utf-32be', '0000feff'],
  ['utf-8', 'efbbbf'],
  ['utf-16le', 'fffe'],
  ['utf-16be', 'feff'],
];
/** Which of each four bytes are zero where the text is ASCII. */
const ZEROS: Readonly<Record<string, UnicodeEncoding>> = {
  '.0.0': 'utf-16le',
  '0.0.': 'utf-16be',
  '.000': 'utf-32le',
  '000.': 'utf-32be',
};
const SAMPLED = 200;

const asBuffer = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** By the byte-order mark, or else by the zeros that wide encodings have beside ASCII; null where neither says. */
export function markedEncoding(bytes: Uint8Array): UnicodeEncoding | null {
  const head = asBuffer(bytes).subarray(0, SAMPLED);
  const start = head.toString('hex', 0, 4);
  const [marked] = MARKS.find(([, mark]) => start.startsWith(mark)) ?? [];
  if (marked || head.length < 4) return marked ?? null;
  const zerosOf = (sample: Uint8Array) =>
    [0, 1, 2, 3]
      .map((lane) => sample.filter((byte, index) => byte === 0 && index % 4 === lane).length)
      .map((count) => (count > sample.length / 16 ? '0' : '.'))
      .join('');
  return ZEROS[zerosOf(head.subarray(0, 4))] ?? ZEROS[zerosOf(head)] ?? null;
}

/** Lines end in `\n`, whatever they ended in. */
export function decodeTextFile(bytes: Uint8Array): string {
  return unicodeDecoder(markedEncoding(bytes) ?? 'utf-8')(bytes, true)
    .replace(/^\ufeff+/, '')
    .replace(/\r+\n?/g, (breaks) => (breaks.endsWith('\n') ? '\n' : '\n'.repeat(breaks.length)))
    .replace(/\cZ$/, '');
}

/** `onStrayBytes` is given each line that is not UTF-8, with a character for each byte. */
export function unicodeDecoder(
  encoding: UnicodeEncoding,
  onStrayBytes?: (line: string) => void,
): PieceDecoder {
  if (encoding === 'utf-8')
    return inWholeCharacters(endOfWholeUtf8, (bytes) => decodeMostlyUtf8(bytes, onStrayBytes));
  if (encoding.startsWith('utf-16')) return streaming(new TextDecoder(encoding));
  return inWholeCharacters(
    ({ length }) => length - (length % 4),
    (bytes) =>
      Array.from({ length: bytes.length >>> 2 }, (_, index) => {
        const code = bytes[encoding === 'utf-32le' ? 'readUInt32LE' : 'readUInt32BE'](index * 4);
        return String.fromCodePoint(code > 0x10ffff ? 0xfffd : code);
      }).join(''),
  );
}

/** The code pages that the Encoding Standard knows by another name than `windows-` and their number. */
const CODE_PAGES: Readonly<Record<string, string>> = {
  866: 'ibm866',
  932: 'shift_jis',
  936: 'gbk',
  949: 'euc-kr',
  950: 'big5',
  65001: 'utf-8',
};

/**
 * For a text that names its encoding in ASCII, and so is in no wide one, whatever it says.
 * Gives `utf-8` for what that covers, and null for a name that is not known.
 */
export function declaredDecoder(name: string): PieceDecoder | 'utf-8' | null {
  if (/^(utf|ucs|unicode|(us-)?ascii)/i.test(name) && !/7$/.test(name)) return 'utf-8';
  const [, page] = /^(?:x-)?(?:cp|ms|ibm|windows)[-_]?(\d+)$/i.exec(name) ?? [];
  const label = page ? (CODE_PAGES[page] ?? `windows-${page}`) : name.replace(/^latin-/i, 'latin');
  try {
    const decoder = new TextDecoder(label);
    if (decoder.encoding === 'utf-8') return 'utf-8';
    return decoder.encoding === 'windows-1252' ? decodeWindows1252 : streaming(decoder);
  } catch (error) {
    if (error instanceof RangeError) return null;
    throw error;
  }
}

const streaming =
  (decoder: InstanceType<typeof TextDecoder>): PieceDecoder =>
  (bytes, isLast) =>
    decoder.decode(bytes, { stream: !isLast });

function inWholeCharacters(
  endOfWhole: (bytes: Buffer) => number,
  decode: (bytes: Buffer) => string,
): PieceDecoder {
  let held = Buffer.alloc(0);
  return (piece, isLast) => {
    const bytes = held.length > 0 ? Buffer.concat([held, piece]) : asBuffer(piece);
    const end = isLast ? bytes.length : endOfWhole(bytes);
    held = Buffer.from(bytes.subarray(end));
    return decode(bytes.subarray(0, end));
  };
}

function endOfWholeUtf8(bytes: Buffer): number {
  const tail = bytes.subarray(-3);
  const lead = tail.findLastIndex((byte) => byte >= 0xc0);
  return lead < 0 ? bytes.length : bytes.length - tail.length + lead;
}

/** Beside stray bytes, É, Ê, Ü or ß before a quotation mark is likelier than the phonetic, Syriac or N'Ko letter that the two spell. */
const UTF8_OR_BYTE =
  /[\xc2-\xc8\xcb-\xdb][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** What is not UTF-8 is Windows-1252, byte by byte, as a stray byte may stand among good text. */
function decodeMostlyUtf8(bytes: Buffer, onStrayBytes?: (line: string) => void): string {
  if (isUtf8(bytes)) return bytes.toString();
  const decode = (text: string, otherwise: (own: Buffer) => string) => {
    const own = Buffer.from(text, 'latin1');
    return isUtf8(own) ? own.toString() : otherwise(own);
  };
  return bytes.toString('latin1').replace(/[^\r\n]+/g, (line) =>
    decode(line, () => {
      onStrayBytes?.(line);
      return line.replace(UTF8_OR_BYTE, (run) => decode(run, decodeWindows1252));
    }),
  );
}

/** Node 20's `TextDecoder` takes this for Latin-1, which differs from 0x80 to 0x9f. */
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

function decodeWindows1252(bytes: Uint8Array): string {
  return asBuffer(bytes)
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (character) => FROM_0X80[character.charCodeAt(0) - 0x80] as string);
}
