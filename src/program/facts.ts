export const FACT_GROUPS = ['File', 'Build', 'Libraries', 'Hardening'] as const;
export type FactGroup = (typeof FACT_GROUPS)[number];

/** One line of the overview. */
export interface Fact {
  readonly group: FactGroup;
  readonly name: string;
  readonly value: string;
  /** For hardening: whether the protection is there. */
  readonly state?: 'on' | 'partial' | 'off' | 'unknown';
  /** The bytes that say so; where something is missing, the table that lacks it. */
  readonly span: { readonly offset: number; readonly size: number } | null;
}

/** Anything that has a place in the file. */
export type Evidence = Fact['span'] | undefined;

export function fact(group: FactGroup, name: string, value: string, evidence: Evidence): Fact {
  return {
    group,
    name,
    value,
    span: evidence ? { offset: evidence.offset, size: evidence.size } : null,
  };
}

export function protection(
  name: string,
  state: NonNullable<Fact['state']>,
  value: string,
  evidence: Evidence,
): Fact {
  return { ...fact('Hardening', name, value, evidence), state };
}
