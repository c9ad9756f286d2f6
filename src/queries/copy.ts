import { hexBytes } from '../bytes/hex';
import { readBytes } from '../bytes/source';
import { isKnown } from '../bytes/unknown-bytes';
import type { CopyFormat } from '../protocol/requests';
import type { Span } from '../protocol/views';
import { NoAnswer } from './no-answer';
import type { Session } from './session';

const MAX_BYTES = 8 * 1024 * 1024;
const C_BYTES_PER_LINE = 12;

export function copyText({ program }: Session, { offset, size }: Span, format: CopyFormat): string {
  if (size > MAX_BYTES)
    throw new NoAnswer('The selection is larger than 8 MiB, which is the most that can be copied');
  if (!isKnown(program.source, offset, size)) throw new NoAnswer('Some of these bytes are unknown');
  const bytes = Buffer.from(readBytes(program.source, offset, size));
  switch (format) {
    case 'hex':
      return hexBytes(bytes);
    case 'base64':
      return bytes.toString('base64');
    case 'text':
      // Clipboards cut text off at a zero.
      return bytes.toString('utf8').replaceAll('\0', '.');
    case 'c': {
      const lines: string[] = [];
      for (let start = 0; start < size; start += C_BYTES_PER_LINE) {
        lines.push(`  0x${hexBytes(bytes.subarray(start, start + C_BYTES_PER_LINE), ', 0x')},`);
      }
      return `const unsigned char data[${size}] = {\n${lines.join('\n')}\n};\n`;
    }
  }
}
