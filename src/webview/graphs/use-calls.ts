import { useRef, useState } from 'preact/hooks';
import type { CallAnswer, CallQuery, FunctionKey, FunctionRef } from '../../protocol/pictures';
import { messageOf } from '../../protocol/printable';
import { request } from '../host';

/** What the call graph holds. It outlives the mode, so that the picture is still there on the way back. */
export interface Calls {
  readonly state:
    | (Omit<CallAnswer, 'subject'> & {
        readonly subject: FunctionKey | null;
        readonly series: number;
      })
    | null;
  readonly isPending: boolean;
  /** `fresh` starts over unless the subject is in the picture. */
  ask(
    query: CallQuery,
    subject: FunctionRef,
    options?: { other?: FunctionRef; start?: 'fresh' | 'over' },
  ): void;
  select(key: FunctionKey): void;
  remove(key: FunctionKey): void;
}

const EMPTY = { functions: [], path: [], subject: null, message: null, series: 0 };

export function useCalls(generation: number, collapseThunks: boolean): Calls {
  const [stored, setStored] = useState<{ generation: number; state: Calls['state'] }>({
    generation,
    state: null,
  });
  const [isPending, setPending] = useState(false);
  const aborter = useRef<AbortController>();
  const state = stored.generation === generation ? stored.state : null;
  const change = (values: Partial<Calls['state']>) =>
    setStored({ generation, state: { ...(state ?? EMPTY), ...values } });

  const ask: Calls['ask'] = async (query, subject, { other, start } = {}) => {
    aborter.current?.abort();
    aborter.current = new AbortController();
    const held = state?.functions ?? [];
    setPending(true);
    try {
      const answer = await request(
        'callQuestion',
        { query, subject, other, shown: start ? [] : held, collapseThunks },
        aborter.current.signal,
      );
      const isKnown = query === 'around' && start !== 'over' && held.includes(answer.subject);
      const isNew = start || !['around', 'callers', 'callees'].includes(query);
      change(
        isKnown
          ? { subject: answer.subject }
          : { ...answer, series: (state?.series ?? 0) + (isNew ? 1 : 0) },
      );
    } catch (error) {
      change({ message: messageOf(error) });
    }
    setPending(false);
  };
  return {
    state,
    isPending,
    ask,
    select: (subject) => change({ subject }),
    remove: (key) => {
      const functions = state?.functions.filter((other) => other !== key) ?? [];
      change({ functions, subject: functions[0] ?? null, message: null });
    },
  };
}
