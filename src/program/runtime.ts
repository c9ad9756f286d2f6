// What a language's runtime keeps in a file about the program, laid over what the file's format says.
import { lazy } from '../collections/lazy';
import type { List } from '../collections/list';
import type { CodeFacts } from './code-facts';
import type { DebugInfo } from './debug-info';
import { FACT_GROUPS, type Fact } from './facts';
import type { Program } from './program';
import type { Structure } from './structure';
import type { Import, NamedPlace } from './symbols';

/** Strings whose lengths the file records, in the order of their offsets. */
export interface ExactTexts {
  readonly offsets: Float64Array;
  readonly sizes: Float64Array;
  readonly encoding: 'utf-8' | 'utf-16';
}

export interface Runtime {
  readonly language: 'Go' | 'C#';
  readonly debug: DebugInfo;
  structures(): readonly Structure[];
  facts(): readonly Fact[];
  symbols(): List<NamedPlace>;
  /** The package, or the namespace and the types, around one of its names; outermost first. */
  scopesOf(name: string): readonly string[];
  /** `taken` are the positions whose addresses the code computes; null where the code is not decoded. */
  texts(taken: Iterable<number> | null): ExactTexts;
  /** What it knows better of the code. `own` is what the format says. */
  code(own: CodeFacts): Partial<CodeFacts>;
  /** What the runtime binds, and not the loader. They are numbered on from the format's. */
  imports?(): readonly Import[];
  /** The lines that the listing shows before the instruction at a position. */
  headingsAt?(position: number): readonly string[];
}

/** `find` is first called when more than the headers is asked for. */
export function withRuntime(
  plain: Omit<Program, 'runtime'>,
  find: (program: Program) => Runtime | null,
): Program {
  const runtime = lazy(() => find({ ...plain, runtime: () => null }));
  const code = lazy(() => ({ ...plain.code, ...runtime()?.code(plain.code) }));
  const hasOwn = (name: string) =>
    runtime()
      ?.facts()
      .some((fact) => fact.name === name);
  return {
    ...plain,
    runtime,
    get code() {
      return code();
    },
    structures: lazy(() => [...plain.structures(), ...(runtime()?.structures() ?? [])]),
    imports: lazy(() => [...plain.imports(), ...(runtime()?.imports?.() ?? [])]),
    facts: lazy(() => {
      const kept = plain
        .facts()
        .filter(({ name, value }) => !(value.startsWith('unknown') && hasOwn(name)));
      const all = [...(runtime()?.facts() ?? []), ...kept];
      return FACT_GROUPS.flatMap((name) => all.filter(({ group }) => group === name));
    }),
  };
}
