import type { Session } from './session';

/** Gives each session its own value, made at its first use. */
export function perSession<T>(make: (session: Session) => T): (session: Session) => T {
  const values = new WeakMap<Session, T>();
  return (session) => {
    if (!values.has(session)) values.set(session, make(session));
    return values.get(session) as T;
  };
}
