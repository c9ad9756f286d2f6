import { useEffect, useState } from 'preact/hooks';
import type { WebviewRequest } from '../protocol/editor';
import { messageOf } from '../protocol/printable';
import type { Params, Result } from '../protocol/requests';
import { request } from './host';

export interface Answer<T> {
  /** The last that came, which stays while a newer one is on its way. */
  readonly value: T | undefined;
  readonly error: string | undefined;
  readonly isPending: boolean;
}

/** Asks again whenever the parameters or the version change. Asks nothing while the version is null. */
export function useAnswer<N extends WebviewRequest>(
  name: N,
  params: Params<N>,
  version: string | null,
): Answer<Result<N>> {
  const key = version === null ? null : JSON.stringify([version, params]);
  const [last, setLast] = useState<{ key: string; value?: Result<N>; error?: string }>();
  useEffect(() => {
    const aborter = new AbortController();
    if (key !== null) {
      request(name, JSON.parse(key)[1], aborter.signal).then(
        (value) => setLast({ key, value }),
        (error: unknown) => setLast({ key, error: messageOf(error) }),
      );
    }
    return () => aborter.abort();
  }, [name, key]);
  return { value: last?.value, error: last?.error, isPending: key !== null && last?.key !== key };
}
