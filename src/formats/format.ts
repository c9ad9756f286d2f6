import type { Reader } from '../bytes/reader';
import type { ByteSource } from '../bytes/source';
import type { Diagnostics } from '../program/diagnostics';
import type { Program } from '../program/program';

export interface Format {
  readonly name: string;
  /** Looks at the content through a little-endian reader at offset 0. May throw a `FormatError`. */
  recognizes(reader: Reader): boolean;
  /** Reads the headers. Throws a `FormatError` only where too little is left to go on with. */
  load(source: ByteSource, diagnostics: Diagnostics): Program;
}
