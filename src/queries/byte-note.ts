import { isKnown } from '../bytes/unknown-bytes';
import type { Session } from './session';
import { areaKind, codeNote } from './summary';

/** Tables that toolchains put into sections of ordinary data, in any format. */
const TABLE = /^\.(z?debug_|gcc_except_table|ARM\.extab|xdata|eh_fram|sframe|orc_|BTF|stab)/;

/** Why a byte that belongs to no field and no instruction has no explanation; null for ordinary data. */
export function unexplainedNote(session: Session, offset: number): string | null {
  const { program } = session;
  const { memory } = program;
  const section = session.sectionsInFile().at(offset);
  const position = memory.positionOfOffset(offset);
  if (!isKnown(program.source, offset) || program.identity.format === 'raw') return null;
  if (position !== null && (section ?? memory.blockAt(position))?.permissions.includes('x'))
    return codeNote(program) ?? 'No instruction was found here. It may be data among the code.';
  return section && (areaKind(section) === 'unloaded' || TABLE.test(section.name))
    ? `Binlens does not lay out the contents of ${section.name}.`
    : null;
}
