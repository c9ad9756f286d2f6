// Finds a program's debug information, in its own file or in a separate one.
import { hasDwarf, readDwarf } from '../formats/dwarf';
import { debugLinkOf } from '../formats/dwarf/links';
import { combineDebugInfo, type DebugInfo } from '../program/debug-info';
import type { Program } from '../program/program';
import { dwarfContext } from './dwarf-context';
import type { Session } from './session';
import { unreadNote } from './summary';

export function findDebugFile({ program, options }: Session): Program | null {
  const link = hasDwarf(program) ? null : debugLinkOf(program);
  return (link && options.files?.debugFile(link, program)) ?? null;
}

export function openDebugInfo(session: Session): DebugInfo | null {
  const { project, runtime } = session.program;
  const [first, ...rest] = [runtime()?.debug, project?.debug, openDwarf(session)].filter(
    (debug) => !!debug,
  );
  return first ? rest.reduce(combineDebugInfo, first) : null;
}

function openDwarf(session: Session): DebugInfo | null {
  const file = session.debugFile() ?? session.program;
  return hasDwarf(file)
    ? session.program.diagnostics.attempt('DWARF', () =>
        readDwarf(file, dwarfContext(session, file)),
      )
    : null;
}

/** Why there is no debug information, or not all of it. */
export function debugNote(session: Session): string | null {
  const debug = session.debug();
  const unread = unreadNote(session.program, 'types');
  if (debug) return debug.limitation() ?? unread;
  if (unread) return unread;
  if (hasDwarf(session.debugFile() ?? session.program))
    return 'The debug information cannot be read.';
  const name = debugLinkOf(session.program)?.name;
  return name
    ? `The debug file ${name} was not found, or is of another build.`
    : 'This file has no DWARF debug information.';
}
