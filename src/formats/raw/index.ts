import type { Endian } from '../../bytes/reader';
import type { ByteSource } from '../../bytes/source';
import { emptyList } from '../../collections/list';
import { AddressSpace } from '../../program/address';
import type { Diagnostics } from '../../program/diagnostics';
import { MemoryMap } from '../../program/memory-map';
import type { Program } from '../../program/program';

/** What the user says of a file that does not describe itself, such as a firmware image. */
export interface RawLayout {
  readonly processor: string;
  readonly bits: number;
  readonly endian: Endian;
  readonly base: bigint;
}

/** A file with no structure. It has addresses only once the user has given it a layout. */
export function loadRaw(
  source: ByteSource,
  diagnostics: Diagnostics,
  description: string,
  layout?: RawLayout,
): Program {
  const space = new AddressSpace('ram', 'default', layout?.bits ?? 64);
  const base = layout ? space.wrap(layout.base) : null;
  const size = source.length;
  const image = base && {
    name: 'image',
    start: base,
    size,
    fileOffset: 0,
    fileSize: size,
    zeroFilled: false,
    permissions: 'rwx',
  };
  const none = () => [];
  return {
    source,
    diagnostics,
    identity: {
      format: 'raw',
      description: layout ? `Plain bytes, read as ${layout.processor} at ${base}` : description,
      arch: layout?.processor ?? null,
      bits: layout?.bits ?? null,
      endian: layout?.endian ?? null,
      entry: null,
      imageBase: base,
    },
    sections: [],
    segments: [],
    memory: new MemoryMap(source, space, image ? [image] : []),
    code: {
      absolute: true,
      ranges: none,
      limitation: () =>
        layout
          ? null
          : 'Nothing in this file says where its code is. Use "Disassemble Here" to choose a processor.',
      functionHints: none,
      marks: none,
      pointers: none,
      pointerAt: () => null,
      isConstant: () => false,
      globalPointer: () => null,
      fixups: () => new Map(),
    },
    abi: () => null,
    runtime: () => null,
    facts: none,
    structures: none,
    symbols: () => emptyList(),
    imports: none,
    exports: none,
    relocations: none,
    slots: () => new Map(),
  };
}
