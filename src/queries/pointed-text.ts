import { decodeString } from '../analysis/strings/scan';
import { readAvailable } from '../bytes/source';
import { indexOfSorted } from '../collections/search';
import type { Session } from './session';

export const MAX_BYTES = 1024;
const TEXT = /^[\P{C}\t\n\r]+$/u;

/** The zero-terminated text that the bytes start with, and its size with the zero. */
export function leadingString(
  bytes: Uint8Array,
  shortest: number,
  isCutOff: boolean,
): { text: string; size: number } | null {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  // Only Latin-1 is taken for UTF-16, since nearly any bytes are valid in it.
  let wide = 0;
  while (wide + 1 < bytes.length && bytes[wide] !== 0 && bytes[wide + 1] === 0) wide += 2;
  const isWide = wide >= Math.max(shortest, 3) * 2 && (bytes[wide] ?? 0) === 0;
  const zero = isWide ? wide : buffer.indexOf(0);
  if (zero < 0 && !isCutOff) return null;
  const length = zero < 0 ? bytes.length : zero;
  const text = buffer.toString(isWide ? 'utf16le' : 'utf8', 0, length);
  const isText = text.length >= shortest && TEXT.test(text) && !text.includes('\ufffd');
  return isText ? { text, size: Math.min(bytes.length, length + (isWide ? 2 : 1)) } : null;
}

/** The string that starts at an offset, where a language's runtime records its length. */
export function exactTextAt(
  session: Session,
  offset: number,
): { text: string; size: number } | null {
  const { texts } = session.analysis().findings;
  const size = texts?.sizes[indexOfSorted(texts.offsets, offset)];
  if (!texts || size === undefined) return null;
  const bytes = Buffer.from(
    readAvailable(session.program.source, offset, Math.min(size, MAX_BYTES)),
  );
  return { text: decodeString(bytes, 0, bytes.length, texts.encoding, 'little'), size };
}
