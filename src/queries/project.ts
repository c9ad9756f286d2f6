// What an export adds to the answers: its remarks, and its own lists.
import type { Project, ProjectPart, Remark } from '../program/project';
import { NoAnswer } from './no-answer';
import { wholeFile } from './overview';
import type { Session } from './session';

export function projectOf({ program }: Session): Project {
  if (program.project) return program.project;
  throw new NoAnswer('This is no export of Ghidra or IDA, and none is applied to it');
}

/** Reports it where an export was made from another file than the one that it lies over. */
export async function checkRecordedHash(session: Session): Promise<void> {
  const { project, identity, diagnostics } = session.program;
  if (!project?.hash || identity.format === 'ghidra-xml') return;
  const { algorithm, digits } = project.hash;
  const own = (await wholeFile(session).hashes())[algorithm];
  if (own !== digits)
    diagnostics.report(
      null,
      `The export was made from another file, so its names may be misplaced: its ${algorithm} hash is ${digits}, and this file's is ${own}`,
    );
}

/** The export's remarks on some bytes of the file, each with its offset. */
export function projectRemarks(
  { program: { project, memory } }: Session,
  start: number,
  end: number,
): (Remark & { offset: number })[] {
  return (project ? memory.blocksInFile(start, end) : []).flatMap(
    ({ position, fileOffset, fileSize }) => {
      const shift = position - fileOffset;
      const found =
        project?.remarksWithin(
          Math.max(start, fileOffset) + shift,
          Math.min(end, fileOffset + fileSize) + shift,
        ) ?? [];
      return found.map((remark) => ({ ...remark, offset: remark.position - shift }));
    },
  );
}

/** What the command prints. The field names are public and must stay. */
export function* projectRows(session: Session, part: ProjectPart) {
  for (const { address, kind, text } of projectOf(session).items(part))
    yield { address, kind, text };
}
