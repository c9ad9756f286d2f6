// Finds the types that the module data lists, and all that those lead to.
import { Allowance, LONG_NAMES, SHORT_NAME } from '../../bytes/allowance';
import { FormatError } from '../../bytes/format-error';
import { converted, type DataType } from '../../types/data-type';
import type { Descriptor, DescriptorTypes } from './descriptors';
import { kindOf } from './descriptors';
import type { GoImage } from './image';
import type { ModuleData } from './module-data';

export interface GoType {
  readonly position: number;
  /** Of its record. */
  readonly size: number;
  readonly spelling: string;
  readonly record: Descriptor;
}

export interface InterfaceTable {
  readonly position: number;
  readonly size: number;
  readonly name: string;
  readonly of: GoType;
  readonly implements: GoType;
}

export interface TypeGraph {
  readonly types: ReadonlyMap<number, GoType>;
  readonly tables: readonly InterfaceTable[];
}

function* referredTo({
  PtrToThis,
  Key,
  Elem,
  parameters,
  Methods,
  Fields,
  methods,
}: Descriptor): Iterable<number | null | undefined> {
  yield* [PtrToThis, Key, Elem, ...(parameters ?? [])];
  for (const { Typ } of [...(Methods?.items() ?? []), ...(Fields?.items() ?? [])]) yield Typ;
  for (const { Mtyp } of methods ?? []) yield Mtyp;
}

const namesIn = ({ Uncommon, Methods, Fields, methods }: Descriptor) => [
  Uncommon?.PkgPath ?? null,
  ...[...(Methods?.items() ?? []), ...(Fields?.items() ?? []), ...(methods ?? [])].map(
    ({ Name }) => Name,
  ),
];

const sumOfLong = (sizes: readonly number[]) =>
  sizes.reduce((sum, size) => sum + (size > SHORT_NAME ? size : 0), 0);

/** The positions of records that follow each other, each at a whole word. The last must end where they all do. */
function* endToEnd(image: GoImage, record: DataType, start: number, end: number): Iterable<number> {
  const { pointerSize } = image;
  for (let position = start; position < end; ) {
    const reader = image.at(position);
    const offset = reader.position;
    record.read(reader);
    const size = reader.position - offset;
    if (position + size > end)
      throw new FormatError(offset, 'a record runs past the end of them all');
    yield position;
    position += Math.ceil(size / pointerSize) * pointerSize;
  }
}

/** A damaged type is reported and left out; the others stay. */
export function* readTypeGraph(
  image: GoImage,
  layouts: DescriptorTypes,
  module: ModuleData,
): Generator<void, TypeGraph> {
  const { diagnostics, memory, source } = image.program;
  const first = module.types ?? 0;
  const itabs = diagnostics.collect('Go interface tables', function* () {
    const from = first + (module.itaboffset ?? 0);
    const places =
      module.itablinks?.items() ??
      endToEnd(image, layouts.itab, from, from + (module.itabsize ?? 0));
    for (const position of places) {
      const reader = image.at(position);
      const start = reader.position;
      yield {
        position: position ?? 0,
        ...layouts.itab.read(reader),
        size: reader.position - start,
      };
    }
  });
  const descriptor = converted(layouts.descriptor, (record, offset) => {
    if (kindOf(record) === 'invalid') throw new FormatError(offset, 'it is of no known kind');
    return record;
  });
  const pending = new Set([
    ...diagnostics.collect(
      'Go types',
      () =>
        module.typelinks?.items() ??
        // An offset of 0 means no type, so the linker leaves the first word free.
        endToEnd(image, descriptor, first + image.pointerSize, first + (module.typedesclen ?? 0)),
    ),
    ...itabs.flatMap(({ Inter, Type }) => [Inter, Type]),
  ]);
  const types = new Map<number, GoType>();
  // Records that share their fields could otherwise take time with the square of the file's size.
  let budget = source.length;
  const names = Allowance.forNames(source.length);
  const admit = (sizes: readonly number[]) => {
    const isAdmitted = names.spend(sumOfLong(sizes));
    if (!isAdmitted) diagnostics.report(null, `Some Go types are left out: ${LONG_NAMES}`);
    return isAdmitted;
  };
  const mentions = new Map<number, (number | null | undefined)[]>();
  for (const position of pending) {
    // A type outside is another module's.
    if (position === null || position < first || position >= (module.etypes ?? 0)) continue;
    if (budget < 0) {
      diagnostics.report(
        null,
        'Some Go types are left out: too many have the same fields or methods',
      );
      break;
    }
    yield;
    diagnostics.attempt(`Go type at ${memory.addressText(position)}`, () => {
      const reader = image.at(position);
      const start = reader.position;
      const record = descriptor.read(reader);
      const others = [...referredTo(record)];
      budget -= others.length;
      if (!admit([record.Str, ...namesIn(record)].map(layouts.nameSize))) return;
      types.set(position, {
        position,
        size: reader.position - start,
        spelling: layouts.spellingOf(record),
        record,
      });
      mentions.set(position, others);
      for (const other of others) pending.add(other ?? null);
    });
  }
  // A definition spells out each type that it mentions, and the name of a table both of its own.
  const spellingSize = (position: number | null | undefined) =>
    types.get(position ?? -1)?.spelling.length ?? 0;
  for (const [position, others] of mentions)
    if (!admit(others.map(spellingSize))) types.delete(position);
  const tables = itabs.flatMap(({ position, size, Inter, Type }) => {
    const [of, wanted] = [types.get(Type ?? -1), types.get(Inter ?? -1)];
    return of && wanted && admit([Type, Inter].map(spellingSize))
      ? [
          {
            position,
            size,
            name: `go:itab.${of.spelling},${wanted.spelling}`,
            of,
            implements: wanted,
          },
        ]
      : [];
  });
  return { types, tables };
}
