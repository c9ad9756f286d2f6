// The questions about the whole program's calls. Each answer is groups of functions.
import type { CallGraph } from '../../analysis/call-graph';
import type { Session } from '../session';
import { INDIRECT_CALLS, unreachedVertices } from './call-graph';

interface GroupQuery {
  readonly title: string;
  readonly meaning: string;
  /** Whether each group is a single function. */
  readonly isFlat: boolean;
  find(calls: CallGraph, session: Session): Promise<readonly (readonly number[])[]>;
}

const singly = (vertices: readonly number[]) => vertices.map((vertex) => [vertex]);

export const GROUP_QUERIES = {
  roots: {
    title: 'Roots',
    meaning: `Functions that nothing calls, and one of each recursion group that nothing else calls. ${INDIRECT_CALLS}`,
    isFlat: true,
    find: async (calls) => singly(calls.roots()),
  },
  leaves: {
    title: 'Leaves',
    meaning: `Functions that call nothing. ${INDIRECT_CALLS}`,
    isFlat: true,
    find: async (calls) => singly(calls.leaves()),
  },
  recursion: {
    title: 'Recursion groups',
    meaning: 'Functions that can come to call themselves, through each other.',
    isFlat: false,
    find: async (calls) => calls.recursionGroups(),
  },
  components: {
    title: 'Components',
    meaning: 'Parts of the program with no call between them.',
    isFlat: false,
    find: async (calls) => calls.components(),
  },
  unreached: {
    title: 'Unreached',
    meaning:
      'No known call, jump or address leads to these from the entry, an export or a pointer in data. Indirect calls may still reach them.',
    isFlat: true,
    find: async (calls, session) => singly(calls.ownOf(await unreachedVertices(session))),
  },
} as const satisfies Record<string, GroupQuery>;

export type GroupQueryName = keyof typeof GROUP_QUERIES;
