// The files of an export on disk: the XML, and the bytes that it names.

import { realpathSync } from 'node:fs';
import { dirname, isAbsolute, relative, resolve, sep } from 'node:path';
import { FormatError } from '../bytes/format-error';
import type { BytesOpener } from '../formats/ghidra-xml/memory';
import type { ExportData } from '../formats/ghidra-xml/read';
import { isExport } from '../formats/ghidra-xml/text';
import { FileError, FileSource } from './file-source';
import { isOnOtherShare } from './nearby-files';

/** An export that has been read. `key` tells it from any other, and from other versions of its file. */
export interface LoadedExport {
  readonly key: string;
  readonly path: string;
  /** Whether it is the file that was opened, and not laid over that. */
  readonly isProgram: boolean;
  readonly data: ExportData;
}

export interface ExportJob {
  readonly path: string;
  readonly isProgram: boolean;
  /** Shared memory, whose first number is set to the thousandths that have been read. */
  readonly progress?: Int32Array;
}

/** Gives why it cannot be read as text, since an error loses its class between threads. */
export async function loadExport({
  path,
  isProgram,
  progress,
}: ExportJob): Promise<LoadedExport | string> {
  const { readExport } = await import('../formats/ghidra-xml/read');
  let file: FileSource | undefined;
  try {
    file = new FileSource(path);
    const { bytes, version } = file;
    if (!isExport(bytes)) return `${path} is not an XML export of Ghidra or IDA`;
    return {
      key: `${path} ${version}`,
      path,
      isProgram,
      data: readExport(bytes, (offset) => progress?.fill((offset / bytes.length) * 1000)),
    };
  } catch (error) {
    if (error instanceof FormatError) return `${path}: ${error.message}`;
    if (error instanceof FileError) return error.message;
    throw error;
  } finally {
    file?.close();
  }
}

function real(path: string): string {
  try {
    return realpathSync(path);
  } catch {
    return path;
  }
}

/** A file outside the export's folder, be it through a link, is read only where `allowed` has it; else `refused` gets it. */
export function bytesOpener(
  exportPath: string,
  allowed: true | readonly string[],
  refused: string[],
): BytesOpener {
  const folder = real(dirname(resolve(exportPath)));
  return (name) => {
    const written = resolve(folder, name.replaceAll('\\', '/'));
    const path = isOnOtherShare(written, folder) ? written : real(written);
    const way = relative(folder, path);
    if (
      (way.split(sep)[0] === '..' || isAbsolute(way)) &&
      allowed !== true &&
      !allowed.includes(path)
    ) {
      refused.push(path);
      return `The export's bytes are in ${path}, outside its folder, which is read only with your consent (--allow-outside for the command)`;
    }
    try {
      return new FileSource(path).bytes;
    } catch (error) {
      if (error instanceof FileError) return error.message;
      throw error;
    }
  };
}
