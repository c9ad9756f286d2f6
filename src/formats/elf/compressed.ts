import { decompress, decompressGnuSection } from '../../bytes/decompress';
import { FormatError } from '../../bytes/format-error';

import { numberedNames } from '../../types/names';
import { enumeration, u32 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { rawBytes } from '../../types/text';
import { SHF } from './constants';
import type { ElfFile } from './elf-file';
import type { Table } from './sections';

const ZLIB = 1;
const ZSTD = 2;

export function isCompressed(section: Table): boolean {
  return (
    section.size > 0 && (!!(section.flags & SHF.COMPRESSED) || section.name.startsWith('.zdebug'))
  );
}

export function compressedSection(elf: ElfFile, section: Table) {
  const { word, xword, prefix, bits } = elf.types;
  const header = struct(`${prefix}_Chdr`, {
    ch_type: field(
      enumeration(word, numberedNames('ELFCOMPRESS_', '1=ZLIB ZSTD')),
      'How the data is compressed',
    ),
    ch_reserved: bits === 64 ? field(u32, 'Unused') : undefined,
    ch_size: field(xword, 'Size once decompressed'),
    ch_addralign: field(xword, 'Alignment once decompressed'),
  });
  return header.extend(() => ({
    data: field(
      rawBytes(section.size - (header.size ?? 0)),
      'Compressed contents; the Sections view opens them decompressed',
    ),
  }));
}

export function decompressSection(elf: ElfFile, section: Table): Uint8Array {
  if (section.flags & SHF.COMPRESSED) {
    const { ch_type, ch_size, data } = compressedSection(elf, section).read(
      elf.readerOver(section),
    );
    if (ch_type !== ZLIB && ch_type !== ZSTD) {
      throw new FormatError(
        section.offset,
        `${section.name} uses compression ${ch_type}, which is unknown`,
      );
    }
    return decompress(
      data.bytes(data.remaining),
      ch_type === ZLIB ? 'zlib' : 'zstd',
      ch_size,
      section.offset,
    );
  }
  return decompressGnuSection(elf.source, section.name, section.offset, section.size);
}
