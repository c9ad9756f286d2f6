// Turns the bytes of an export into text that an XML parser takes, a piece at a time.
import { isUtf8 } from 'node:buffer';
import { type ByteSource, readAvailable, readInBulk, sliceSource } from '../../bytes/source';
import { decodeWindows1252, markedEncoding } from '../../bytes/text-file';

const PIECE = 64 * 1024;
const UTF8_OR_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** An export names no encoding. What is not UTF-8 in it is Windows-1252, byte by byte, as garbage may stand among good text. */
function decodeMixed(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return bytes.toString('latin1').replace(UTF8_OR_BYTE, (run) => {
    const own = Buffer.from(run, 'latin1');
    return isUtf8(own) ? own.toString() : decodeWindows1252(own);
  });
}

/** `onProgress` is told the offset that has been reached. */
export function* textPieces(
  source: ByteSource,
  onProgress: (offset: number) => void = () => {},
): Generator<string, void> {
  const head = Buffer.from(readAvailable(source, 0, 200));
  const marked = markedEncoding(head);
  const wide = marked?.startsWith('utf-16') ? new TextDecoder(marked) : null;
  const isNarrow =
    !marked &&
    /^<\?xml[^>]*encoding=["'](windows-1252|cp1252|iso-8859-1|latin-?1)/i.test(
      head.toString('latin1'),
    );
  for (let offset = marked === 'utf-8' ? 3 : 0; offset < source.length; ) {
    let bytes = readInBulk(source, offset, PIECE);
    if (!wide && offset + bytes.length < source.length) {
      const lead = bytes.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
      if (lead >= 0) bytes = bytes.subarray(0, lead - 3);
    }
    offset += bytes.length;
    yield wide
      ? wide.decode(bytes, { stream: true })
      : isNarrow
        ? decodeWindows1252(bytes)
        : decodeMixed(bytes);
    onProgress(offset);
  }
}

export function isExport(source: ByteSource): boolean {
  if (!readAvailable(source, 0, 64).includes(0x3c)) return false;
  const [first = ''] = textPieces(sliceSource(source, 0, Math.min(source.length, 32 * 1024)));
  return (
    /^\s*</.test(first) && /<\?program_dtd\b|<!DOCTYPE PROGRAM\b|<PROGRAM\s[^<]*\bNAME=/.test(first)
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
