import { lazy } from '../collections/lazy';
import { type Fact, fact } from '../program/facts';
import { formatCount, formatSize } from '../protocol/numbers';
import { NoAnswer } from './no-answer';
import { perSession } from './per-session';
import type { Session } from './session';

export function overview(session: Session): Fact[] {
  const { program } = session;
  const { length } = program.source;
  const facts = program.facts().map((item) => ({
    ...item,
    span: item.span && session.clip(item.span.offset, item.span.size),
  }));
  const size = fact(
    'File',
    'Size',
    length < 1024 ? formatSize(length) : `${formatSize(length)} (${formatCount(length)} bytes)`,
    null,
  );
  const own =
    facts.length > 0
      ? facts.filter(({ group }) => group === 'File')
      : [fact('File', 'Format', program.identity.description, null)];
  return [...own, size, ...facts.filter(({ group }) => group !== 'File')];
}

/** Each reads the file from end to end, and so is done once. */
export const wholeFile = perSession((session) => ({
  hashes: lazy(async () => {
    if (session.program.identity.format === 'ghidra-xml')
      throw new NoAnswer('An export holds the memory of a program, and not its file.');
    return session.runner.run('hashes', null);
  }),
  entropy: lazy(() => session.runner.run('entropy', null)),
}));
