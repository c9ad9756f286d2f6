// The program's call graph, and the ways to name its vertices.

import type { Analysis } from '../../analysis/analysis';
import { CallGraph } from '../../analysis/call-graph';
import { lazy, memoize, memoizeLast } from '../../collections/lazy';
import type { FunctionRef } from '../../protocol/pictures';
import { NoAnswer } from '../no-answer';
import { perSession } from '../per-session';
import type { Session } from '../session';
import { codeNote } from '../summary';

export const INDIRECT_CALLS = 'Calls through pointers are not known.';

const findingsOf = perSession((session) =>
  memoizeLast(({ outcome, findings }: Analysis, _: null) => {
    const columns = lazy(() => session.runner.run('calls', outcome));
    return {
      unreached: lazy(() => session.runner.run('unreached', outcome)),
      graph: memoize(async (collapseThunks: boolean) => {
        const thunks = collapseThunks ? findings.thunks : [];
        const collapsed = new Map(
          thunks.map(({ start }) => [start, session.names().finalTarget(start)]),
        );
        return new CallGraph(
          findings.functions,
          session.program.imports().length,
          await columns(),
          collapsed,
        );
      }),
    };
  }),
);

function finished(session: Session) {
  const { stage, findings } = session.analysis();
  if (stage !== 'done') throw new NoAnswer('The calls are known once the analysis has ended.');
  if (findings.functions.starts.length === 0)
    throw new NoAnswer(codeNote(session.program) ?? 'This file has no code.');
  return findingsOf(session)(session.analysis(), null);
}

export const callGraph = async (session: Session, collapseThunks: boolean) =>
  finished(session).graph(collapseThunks);

/** The vertices of the functions that no known reference reaches. */
export const unreachedVertices = async (session: Session) => finished(session).unreached();

/** The function around a position, or the import that a position stands for or is the slot of. */
export function vertexHolding(session: Session, calls: CallGraph, position: number | null): number {
  const start =
    position === null
      ? null
      : (session.names().functionAt(position)?.start ??
        session.program.slots().get(position)?.target ??
        position);
  const vertex = start === null ? null : calls.vertexAt(start);
  if (vertex === null)
    throw new NoAnswer(
      `No function is at ${position === null ? 'these bytes' : session.addressText(position)}.`,
    );
  return vertex;
}

export function vertexOf(session: Session, calls: CallGraph, ref: FunctionRef): number {
  return vertexHolding(
    session,
    calls,
    'key' in ref ? ref.key : session.program.memory.positionOfOffset(ref.offset),
  );
}

export const vertexName = (session: Session, { graph }: CallGraph, vertex: number) =>
  session.names().describeOrAddress(graph.vertices.get(vertex));

/** Where a function starts in the file. An import is found at its slot. */
export function offsetOfFunction(session: Session, position: number): number | null {
  const { memory } = session.program;
  const slot = session.names().importAt(position)?.slot;
  return slot ? memory.offsetOf(slot) : memory.offsetAt(position);
}
