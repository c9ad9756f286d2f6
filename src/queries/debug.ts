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
  const { program } = session;
  const { memory, diagnostics } = program;
  const file = session.debugFile() ?? program;
  if (!hasDwarf(file)) return null;
  // Linkers put what they drop at address 0 or 1, where firmware may have real code.
  const isCode = (position: number) =>
    position <= 1
      ? session.names().symbols().at(position)?.kind === 'function'
      : memory.holds(position);
  return diagnostics.attempt('DWARF', () => readDwarf(file, dwarfContext(session, file), isCode));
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
