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
const MAX_CHAIN = 32;

export interface RuntimeFunction {
  readonly rva: number;
  readonly size: number;
  /** Set where it continues a function that starts elsewhere: where that is, or null if it does not say. */
  readonly partOf?: number | null;
  /** The RVA of the pointer to its language's handler, which that handler's data follows. */
  readonly handlerAt?: number;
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

/** The size of an ARM64 unwind code, by its first byte. */
function arm64CodeSize(first: number): number {
  if (first < 0xe0) return first < 0xc0 ? 1 : 2;
  if (first >= 0xf8 && first <= 0xfb) return first - 0xf6;
  return first === 0xe0 ? 4 : first === 0xe2 ? 2 : first === 0xe7 ? 3 : 1;
}

/** Whether the codes of the prologue end in `end_c`, after which come those of another region. */
function endsChained(codes: Uint8Array): boolean {
  const [END, END_CHAINED] = [0xe4, 0xe5];
  for (let at = 0; at < codes.length; at += arm64CodeSize(codes[at] as number))
    if (codes[at] === END || codes[at] === END_CHAINED) return codes[at] === END_CHAINED;
  return false;
}

/** What an `.xdata` record of ARM or ARM64 says. */
function armRecord(pe: PeFile, rva: number): Omit<RuntimeFunction, 'rva'> {
  const is64 = pe.coff.Machine === MACHINE.ARM64;
  const reader = pe.readerAt(rva);
  const start = reader.position;
  const header = reader.unsigned(4);
  const counts = header >>> (is64 ? 22 : 23);
  const [epilogues, words] = counts
    ? [counts & 31, counts >> 5]
    : [reader.unsigned(2), reader.unsigned(2) & 0xff];
  const [hasHandler, hasPackedEpilogue] = [header & (1 << 20), header & (1 << 21)];
  reader.skip(hasPackedEpilogue ? 0 : 4 * epilogues);
  const codes = reader.bytes(4 * words);
  return {
    size: (header & 0x3ffff) * (is64 ? 4 : 2),
    partOf: (is64 ? endsChained(codes) : header & (1 << 22)) ? null : undefined,
    handlerAt: hasHandler ? rva + reader.position - start : undefined,
  };
}

/** What an `UNWIND_INFO` says, through the chain of those that it continues. */
function x64Record(pe: PeFile, rva: number): Omit<RuntimeFunction, 'rva' | 'size'> {
  let partOf: number | undefined;
  for (let info = rva, count = 0; count < MAX_CHAIN; count++) {
    // An odd address stands for another table entry.
    let entry = info - 1;
    if (info % 2 === 0) {
      const header = pe.readerAt(info).unsigned(4);
      const flags = (header & 0xff) >> 3;
      entry = info + 4 + 4 * Math.ceil(((header >> 16) & 0xff) / 2);
      if (!(flags & CHAINED))
        return { partOf, handlerAt: count === 0 && flags & HAS_HANDLER ? entry : undefined };
    }
    const reader = pe.readerAt(entry);
    partOf = reader.unsigned(4);
    reader.skip(4);
    info = reader.unsigned(4);
  }
  return { partOf: null };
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
    ...(word & 3
      ? { size: packedSize(word), partOf: (word & 3) === FRAGMENT ? null : undefined }
      : unlessDamaged(() => armRecord(pe, word), { size: 0 })),
  }));
}

function entryType(pe: PeFile): DataType<RuntimeFunction> | null {
  const { Machine } = pe.coff;
  if (Machine === MACHINE.ARM64 || Machine === MACHINE.ARMNT) return armEntry(pe);
  if (Machine !== MACHINE.AMD64) return null;
  return converted(x64Entry(pe), ({ BeginAddress, EndAddress, UnwindInfoAddress: info }) => ({
    rva: BeginAddress,
    size: Math.max(0, EndAddress - BeginAddress),
    ...unlessDamaged(() => x64Record(pe, info), {}),
  }));
}

/** A compiler splits a function's entry where its frame changes; adjoining parts are joined again. */
export function runtimeFunctions(pe: PeFile): RuntimeFunction[] {
  const directory = pe.directory(TITLE);
  const type = entryType(pe);
  if (!directory || !type) return [];
  const functions: RuntimeFunction[] = [];
  for (const entry of pe.diagnostics.collect(TITLE, () =>
    arrayFilling(type, directory.size).read(directory.reader),
  )) {
    const last = functions.at(-1);
    // Fragments that lie apart from their functions lie next to those of other functions.
    const continues =
      last &&
      last.rva + last.size === entry.rva &&
      (entry.partOf === null
        ? last.partOf === undefined
        : entry.partOf === (last.partOf ?? last.rva));
    if (!continues) functions.push(entry);
    else
      functions[functions.length - 1] = {
        ...last,
        size: last.size + entry.size,
        handlerAt: last.handlerAt ?? entry.handlerAt,
      };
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
