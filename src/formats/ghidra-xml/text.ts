// Turns the bytes of an export into text that an XML parser takes, a piece at a time.
import { type ByteSource, readAvailable, readInBulk, sliceSource } from '../../bytes/source';
import {
  declaredDecoder,
  markedEncoding,
  type PieceDecoder,
  unicodeDecoder,
} from '../../bytes/text-file';

const PIECE = 64 * 1024;
const DECLARATION = /^[^<]*<\?xml\s[^>]*\bencoding\s*=\s*["']([^"'>]+)/;
/** Western text has no words of letters beyond ASCII alone. IDA may write its hash as raw bytes. */
const isOtherScript = (line: string) =>
  !line.includes('INPUT_MD5=') &&
  Array.from(line.matchAll(/[\x80-\xff]{4,}/g), ([run]) => Buffer.from(run, 'latin1')).some(
    (run) => run.toString().split('\ufffd').length > 3,
  );

export interface TextListeners {
  /** Is told the offset that has been reached. */
  readonly onProgress?: (offset: number) => void;
  /** Is told, perhaps more than once, why the text may be misread. */
  readonly onDoubt?: (sentence: string) => void;
}

/** A byte-order mark counts most, then the declaration. The tools themselves write neither. */
function decoderFor(head: Buffer, onDoubt: TextListeners['onDoubt']): PieceDecoder {
  const marked = markedEncoding(head);
  const [, name] = (!marked && DECLARATION.exec(head.toString('latin1'))) || [];
  const declared = name === undefined ? 'utf-8' : declaredDecoder(name.trim());
  if (typeof declared === 'function') return declared;
  const cause =
    declared === null
      ? `The export's encoding, ${name}, is not one that Binlens reads`
      : 'The export has text that is not UTF-8, and its first line names no other encoding, as encoding="windows-1251" would';
  return unicodeDecoder(marked ?? 'utf-8', (line) => {
    if (declared === null || isOtherScript(line))
      onDoubt?.(`${cause}. Those bytes are shown as Windows-1252.`);
  });
}

export function* textPieces(
  source: ByteSource,
  { onProgress, onDoubt }: TextListeners = {},
): Generator<string, void> {
  const decode = decoderFor(Buffer.from(readAvailable(source, 0, 200)), onDoubt);
  for (let offset = 0; offset < source.length; ) {
    const bytes = readInBulk(source, offset, PIECE);
    const text = decode(bytes, offset + bytes.length >= source.length);
    yield offset === 0 ? text.replace(/^\ufeff+/, '') : text;
    offset += bytes.length;
    onProgress?.(offset);
  }
}

export function isExport(source: ByteSource): boolean {
  if (!readAvailable(source, 0, 64).includes(0x3c)) return false;
  const [first = ''] = textPieces(sliceSource(source, 0, Math.min(source.length, 32 * 1024)));
  return (
    /^\s*[^<]?\s*</.test(first) &&
    /<\?program_dtd\b|<!DOCTYPE PROGRAM\b|<PROGRAM\s[^<]*\bNAME=/.test(first)
  );
}

// What XML forbids is hidden behind two non-characters, one for each character, so that columns stay true.
const [AMPERSAND, NOTHING] = ['\ufdd0', '\ufdd1'];
const SUSPECT =
  /[^\t\n\r -\ufffd]|&#x(d[89ab][\da-f]{2});&#x(d[c-f][\da-f]{2});|&#(x[\da-f]+|\d+);|&(?!(?:amp|lt|gt|quot|apos);)/gi;
const LONGEST_REFERENCE = 24;

const isXmlCharacter = (code: number) =>
  code === 9 ||
  code === 10 ||
  code === 13 ||
  (code >= 0x20 && code < 0xd800) ||
  (code >= 0xe000 && code <= 0xfffd) ||
  (code >= 0x10000 && code <= 0x10ffff);

/**
 * Real exports hold control characters, references to them, and halves of surrogate pairs written apart.
 * An entity that is not one of XML's five stays as it is written: none is ever expanded or fetched.
 */
export class Mender {
  private held = '';
  private hasHidden = false;

  /** A reference at the end of a piece waits for the next; the empty piece ends the text. */
  hide(piece: string): string {
    const text = this.held + piece;
    let cut = piece === '' ? -1 : text.indexOf('&', text.length - LONGEST_REFERENCE);
    if (cut >= 8 && /^&#xd[89ab]..;$/i.test(text.slice(cut - 8, cut))) cut -= 8;
    this.held = cut < 0 ? '' : text.slice(cut);
    return (cut < 0 ? text : text.slice(0, cut)).replace(
      SUSPECT,
      (found, high?: string, low?: string, number?: string) => {
        if (number && isXmlCharacter(Number(`0${number}`))) return found.toLowerCase();
        this.hasHidden = true;
        if (high && low)
          return (
            String.fromCharCode(Number(`0x${high}`), Number(`0x${low}`)) +
            NOTHING.repeat(found.length - 1)
          );
        return found === '&' ? AMPERSAND : NOTHING.repeat(found.length);
      },
    );
  }

  restore(text: string): string {
    return this.hasHidden ? text.replaceAll(NOTHING, '').replaceAll(AMPERSAND, '&') : text;
  }
}
