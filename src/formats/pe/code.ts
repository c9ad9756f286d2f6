import { unlessDamaged } from '../../bytes/format-error';
import { Reader } from '../../bytes/reader';
import { lazy } from '../../collections/lazy';
import type { CodeFacts, CodeRange, FunctionHint, FunctionSource } from '../../program/code-facts';
import { BASED, baseRelocations } from './base-relocations';
import { MACHINE, machineNames, SCN } from './constants';
import { runtimeFunctions } from './exceptions';
import { HandlerTables } from './handler-tables';
import type { PeFile } from './pe-file';

const processors: Readonly<Record<number, string>> = {
  [MACHINE.I386]: 'x86',
  [MACHINE.AMD64]: 'x86-64',
  [MACHINE.ARM64]: 'aarch64',
  [MACHINE.ARMNT]: 'thumb',
  [MACHINE.ARM]: 'arm',
  [MACHINE.THUMB]: 'arm',
  [MACHINE.RISCV32]: 'riscv32',
  [MACHINE.RISCV64]: 'riscv64',
};

function processorName({ coff }: PeFile): string {
  return (
    processors[coff.Machine] ??
    machineNames.get(coff.Machine)?.slice('IMAGE_FILE_MACHINE_'.length).toLowerCase() ??
    'unknown'
  );
}

/** An ARM64EC image declares AMD64, so that x64 programs load it. Only its metadata tells. */
export function archName(pe: PeFile): string {
  if (pe.loadConfig().hybridRanges) return pe.coff.Machine === MACHINE.AMD64 ? 'arm64ec' : 'arm64x';
  return pe.coff.Machine === MACHINE.ARMNT ? 'arm' : processorName(pe);
}

/** Whether the image is a .NET assembly without native code. */
export function isManagedOnly(pe: PeFile): boolean {
  const FLAGS_OFFSET = 16;
  const IL_ONLY = 1;
  const reader = pe.directory('CLR runtime header')?.reader;
  return (
    !!reader &&
    !!(unlessDamaged(() => reader.at(reader.position + FLAGS_OFFSET).unsigned(4), 0) & IL_ONLY)
  );
}

function codeRanges(pe: PeFile): CodeRange[] {
  if (isManagedOnly(pe)) return [];
  const spans =
    pe.loadConfig().hybridRanges?.map(({ rva, size, isX64 }) => ({
      rva,
      size,
      processor: isX64 ? 'x86-64' : 'aarch64',
    })) ??
    pe.sections
      .filter(({ header }) => header.Characteristics & (SCN.CODE | SCN.EXECUTE))
      .map(({ rva, loadedSize }) => ({ rva, size: loadedSize, processor: processorName(pe) }));
  return spans.flatMap(({ rva, size, processor }) => {
    const start = pe.positionOf(rva);
    return start === null
      ? []
      : [{ start, end: start + size, processor, endian: 'little', stubs: false } as const];
  });
}

function* functionHints(pe: PeFile): Iterable<FunctionHint> {
  const thumb = pe.coff.Machine === MACHINE.ARMNT ? 1 : 0;
  function* hint(
    rva: number,
    source: FunctionSource,
    more?: Partial<FunctionHint>,
  ): Iterable<FunctionHint> {
    const position = rva > 0 ? pe.positionOf(rva % 2 ? rva : rva + thumb) : null;
    if (position !== null) yield { position, size: 0, source, ...more };
  }
  for (const { kind, address, name } of pe.symbols()) {
    if (kind === 'function' && address) yield* hint(pe.rvaOf(address.offset), 'symbol', { name });
  }
  for (const { address } of pe.exports().exports)
    if (address) yield* hint(pe.rvaOf(address.offset), 'export');
  yield* hint(pe.optional.AddressOfEntryPoint, 'entry');
  for (const callback of pe.tls().callbacks) yield* hint(pe.rvaOf(callback), 'init');
  const listed = runtimeFunctions(pe);
  for (const { rva, size, partOf } of listed)
    yield* hint(rva, 'unwind', { size, partOf: partOf && pe.positionOf(partOf) });
  for (const [rva, owner] of new HandlerTables(pe).funclets(listed))
    yield* hint(rva, 'unwind', { partOf: pe.positionOf(owner) });
  for (const rva of pe.loadConfig().guardedFunctions) yield* hint(rva, 'pointer');
}

function guardPointers(pe: PeFile): Map<number, 'check' | 'dispatch'> {
  const found = new Map<number, 'check' | 'dispatch'>();
  for (const role of ['check', 'dispatch'] as const) {
    for (const address of pe.loadConfig().guardPointers?.[role] ?? []) {
      const position = address ? pe.memory.positionOfValue(address) : null;
      if (position !== null) found.set(position, role);
    }
  }
  return found;
}

export function peCode(pe: PeFile): CodeFacts {
  const guards = lazy(() => guardPointers(pe));
  const loaded = new Reader(pe.memory.bytes, 'little');
  const handlerTables = lazy(() => new HandlerTables(pe));
  const pointerAt = (position: number) => {
    const value = unlessDamaged(() => loaded.at(position).bigUnsigned(pe.pointerSize), 0n);
    return value < pe.optional.ImageBase || value === 0n ? null : pe.memory.positionOfValue(value);
  };
  return {
    absolute: true,
    ranges: lazy(() => codeRanges(pe)),
    limitation: () =>
      isManagedOnly(pe)
        ? 'This is a .NET assembly whose metadata cannot be read, so its IL is not decoded.'
        : pe.holdsDebugInfoOnly
          ? 'This is a separate debug file, which holds no code.'
          : null,
    functionHints: () => functionHints(pe),
    handlersAt:
      pe.coff.Machine === MACHINE.I386
        ? (position, limit) => handlerTables().registeredAt(position, limit)
        : undefined,
    marks: () => [],
    *pointers() {
      const places = function* () {
        if (pe.directoryEntry('Base relocation table')) {
          for (const { rva, type } of baseRelocations(pe))
            if (type === BASED.HIGHLOW || type === BASED.DIR64) yield rva;
          return;
        }
        // An image that cannot move has no relocations to say which words are pointers.
        for (const { rva, fileSize, permissions, name } of pe.sections) {
          if (permissions.includes('x') || /^\.(rsrc|debug)/.test(name)) continue;
          for (let offset = 0; offset < fileSize; offset += pe.pointerSize) yield rva + offset;
        }
      };
      for (const rva of places()) {
        const position = pe.positionOf(rva);
        const target = position === null ? null : pointerAt(position);
        if (position !== null && target !== null) yield [position, target];
      }
    },
    pointerAt,
    guardPointers: guards,
    isConstant: (position) =>
      !guards().has(position) && pe.memory.blockAt(position)?.permissions.includes('w') === false,
    globalPointer: () => null,
    fixups: () => new Map(),
  };
}
