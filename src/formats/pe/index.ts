import { lazy } from '../../collections/lazy';
import { mapLazily } from '../../collections/list';
import { FIRST_EXTERNAL } from '../../program/memory-map';
import type { Identity } from '../../program/program';
import { withRuntime } from '../../program/runtime';
import type { Import, Relocation, Slot } from '../../program/symbols';
import { importLabel } from '../../program/symbols';
import { type AbiName, isAbiName } from '../../types/source/abi';
import { findClr } from '../clr';
import { type NativeCode, nativeCodeOf } from '../clr/ready-to-run';
import type { Format } from '../format';
import { findGo } from '../go';
import { baseRelocations, relocationTypeNames } from './base-relocations';
import { archName, isManagedOnly, peCode } from './code';
import { IMAGE_FILE_DLL, MACHINE } from './constants';
import { gccVersion, peFacts } from './facts';
import { dosHeader, PE_SIGNATURE } from './headers';
import { PeFile } from './pe-file';
import { richHeader } from './rich-header';
import { peStructures } from './structures';
import { peUnread } from './unread';

const ABI_OF_ARCH: Readonly<Record<string, AbiName>> = {
  x86: 'msvc-x86',
  'x86-64': 'msvc-x64',
  aarch64: 'msvc-arm64',
  arm64ec: 'msvc-x64',
};

export const peFormat: Format = {
  name: 'PE',
  recognizes(reader) {
    const { e_magic, e_lfanew } = dosHeader.read(reader);
    return e_magic === 0x5a4d && reader.at(e_lfanew).unsigned(4) === PE_SIGNATURE;
  },
  load(source, diagnostics) {
    const pe = new PeFile(source, diagnostics);
    const native = nativeCodeOf(pe, archName(pe));
    const identity = identify(pe, native);
    const structures = lazy(() => peStructures(pe));
    const imports = lazy(() => pe.imports().flatMap((table) => table.imports));
    return withRuntime(
      {
        source,
        diagnostics,
        identity,
        sections: pe.sections,
        segments: [],
        memory: pe.memory,
        code: peCode(pe),
        abi: lazy(() => abiOf(pe, identity.arch ?? '')),
        facts: lazy(() => peFacts(pe, identity, structures())),
        unread: lazy(() => [...(native?.unread ?? []), ...peUnread(pe, structures())]),
        structures,
        symbols: () => mapLazily(pe.symbols(), (symbol) => symbol),
        imports,
        exports: () => pe.exports().exports,
        relocations: () => relocations(pe),
        slots: lazy(() => importSlots(pe, imports())),
      },
      (program) => findClr(pe, native) ?? findGo(program),
    );
  },
};

function abiOf(pe: PeFile, arch: string): AbiName | null {
  if (pe.system !== 'Windows') return isAbiName(arch) ? arch : null;
  const isMinGw = arch.startsWith('x86') && !richHeader(pe) && gccVersion(pe);
  if (isMinGw) return arch === 'x86' ? 'mingw-x86' : 'mingw-x64';
  return ABI_OF_ARCH[arch] ?? null;
}

function identify(pe: PeFile, native: NativeCode | null): Identity {
  const { AddressOfEntryPoint: entry, Subsystem } = pe.optional;
  const arch = archName(pe);
  const isEfi = Subsystem >= 10 && Subsystem <= 13;
  let kind = isEfi ? 'EFI image' : pe.coff.Characteristics & IMAGE_FILE_DLL ? 'DLL' : 'executable';
  if (native || pe.directoryEntry('CLR runtime header')) kind = `.NET ${kind}`;
  return {
    format: 'pe',
    description: `${pe.pointerSize === 8 ? 'PE32+' : 'PE32'} ${pe.holdsDebugInfoOnly ? 'debug file' : kind}, ${native?.description ?? (isManagedOnly(pe) ? 'IL only' : arch)}`,
    arch,
    bits: pe.pointerSize * 8,
    endian: 'little',
    entry:
      entry === 0
        ? null
        : pe.addressOf(pe.coff.Machine === MACHINE.ARMNT ? entry - (entry % 2) : entry),
    imageBase: pe.addressOf(0),
  };
}

function* relocations(pe: PeFile): Iterable<Relocation> {
  const names = relocationTypeNames(pe);
  for (const { rva, type } of baseRelocations(pe)) {
    if (!names.has(type))
      pe.diagnostics.notRead(null, `Base relocation type ${type} is not known for this processor.`);
    yield {
      table: 'Base relocation table',
      address: pe.addressOf(rva),
      type: names.get(type) ?? `unknown (${type})`,
      symbol: null,
      addend: null,
    };
  }
}

function importSlots(pe: PeFile, imports: readonly Import[]): ReadonlyMap<number, Slot> {
  const slots = new Map<number, Slot>();
  for (const [index, item] of imports.entries()) {
    const position = item.slot && pe.memory.positionOf(item.slot);
    if (position !== null)
      slots.set(position, {
        name: importLabel(item),
        import: item,
        target: FIRST_EXTERNAL + index,
        indirect: false,
        fixed: true,
      });
  }
  return slots;
}
