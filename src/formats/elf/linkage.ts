// What the dynamic linker will do: which symbols it must find, and which pointers it fills.
import { memoize } from '../../collections/lazy';
import type { Address } from '../../program/address';
import { FIRST_EXTERNAL } from '../../program/memory-map';
import type { Export, Import, Slot } from '../../program/symbols';
import { SHF, SHT, STB, STV } from './constants';
import { DT } from './dynamic';
import type { ElfFile } from './elf-file';
import { EM } from './machines';
import { leadingRelativeCount } from './relative-pointers';
import { relocationSymbol, relocationTables, relocationTypeName } from './relocations';
import type { ElfSymbol, SymbolTable } from './symbols';

export interface Linkage {
  readonly imports: readonly Import[];
  /** The position of each import in the external space, by the offset of its symbol's record. */
  readonly externals: ReadonlyMap<number, number>;
  readonly slots: ReadonlyMap<number, Slot>;
  /** The relative pointers that `RelativePointers` does not find by itself, and where each points. */
  readonly relative: ReadonlyMap<number, number>;
}

type Role = 'jump' | 'got' | 'pointer' | 'relative' | 'indirect' | 'other';

function roleOf(name: string): Role {
  if (/_(JUMP|JMP)_SLOT$/.test(name)) return 'jump';
  if (/_(IRELATIVE|JMP_IREL)$/.test(name)) return 'indirect';
  if (name.endsWith('_GLOB_DAT')) return 'got';
  if (name.endsWith('_RELATIVE')) return 'relative';
  return /^R_(386|X86_64|ARM|AARCH64|PPC|PPC64|RISCV|390|SPARC|MIPS)_(ABS|ADDR)?(32|64)$|MIPS_REL32/.test(
    name,
  )
    ? 'pointer'
    : 'other';
}

/** The table that says what other files supply and may use. */
function linkSymbols(elf: ElfFile): SymbolTable | null {
  const [table] = elf.tablesOfType(elf.isObject ? SHT.SYMTAB : SHT.DYNSYM);
  return table ? elf.symbolTable(table) : null;
}

export function readExports(elf: ElfFile): Export[] {
  const isExported = ({ defined, entry: { st_info, st_other } }: ElfSymbol) =>
    defined &&
    st_info.bind !== STB.LOCAL &&
    (elf.isObject || (st_other.visibility !== STV.HIDDEN && st_other.visibility !== STV.INTERNAL));
  return [...(linkSymbols(elf)?.list() ?? [])]
    .filter(isExported)
    .map(({ name, version, address, recordOffset }) => ({
      name,
      ordinal: null,
      version,
      address,
      forwardsTo: null,
      recordOffset,
    }));
}

export function readLinkage(elf: ElfFile): Linkage {
  const { memory } = elf;
  const imports = new Map<number, Omit<Import, 'slot'> & { slot: Address | null }>();
  for (const symbol of linkSymbols(elf)?.list() ?? []) {
    if (symbol.defined || !symbol.name) continue;
    const { name, version, recordOffset } = symbol;
    const library = symbol.versionInfo?.library ?? null;
    imports.set(recordOffset, {
      name,
      ordinal: null,
      library,
      version,
      slot: null,
      delayed: false,
      recordOffset,
    });
  }

  const externals = new Map([...imports.keys()].map((key, index) => [key, FIRST_EXTERNAL + index]));
  const slots = new Map<number, Slot>();
  const relative = new Map<number, number>();
  const bind = (position: number, symbol: ElfSymbol, role: Role) => {
    const imported = imports.get(symbol.recordOffset) ?? null;
    if (imported && (role === 'jump' || !imported.slot)) imported.slot = memory.addressAt(position);
    const target =
      externals.get(symbol.recordOffset) ?? (symbol.address && memory.positionOf(symbol.address));
    slots.set(position, {
      name: symbol.label,
      import: imported,
      target,
      indirect: symbol.defined && symbol.kind === 'ifunc',
      fixed: role !== 'pointer' || elf.isConstant(position),
    });
  };

  const positionOf = (value: bigint | null) =>
    value === null ? null : memory.positionOfValue(value);
  const roles = memoize((type: number) => roleOf(relocationTypeName(elf, type)));

  for (const table of elf.isObject ? [] : relocationTables(elf)) {
    // Tables that are not loaded were kept for other tools; the loader never applies them.
    if (!(table.flags & SHF.ALLOC)) continue;
    const entries = elf.relocationEntries(table);
    for (let row = leadingRelativeCount(elf, table); row < entries.length; row++) {
      const { place, type, symbol: index, addend } = entries.get(row);
      const role = roles(type);
      const position = role === 'other' ? null : positionOf(place);
      if (position === null) continue;
      const symbol = relocationSymbol(elf, table, index);
      if (symbol) {
        const offset = role === 'pointer' ? (addend ?? elf.wordAt(position)) : addend;
        if (!offset) bind(position, symbol, role);
        else
          slots.set(position, {
            name: null,
            import: null,
            target: symbol.address && positionOf(symbol.address.offset + offset),
            indirect: false,
            fixed: elf.isConstant(position),
          });
        continue;
      }
      const target = positionOf(addend ?? elf.wordAt(position));
      if (role === 'indirect')
        slots.set(position, { name: null, import: null, target, indirect: true, fixed: true });
      else if (target !== null) relative.set(position, target);
    }
  }
  if (elf.header.e_machine === EM.MIPS) {
    for (const { position, symbol } of mipsGot(elf)) {
      const target = positionOf(elf.wordAt(position));
      if (symbol) bind(position, symbol, 'got');
      else if (target !== null) relative.set(position, target);
    }
  }
  return { imports: [...imports.values()], externals, slots, relative };
}

/** MIPS has no relocations for its GOT: local entries come first, then one for each last symbol. */
export function* mipsGot(elf: ElfFile): Iterable<{ position: number; symbol: ElfSymbol | null }> {
  const number = (tag: number) => Number(elf.dynamic().get(tag) ?? 0n);
  const start = elf.dynamicPosition(DT.PLTGOT);
  const block = start === null ? undefined : elf.memory.blockAt(start);
  const symbols = linkSymbols(elf);
  if (start === null || !block || !symbols) return;
  const { wordSize } = elf.types;
  const locals = number(DT.MIPS_LOCAL_GOTNO);
  const first = number(DT.MIPS_GOTSYM);
  const room = Math.floor((block.position + block.fileSize - start) / wordSize);
  const count = Math.min(room, locals + Math.max(0, symbols.length - first));
  const RESERVED = 2;
  for (let index = RESERVED; index < count; index++) {
    yield {
      position: start + index * wordSize,
      symbol: index < locals ? null : symbols.find(first + index - locals),
    };
  }
}
