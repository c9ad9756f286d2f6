import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadWithChoices } from '../analysis/code-choices';
import { bufferSource } from '../bytes/source';
import { programOfExport, withExport } from '../formats/ghidra-xml';
import { isExport } from '../formats/ghidra-xml/text';
import { loadRaw } from '../formats/raw';
import { createDemangler } from '../program/demangler';
import { Diagnostics } from '../program/diagnostics';
import type { Program } from '../program/program';
import type { DocumentRef } from '../protocol/requests';
import { bytesOpener, type LoadedExport } from './export-files';
import { FileError, FileSource } from './file-source';

export interface ProgramRef extends Omit<DocumentRef, 'id' | 'surroundings' | 'allowedFiles'> {
  readonly allowedFiles?: true | readonly string[];
  readonly exported?: LoadedExport;
}

export interface OpenedProgram {
  readonly file: FileSource;
  readonly program: Program;
  /** The files outside its folder that an export wants its bytes from, and was not allowed to read. */
  readonly refused: readonly string[];
}

/** The build puts the library's WebAssembly beside the bundles. */
export const demangle = createDemangler(() => readFileSync(join(__dirname, 'demangle.wasm')));

/** Whether a file must be loaded as an export before it can be opened. */
export function holdsExport(path: string): boolean {
  const file = new FileSource(path);
  try {
    return isExport(file.bytes);
  } finally {
    file.close();
  }
}

export function openProgram(ref: ProgramRef, version?: string): OpenedProgram {
  const { path, exported, allowedFiles = [] } = ref;
  const file = new FileSource(path, version);
  const refused: string[] = [];
  if (exported?.isProgram)
    return {
      file,
      refused,
      program: programOfExport(exported.data, bytesOpener(path, allowedFiles, refused)),
    };
  const program = openBinary(file, ref);
  if (!exported) return { file, refused, program };
  // Here the export's own bytes are only a help, so nobody is asked for those outside its folder.
  const open = bytesOpener(exported.path, allowedFiles, []);
  return { file, refused, program: withExport(program, exported.data, open) };
}

function openBinary(file: FileSource, { path, section, choices }: ProgramRef): Program {
  if (section === null) return loadWithChoices(file.bytes, choices);
  const { decompress, name } = loadWithChoices(file.bytes, null).sections[section] ?? {};
  if (!decompress) throw new FileError(`Section ${section} of ${path} is not a compressed section`);
  const contents = bufferSource(decompress());
  const description = `Section ${name}, decompressed`;
  return choices
    ? loadWithChoices(contents, choices)
    : loadRaw(contents, new Diagnostics(), description);
}
