// What a program of any format may carry beside its own code.
import { type ByteSource, readAvailable } from '../bytes/source';
import { type UnreadPart, unreadPart } from '../program/unread';
import { countText } from '../types/array';
import { formatBySignature } from './signatures';

const TAIL_SIZE = 4096;
/** What is told by its last bytes, in hex. */
const TRAILERS: readonly (readonly [RegExp, string])[] = [
  [/4d45490c0b0a0b0e/, "PyInstaller's archive of Python code"],
  [/7e4d6f64756c65207369676e617475726520617070656e6465647e0a$/, "a kernel module's signature"],
  [/504b0506.{32}0000$/, 'a Zip archive'],
];

/** Bytes after all that the format describes. Zeros that only round the size up are nothing to tell. */
export function appendedData(source: ByteSource, offset: number, size: number): UnreadPart[] {
  const length = Math.min(size, TAIL_SIZE);
  const tail = Buffer.from(readAvailable(source, offset + size - length, length));
  if (size <= TAIL_SIZE && tail.every((byte) => byte === 0)) return [];
  const digits = tail.toString('hex');
  const kind =
    formatBySignature(source, offset) ?? TRAILERS.find(([pattern]) => pattern.test(digits))?.[1];
  const what = kind ? `, which look like ${kind},` : '';
  return [
    unreadPart(
      offset,
      `The ${countText(size, 'byte')} appended to the program${what} are not read.`,
    ),
  ];
}

export const packedWithUpx = (offset: number) =>
  unreadPart(
    offset,
    'This program is packed with UPX: only the code that unpacks it is read. `upx -d` restores the original.',
    'code',
    'symbols',
    'imports',
    'types',
  );
