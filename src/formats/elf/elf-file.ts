import { Allowance } from '../../bytes/allowance';
import { FormatError, unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { Reader } from '../../bytes/reader';
import type { ByteSource } from '../../bytes/source';
import { lazy, memoize } from '../../collections/lazy';
import { emptyList, type List } from '../../collections/list';
import { AddressSpace } from '../../program/address';
import type { Diagnostics } from '../../program/diagnostics';
import type { MemoryMap } from '../../program/memory-map';
import type { DataType } from '../../types/data-type';
import { constantMemory } from './constant-memory';
import { ET, SHF, SHT } from './constants';
import { readDynamicValues } from './dynamic';
import { type ElfClass, elfClass } from './elf-class';
import { type FileHeader, fileHeader, identification } from './header';
import type { HeaderTable } from './header-table';
import { readLinkage } from './linkage';
import { type Machine, machineOf } from './machines';
import { mapMemory } from './memory';
import { RelativePointers } from './relative-pointers';
import { type RelocationEntry, relocationArray } from './relocations';
import { readSections, type SectionTable, type Table } from './sections';
import { tablesFromSegments } from './segment-tables';
import { type ProgramHeader, readSegments } from './segments';
import { SymbolTable } from './symbols';
import { readVersions } from './versions';

/** The headers of an ELF file, and its other tables on demand: what the modules beside it share. */
export class ElfFile {
  readonly reader: Reader;
  /** Reads memory by position. */
  readonly loaded: Reader;
  readonly names: Allowance;
  readonly types: ElfClass;
  readonly header: FileHeader;
  readonly machine: Machine;
  readonly space: AddressSpace;
  readonly isObject: boolean;
  /** A separate debug file keeps the program headers of its program, but not their contents. */
  readonly holdsDebugInfoOnly: boolean;
  readonly sectionTable: SectionTable;
  readonly segmentTable: HeaderTable<ProgramHeader>;
  readonly memory: MemoryMap;
  readonly isConstant: (position: number) => boolean;

  readonly dynamic = lazy(() => readDynamicValues(this));
  readonly versions = lazy(() => readVersions(this));
  readonly linkage = lazy(() => readLinkage(this));
  readonly relativePointers = new RelativePointers(this);
  readonly symbolTable = memoize((table: Table): SymbolTable => new SymbolTable(this, table));
  /** By the symbol table that they belong to. */
  readonly extendedIndices = lazy(
    () => new Map(this.tablesOfType(SHT.SYMTAB_SHNDX).map((table) => [table.link, table])),
  );
  readonly tables = lazy((): readonly Table[] =>
    this.hasSections ? this.sections : tablesFromSegments(this),
  );

  constructor(
    readonly source: ByteSource,
    readonly diagnostics: Diagnostics,
  ) {
    const { EI_CLASS, EI_DATA } = identification.read(new Reader(source, 'little'));
    if (EI_CLASS !== 1 && EI_CLASS !== 2) {
      throw new FormatError(4, `EI_CLASS is ${EI_CLASS}, which means neither 32 nor 64 bits`);
    }
    if (EI_DATA !== 1 && EI_DATA !== 2) {
      throw new FormatError(5, `EI_DATA is ${EI_DATA}, which means neither byte order`);
    }
    this.reader = new Reader(source, EI_DATA === 1 ? 'little' : 'big');
    this.names = Allowance.forNames(source.length);
    this.types = elfClass(EI_CLASS === 1 ? 32 : 64);
    this.header = fileHeader(this.types).read(this.reader.clone());
    this.machine = machineOf(this.header.e_machine);
    this.space = new AddressSpace('ram', 'default', this.types.bits);
    this.isObject = this.header.e_type === ET.REL;
    this.sectionTable = readSections(this);
    const code = this.sections.filter(({ flags }) => flags & SHF.EXECINSTR);
    this.holdsDebugInfoOnly = code.length > 0 && code.every(({ type }) => type === SHT.NOBITS);
    this.segmentTable = readSegments(this);
    this.memory = mapMemory(this);
    this.isConstant = constantMemory(this);
    this.loaded = new Reader(this.memory.bytes, this.reader.endian);
  }

  get sections() {
    return this.sectionTable.sections;
  }

  /** Whether there are section headers, and all are there: else the program headers know more. */
  get hasSections(): boolean {
    const complete = this.sections.length >= this.header.e_shnum || this.segments.length === 0;
    return this.sections.length > 1 && complete;
  }

  get sectionNames(): Table | null {
    return this.sectionTable.names;
  }

  get segments() {
    return this.segmentTable.headers;
  }

  tablesOfType(...types: number[]): Table[] {
    return this.tables().filter(({ type }) => types.includes(type));
  }

  readerOver({ offset, size }: Table): Reader {
    return this.reader.at(offset, size);
  }

  /** The entries of an array that was sized to fit the table. */
  entriesOf<T>(table: Table, type: DataType<List<T>>): List<T> {
    return unlessDamaged(() => type.read(this.readerOver(table)), emptyList());
  }

  relocationEntries(table: Table): List<RelocationEntry> {
    return this.entriesOf(table, relocationArray(this, table));
  }

  /** The word in memory at a position; null where there is none. */
  wordAt(position: number): bigint | null {
    return unlessDamaged(() => this.loaded.at(position).bigUnsigned(this.types.wordSize), null);
  }

  dynamicPosition(tag: number): number | null {
    const address = this.dynamic().get(tag);
    return address ? this.memory.positionOfValue(address) : null;
  }

  sizeInFile(offset: number, size: number): number {
    return Math.max(0, Math.min(size, this.source.length - offset));
  }

  checkInFile(subject: string, offset: number, size: number, headerOffset: number): void {
    if (this.sizeInFile(offset, size) === size) return;
    this.diagnostics.report(
      headerOffset,
      `${subject} should have ${hex(size)} bytes at ${hex(offset)}, but the file ends at ${hex(this.source.length)}`,
    );
  }
}
