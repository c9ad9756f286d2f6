// Microsoft's linker lists the tools that made its inputs after the DOS stub, masked with a checksum.
import { hex } from '../../bytes/hex';
import { array, countText } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { explained } from '../../types/data-type';
import { field, struct } from '../../types/struct';
import { chars, rawBytes } from '../../types/text';
import { DWORD } from './basic-types';
import type { PeFile } from './pe-file';

const RICH = 0x68636952;
const DANS = 0x536e6144;
const FIRST_OFFSET = 0x40;
const SEARCH_LIMIT = 0x1000;

export function richHeader(pe: PeFile): DataNode | null {
  const wordAt = (offset: number) => pe.reader.at(offset).unsigned(4);
  const limit = Math.min(pe.signatureOffset, SEARCH_LIMIT);
  let end = FIRST_OFFSET;
  while (end + 8 <= limit && wordAt(end) !== RICH) end += 4;
  if (end + 8 > limit) return null;
  const key = wordAt(end + 4);
  const unmask = (word: number) => (word ^ key) >>> 0;
  let start = end - 16;
  while (start >= FIRST_OFFSET && unmask(wordAt(start)) !== DANS) start -= 8;
  if (start < FIRST_OFFSET) return null;

  const tool = (word: number) =>
    `product ${hex(unmask(word) >>> 16)}, build ${unmask(word) & 0xffff}`;
  const uses = (word: number) => countText(unmask(word), 'input');
  const entry = struct('Rich entry', {
    CompId: field(
      explained(DWORD, (word) => ({ text: tool(word) })),
      'A compiler, assembler or linker and its build number, masked',
    ),
    Count: field(
      explained(DWORD, (word) => ({ text: uses(word) })),
      'How many inputs that tool made, masked',
    ),
  }).summarize(({ CompId, Count }) => `${tool(CompId)}: ${uses(Count)}`);
  const type = struct('Rich header', {
    Start: field(
      explained(DWORD, () => ({ text: '"DanS", masked' })),
      'Marks the start',
    ),
    Padding: field(rawBytes(12), 'Three masked zeros'),
    Entries: field(array(entry, (end - start - 16) / 8), 'The tools that built the inputs'),
    End: field(chars(4), 'Marks the end'),
    Key: field(DWORD, 'A checksum, with which the rest is masked by XOR'),
  });
  return new DataNode(
    'Rich header',
    type,
    pe.reader.at(start),
    "The Microsoft tools that built the file's parts",
  );
}
