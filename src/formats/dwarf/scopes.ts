// The namespaces and classes around an entry, which its own bytes do not tell.
import { IntervalIndex } from '../../collections/interval-index';
import { At, C_LANGUAGES, Tag } from './constants';
import { Entry } from './entry';
import type { Unit } from './unit';

export const isRecordTag = (tag: number) =>
  tag === Tag.Structure || tag === Tag.Class || tag === Tag.Union;
const MAX_NESTING = 32;

interface Scope {
  readonly offset: number;
  readonly start: number;
  end: number;
  name?: string;
}

const scopesByUnit = new WeakMap<Unit, IntervalIndex<Scope>>();

function readScopes(unit: Unit): IntervalIndex<Scope> {
  const [all, open]: [Scope[], Scope[]] = [[], []];
  const entry = new Entry(unit);
  const hasScopes = !C_LANGUAGES.includes(unit.language);
  for (let offset = unit.root.end; hasScopes && offset < unit.end; ) {
    const { tag, hasChildren, end } = entry.read(offset);
    const isScope = hasChildren && (tag === Tag.Namespace || isRecordTag(tag));
    const scope = isScope
      ? { offset, start: end, end: unit.end }
      : tag === 0
        ? open.pop()
        : undefined;
    if (scope && isScope) open[open.length] = all[all.length] = scope;
    else if (scope) scope.end = end;
    offset = isScope ? end : entry.after();
  }
  return new IntervalIndex(all, ({ start, end }) => [start, end - start]);
}

function scopeAt(unit: Unit, offset: number): Scope | undefined {
  const scopes = scopesByUnit.get(unit) ?? readScopes(unit);
  scopesByUnit.set(unit, scopes);
  return scopes.at(offset);
}

/** The namespace or class that an entry lies in. */
export function enclosing({ unit, offset }: Entry): Entry | null {
  const scope = scopeAt(unit, offset);
  return scope ? new Entry(unit).read(scope.offset) : null;
}

/** Such as `std::vector<int>::iterator`; null for an entry without a name. */
export function qualifiedName(own: Entry, depth = 0): string | null {
  const lineage = (own.follow(At.Signature) ?? own).lineage();
  const name =
    lineage.find((entry) => entry.has(At.Name))?.string(At.Name) ??
    (own.tag === Tag.Namespace ? '(anonymous namespace)' : null);
  const { unit, offset } = lineage.at(-1) ?? own;
  if (name === null || depth > MAX_NESTING) return name;
  const scope = scopeAt(unit, offset);
  if (!scope) return name;
  scope.name ??= qualifiedName(new Entry(unit).read(scope.offset), depth + 1) ?? '(anonymous)';
  return `${scope.name}::${name}`;
}
