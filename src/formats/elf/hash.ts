import type { Reader } from '../../bytes/reader';
import type { List } from '../../collections/list';
import { array } from '../../types/array';
import { explained } from '../../types/data-type';
import { bigUnsigned, u32, unsigned } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import type { ElfFile } from './elf-file';
import { EM } from './machines';
import type { Table } from './sections';

const ALPHA = 0x9026;

function symbolIndex(elf: ElfFile, size: number, table: Table | undefined) {
  return explained(unsigned(size), (index) => ({
    text: index === 0 ? 'none' : table?.link && elf.symbolTable(table.link).nameAt(index),
  }));
}

export function sysvHashTable(elf: ElfFile, table?: Table) {
  // These two ABIs widened the words, against the generic specification.
  const wide = elf.types.bits === 64 && [EM.S390, ALPHA].includes(elf.header.e_machine);
  const size = wide ? 8 : 4;
  return struct('Elf_Hash', {
    nbucket: field(unsigned(size), 'Number of buckets'),
    nchain: field(unsigned(size), 'Number of chain entries, which is the number of symbols'),
  }).extend(({ nbucket, nchain }) => ({
    bucket: field(
      array(symbolIndex(elf, size, table), nbucket),
      'The first symbol for each hash value',
    ),
    chain: field(
      array(symbolIndex(elf, size, table), nchain),
      'For each symbol, the next one in its bucket',
    ),
  }));
}

export function gnuHashTable(elf: ElfFile, table?: Table) {
  const { wordSize } = elf.types;
  return struct('Elf_GnuHash', {
    nbuckets: field(u32, 'Number of buckets'),
    symoffset: field(u32, 'The first symbol that the table covers'),
    bloom_size: field(u32, 'Number of words in the Bloom filter'),
    bloom_shift: field(u32, "Shift that gives the filter's second bit"),
  })
    .extend(({ nbuckets, bloom_size }) => ({
      bloom: field(array(bigUnsigned(wordSize), bloom_size), 'Rules out most absent names at once'),
      buckets: field(
        array(symbolIndex(elf, 4, table), nbuckets),
        'The first symbol for each hash value',
      ),
    }))
    .extend(({ symoffset, bloom, buckets }, start) => {
      const chain = elf.reader.at(start + 16 + bloom.length * wordSize + buckets.length * 4);
      return {
        chain: field(
          array(u32, chainLength(buckets, symoffset, chain)),
          "Each symbol's hash; bit 0 marks the last of a bucket",
        ),
      };
    });
}

/** The table has no count: it ends with the chain of the highest bucket. Buckets may be empty. */
function chainLength(buckets: List<number>, firstSymbol: number, chain: Reader): number {
  let highest = 0;
  for (const bucket of buckets) highest = Math.max(highest, bucket);
  if (highest === 0 || highest < firstSymbol) return 0;
  let length = highest - firstSymbol;
  chain.skip(length * 4);
  do length++;
  while ((chain.unsigned(4) & 1) === 0);
  return length;
}
