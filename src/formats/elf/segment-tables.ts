// Finds the tables of a file without section headers as the loader does: by the program headers.
import { hex } from '../../bytes/hex';
import { PT, SHF, SHT } from './constants';
import { DT } from './dynamic';
import { locateEhFrame } from './eh-frame-header';
import type { ElfFile } from './elf-file';
import { gnuHashTable, sysvHashTable } from './hash';
import { EM } from './machines';
import type { Table } from './sections';
import { symbolSize } from './symbols';
import { versionTableSize } from './versions';

type Facts = Pick<Table, 'name' | 'type' | 'address' | 'offset' | 'size'> & Partial<Table>;

const makeTable = (facts: Facts): Table => ({
  flags: SHF.ALLOC,
  info: 0,
  alignment: 0,
  link: null,
  ...facts,
});

export function tablesFromSegments(elf: ElfFile): Table[] {
  const kinds = new Map<number, readonly [string, number]>([
    [PT.INTERP, ['.interp', SHT.PROGBITS]],
    [PT.NOTE, ['Notes', SHT.NOTE]],
    [PT.DYNAMIC, ['.dynamic', SHT.DYNAMIC]],
    [PT.GNU_EH_FRAME, ['.eh_frame_hdr', SHT.PROGBITS]],
  ]);
  if (elf.header.e_machine === EM.ARM) kinds.set(PT.ARM_EXIDX, ['.ARM.exidx', SHT.ARM_EXIDX]);

  const tables = dynamicTables(elf);
  const strings = tables.find(({ type }) => type === SHT.STRTAB) ?? null;
  for (const { p_type, p_vaddr, p_offset, p_filesz, p_align } of elf.segments) {
    const [name, type] = kinds.get(p_type) ?? [];
    if (name === undefined || type === undefined) continue;
    const size = elf.sizeInFile(p_offset, p_filesz);
    const table = makeTable({
      name,
      type,
      address: p_vaddr,
      offset: p_offset,
      size,
      alignment: p_align,
      link: strings,
    });
    tables.push(table);
    if (p_type !== PT.GNU_EH_FRAME) continue;
    const frames = elf.diagnostics.attempt(name, () => locateEhFrame(elf, table));
    if (frames) tables.push(makeTable({ name: '.eh_frame', type: SHT.PROGBITS, ...frames }));
  }
  return tables.sort((a, b) => a.offset - b.offset);
}

function dynamicTables(elf: ElfFile): Table[] {
  const values = elf.dynamic();
  const number = (tag: number) => Number(values.get(tag) ?? 0n);
  const tables: Table[] = [];
  const add = (
    tag: number,
    name: string,
    type: number,
    sizeAt: number | ((offset: number) => number),
    more: Partial<Table> = {},
  ) => {
    const address = values.get(tag);
    if (address === undefined || sizeAt === 0) return null;
    const offset = elf.memory.offsetOf(elf.space.wrap(address));
    if (offset === null) {
      elf.diagnostics.report(
        null,
        `${name} should be at address ${hex(address)}, which the file does not hold`,
      );
      return null;
    }
    const size =
      typeof sizeAt === 'number'
        ? sizeAt
        : (elf.diagnostics.attempt(name, () => sizeAt(offset)) ?? 0);
    elf.checkInFile(name, offset, size, offset);
    const table = makeTable({
      name,
      type,
      address,
      offset,
      size: elf.sizeInFile(offset, size),
      ...more,
    });
    tables.push(table);
    return table;
  };

  let symbolCount = elf.header.e_machine === EM.MIPS ? number(DT.MIPS_SYMTABNO) : 0;
  const hashSize = (read: typeof gnuHashTable | typeof sysvHashTable) => (offset: number) => {
    const reader = elf.reader.at(offset);
    const hash = read(elf).read(reader);
    symbolCount = Math.max(
      symbolCount,
      'nchain' in hash ? hash.nchain : hash.symoffset + hash.chain.length,
    );
    return reader.position - offset;
  };
  add(DT.HASH, '.hash', SHT.HASH, hashSize(sysvHashTable));
  add(DT.GNU_HASH, '.gnu.hash', SHT.GNU_HASH, hashSize(gnuHashTable));

  const pltType = number(DT.PLTREL) === DT.RELA ? SHT.RELA : SHT.REL;
  const pltStart = values.get(DT.JMPREL);
  // Some linkers count the PLT's relocations into the size of the others.
  const sizeBeforePlt = (startTag: number, sizeTag: number) => {
    const distance = pltStart === undefined ? -1 : Number(pltStart - (values.get(startTag) ?? 0n));
    return distance >= 0 ? Math.min(distance, number(sizeTag)) : number(sizeTag);
  };
  const relocations = [
    add(DT.RELA, '.rela.dyn', SHT.RELA, sizeBeforePlt(DT.RELA, DT.RELASZ)),
    add(DT.REL, '.rel.dyn', SHT.REL, sizeBeforePlt(DT.REL, DT.RELSZ)),
    add(DT.ANDROID_RELA, '.rela.dyn', SHT.ANDROID_RELA, number(DT.ANDROID_RELASZ)),
    add(DT.ANDROID_REL, '.rel.dyn', SHT.ANDROID_REL, number(DT.ANDROID_RELSZ)),
    add(DT.JMPREL, pltType === SHT.RELA ? '.rela.plt' : '.rel.plt', pltType, number(DT.PLTRELSZ)),
  ].filter((table) => table !== null);
  // A GNU hash table of a file that exports nothing may not count the imports; relocations do.
  for (const table of relocations) {
    for (const entry of elf.relocationEntries(table))
      symbolCount = Math.max(symbolCount, entry.symbol + 1);
  }

  const strings = add(DT.STRTAB, '.dynstr', SHT.STRTAB, number(DT.STRSZ));
  const symbols = add(DT.SYMTAB, '.dynsym', SHT.DYNSYM, symbolCount * symbolSize(elf), {
    link: strings,
  });
  for (const table of relocations) table.link = symbols;
  add(DT.RELR, '.relr.dyn', SHT.RELR, number(DT.RELRSZ));
  add(DT.ANDROID_RELR, '.relr.dyn', SHT.ANDROID_RELR, number(DT.ANDROID_RELRSZ));
  if (values.has(DT.CREL))
    elf.diagnostics.notRead(
      null,
      'The relocations that DT_CREL leads to are not read: only a section header would say where they end.',
    );
  add(DT.VERSYM, '.gnu.version', SHT.VERSYM, symbolCount * 2, { link: symbols });
  for (const [tag, name, type, info] of [
    [DT.VERDEF, '.gnu.version_d', SHT.VERDEF, number(DT.VERDEFNUM)],
    [DT.VERNEED, '.gnu.version_r', SHT.VERNEED, number(DT.VERNEEDNUM)],
  ] as const) {
    const sizeAt = (offset: number) =>
      versionTableSize(
        elf,
        makeTable({ name, type, info, address: 0n, offset, size: elf.source.length - offset }),
      );
    add(tag, name, type, sizeAt, { link: strings, info });
  }
  add(DT.PREINIT_ARRAY, '.preinit_array', SHT.PREINIT_ARRAY, number(DT.PREINIT_ARRAYSZ));
  add(DT.INIT_ARRAY, '.init_array', SHT.INIT_ARRAY, number(DT.INIT_ARRAYSZ));
  add(DT.FINI_ARRAY, '.fini_array', SHT.FINI_ARRAY, number(DT.FINI_ARRAYSZ));
  return tables;
}
