import { hex } from '../bytes/hex';
import type { Reader } from '../bytes/reader';
import { countText, sequence, walkedParts } from './array';
import { DataNode } from './data-node';
import type { DataType } from './data-type';
import { cString } from './text';

const MAX_LOOK_BACK = 1024 * 1024;

/**
 * Zero-terminated strings that fill `size` bytes, each named by its offset in the table. The
 * string at a byte is found by looking back, so a hover does not walk a table of many megabytes.
 */
export function stringTable(size: number, firstOffset = 0): DataType {
  return {
    ...sequence(cString, size),
    name: 'strings',
    present: () => ({ value: null, text: countText(size, 'byte') }),
    parts: (outer) => {
      const reader = outer.at(outer.position, size);
      const nameAt = (offset: number) => `[${hex(offset - reader.position + firstOffset)}]`;
      return {
        ...walkedParts(cString, reader, (_, offset) => nameAt(offset)),
        *within(from, to) {
          for (let offset = startOfString(reader, from); offset < Math.min(to, reader.end); ) {
            const node = new DataNode(nameAt(offset), cString, reader.at(offset));
            yield node;
            offset = node.end;
          }
        },
      };
    },
  };
}

function startOfString(table: Reader, offset: number): number {
  const limit = Math.max(table.position, offset - MAX_LOOK_BACK);
  const probe = table.clone();
  for (let start = Math.min(offset, table.end); start > limit; start--) {
    probe.position = start - 1;
    if (probe.unsigned(1) === 0) return start;
  }
  return limit;
}
