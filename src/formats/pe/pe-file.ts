import { Allowance } from '../../bytes/allowance';
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { Reader } from '../../bytes/reader';
import type { ByteSource } from '../../bytes/source';
import { lazy } from '../../collections/lazy';
import { type Address, AddressSpace } from '../../program/address';
import type { Diagnostics } from '../../program/diagnostics';
import type { MemoryMap } from '../../program/memory-map';
import type { DataNode } from '../../types/data-node';
import { type ImageTypes, imageTypes } from './basic-types';
import { readCoffSymbols } from './coff-symbols';
import { DIRECTORIES, type DirectoryName, MAGIC } from './constants';
import { readExports } from './exports';
import {
  type CoffHeader,
  coffHeader,
  dosHeader,
  type OptionalHeader,
  optionalHeader,
} from './headers';
import { readDelayImports, readImports } from './imports';
import { readLoadConfig } from './load-config';
import { FOREIGN_MACHINES } from './native-systems';
import { mapMemory, type PeSection, readSections } from './sections';
import { readTls } from './tls';

/** The headers of a PE image, and its other tables on demand: what the modules beside it share. */
export class PeFile {
  readonly reader: Reader;
  readonly names: Allowance;
  readonly signatureOffset: number;
  readonly optionalOffset: number;
  /** With the real machine, where the file has it marked for another system. */
  readonly coff: CoffHeader;
  readonly system: string;
  readonly optional: OptionalHeader;
  readonly pointerSize: 4 | 8;
  readonly types: ImageTypes;
  readonly space: AddressSpace;
  readonly sections: readonly PeSection[];
  readonly sectionHeaders: DataNode;
  readonly memory: MemoryMap;
  /** A separate debug file keeps the data directories of its program, but not their tables. */
  readonly holdsDebugInfoOnly: boolean;
  private readonly directoriesOffset: number;

  readonly imports = lazy(() => [readImports(this), readDelayImports(this)]);
  readonly exports = lazy(() => readExports(this));
  readonly symbols = lazy(() => readCoffSymbols(this));
  readonly loadConfig = lazy(() => readLoadConfig(this));
  readonly tls = lazy(() => readTls(this));

  constructor(
    readonly source: ByteSource,
    readonly diagnostics: Diagnostics,
  ) {
    this.reader = new Reader(source, 'little');
    this.names = Allowance.forNames(source.length);
    this.signatureOffset = dosHeader.read(this.reader.clone()).e_lfanew;
    const cursor = this.reader.at(this.signatureOffset + 4);
    const coff = coffHeader.read(cursor);
    const foreign = FOREIGN_MACHINES.get(coff.Machine);
    this.coff = foreign ? { ...coff, Machine: foreign.machine } : coff;
    this.system = foreign?.system ?? 'Windows';
    this.optionalOffset = cursor.position;
    const magic = cursor.clone().unsigned(2);
    if (magic !== MAGIC.PE32 && magic !== MAGIC.PE32_PLUS) {
      throw new FormatError(
        cursor.position,
        `Magic is ${hex(magic)}, which means neither PE32 nor PE32+`,
      );
    }
    this.pointerSize = magic === MAGIC.PE32 ? 4 : 8;
    this.types = imageTypes(this, this.pointerSize);
    this.optional = optionalHeader(this, this.types).read(cursor);
    this.directoriesOffset = cursor.position - this.optional.DataDirectory.length * 8;
    this.space = new AddressSpace('ram', 'default', this.pointerSize * 8);
    const { node, sections } = readSections(
      this,
      this.optionalOffset + this.coff.SizeOfOptionalHeader,
    );
    this.sections = sections;
    this.sectionHeaders = node;
    this.memory = mapMemory(this);
    const code = sections.filter(({ permissions }) => permissions.includes('x'));
    this.holdsDebugInfoOnly =
      code.length > 0 &&
      code.every(({ header }) => header.SizeOfRawData === 0) &&
      sections.some(({ name }) => /^\.z?debug_/.test(name));
  }

  addressOf(rva: number): Address {
    return this.space.wrap(this.optional.ImageBase + BigInt(rva));
  }

  rvaOf(address: bigint): number {
    return Number(address - this.optional.ImageBase);
  }

  positionOf(rva: number): number | null {
    return this.memory.positionOf(this.addressOf(rva));
  }

  /** Reads the file from an RVA to the end of its section. `referrer` is where the RVA is stored. */
  readerAt(rva: number, referrer: number | null = null): Reader {
    const position = this.positionOf(rva);
    const offset = position === null ? null : this.memory.offsetAt(position);
    const block = position === null ? undefined : this.memory.blockAt(position);
    if (offset === null || !block)
      throw new FormatError(referrer, `the file holds nothing at RVA ${hex(rva)}`);
    return this.reader.at(offset, block.fileOffset + block.fileSize - offset);
  }

  /** A data directory's entry, and where that entry is in the file; null where it is empty. */
  directoryEntry(name: DirectoryName): { rva: number; size: number; offset: number } | null {
    const index = DIRECTORIES.indexOf(name);
    if (index >= this.optional.DataDirectory.length) return null;
    const { VirtualAddress: rva, Size: size } = this.optional.DataDirectory.get(index);
    const isLeftOut = this.holdsDebugInfoOnly && this.memory.offsetOf(this.addressOf(rva)) === null;
    return rva === 0 || isLeftOut
      ? null
      : { rva, size, offset: this.directoriesOffset + index * 8 };
  }

  /** A data directory's table; null where there is none, or where the file does not hold it. */
  directory(name: DirectoryName): { rva: number; size: number; reader: Reader } | null {
    const entry = this.directoryEntry(name);
    const reader =
      entry && this.diagnostics.attempt(name, () => this.readerAt(entry.rva, entry.offset));
    if (!entry || !reader) return null;
    if (entry.size > reader.remaining) {
      this.diagnostics.report(
        entry.offset,
        `${name}: ${hex(entry.size)} bytes are declared, but its section ends after ${hex(reader.remaining)}`,
      );
    }
    return { rva: entry.rva, size: Math.min(entry.size, reader.remaining), reader };
  }
}
