// The text that an instruction points at, as far as the program will take it.
import { readAvailable } from '../../bytes/source';
import type { CodeReader, Decoded } from '../code-reader';
import { exactTextAt, leadingString, MAX_BYTES } from '../pointed-text';
import type { Session } from '../session';
import { countedLength, mayBeCounted } from './counted-text';

/** How a call passes a pointer. */
export interface Passing {
  /** The length that the callee is known to take with it. */
  readonly length: number | null;
  /** The argument after it, which in Rust is the length of a string. */
  readonly next: number | null;
}

/** RELRO is not among it: the C library sets variables there before it protects them. */
export const isNeverWritten = (session: Session, position: number) =>
  session.program.code.isConstant(position) &&
  !session.sectionAt(position)?.permissions.includes('w');

/** How many of the bytes are text, from the first on. */
function textSize(bytes: Uint8Array): number {
  const text = /^(?:[^\p{C}\ufffd]|[\t\n\r])*/u.exec(Buffer.from(bytes).toString('utf8'))?.[0];
  return Buffer.byteLength(text ?? '');
}

/** Text of `wchar_t` on Unix, which would else pass for its first letter. */
function wideText(bytes: Uint8Array): string | null {
  const found = /^((?:[\t\n\r -~]\0\0\0){4,})\0\0\0\0/.exec(Buffer.from(bytes).toString('latin1'));
  const text = found?.[1]?.replaceAll('\0', '') ?? '';
  // A table of small numbers looks the same, but for its lack of words.
  return /[A-Za-z][a-z]{2}|%[a-z]/.test(text) ? text : null;
}

/** A pointer's low bytes often pass for a short string, and at a fixed address such a string for a pointer. */
function holdsPointer({ space }: CodeReader, position: number, size: number): boolean {
  const { code, memory } = space.program;
  if (!code.absolute) return code.pointerAt(position) !== null;
  const [target = -1, next = -1] = [0, size].map((step) => code.pointerAt(position + step) ?? -1);
  const isFourLetters = /^([2-7][\da-f]){4}$/.test(space.read(position, 4)?.toString(16) ?? '');
  return (
    !isFourLetters && (!!space.rangeAt(target) || (memory.holds(target) && memory.holds(next)))
  );
}

/** The text that the instruction at `site` points at, where it looks like text and the program cannot change it. */
export async function stringAt(
  session: Session,
  reader: CodeReader,
  site: Decoded,
  position: number,
  passing: () => Promise<Passing | null>,
): Promise<string | null> {
  const { memory, source, code, identity } = session.program;
  const offset = memory.offsetAt(position);
  // A raw image does not say what is writable, and as a rule it is that of a ROM.
  if (offset === null || !(code.isConstant(position) || identity.format === 'raw')) return null;
  // No zero ends a string of Go's, so only a known length will do.
  if (session.program.runtime()?.language === 'Go' && session.debug()?.lineAt(site.position))
    return exactTextAt(session, offset)?.text ?? null;
  if (position % 4 === 0 && holdsPointer(reader, position, site.cpu.pointerSize)) return null;
  if (/^\.got\b/.test(session.sectionAt(position)?.name ?? '')) return null;

  const symbol = session.names().symbols().containing(position);
  const end = symbol?.kind === 'object' && symbol.size > 0 ? symbol.position + symbol.size : null;
  const bytes = readAvailable(
    source,
    offset,
    Math.min(MAX_BYTES, (end ?? Number.POSITIVE_INFINITY) - position),
  );
  const shortest = session.sectionAt(position)?.permissions === 'r--' ? 1 : 4;
  const size = textSize(bytes);
  if (size === 0) return null;
  const upTo = (length: number | null) => {
    const text = length === null ? '' : Buffer.from(bytes).toString('utf8', 0, length);
    return text && !text.includes('\ufffd') ? text : null;
  };
  const { length = null, next = null } = (await passing()) ?? {};
  if (length !== null && length <= size) return upTo(length);
  if (end === null && mayBeCounted(session, site.position, offset)) {
    const run = { size, isTerminated: bytes[size] === 0 || size === MAX_BYTES };
    return upTo(await countedLength(session, reader, site, position, run, next));
  }
  // An array may be full, without a zero.
  const isCutOff = bytes.length === MAX_BYTES || (end !== null && size >= 4);
  const text = wideText(bytes) ?? leadingString(bytes, shortest, isCutOff)?.text ?? '';
  // A table of numbers may start with what could be a letter or two.
  const isTable = end !== null && bytes.subarray(size).some((byte) => byte !== 0);
  return text.length >= 4 || (!isTable && /^[\t\n\r -~]+$/.test(text)) ? text : null;
}
