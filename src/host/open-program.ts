import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { loadWithChoices } from '../analysis/code-choices';
import { bufferSource } from '../bytes/source';
import { loadRaw } from '../formats/raw';
import { createDemangler } from '../program/demangler';
import { Diagnostics } from '../program/diagnostics';
import type { Program } from '../program/program';
import type { DocumentRef } from '../protocol/requests';
import { FileError, FileSource } from './file-source';

export type ProgramRef = Omit<DocumentRef, 'id' | 'surroundings'>;

/** The build puts the library's WebAssembly beside the bundles. */
export const demangle = createDemangler(() => readFileSync(join(__dirname, 'demangle.wasm')));

export function openProgram(
  { path, section, choices }: ProgramRef,
  version?: string,
): { file: FileSource; program: Program } {
  const file = new FileSource(path, version);
  if (section === null) return { file, program: loadWithChoices(file.bytes, choices) };
  const { decompress, name } = loadWithChoices(file.bytes, null).sections[section] ?? {};
  if (!decompress) throw new FileError(`Section ${section} of ${path} is not a compressed section`);
  const contents = bufferSource(decompress());
  const description = `Section ${name}, decompressed`;
  return {
    file,
    program: choices
      ? loadWithChoices(contents, choices)
      : loadRaw(contents, new Diagnostics(), description),
  };
}
