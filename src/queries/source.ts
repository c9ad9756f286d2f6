// From code to source lines, and back.
import { groupBy, itemAt } from '../collections/list';
import type { SourceLine } from '../program/debug-info';
import type { SourcePlace } from '../protocol/notes';
import type { Place } from '../protocol/requests';
import type { Token } from '../protocol/views';
import { debugNote } from './debug';
import { NoAnswer } from './no-answer';
import type { Session } from './session';

const MAX_LINE_LENGTH = 160;
const segmentsOf = (path: string) => path.split(/[\\/]+/).filter((segment) => segment !== '.');

/** The line that starts at an instruction, with its text where the file is here. Null where the line goes on from before. */
export function sourceHeading(session: Session, position: number): Token[] | null {
  const debug = session.debug();
  const own = debug?.lineAt(position);
  const before = session.names().startsFunction(position) ? null : debug?.lineAt(position - 1);
  if (!own || (own.line === before?.line && own.file === before.file)) return null;
  const text = session.options.files
    ?.source(own.file)
    ?.lines[own.line - 1]?.trim()
    .replaceAll('\t', ' ')
    .slice(0, MAX_LINE_LENGTH);
  return [
    { text: lineLabel(own), style: 'source' },
    ...(text ? [{ text: `  ${text}`, style: 'comment' } as const] : []),
  ];
}

export const lineLabel = ({ file, line }: SourceLine) => `${segmentsOf(file).at(-1)}:${line}`;

export function sourceAt(session: Session, offset: number): SourcePlace {
  const position = session.program.memory.positionOfOffset(offset);
  const found = position === null ? null : session.debug()?.lineAt(position);
  if (!found)
    throw new NoAnswer(
      debugNote(session) ?? 'The debug information has no source line for these bytes.',
    );
  return {
    recorded: found.file,
    path: session.options.files?.source(found.file)?.path ?? null,
    line: found.line,
  };
}

/** The code of a line, or of the next that has some: its first place in each function. */
export function codeOfLine(session: Session, path: string, line: number): Place[] {
  const debug = session.debug();
  if (!debug) throw new NoAnswer(debugNote(session) ?? '');
  const wanted = segmentsOf(path).reverse();
  /** How many parts at the end of a path are those of the wanted one. */
  const likeness = (file: string) => {
    if (session.options.files?.source(file)?.path === path) return Number.POSITIVE_INFINITY;
    const own = segmentsOf(file).reverse();
    return own.findIndex((segment, index) => segment !== wanted[index]) >>> 0;
  };
  const byFile = groupBy(
    debug.statementsIn((file) => segmentsOf(file).at(-1) === wanted[0]),
    ({ file }) => file,
  );
  const best = Math.max(...[...byFile.keys()].map(likeness));
  const later = [...byFile]
    .flatMap(([file, statements]) => (likeness(file) === best ? statements : []))
    .filter((statement) => statement.line >= line);
  if (later.length === 0)
    throw new NoAnswer(
      byFile.size === 0
        ? `The binary has no code from ${wanted[0]}.`
        : `The binary has no code from line ${line} or after it.`,
    );
  const nearest = later.reduce(
    (least, statement) => Math.min(least, statement.line),
    Number.POSITIVE_INFINITY,
  );
  const names = session.names();
  const starts = later
    .filter((statement) => statement.line === nearest)
    .sort((a, b) => a.position - b.position);
  return [
    ...groupBy(
      starts,
      ({ position }) =>
        names.functionAt(position)?.start ??
        names.symbols().containing(position)?.position ??
        position,
    ).values(),
  ].flatMap((group) => {
    const first = itemAt(group, 0);
    const span = session.spanAt(first.position, 1);
    return span
      ? [
          {
            ...span,
            label: names.describeOrAddress(first.position),
            description: `${session.addressText(first.position)} · ${lineLabel(first)}`,
          },
        ]
      : [];
  });
}
