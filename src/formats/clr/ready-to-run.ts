// The header of code that was compiled ahead of time, after readytorun.h.
import { unlessDamaged } from '../../bytes/format-error';
import type { CodeFacts, CodeRange } from '../../program/code-facts';
import { type Fact, fact } from '../../program/facts';
import { type UnreadPart, unreadPart } from '../../program/unread';
import { array } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { explained } from '../../types/data-type';
import { bitNames, numberedNames } from '../../types/names';
import { enumeration, flags, u16, u32 } from '../../types/numbers';
import { field, struct } from '../../types/struct';
import type { PeFile } from '../pe/pe-file';
import { cliHeader, IMAGE_FLAG } from './headers';

const SIGNATURE = { READY_TO_RUN: 0x525452, NGEN: 0x45474e } as const;
const SECTION = { COMPILER: 100, COMPONENTS: 115, OWNER: 116 } as const;
const MAX_SECTIONS = 256;
const MAX_TEXT = 256;
/** A composite image exports its header and nothing else. */
const MAX_EXPORT_TABLE = 1024;

const sectionNames = numberedNames(
  '',
  `100=CompilerIdentifier ImportSections RuntimeFunctions MethodDefEntryPoints ExceptionInfo DebugInfo
  DelayLoadMethodCallThunks 108=AvailableTypes InstanceMethodEntryPoints InliningInfo ProfileDataInfo
  ManifestMetadata AttributePresence InliningInfo2 ComponentAssemblies OwnerCompositeExecutable
  PgoInstrumentationData ManifestAssemblyMvids CrossModuleInlineInfo HotColdMap MethodIsGenericMap
  EnclosingTypeMap TypeGenericInfoMap`,
);

function readyToRunHeader({ types }: PeFile) {
  const section = struct('READYTORUN_SECTION', {
    Type: field(enumeration(u32, sectionNames), 'What it holds'),
    VirtualAddress: field(types.rva, 'Where it is'),
    Size: field(u32, 'Its size'),
  }).summarize(({ Type }) => sectionNames.get(Type) ?? null);
  return struct('READYTORUN_HEADER', {
    Signature: field(
      explained(u32, () => ({ text: 'RTR' })),
      'Marks the header',
    ),
    MajorVersion: field(u16, 'The version of the format'),
    MinorVersion: field(u16, 'Its second part'),
    Flags: field(
      flags(
        u32,
        bitNames(
          'READYTORUN_FLAG_',
          'PLATFORM_NEUTRAL_SOURCE SKIP_TYPE_VALIDATION PARTIAL NONSHARED_PINVOKE EMBEDDED_MSIL COMPONENT MULTIMODULE_VERSION_BUBBLE UNRELATED_R2R_CODE',
        ),
      ),
      'How it was compiled',
    ),
    NumberOfSections: field(u32, 'How many tables it has'),
  }).extend(({ NumberOfSections }) => ({
    Sections: field(
      array(section, Math.min(NumberOfSections, MAX_SECTIONS)),
      'Locates the tables of the native code',
    ),
  }));
}

/** What a PE image has beside IL, or in its place. */
export interface NativeCode {
  /** Follows the kind of file in its description. */
  readonly description: string;
  /** ReadyToRun's. */
  readonly header: DataNode | null;
  readonly facts: readonly Fact[];
  readonly unread: readonly UnreadPart[];
}

/** Null for IL alone, and for what has nothing of .NET. `arch` is the name of its processor. */
export function nativeCodeOf(pe: PeFile, arch: string): NativeCode | null {
  const reader = pe.directory('CLR runtime header')?.reader;
  const cli = reader && unlessDamaged(() => cliHeader(u32, u32).read(reader.clone()), null);
  const rva = cli ? cli.ManagedNativeHeader.VirtualAddress : exportedHeader(pe);
  const signature = rva ? unlessDamaged(() => pe.readerAt(rva).unsigned(4), 0) : 0;
  const plain = { header: null, facts: [], unread: [] };
  if (signature === SIGNATURE.READY_TO_RUN)
    return pe.diagnostics.attempt('ReadyToRun header', () => readyToRun(pe, rva, arch));
  if (signature === SIGNATURE.NGEN) {
    const message =
      "The tables of NGen's native code are not read, so that code is not tied to its methods.";
    const unread = [unreadPart(pe.readerAt(rva).position, message, 'code')];
    return { ...plain, description: `compiled by NGen for ${arch}`, unread };
  }
  return cli && !(cli.Flags & IMAGE_FLAG.IL_ONLY)
    ? { ...plain, description: `mixed mode, IL and ${arch}` }
    : null;
}

/** ReadyToRun's tables share a section with its code, which reaches from the first function that can be unwound to the last. */
export function compiledRanges(code: CodeFacts): CodeRange[] {
  let [first, last] = [Number.POSITIVE_INFINITY, 0];
  for (const { position, size, source } of code.functionHints()) {
    if (source !== 'unwind') continue;
    // Bit 0 marks Thumb.
    const start = position - (position % 2);
    [first, last] = [Math.min(first, start), Math.max(last, start + size)];
  }
  return code
    .ranges()
    .map((range) => ({
      ...range,
      start: Math.max(range.start, first),
      end: Math.min(range.end, last),
    }))
    .filter(({ start, end }) => start < end);
}

function exportedHeader(pe: PeFile): number {
  const table = pe.directoryEntry('Export table');
  if (!table || table.size > MAX_EXPORT_TABLE || pe.directoryEntry('Import table')) return 0;
  const address = pe.exports().exports.find(({ name }) => name === 'RTR_HEADER')?.address;
  return address ? pe.rvaOf(address.offset) : 0;
}

function readyToRun(pe: PeFile, rva: number, arch: string): NativeCode {
  const type = readyToRunHeader(pe);
  const { MajorVersion, MinorVersion, Sections } = type.read(pe.readerAt(rva));
  const header = new DataNode(
    'ReadyToRun header',
    type,
    pe.readerAt(rva),
    'Describes the code that was compiled ahead of time',
  );
  const sections = new Map(Array.from(Sections, (section) => [section.Type, section]));
  const textOf = (wanted: number) => {
    const section = sections.get(wanted);
    return section
      ? unlessDamaged(
          () => pe.readerAt(section.VirtualAddress).text(Math.min(section.Size, MAX_TEXT)),
          null,
        )
      : null;
  };
  const [compiler, owner] = [textOf(SECTION.COMPILER), textOf(SECTION.OWNER)];
  const isComposite = sections.has(SECTION.COMPONENTS);
  const target = `for ${arch} on ${pe.system}`;
  const gap = owner
    ? `Its native code is in the composite image ${owner}, which is not read with it.`
    : isComposite
      ? 'This composite image has the native code of several assemblies. Its ReadyToRun tables are not read, so that code has no names.'
      : pe.directoryEntry('Exception table')
        ? 'Its ReadyToRun tables are not read, so its native functions have no names. The name of a method leads to its IL.'
        : 'Its ReadyToRun code is not read. The name of a method leads to its IL.';
  return {
    description: `${owner ? 'part of a composite ' : isComposite ? 'composite ' : ''}ReadyToRun ${owner || isComposite ? 'image ' : ''}${target}`,
    header,
    facts: [
      fact('Build', 'ReadyToRun', `version ${MajorVersion}.${MinorVersion}, ${target}`, header),
      ...(compiler ? [fact('Build', 'Native compiler', compiler, header)] : []),
    ],
    unread: [unreadPart(header.offset, gap, 'code')],
  };
}
