import { Option } from 'commander';
import { hex } from '../bytes/hex';
import {
  callRows,
  type DisassemblyOptions,
  describeLocation,
  disassemblyRows,
  functionRows,
  referenceRows,
  thunkRows,
} from '../queries/code-tables';
import { lineLabel } from '../queries/source';
import {
  areaRows,
  exportRows,
  importRows,
  info,
  relocationRows,
  symbolRows,
} from '../queries/tables';
import {
  type Command,
  countOption,
  LOCATION,
  type Request,
  readable,
  recordAs,
  rowsAs,
  syntaxOption,
} from './command';
import { projectCommand } from './project-command';
import { reportCommands } from './report-commands';
import { runtimeCommands } from './runtime-commands';
import { typeCommands } from './type-commands';

const areas = (kind: 'sections' | 'segments') =>
  rowsAs(({ session }) => areaRows(session.program[kind]), {
    Name: (row) => kind === 'sections' && row.name,
    Type: (row) => row.type,
    Address: (row) => row.address,
    Offset: (row) => hex(row.offset),
    Size: (row) => row.size,
    Access: (row) => row.permissions,
  });

export const commands: Readonly<Record<string, Command>> = {
  info: {
    summary: 'say what the file is',
    takesPlainBytes: true,
    answer: recordAs(
      ({ session }) => info(session),
      (file) => ({
        Format: file.description,
        'Byte order': file.endian && `${file.endian}-endian`,
        Entry: file.entry,
        'Image base': file.imageBase,
        Size: `${file.size} bytes`,
        Problems: file.diagnostics.length || null,
        'Not read': file.notRead.map(({ message }) => message).join(' ') || null,
      }),
    ),
  },
  sections: { summary: 'list the section headers', answer: areas('sections') },
  segments: { summary: 'list the program headers', answer: areas('segments') },
  symbols: {
    summary: 'list the symbols',
    subject: 'symbols',
    answer: rowsAs(({ session }) => symbolRows(session), {
      Address: (row) => row.address ?? (!row.defined && 'undefined'),
      Size: (row) => row.size,
      Kind: (row) => row.kind,
      Binding: (row) => row.binding,
      Table: (row) => row.table,
      Name: (row) =>
        `${readable(row) || (row.section ?? '')}${row.version ? `@${row.version}` : ''}`,
    }),
  },
  imports: {
    summary: 'list what the file needs from others',
    subject: 'imports',
    answer: rowsAs(({ session }) => importRows(session), {
      Slot: (row) => row.slot,
      Library: (row) => row.library,
      Version: (row) => row.version,
      Loaded: (row) => row.delayed && 'delayed',
      Name: (row) => readable(row) ?? `#${row.ordinal}`,
    }),
  },
  exports: {
    summary: 'list what the file offers to others',
    subject: 'imports',
    answer: rowsAs(({ session }) => exportRows(session), {
      Address: (row) => row.address,
      Ordinal: (row) => row.ordinal,
      Version: (row) => row.version,
      Name: readable,
      'Forwards to': (row) => row.forwardsTo,
    }),
  },
  relocations: {
    summary: 'list the places that the linker or loader patches',
    subject: 'relocations',
    answer: rowsAs(({ session }) => relocationRows(session), {
      Table: (row) => row.table,
      Address: (row) => row.address,
      Type: (row) => row.type,
      Addend: (row) => row.addend,
      Symbol: (row) => row.symbol,
    }),
  },
  at: {
    summary: 'explain the byte at a location',
    argument: LOCATION,
    options: [syntaxOption()],
    readsCode: true,
    answer: recordAs(
      ({ session, argument: location, syntax }) => describeLocation(session, location, syntax),
      ({ offset, address, section, symbol, field, comment, note, instruction }) => ({
        Offset: offset !== null && hex(offset),
        Address: address,
        Section: section,
        Symbol: symbol,
        Field: field?.expression ?? field?.path.join(' > '),
        Type: field?.type,
        Value: field?.value,
        Meaning: field?.meaning,
        Purpose: field?.purpose,
        Instruction: instruction?.text,
        Effect: instruction?.effect,
        Source: instruction?.source && `${instruction.source.file}:${instruction.source.line}`,
        Comment: comment,
        Note: note,
        Reads: instruction?.reads.join(', '),
        Writes: instruction?.writes.join(', '),
      }),
    ),
  },
  thunks: {
    summary: 'list the stubs and functions that only jump on',
    readsCode: true,
    answer: rowsAs(({ session }) => thunkRows(session), {
      Address: (row) => row.address,
      Size: (row) => row.size,
      Kind: (row) => row.kind,
      Library: (row) => row.target.library,
      Target: (row) => readable(row.target) ?? row.target.address ?? 'unknown',
    }),
  },
  functions: {
    summary: 'list the functions, also of a stripped file',
    readsCode: true,
    answer: rowsAs(({ session }) => functionRows(session), {
      Address: (row) => row.address,
      Size: (row) => row.size,
      Source: (row) => row.source,
      'Part of': (row) => row.partOf,
      Name: readable,
      Signature: (row) => row.signature,
      Line: ({ file, line }) => file !== null && line !== null && lineLabel({ file, line }),
    }),
  },
  disasm: {
    summary: 'disassemble the function at a location',
    argument: LOCATION,
    options: [
      syntaxOption(),
      countOption('--count <n>', 'decode n instructions straight on'),
      new Option('--pcode', 'add what each does, in one line and as p-code'),
    ],
    readsCode: true,
    answer: rowsAs(
      (request: Request<DisassemblyOptions>) =>
        disassemblyRows(request.session, request.argument, request),
      {
        Address: (row) => row.address,
        Bytes: (row) => row.bytes,
        Instruction: (row) => row.text,
        Source: (row) => row.source && lineLabel(row.source),
        Comment: (row) => [...row.headings, row.comment].filter(Boolean).join('; '),
        Effect: (row) => row.effect,
        'P-code': (row) => row.pcode?.join('; '),
      },
    ),
  },
  xrefs: {
    summary: 'list what refers to a location, or into a range as in 0x4000..0x40ff',
    argument: LOCATION,
    options: [syntaxOption()],
    readsCode: true,
    answer: rowsAs(({ session, argument: location }) => referenceRows(session, location), {
      From: (row) => row.from,
      To: (row) => row.candidates?.join(' or ') ?? row.to,
      Kind: (row) => row.kind,
      Via: (row) => row.via,
      Within: (row) => row.within,
    }),
  },
  calls: {
    summary: 'list every call whose callee is known',
    readsCode: true,
    answer: rowsAs(({ session }) => callRows(session), {
      Site: (row) => row.site,
      Kind: (row) => row.kind,
      From: (row) => row.fromName ?? row.from,
      To: (row) => `${row.toName ?? row.to}${row.ambiguous ? ' (or another overlay)' : ''}`,
    }),
  },
  ...reportCommands,
  ...typeCommands,
  ...runtimeCommands,
  project: projectCommand,
};
