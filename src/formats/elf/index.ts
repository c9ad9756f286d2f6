import { lazy } from '../../collections/lazy';
import type { Identity } from '../../program/program';
import { withRuntime } from '../../program/runtime';
import type { Format } from '../format';
import { findGo } from '../go';
import { elfAbi } from './abi';
import { elfCode } from './code';
import { archName } from './code-ranges';
import { ET, PT } from './constants';
import { relocateDebugSection } from './debug-relocations';
import { DF_1_PIE, DT } from './dynamic';
import { ElfFile } from './elf-file';
import { buildId, elfFacts } from './facts';
import { readExports } from './linkage';
import { EM } from './machines';
import { allRelocations } from './relocations';
import { sectionAreas } from './sections';
import { segmentAreas } from './segments';
import { elfStructures } from './structures';
import { allSymbols } from './symbols';
import { elfUnread } from './unread';

export const elfFormat: Format = {
  name: 'ELF',
  recognizes: (reader) => reader.unsigned(4) === 0x464c457f,
  load(source, diagnostics) {
    const elf = new ElfFile(source, diagnostics);
    const identity = identify(elf);
    const sections = sectionAreas(elf);
    return withRuntime(
      {
        source,
        diagnostics,
        identity,
        sections,
        segments: segmentAreas(elf),
        memory: elf.memory,
        code: elfCode(elf),
        abi: () => elfAbi(elf, archName(elf)),
        buildId: () => buildId(elf)?.text ?? null,
        relocateDebugSection: elf.isObject
          ? (...rest) => relocateDebugSection(elf, sections, ...rest)
          : undefined,
        facts: lazy(() => elfFacts(elf, identity)),
        unread: lazy(() => elfUnread(elf)),
        structures: lazy(() => elfStructures(elf)),
        symbols: lazy(() => allSymbols(elf)),
        imports: () => elf.linkage().imports,
        exports: lazy(() => readExports(elf)),
        relocations: () => allRelocations(elf),
        slots: () => elf.linkage().slots,
      },
      findGo,
    );
  },
};

function identify(elf: ElfFile): Identity {
  const { e_entry, e_machine } = elf.header;
  const arch = archName(elf);
  const base = elf.segments
    .filter(({ p_type }) => p_type === PT.LOAD)
    .reduce<bigint | null>(
      (lowest, { p_vaddr }) => (lowest === null || p_vaddr < lowest ? p_vaddr : lowest),
      null,
    );
  // Firmware may start at address 0; elsewhere 0 means that there is no entry.
  const hasEntry = e_entry !== 0n || (elf.header.e_type === ET.EXEC && base === 0n);
  return {
    format: 'elf',
    description: `ELF ${elf.types.bits}-bit ${kindOfFile(elf)}, ${arch}`,
    arch,
    bits: elf.types.bits,
    endian: elf.reader.endian,
    entry: hasEntry ? elf.space.wrap(e_machine === EM.ARM ? e_entry & ~1n : e_entry) : null,
    imageBase: base === null ? null : elf.space.wrap(base),
  };
}

function kindOfFile(elf: ElfFile): string {
  if (elf.holdsDebugInfoOnly) return 'debug file';
  switch (elf.header.e_type) {
    case ET.REL:
      return 'object file';
    case ET.EXEC:
      return 'executable';
    case ET.DYN:
      return (elf.dynamic().get(DT.FLAGS_1) ?? 0n) & DF_1_PIE
        ? 'position-independent executable'
        : 'shared object';
    case ET.CORE:
      return 'core dump';
    default:
      return 'file';
  }
}
