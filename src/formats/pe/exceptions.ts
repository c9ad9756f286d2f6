import { unlessDamaged } from '../../bytes/format-error';
import { hex } from '../../bytes/hex';
import type { Structure } from '../../program/structure';
import { array, arrayFilling } from '../../types/array';
import { bitFields, bits } from '../../types/bit-fields';
import { DataNode } from '../../types/data-node';
import { converted, type DataType, explained } from '../../types/data-type';
import { numberedNames } from '../../types/names';
import { field, struct } from '../../types/struct';
import { rawBytes } from '../../types/text';
import { BYTE, DWORD, explainRva } from './basic-types';
import { MACHINE } from './constants';
import type { PeFile } from './pe-file';

const TITLE = 'Exception table';
const HAS_HANDLER = 3;
const CHAINED = 4;
/** Above this many, the records still link from the table but get no regions of their own. */
const MAX_UNWIND_REGIONS = 50_000;

interface RuntimeFunction {
  readonly rva: number;
  readonly size: number;
  /** Whether it continues a function that starts elsewhere. */
  readonly fragment: boolean;
}

function x64Entry(pe: PeFile) {
  const { rva } = pe.types;
  return struct('RUNTIME_FUNCTION', {
    BeginAddress: field(rva, 'Start of the function'),
    EndAddress: field(rva, 'End of the function'),
    UnwindInfoAddress: field(rva, 'How to unwind it'),
  }).summarize(
    ({ BeginAddress, EndAddress }) => `${pe.addressOf(BeginAddress)}..${pe.addressOf(EndAddress)}`,
  );
}

function x64UnwindInfo(pe: PeFile) {
  const kinds = numberedNames(
    'UNW_FLAG_',
    'NHANDLER EHANDLER UHANDLER EHANDLER|UNW_FLAG_UHANDLER CHAININFO',
  );
  return struct('UNWIND_INFO', {
    VersionAndFlags: field(
      bitFields(1, {
        Version: bits(3, 'Version of this structure'),
        Flags: bits(5, 'What follows the codes', kinds),
      }),
      'The version, and what follows the codes',
    ),
    SizeOfProlog: field(BYTE, "Size of the function's prologue"),
    CountOfCodes: field(BYTE, 'Number of unwind code slots'),
    Frame: field(
      bitFields(1, {
        FrameRegister: bits(4, 'The frame pointer, or 0'),
        FrameOffset: bits(4, 'Its distance from rsp, in units of 16'),
      }),
      'The frame pointer, if there is one',
    ),
  }).extend(({ VersionAndFlags: { Flags }, CountOfCodes }) => ({
    UnwindCode: field(
      array(rawBytes(2), CountOfCodes + (CountOfCodes % 2)),
      'What the prologue did, last step first',
    ),
    ExceptionHandler:
      Flags & HAS_HANDLER ? field(pe.types.rva, "The language's exception handler") : undefined,
    ChainedFunction:
      Flags & CHAINED ? field(x64Entry(pe), 'The function that this code is part of') : undefined,
  }));
}

function armEntry(pe: PeFile): DataType<RuntimeFunction> {
  const unit = pe.coff.Machine === MACHINE.ARM64 ? 4 : 2;
  const packedSize = (word: number) => ((word >>> 2) & 0x7ff) * unit;
  const entry = struct('RUNTIME_FUNCTION', {
    BeginAddress: field(pe.types.rva, 'Start of the function'),
    UnwindData: field(
      explained(DWORD, (word) =>
        word & 3
          ? { text: `packed, for ${hex(packedSize(word))} bytes of code` }
          : explainRva(pe, word),
      ),
      'How to unwind it: packed here, or the RVA of a record',
    ),
  }).summarize(({ BeginAddress }) => `${pe.addressOf(BeginAddress)}`);
  const FRAGMENT = 2;
  return converted(entry, ({ BeginAddress, UnwindData: word }) => ({
    rva: BeginAddress,
    size:
      word & 3
        ? packedSize(word)
        : unlessDamaged(() => (pe.readerAt(word).unsigned(4) & 0x3ffff) * unit, 0),
    fragment: (word & 3) === FRAGMENT,
  }));
}

function entryType(pe: PeFile): DataType<RuntimeFunction> | null {
  const { Machine } = pe.coff;
  if (Machine === MACHINE.ARM64 || Machine === MACHINE.ARMNT) return armEntry(pe);
  if (Machine !== MACHINE.AMD64) return null;
  return converted(x64Entry(pe), ({ BeginAddress, EndAddress, UnwindInfoAddress: info }) => ({
    rva: BeginAddress,
    size: Math.max(0, EndAddress - BeginAddress),
    // An odd address stands for another table entry, whose function this continues.
    fragment:
      info % 2 === 1 ||
      unlessDamaged(() => !!((pe.readerAt(info).unsigned(1) >> 3) & CHAINED), false),
  }));
}

/** A compiler splits a function's entry where its frame changes; adjoining parts are joined again. */
export function runtimeFunctions(pe: PeFile): { rva: number; size: number }[] {
  const directory = pe.directory(TITLE);
  const entry = entryType(pe);
  if (!directory || !entry) return [];
  const functions: { rva: number; size: number }[] = [];
  for (const { rva, size, fragment } of pe.diagnostics.collect(TITLE, () =>
    arrayFilling(entry, directory.size).read(directory.reader),
  )) {
    const last = functions.at(-1);
    if (fragment && last && last.rva + last.size === rva) last.size += size;
    else functions.push({ rva, size });
  }
  return functions;
}

export function exceptionStructures(pe: PeFile): Structure[] {
  const directory = pe.directory(TITLE);
  if (!directory) return [];
  const { reader, size } = directory;
  const entry = entryType(pe);
  const table = new DataNode(
    'Functions',
    entry ? arrayFilling(entry, size) : rawBytes(size),
    reader,
    'How to unwind the stack from each function',
  );
  if (pe.coff.Machine !== MACHINE.AMD64) return [{ name: TITLE, members: [table] }];

  const entries = pe.diagnostics.attempt(TITLE, () =>
    arrayFilling(x64Entry(pe), size).read(reader.clone()),
  );
  const rvas = new Set(
    entries && entries.length <= MAX_UNWIND_REGIONS
      ? Array.from(entries, (e) => e.UnwindInfoAddress)
      : [],
  );
  const type = x64UnwindInfo(pe);
  const records = [...rvas]
    .filter((rva) => rva > 0 && rva % 2 === 0)
    .sort((a, b) => a - b)
    .flatMap(
      (rva, index) =>
        pe.diagnostics.attempt(
          TITLE,
          () => new DataNode(`[${index}]`, type, pe.readerAt(rva, reader.position)),
        ) ?? [],
    );
  return [
    {
      name: TITLE,
      members:
        records.length > 0 ? [table, { name: 'Unwind information', members: records }] : [table],
    },
  ];
}
