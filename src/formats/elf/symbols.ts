import { concatLists, type List, lazyList } from '../../collections/list';
import type { Address } from '../../program/address';
import type { ProgramSymbol, SymbolKind } from '../../program/symbols';
import { arrayFilling } from '../../types/array';
import { bitFields, bits } from '../../types/bit-fields';
import { explained, type ValueOf } from '../../types/data-type';
import { u32 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import {
  SHN,
  SHT,
  STT,
  sectionIndexNames,
  symbolBindingNames,
  symbolTypeNames,
  visibilityNames,
} from './constants';
import type { ElfFile } from './elf-file';
import { EM } from './machines';
import { type ElfSection, explainSectionIndex, type Table } from './sections';
import { nameOffset, stringAt } from './strings';
import type { Version } from './versions';

const kinds: Readonly<Record<number, SymbolKind>> = {
  [STT.NOTYPE]: 'label',
  [STT.OBJECT]: 'object',
  [STT.FUNC]: 'function',
  [STT.SECTION]: 'section',
  [STT.FILE]: 'file',
  [STT.COMMON]: 'common',
  [STT.TLS]: 'tls',
  [STT.GNU_IFUNC]: 'ifunc',
};

const VERSION_SUFFIX = /@@?([A-Za-z_][\w.+-]*)$/;

function symbolEntry(elf: ElfFile, strings: Table | null) {
  const { half, xword, address, prefix } = elf.types;
  const name = {
    st_name: field(
      nameOffset(elf, () => strings),
      'Offset of the name in the string table',
    ),
  };
  const extent = {
    st_value: field(address, 'Its address; in an object file, its offset in the section'),
    st_size: field(xword, 'Size in bytes, or 0 where unknown'),
  };
  const kind = {
    st_info: field(
      bitFields(1, {
        type: bits(4, 'What the symbol names', symbolTypeNames),
        bind: bits(4, 'Which files can see it', symbolBindingNames),
      }),
      'What the symbol names, and which files can see it',
    ),
    st_other: field(
      bitFields(1, {
        visibility: bits(2, 'Whether other modules can use or replace it', visibilityNames),
        other: bits(6, "Defined by the processor's ABI"),
      }),
      'Whether other modules can use or replace it',
    ),
    st_shndx: field(
      explained(half, (index) =>
        sectionIndexNames.has(index)
          ? { text: sectionIndexNames.get(index) }
          : explainSectionIndex(elf, index),
      ),
      'The section that defines it',
    ),
  };
  const fields =
    elf.types.bits === 64 ? { ...name, ...kind, ...extent } : { ...name, ...extent, ...kind };
  return struct(`${prefix}_Sym`, fields)
    .explain({
      st_value: ({ st_info }) => (elf.isObject || st_info.type === STT.TLS ? { link: null } : null),
    })
    .summarize(({ st_name }) => stringAt(elf, strings, st_name));
}

type SymbolEntry = ValueOf<ReturnType<typeof symbolEntry>>;

export const symbolSize = (elf: ElfFile) => symbolEntry(elf, null).size ?? 0;
export const symbolArray = (elf: ElfFile, table: Table) =>
  arrayFilling(symbolEntry(elf, table.link), table.size);

export class SymbolTable {
  readonly length: number;
  readonly entrySize: number;
  private readonly entries: List<SymbolEntry>;
  private readonly extendedIndices: List<number> | undefined;

  constructor(
    readonly elf: ElfFile,
    readonly table: Table,
  ) {
    const isSymbols = table.type === SHT.SYMTAB || table.type === SHT.DYNSYM;
    this.entries = elf.entriesOf(
      table,
      symbolArray(elf, isSymbols ? table : { ...table, size: 0 }),
    );
    this.length = this.entries.length;
    this.entrySize = symbolSize(elf);
    const indices = elf.extendedIndices().get(table);
    this.extendedIndices = indices && elf.entriesOf(indices, arrayFilling(u32, indices.size));
    if (this.length > 0 && table.link?.type !== SHT.STRTAB) {
      elf.diagnostics.report(
        table.offset,
        `${table.name} has no string table, so its symbols have no names`,
      );
    }
  }

  get(index: number): ElfSymbol {
    const entry = this.entries.get(index);
    let sectionIndex = entry.st_shndx < SHN.LORESERVE ? entry.st_shndx : 0;
    if (
      entry.st_shndx === SHN.XINDEX &&
      this.extendedIndices &&
      index < this.extendedIndices.length
    ) {
      sectionIndex = this.extendedIndices.get(index);
    }
    return new ElfSymbol(
      this,
      index,
      entry,
      sectionIndex > 0 ? this.elf.sections[sectionIndex] : undefined,
    );
  }

  /** The symbol that a relocation or hash table refers to; null for 0 or a bad index. */
  find(index: number): ElfSymbol | null {
    return index > 0 && index < this.length ? this.get(index) : null;
  }

  nameAt(index: number): string | null {
    return this.find(index)?.label ?? null;
  }

  /** Every symbol but the first, which only holds the place of index 0. */
  list(): List<ElfSymbol> {
    return lazyList(Math.max(0, this.length - 1), (index) => this.get(index + 1));
  }
}

/** Reads its name and version only when asked, since an index by address needs neither. */
export class ElfSymbol implements ProgramSymbol {
  private knownName: string | undefined;
  constructor(
    private readonly owner: SymbolTable,
    readonly index: number,
    readonly entry: SymbolEntry,
    readonly home: ElfSection | undefined,
  ) {}

  private get storedName(): string {
    const { elf, table } = this.owner;
    this.knownName ??= stringAt(elf, table.link, this.entry.st_name, this.recordOffset) ?? '';
    return this.knownName;
  }

  get name(): string {
    const { storedName } = this;
    return storedName.includes('@') ? storedName.replace(VERSION_SUFFIX, '') : storedName;
  }

  /** The name, or for a nameless section symbol its section's. */
  get label(): string {
    return this.name || (this.section ?? '');
  }

  get versionInfo(): Version | null {
    return this.owner.table.type === SHT.DYNSYM ? this.owner.elf.versions().of(this.index) : null;
  }

  get version(): string | null {
    return this.versionInfo?.name ?? VERSION_SUFFIX.exec(this.storedName)?.[1] ?? null;
  }

  get address(): Address | null {
    const { elf } = this.owner;
    const { kind } = this;
    if (!this.defined || kind === 'file' || kind === 'common' || (kind === 'tls' && !elf.isObject))
      return null;
    // Bit 0 of a function's value selects Thumb or microMIPS code. On data it is part of the address.
    const { e_machine } = elf.header;
    const hasModeBit =
      (e_machine === EM.ARM || e_machine === EM.MIPS) && (kind === 'function' || kind === 'ifunc');
    const value = hasModeBit ? this.value & ~1n : this.value;
    return (this.home?.space ?? elf.space).wrap(
      elf.isObject ? value + (this.home?.address ?? 0n) : value,
    );
  }

  get value(): bigint {
    return this.entry.st_value;
  }

  get size(): number {
    return this.entry.st_size;
  }

  get kind(): SymbolKind {
    return this.entry.st_shndx === SHN.COMMON
      ? 'common'
      : (kinds[this.entry.st_info.type] ?? 'unknown');
  }

  get binding(): string {
    return (
      symbolBindingNames
        .get(this.entry.st_info.bind)
        ?.replace(/STB_(GNU_)?/, '')
        .toLowerCase() ?? 'unknown'
    );
  }

  get defined(): boolean {
    return this.entry.st_shndx !== SHN.UNDEF;
  }

  get section(): string | null {
    return this.home?.name ?? null;
  }

  get table(): string {
    return this.owner.table.name;
  }

  get recordOffset(): number {
    return this.owner.table.offset + this.index * this.owner.entrySize;
  }
}

export function allSymbols(elf: ElfFile): List<ElfSymbol> {
  return concatLists(
    elf
      .tablesOfType(SHT.SYMTAB, SHT.DYNSYM)
      .filter(({ size }) => size > 0)
      .map((table) => elf.symbolTable(table).list()),
  );
}
