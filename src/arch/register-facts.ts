/** One thing learnt about a register. Facts form a list, newest first, that states share. */
export interface Fact {
  readonly register: number;
  readonly value: number;
  /** Whether the register holds what was loaded from `value`, and not `value` itself. */
  readonly loaded: boolean;
  readonly older: Fact | null;
}

export interface RegisterState {
  /** One bit for each register whose newest fact still holds. */
  readonly known: number;
  readonly newest: Fact | null;
}

export function factOf({ known, newest }: RegisterState, register: number): Fact | null {
  if (((known >>> register) & 1) === 0) return null;
  let fact = newest;
  while (fact && fact.register !== register) fact = fact.older;
  return fact;
}

/** The registers of `known` on which two paths agree. */
export function agreeing(a: RegisterState, b: RegisterState): number {
  let known = a.known & b.known;
  if (a.newest === b.newest) return known;
  for (let rest = known; rest !== 0; rest &= rest - 1) {
    const register = 31 - Math.clz32(rest & -rest);
    const first = factOf(a, register);
    const second = factOf(b, register);
    if (first?.value !== second?.value || first?.loaded !== second?.loaded)
      known &= ~(1 << register);
  }
  return known;
}
