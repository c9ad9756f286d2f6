import { unlessDamaged } from '../bytes/format-error';
import { Reader } from '../bytes/reader';
import type { ByteSource } from '../bytes/source';
import { Diagnostics } from '../program/diagnostics';
import type { Program } from '../program/program';
import { SUBJECTS, unreadPart } from '../program/unread';
import { withDotNetHost } from './clr/hosts';
import { elfFormat } from './elf';
import type { Format } from './format';
import { peFormat } from './pe';
import { loadRaw, type RawLayout } from './raw';
import { formatBySignature } from './signatures';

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
  if (program) return withDotNetHost(program);
  if (format)
    return loadRaw(source, diagnostics, `Plain bytes (a damaged ${format.name} file)`, rawLayout);
  const known = formatBySignature(source);
  const raw = loadRaw(
    source,
    diagnostics,
    `Plain bytes (${known ?? 'of no known format'})`,
    rawLayout,
  );
  if (!known) return raw;
  const message = `By its first bytes, this is ${known}. Binlens does not open that format, and shows it as plain bytes.`;
  return {
    ...raw,
    code: rawLayout ? raw.code : { ...raw.code, limitation: () => message },
    unread: () => [unreadPart(null, message, ...SUBJECTS)],
  };
}
