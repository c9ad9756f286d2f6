// runtime.moduledata, from which the runtime finds all its tables.
import { unlessDamaged } from '../../bytes/format-error';
import { converted, type DataType, explained, typedef, type ValueOf } from '../../types/data-type';
import { i32, u8, u32 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { rawBytes } from '../../types/text';
import { tableMagicAt } from './function-table';
import type { GoImage } from './image';
import type { Release } from './releases';
import { goString, slice } from './values';

export interface FoundModule {
  readonly offset: number;
  /** The position of the function table. */
  readonly table: number;
}

/** Nothing points at it in a stripped file. It starts with the table's address, and then slices that are full. */
export function findModule(image: GoImage): FoundModule | null {
  for (const stretch of image.writable()) {
    const words = image.smallWords(stretch);
    const isFull = (at: number) => (words[at] as number) > 0 && words[at] === words[at + 1];
    for (let index = 0; index + 10 < words.length; index++) {
      const first = isFull(index + 1) ? index + 1 : index + 2;
      if (!isFull(first) || !isFull(first + 3) || !isFull(first + 6)) continue;
      const offset = stretch.offset + index * image.pointerSize;
      const table = image.pointerAt(offset);
      if (table !== null && unlessDamaged(() => tableMagicAt(image, table), null) !== null)
        return { offset, table };
    }
  }
  return null;
}

/** The fields that are the same in every release with this function table. */
export function moduleStart(image: GoImage, release: Release, entry: DataType) {
  const { pointer } = image;
  const bytes = slice(image, typedef('byte', u8));
  const edge = (purpose: string) => field(pointer, purpose);
  const modern = <T>(type: DataType<T>, purpose: string) =>
    release.hasHeader ? field(type, purpose) : undefined;
  return struct('runtime.moduledata', {
    pcHeader: modern(pointer, 'The header of the function table'),
    funcnametab: modern(bytes, 'The names of the functions'),
    cutab: modern(slice(image, u32), "Each compilation unit's files, as offsets into filetab"),
    filetab: modern(bytes, 'The names of the source files'),
    pctab: modern(bytes, 'The tables from addresses to lines and stack depths'),
    pclntable: field(bytes, 'The records of the functions'),
    ftab: field(slice(image, entry), 'Where each function starts'),
    files: release.hasHeader ? undefined : field(slice(image, u32), 'The source files'),
    findfunctab: edge('Speeds up the search in ftab'),
    minpc: edge('The first function'),
    maxpc: edge('The end of the last function'),
    text: edge('Start of the code'),
    etext: edge('End of the code'),
  });
}

/** The whole, but for the last fields, which the program fills as it starts. */
export function moduleData(image: GoImage, release: Release, entry: DataType) {
  const { pointer, uintptr } = image;
  const edge = (purpose: string) => field(pointer, purpose);
  const since = <T>(name: Release['moduleFields'][number], type: DataType<T>, purpose: string) =>
    release.moduleFields.includes(name) ? field(type, purpose) : undefined;
  const extent = (purpose: string) => (release.hasTypeLinks ? undefined : field(uintptr, purpose));
  const links = <T>(type: DataType<T>, purpose: string) =>
    release.hasTypeLinks ? field(slice(image, type), purpose) : undefined;
  const text = goString(image);
  const hashes = slice(
    image,
    struct('runtime.modulehash', {
      modulename: field(text, 'The package or module'),
      linktimehash: field(text, 'Its hash when this file was linked'),
      runtimehash: edge('Its hash in the running program'),
    }),
  );
  const textSection = struct('runtime.textsect', {
    vaddr: field(uintptr, 'Its start, counted as if the code were in one piece'),
    end: field(uintptr, release.hasEntryOffsets ? 'Its end, counted likewise' : 'Its length'),
    baseaddr: edge('Where it is loaded'),
  });
  const typeOffset = (types: number | null) =>
    converted(
      explained({ ...i32, name: 'typeOff', kind: 'pointer' }, (offset) => ({
        link: types === null ? null : image.linkTo(types + offset),
      })),
      (offset) => (types ?? 0) + offset,
    );
  return moduleStart(image, release, entry)
    .extend(() => ({
      noptrdata: edge('Start of the data without pointers'),
      enoptrdata: edge('Its end'),
      data: edge('Start of the data with pointers'),
      edata: edge('Its end'),
      bss: edge('Start of the zeroed data with pointers'),
      ebss: edge('Its end'),
      noptrbss: edge('Start of the zeroed data without pointers'),
      enoptrbss: edge('Its end'),
      covctrs: since('covctrs', pointer, 'Start of the coverage counters'),
      ecovctrs: since('covctrs', pointer, 'Their end'),
      end: edge('End of all the data'),
      gcdata: edge('Tells the collector where data has pointers'),
      gcbss: edge('Tells the collector where bss has pointers'),
      types: edge('What the offsets of types and of their names count from'),
      typedesclen: extent('From there to the end of the types that reflection can look up'),
      etypes: edge('End of the types'),
      itaboffset: extent('From the start of the types to the interface tables'),
      itabsize: extent('Bytes in the interface tables'),
      rodata: since('rodata', pointer, 'Start of the constants'),
      gofunc: since('rodata', pointer, "What the offsets of functions' data count from"),
      epclntab: since('epclntab', pointer, 'End of the function table'),
      textsectmap: field(slice(image, textSection), 'The pieces of the code'),
    }))
    .extend(({ types }) => ({
      typelinks: links(typeOffset(types), 'The types that reflection can look up'),
      itablinks: links(pointer, 'The interface tables'),
      ptab: field(slice(image, typedef('runtime.ptabEntry', rawBytes(8))), 'What a plugin exports'),
      pluginpath: field(text, 'The path of a plugin'),
      pkghashes: field(hashes, "The hashes of a plugin's packages"),
      inittasks: since(
        'inittasks',
        slice(image, pointer),
        'The initialisers of the packages, in the order that they run',
      ),
      modulename: field(text, 'The name of a shared library'),
      modulehashes: field(hashes, 'The hashes of the shared libraries that it needs'),
      hasmain: field(u8, '1 where this module has the function main'),
    }));
}

export type ModuleData = ValueOf<ReturnType<typeof moduleData>>;
