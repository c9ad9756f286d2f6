import type { List } from '../../collections/list';
import type { Structure } from '../../program/structure';
import { array } from '../../types/array';
import { DataNode } from '../../types/data-node';
import { converted, type DataType, explained } from '../../types/data-type';
import { bitNames } from '../../types/names';
import { flags } from '../../types/numbers';
import { type Field, field, type RecordOf, struct } from '../../types/struct';
import { rawBytes } from '../../types/text';
import { DWORD, explainRva, timestamp, WORD } from './basic-types';
import type { PeFile } from './pe-file';

const TITLE = 'Load configuration';

/** A range of a hybrid image, and whether it holds x64 code or AArch64 code. */
export interface HybridRange {
  readonly rva: number;
  readonly size: number;
  readonly isX64: boolean;
}

export interface LoadConfig {
  readonly structures: Structure[];
  /** The RVAs that Control Flow Guard allows as targets of indirect calls. */
  readonly guardedFunctions: Iterable<number>;
  /** The addresses of the pointers to the routines that check an indirect call, or check and make it. */
  readonly guardPointers?: Readonly<Record<'check' | 'dispatch', readonly (bigint | undefined)[]>>;
  /** Null unless the image is ARM64EC or ARM64X. */
  readonly hybridRanges: readonly HybridRange[] | null;
}

const guardFlags = bitNames(
  'IMAGE_GUARD_',
  `0x100=CF_INSTRUMENTED CFW_INSTRUMENTED CF_FUNCTION_TABLE_PRESENT SECURITY_COOKIE_UNUSED
  PROTECT_DELAYLOAD_IAT DELAYLOAD_IAT_IN_ITS_OWN_SECTION CF_EXPORT_SUPPRESSION_INFO_PRESENT
  CF_ENABLE_EXPORT_SUPPRESSION CF_LONGJUMP_TABLE_PRESENT RF_INSTRUMENTED RF_ENABLE RF_STRICT
  RETPOLINE_PRESENT 0x400000=EH_CONTINUATION_TABLE_PRESENT XFG_ENABLED`,
);

function allFields(pe: PeFile) {
  const { va, size } = pe.types;
  const heap = { ProcessHeapFlags: field(DWORD, "Flags for the process's heap") };
  const affinity = { ProcessAffinityMask: field(size, 'The processors that it may run on') };
  return {
    Size: field(DWORD, 'Size of this structure, which has grown with each Windows'),
    TimeDateStamp: field(timestamp, 'When the structure was made'),
    MajorVersion: field(WORD, 'Major version'),
    MinorVersion: field(WORD, 'Minor version'),
    GlobalFlagsClear: field(DWORD, 'Loader flags to clear'),
    GlobalFlagsSet: field(DWORD, 'Loader flags to set'),
    CriticalSectionDefaultTimeout: field(DWORD, 'Timeout for critical sections'),
    DeCommitFreeBlockThreshold: field(size, 'Smallest free block that the heap gives back'),
    DeCommitTotalFreeThreshold: field(size, 'Free memory that the heap keeps'),
    LockPrefixTable: field(va, 'Where LOCK prefixes are, on x86'),
    MaximumAllocationSize: field(size, 'Largest allocation'),
    VirtualMemoryThreshold: field(size, 'Largest block that the heap itself serves'),
    ...(pe.pointerSize === 8 ? { ...affinity, ...heap } : { ...heap, ...affinity }),
    CSDVersion: field(WORD, 'Service pack version'),
    DependentLoadFlags: field(WORD, 'Where the loader searches for imported libraries'),
    EditList: field(va, 'Reserved'),
    SecurityCookie: field(va, 'The value that guards stack frames (/GS)'),
    SEHandlerTable: field(va, 'The exception handlers that may be called (SafeSEH)'),
    SEHandlerCount: field(size, 'Number of those handlers'),
    GuardCFCheckFunctionPointer: field(va, 'Pointer to the function that checks indirect calls'),
    GuardCFDispatchFunctionPointer: field(va, 'Pointer to the function that checks and makes them'),
    GuardCFFunctionTable: field(va, 'The functions that may be called indirectly'),
    GuardCFFunctionCount: field(size, 'Number of those functions'),
    GuardFlags: field(flags(DWORD, guardFlags), 'Which parts of Control Flow Guard are used'),
    CodeIntegrity: field(rawBytes(12), 'Code integrity options'),
    GuardAddressTakenIatEntryTable: field(va, 'The imports whose address is taken'),
    GuardAddressTakenIatEntryCount: field(size, 'Number of those imports'),
    GuardLongJumpTargetTable: field(va, 'Where longjmp may land'),
    GuardLongJumpTargetCount: field(size, 'Number of those places'),
    DynamicValueRelocTable: field(va, 'Relocations that the kernel applies'),
    CHPEMetadataPointer: field(va, 'Describes a hybrid image, such as ARM64EC'),
    GuardRFFailureRoutine: field(va, 'Handles a Return Flow Guard failure'),
    GuardRFFailureRoutineFunctionPointer: field(va, 'Pointer to that routine'),
    DynamicValueRelocTableOffset: field(
      DWORD,
      'Offset of the dynamic relocations in their section',
    ),
    DynamicValueRelocTableSection: field(WORD, 'That section'),
    Reserved2: field(WORD, 'Reserved'),
    GuardRFVerifyStackPointerFunctionPointer: field(
      va,
      'Pointer to the check of the stack pointer',
    ),
    HotPatchTableOffset: field(DWORD, 'Offset of the hot patch table'),
    Reserved3: field(DWORD, 'Reserved'),
    EnclaveConfigurationPointer: field(va, 'Options for running in an enclave'),
    VolatileMetadataPointer: field(va, 'Tells emulators which memory accesses need ordering'),
    GuardEHContinuationTable: field(va, 'Where execution may resume after an exception'),
    GuardEHContinuationCount: field(size, 'Number of those places'),
    GuardXFGCheckFunctionPointer: field(va, 'Pointer to the check of extended flow guard'),
    GuardXFGDispatchFunctionPointer: field(va, 'Pointer to its dispatcher'),
    GuardXFGTableDispatchFunctionPointer: field(va, 'Pointer to its table dispatcher'),
    CastGuardOsDeterminedFailureMode: field(va, 'Where the response to a bad cast is kept'),
    GuardMemcpyFunctionPointer: field(va, 'Pointer to the guarded memcpy'),
  };
}

/** The fields that a structure of `size` bytes has. */
function configType(pe: PeFile, size: number) {
  let end = 0;
  const present = Object.entries<Field>(allFields(pe)).filter(([, { type }]) => {
    end += type.size ?? 0;
    return end <= Math.max(size, 4);
  });
  const type: DataType = struct(
    `IMAGE_LOAD_CONFIG_DIRECTORY${pe.pointerSize * 8}`,
    Object.fromEntries(present),
  );
  return type as DataType<Partial<RecordOf<ReturnType<typeof allFields>>>>;
}

function hybridRange(pe: PeFile): DataType<HybridRange> {
  const X64 = 2;
  const start = explained(DWORD, (value) => ({
    text: ['ARM64', 'ARM64EC', 'x64', 'unknown'][value & 3],
    ...explainRva(pe, value - (value & 3)),
  }));
  const entry = struct('IMAGE_CHPE_RANGE_ENTRY', {
    StartOffset: field(start, 'RVA of a range of code; the low two bits say which kind'),
    Length: field(DWORD, 'Size of the range'),
  });
  return converted(entry, ({ StartOffset, Length }) => ({
    rva: StartOffset - (StartOffset & 3),
    size: Length,
    isX64: (StartOffset & 3) === X64,
  }));
}

export function readLoadConfig(pe: PeFile): LoadConfig {
  const reader = pe.directory(TITLE)?.reader;
  const members: Structure[] = [];
  const place = <T>(name: string, purpose: string, type: DataType<T>, rva: number): T | null =>
    pe.diagnostics.attempt(`${TITLE}, ${name}`, () => {
      const at = pe.readerAt(rva, reader?.position);
      members.push(new DataNode(name, type, at.clone(), purpose));
      return type.read(at);
    });
  const size = reader && pe.diagnostics.attempt(TITLE, () => reader.clone().unsigned(4));
  const config = size
    ? place(
        'Directory',
        'Security and loader options',
        configType(pe, size),
        pe.directory(TITLE)?.rva ?? 0,
      )
    : null;
  if (!config) return { structures: members, guardedFunctions: [], hybridRanges: null };

  const rvaTable = (
    name: string,
    purpose: string,
    address = 0n,
    count = 0,
    stride = 4,
  ): List<number> | null =>
    address && count
      ? place(name, purpose, array(pe.types.rva, count, stride), pe.rvaOf(address))
      : null;
  rvaTable(
    'Safe handlers',
    'The exception handlers that may be called',
    config.SEHandlerTable,
    config.SEHandlerCount,
  );
  // The top four bits of GuardFlags count the bytes of flags after each RVA.
  const stride = 4 + ((config.GuardFlags ?? 0) >>> 28);
  const guarded = rvaTable(
    'Guarded functions',
    'The functions that may be called indirectly',
    config.GuardCFFunctionTable,
    config.GuardCFFunctionCount,
    stride,
  );

  let hybridRanges: HybridRange[] | null = null;
  if (config.CHPEMetadataPointer && pe.pointerSize === 8) {
    const type = struct('IMAGE_ARM64EC_METADATA', {
      Version: field(DWORD, 'Version of this structure'),
      CodeMap: field(pe.types.rva, 'Which ranges hold which kind of code'),
      CodeMapCount: field(DWORD, 'Number of those ranges'),
    });
    const metadata = place(
      'Hybrid metadata',
      'Marks an image that mixes ARM64EC and x64 code',
      type,
      pe.rvaOf(config.CHPEMetadataPointer),
    );
    const ranges = metadata?.CodeMapCount
      ? place(
          'Code map',
          'Which ranges hold which kind of code',
          array(hybridRange(pe), metadata.CodeMapCount),
          metadata.CodeMap,
        )
      : null;
    hybridRanges = [...(ranges ?? [])];
  }
  const guardPointers = {
    check: [config.GuardCFCheckFunctionPointer, config.GuardXFGCheckFunctionPointer],
    dispatch: [
      config.GuardCFDispatchFunctionPointer,
      config.GuardXFGDispatchFunctionPointer,
      config.GuardXFGTableDispatchFunctionPointer,
    ],
  };
  return {
    structures: [{ name: TITLE, members }],
    guardPointers,
    guardedFunctions: guarded ?? [],
    hybridRanges,
  };
}
