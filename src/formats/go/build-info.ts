// The version of Go, the modules and the settings that a program was built with.
import type { Reader } from '../../bytes/reader';
import { readInBulk } from '../../bytes/source';
import { DataNode } from '../../types/data-node';
import { type DataType, explained } from '../../types/data-type';
import { bitNames } from '../../types/names';
import { flags, u8, uleb128 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import { chars, rawBytes, textDocument } from '../../types/text';
import type { GoImage, Stretch } from './image';
import { goString } from './values';

export interface GoModule {
  readonly path: string;
  readonly version: string | null;
  readonly sum: string | null;
  readonly main: boolean;
  replacedBy: Omit<GoModule, 'main' | 'replacedBy'> | null;
}

export interface BuildInfo {
  readonly version: string | null;
  /** Of the main package. */
  readonly path: string | null;
  readonly modules: readonly GoModule[];
  readonly settings: Readonly<Record<string, string>>;
  /** Where the version and the rest are written. */
  readonly versionText: Stretch | null;
  readonly moduleText: Stretch | null;
  readonly structures: readonly DataNode[];
}

const MAGIC = Buffer.from('\xff Go buildinf:', 'latin1');
/** The linker puts it at the start of the data, after what a C linker may add. */
const SEARCHED = 64 * 1024;
const HEADER_SIZE = 32;
const INLINE = 2;
/** The text about modules stands between two marks of this size, of which this is the first. */
const MARK = Buffer.from('3077af0c9274080241e1c107e6d618e6', 'hex');
const VERSION = /^(devel )?go1(\.\d+){0,2}((rc|beta)\d+)?([ -][ -~]*)?$/;

export function findBuildHeader(image: GoImage): number | null {
  for (const { offset, size } of image.writable().slice(0, 3)) {
    const index = readInBulk(image.program.source, offset, Math.min(size, SEARCHED)).indexOf(MAGIC);
    if (index >= 0 && index % 16 === 0) return offset + index;
  }
  return null;
}

function headerType(image: GoImage) {
  const length = (purpose: string) => field(uleb128, `How many bytes ${purpose} has`);
  return struct('buildInfoHeader', {
    magic: field(
      explained(rawBytes(MAGIC.length), () => ({ text: 'Go buildinf:' })),
      'Marks the build information',
    ),
    ptrSize: field(u8, 'Bytes in a pointer'),
    flags: field(
      flags(u8, bitNames('', 'bigEndian inlineStrings')),
      'The byte order, and whether the texts follow',
    ),
  })
    .extend((header) => {
      const pointer = (purpose: string) =>
        header.flags & INLINE ? undefined : field(image.pointer, purpose);
      return {
        versPtr: pointer('The string with the version'),
        modPtr: pointer('The string with the modules'),
        padding: field(
          rawBytes(HEADER_SIZE - 16 - (header.flags & INLINE ? 0 : 2 * image.pointerSize)),
          'Unused',
        ),
        versionLength: header.flags & INLINE ? length('the version') : undefined,
      };
    })
    .extend(({ versionLength }) => ({
      version:
        versionLength === undefined
          ? undefined
          : field(placed(chars(Number(versionLength))), 'The release of Go'),
      modinfoLength: versionLength === undefined ? undefined : length('the text about modules'),
    }))
    .extend(({ modinfoLength = 0n }) => ({
      modinfo:
        modinfoLength > 0n
          ? field(placed(moduleInfo(Number(modinfoLength))), 'The modules and settings')
          : undefined,
    }));
}

/** The same type, read as the bytes that it takes. */
function placed(type: DataType): DataType<Stretch> {
  const read = (reader: Reader) => {
    const size = type.size ?? 0;
    reader.skip(size);
    return { offset: reader.position - size, size };
  };
  return { ...type, read };
}

function moduleInfo(size: number): DataType {
  const mark = field(rawBytes(MARK.length), 'Lets tools find the text');
  return size <= 2 * MARK.length
    ? rawBytes(size)
    : struct('modinfo', {
        start: mark,
        text: field(
          textDocument(size - 2 * MARK.length),
          'The main package, the modules, and the settings of the build',
        ),
        end: mark,
      });
}

/** Some builds blank the header. The runtime's own two variables are still there, among the strings of the data. */
function findVariables(image: GoImage): { version: number | null; modules: number | null } {
  const [versions, modules]: [number[], number[]] = [[], []];
  for (const stretch of image.writable().slice(0, 4)) {
    for (const { offset, target, length } of image.stringHeaders(stretch)) {
      const reader = image.at(target);
      const start = Buffer.from(reader.bytes(Math.min(length + 1, 128, reader.remaining)));
      // The linker ends the version with a zero, which no literal has.
      if (start[length] === 0 && VERSION.test(start.toString('latin1', 0, length)))
        versions.push(offset);
      else if (start.subarray(0, MARK.length).equals(MARK)) modules.push(offset);
    }
  }
  const only = (found: number[]) => (found.length === 1 ? (found[0] ?? null) : null);
  return { version: only(versions), modules: only(modules) };
}

export function readBuildInfo(image: GoImage, headerOffset: number | null): BuildInfo {
  const { memory, diagnostics } = image.program;
  const structures: DataNode[] = [];
  const type = headerType(image);
  const header =
    headerOffset === null
      ? null
      : diagnostics.attempt('Go build information', () => type.read(image.reader.at(headerOffset)));
  if (headerOffset !== null)
    structures.push(
      new DataNode(
        'Build information',
        type,
        image.reader.at(headerOffset),
        'What `go version -m` reads',
      ),
    );
  const variable = (name: string, offset: number | null, purpose: string) =>
    offset === null
      ? null
      : diagnostics.attempt(name, (): Stretch | null => {
          structures.push(new DataNode(name, goString(image), image.reader.at(offset), purpose));
          const size = image.int.read(image.reader.at(offset + image.pointerSize));
          if (size === 0) return null;
          const text = image.at(image.pointerAt(offset));
          return placed(rawBytes(size)).read(text);
        });
  const offsetOf = (position?: number | null) =>
    position == null ? null : memory.offsetAt(position);
  const variables = header
    ? { version: offsetOf(header.versPtr), modules: offsetOf(header.modPtr) }
    : findVariables(image);
  const versionText =
    header?.version ?? variable('runtime.buildVersion', variables.version, 'The release of Go');
  const moduleText =
    header?.modinfo ?? variable('runtime.modinfo', variables.modules, 'The modules and settings');
  const text = (stretch: Stretch | null, margin: number) =>
    stretch && stretch.size > 2 * margin
      ? image.reader.at(stretch.offset + margin).text(stretch.size - 2 * margin)
      : null;
  return {
    version: text(versionText, 0),
    ...parseModules(text(moduleText, MARK.length) ?? ''),
    versionText,
    moduleText,
    structures,
  };
}

function parseModules(text: string): Pick<BuildInfo, 'path' | 'modules' | 'settings'> {
  let mainPath: string | null = null;
  const modules: GoModule[] = [];
  const settings: [string, string][] = [];
  for (const line of text.split('\n')) {
    const [kind, path = '', version, sum] = line.split('\t');
    const module = { path, version: version || null, sum: sum || null };
    const last = modules.at(-1);
    if (kind === 'path') mainPath = path;
    else if (kind === 'mod' || kind === 'dep')
      modules.push({ ...module, main: kind === 'mod', replacedBy: null });
    else if (kind === '=>' && last) last.replacedBy = module;
    else if (kind === 'build') {
      const [, key, value = ''] = /^("(?:[^"\\]|\\.)*"|[^=]*)=(.*)$/.exec(path) ?? [];
      if (key) settings.push([unquote(key), unquote(value)]);
    }
  }
  return { path: mainPath, modules, settings: Object.fromEntries(settings) };
}

/** Go quotes a setting that holds a space. An escape that JSON lacks leaves it as it is written. */
function unquote(text: string): string {
  try {
    return text.startsWith('"') ? String(JSON.parse(text)) : text;
  } catch {
    return text;
  }
}
