// Exits with 0 for an answer, even a partial one; 1 where there is none; 2 for wrong usage.

import { resolve } from 'node:path';
import { CommanderError, InvalidArgumentError, Option, Command as Parser } from 'commander';
import { version } from '../../package.json';
import type { CodeChoices } from '../analysis/code-choices';
import { NO_NOTES, type Notes, NotesError } from '../analysis/notes/format';
import { processorNamed, processors } from '../arch/registry';
import { FormatError } from '../bytes/format-error';
import { hex } from '../bytes/hex';
import type { Endian } from '../bytes/reader';
import { type LoadedExport, loadExport } from '../host/export-files';
import { FileError, FileSource } from '../host/file-source';
import { NearbyFiles } from '../host/nearby-files';
import { NotesStore } from '../host/notes-store';
import { demangle, holdsExport, openProgram } from '../host/open-program';
import { parseHex } from '../program/address';
import type { Program } from '../program/program';
import { messageOf } from '../protocol/printable';
import { NoAnswer } from '../queries/no-answer';
import { checkRecordedHash } from '../queries/project';
import { Session } from '../queries/session';
import { codeNote, unreadNote } from '../queries/summary';
import { ABIS, type AbiName } from '../types/source/abi';
import { type Command, type Request, repeated, usageError } from './command';
import { commands } from './commands';
import { warn, write } from './output';

interface Options extends Omit<Request, 'session' | 'argument'> {
  readonly references?: boolean;
  /** False for `--no-notes`. */
  readonly notes?: string | false;
  readonly export?: string;
  readonly allowOutside?: true;
  readonly debugFolder?: readonly string[];
  readonly header?: readonly string[];
  readonly include?: readonly string[];
  readonly abi?: AbiName;
  readonly processor?: string;
  readonly endian?: Endian;
  readonly base?: bigint;
}

/** Below this much code, threads cost more to start than they save. */
const THREADED_CODE_SIZE = 12 * 1024 * 1024;

function choicesOf({ processor, endian, base = 0n }: Options): CodeChoices | null {
  const entry = processor ? processorNamed(processor) : undefined;
  if (!entry) return null;
  return {
    base: hex(base),
    starts: [{ offset: 0, processor: entry.name, endian: endian ?? entry.endians[0] ?? 'little' }],
  };
}

const codeSize = ({ code }: Program) =>
  code.ranges().reduce((sum, { start, end }) => sum + end - start, 0);

/** A notes file that cannot be read is reported, and the answer is given without it. */
function readNotes(path: string | null, { notes: named, header = [] }: Options): Notes {
  for (const wanted of [...header, ...(named ? [named] : [])]) new FileSource(wanted).close();
  try {
    return new NotesStore({ notes: path, spareNotes: null }).read();
  } catch (error) {
    if (!(error instanceof NotesError)) throw error;
    warn(error.message);
    return NO_NOTES;
  }
}

function useNotes(session: Session, notes: Notes, { header = [], abi, endian }: Options): void {
  if (notes === NO_NOTES && header.length === 0) return;
  const chosen = abi
    ? {
        name: abi,
        endian: endian ?? session.program.identity.endian ?? ABIS[abi].endians[0] ?? 'little',
      }
    : notes.abi;
  session.setNotes({
    ...notes,
    abi: chosen,
    headers: [...header.map((file) => resolve(file)), ...notes.headers],
  });
}

/** The file itself, or the export to lay over it. One that only the notes name may be missing. */
async function exportFor(
  path: string,
  named: string | undefined,
  noted: string | undefined,
): Promise<LoadedExport | undefined> {
  const isProgram = holdsExport(path);
  if (isProgram && named)
    throw usageError('--export goes beside a binary, and this file is an export itself');
  const wanted = isProgram ? path : (named ?? noted);
  const loaded = wanted === undefined ? undefined : await loadExport({ path: wanted, isProgram });
  if (typeof loaded !== 'string') return loaded;
  if (isProgram || named) throw new FileError(loaded);
  warn(`The export is not applied. ${loaded}`);
  return undefined;
}

/** Why an answer may be less than the user expects. */
function shortfall(name: string, command: Command, program: Program) {
  const { format, description } = program.identity;
  if (format === 'raw' && program.memory.blocks.length === 0)
    return command.takesPlainBytes ? null : (unreadNote(program, 'sections') ?? description);
  if (command.subject) return unreadNote(program, command.subject);
  return command.readsCode && name !== 'at' ? codeNote(program) : null;
}

async function run(
  name: string,
  command: Command,
  path: string,
  argument: string,
  options: Options,
): Promise<void> {
  const notesPath = options.notes === false ? null : (options.notes ?? `${path}.binlens.json`);
  const files = new NearbyFiles(path, {
    notes: notesPath,
    debugFolders: options.debugFolder ?? [],
    includePaths: options.include ?? [],
    sourcePaths: {},
  });
  const notes = readNotes(notesPath, options);
  const exported = await exportFor(
    path,
    options.export,
    notes.export && files.fromNotes(notes.export),
  );
  const ref = {
    path,
    section: null,
    choices: choicesOf(options),
    exported,
    allowedFiles: options.allowOutside,
  };
  const { file, program } = openProgram(ref);
  const { format, description } = program.identity;
  if (ref.choices && format !== 'raw')
    throw usageError(`--processor is for plain bytes, and this file names its own: ${description}`);
  const readsCode = command.readsCode || options.references;
  const pool =
    readsCode && codeSize(program) > THREADED_CODE_SIZE
      ? new (await import('../host/thread-pool')).ThreadPool()
      : null;
  // A short analysis is over before V8 has compiled it with all the inlining that it would like.
  if (readsCode && !pool)
    (await import('node:v8')).setFlagsFromString('--max-inlined-bytecode-size-cumulative=100');
  const session = new Session(program, {
    demangle,
    files,
    runner: pool?.runnerFor(ref, file.version, program.diagnostics),
  });
  try {
    useNotes(session, notes, options);
    await checkRecordedHash(session);
    await write(await command.answer({ ...options, session, argument }));
    const note = shortfall(name, command, program);
    if (note) warn(`${path}: ${note}`);
  } finally {
    for (const { offset, message } of program.diagnostics.items)
      warn(`${path}: ${offset === null ? '' : `at ${hex(offset)}: `}${message}`);
    await pool?.destroy();
  }
}

function parseBase(text: string): bigint {
  const base = parseHex(text.trim());
  if (base === null) throw new InvalidArgumentError('It must be an address in hex.');
  return base;
}

function parser(): Parser {
  const root = new Parser('binlens')
    .description('Explains ELF and PE files, and XML exports of Ghidra and IDA.')
    .version(version)
    .exitOverride()
    .showHelpAfterError('(binlens --help lists the commands)');
  root
    .option('--json', 'print one JSON value')
    .option('--notes <file>', 'read these notes, not <file>.binlens.json')
    .option('--no-notes', 'read no notes')
    .option('--export <file>', 'lay an XML export of Ghidra or IDA over the binary')
    .option('--allow-outside', 'let an export take its bytes from outside its folder')
    .option(
      '--debug-folder <folder>',
      'look for separate debug files here too; may be repeated',
      repeated,
    )
    .configureHelp({ showGlobalOptions: true });
  for (const [name, command] of Object.entries(commands)) {
    const sub = root.command(name).description(command.summary).argument('<file>');
    if (command.argument) sub.argument(...command.argument);
    for (const option of command.options ?? []) sub.addOption(option);
    if (command.readsCode) {
      sub.addOption(
        new Option('--processor <name>', 'read plain bytes as code').choices(
          processors.map((entry) => entry.name),
        ),
      );
      sub.addOption(new Option('--endian <order>', 'with --processor').choices(['little', 'big']));
      sub.option('--base <address>', 'with --processor: where the file is loaded', parseBase);
    }
    sub.action(() =>
      run(name, command, sub.args[0] ?? '', sub.args[1] ?? '', sub.optsWithGlobals<Options>()),
    );
  }
  return root;
}

process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') warn(`Cannot write the output: ${error.message}`);
  process.exit(error.code === 'EPIPE' ? 0 : 1);
});

parser()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError) {
      if (error.code === 'binlens.usage') warn(error.message);
      process.exitCode = error.exitCode === 0 ? 0 : 2;
      return;
    }
    const isExpected =
      error instanceof NoAnswer || error instanceof FileError || error instanceof FormatError;
    warn(isExpected ? error.message : `internal error: ${messageOf(error)}`);
    if (!isExpected && process.env.BINLENS_DEBUG) console.error(error);
    process.exitCode = 1;
  });
