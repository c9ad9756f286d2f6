// Finds the module data and the function table, and decides how far this file's release can be trusted.
import { FormatError } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import { DataNode } from '../../types/data-node';
import { rawBytes } from '../../types/text';
import { type DescriptorTypes, descriptorTypes } from './descriptors';
import { FunctionTable, tableMagicAt } from './function-table';
import type { GoImage } from './image';
import { type FoundModule, type ModuleData, moduleData, moduleStart } from './module-data';
import { NEWEST, OLDEST, type Release, releaseOfMagic, releaseOfVersion } from './releases';

export interface GoTables {
  readonly table?: FunctionTable;
  readonly moduleNode?: DataNode;
  /** Only where the release is known. */
  readonly types?: {
    readonly release: Release;
    readonly module: ModuleData;
    readonly layouts: DescriptorTypes;
  };
  /** What is not read, and why. */
  readonly limitation: string | null;
}

export function readTables(
  image: GoImage,
  found: FoundModule | null,
  version: string | null,
): GoTables {
  const { sections, memory, diagnostics } = image.program;
  const section = sections.find(({ name }) => name.endsWith('.gopclntab'));
  const position = found?.table ?? (section ? memory.positionOfOffset(section.offset) : null);
  const magic =
    position === null
      ? null
      : diagnostics.attempt('Go function table', () => tableMagicAt(image, position));
  if (position === null || magic === null)
    return {
      limitation: "Go's function table was not found, so its functions and types are not read.",
    };
  const ofTable = releaseOfMagic(magic);
  if (!ofTable)
    return {
      limitation: `Go's function table has an unknown layout (${hex(magic)}), so its functions and types are not read.`,
    };

  const stated = version === null ? null : releaseOfVersion(version);
  const release = stated?.magic === magic ? stated : null;
  const withoutTypes = (why: string) => `${why} Functions and lines are read, but not types.`;
  const whole =
    release &&
    found &&
    diagnostics.attempt('Go module data', () => readKnown(image, release, found));
  if (whole) return whole;
  const limitation = withoutTypes(
    version === null
      ? 'This Go program does not say which release built it.'
      : !stated
        ? `It was built by ${version}, and Binlens knows Go 1.${OLDEST} to 1.${NEWEST}.`
        : !release
          ? `Its function table is not that of ${version}, which it names.`
          : "Go's module data is missing or damaged.",
  );
  return (
    diagnostics.attempt('Go function table', () => ({
      ...readCommon(image, ofTable, position, found),
      limitation,
    })) ?? {
      limitation:
        "Go's function table cannot be verified, so its functions and types are not read.",
    }
  );
}

const moduleNode = (image: GoImage, { offset }: FoundModule, type: DataNode['type']) =>
  new DataNode('Module data', type, image.reader.at(offset), 'Where the runtime finds its tables');

/** The module data records the ends of the table's addresses too, and they must agree. */
function verify(
  table: FunctionTable,
  { minpc, maxpc }: Pick<ModuleData, 'minpc' | 'maxpc'>,
  { offset }: FoundModule,
): void {
  const [first, last] = table.extent();
  if (first === null || first !== minpc || last !== maxpc)
    throw new FormatError(offset, 'the function table does not span minpc to maxpc');
}

function readKnown(image: GoImage, release: Release, found: FoundModule): GoTables {
  const module = moduleData(image, release, rawBytes(1)).read(image.reader.at(found.offset));
  const pieces = [...module.textsectmap.items()].slice(0, 1000);
  // Large programs for some processors have their code in several sections, with the linker's stubs between.
  const place = (offset: number) => {
    const piece = pieces.length > 1 ? pieces.findLast(({ vaddr }) => vaddr <= offset) : undefined;
    return piece ? (piece.baseaddr ?? 0) + offset - piece.vaddr : (module.text ?? 0) + offset;
  };
  const table = new FunctionTable(image, release, found.table, place);
  verify(table, module, found);
  return {
    table,
    moduleNode: moduleNode(image, found, moduleData(image, release, table.entryType)),
    types: { release, module, layouts: descriptorTypes(image, release, module.types ?? 0, place) },
    limitation: null,
  };
}

/** What the table's own first word vouches for. */
function readCommon(
  image: GoImage,
  release: Release,
  position: number,
  found: FoundModule | null,
): Omit<GoTables, 'limitation'> {
  const start =
    found && moduleStart(image, release, rawBytes(1)).read(image.reader.at(found.offset));
  const text = start?.text;
  const table = new FunctionTable(
    image,
    release,
    position,
    text == null ? null : (offset) => text + offset,
  );
  if (!found || !start) {
    if (table.extent()[0] === null)
      throw new FormatError(image.at(position).position, 'nothing says where the code starts');
    return { table };
  }
  verify(table, start, found);
  return {
    table,
    moduleNode: moduleNode(image, found, moduleStart(image, release, table.entryType)),
  };
}
