import { unlessDamaged } from '../bytes/format-error';
import { Reader } from '../bytes/reader';
import type { ByteSource } from '../bytes/source';
import { Diagnostics } from '../program/diagnostics';
import type { Program } from '../program/program';
import { elfFormat } from './elf';
import type { Format } from './format';
import { peFormat } from './pe';
import { loadRaw, type RawLayout } from './raw';

const formats: readonly Format[] = [elfFormat, peFormat];

/** Tells the format by content. A file of no known format, or too damaged to be read, is plain bytes. */
export function loadProgram(source: ByteSource, rawLayout?: RawLayout): Program {
  const diagnostics = new Diagnostics();
  const format = formats.find(({ recognizes }) =>
    unlessDamaged(() => recognizes(new Reader(source, 'little')), false),
  );
  const program =
    format &&
    diagnostics.attempt(`The ${format.name} header cannot be read`, () =>
      format.load(source, diagnostics),
    );
  const description = format
    ? `Plain bytes (a damaged ${format.name} file)`
    : 'Plain bytes (neither ELF nor PE)';
  return program ?? loadRaw(source, diagnostics, description, rawLayout);
}
