// Text files as editors and other systems save them.

/** By the byte-order mark, or else by the zeros that UTF-16 has beside ASCII; null where neither says. */
export function markedEncoding(bytes: Uint8Array): 'utf-8' | 'utf-16le' | 'utf-16be' | null {
  const [first, second, third] = bytes;
  if (first === 0xef && second === 0xbb && third === 0xbf) return 'utf-8';
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return 'utf-16le';
  return (first === 0xfe && second === 0xff) || (first === 0 && second) ? 'utf-16be' : null;
}

/** Lines end in `\n`, whatever they ended in. Text that is not valid UTF-8 is read as Windows-1252. */
export function decodeTextFile(bytes: Uint8Array): string {
  const marked = markedEncoding(bytes);
  let text: string;
  try {
    text = new TextDecoder(marked ?? 'utf-8', { fatal: marked === null }).decode(bytes);
  } catch {
    text = decodeWindows1252(bytes);
  }
  return text
    .replace(/\r+\n?/g, (breaks) => (breaks.endsWith('\n') ? '\n' : '\n'.repeat(breaks.length)))
    .replace(/\cZ$/, '');
}

/** Node 20's `TextDecoder` takes this for Latin-1, which differs from 0x80 to 0x9f. */
const FROM_0X80 = '€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ';

export function decodeWindows1252(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)
    .toString('latin1')
    .replace(/[\x80-\x9f]/g, (character) => FROM_0X80[character.charCodeAt(0) - 0x80] as string);
}
