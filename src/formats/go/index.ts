import { IntervalIndex } from '../../collections/interval-index';
import { lazy, Pausable } from '../../collections/lazy';
import { concatLists, mapLazily } from '../../collections/list';
import type { CodeFacts } from '../../program/code-facts';
import type { DebugInfo, Variable } from '../../program/debug-info';
import { type Fact, fact } from '../../program/facts';
import type { Program } from '../../program/program';
import type { Runtime } from '../../program/runtime';
import type { Structure } from '../../program/structure';
import type { NamedPlace } from '../../program/symbols';
import { type BuildInfo, findBuildHeader, readBuildInfo } from './build-info';
import type { DescriptorTypes } from './descriptors';
import { GoImage } from './image';
import { findLiterals } from './literals';
import { findModule } from './module-data';
import { NamedTypes } from './named-types';
import { type GoTables, readTables } from './tables';
import { readTypeGraph, type TypeGraph } from './type-graph';
import { valueDecoder } from './values';

/** Go's linker gives a PE file a section `.symtab` even when it strips it. */
const TELLING_SECTION = /^\.(go\.|note\.go\.)|\.gopclntab$/;

export function findGo(program: Program): Runtime | null {
  const { sections, identity, relocateDebugSection: isObject } = program;
  if (isObject || identity.description.includes('core dump')) return null;
  const image = new GoImage(program);
  const header = findBuildHeader(image);
  const isLikely =
    header !== null ||
    sections.some(
      ({ name, fileSize }) =>
        fileSize > 0 &&
        (TELLING_SECTION.test(name) || (identity.format === 'pe' && name === '.symtab')),
    );
  if (!isLikely && sections.length > 1) return null;
  const module = findModule(image);
  if (
    !module &&
    header === null &&
    !sections.some(({ name, fileSize }) => fileSize > 0 && name.endsWith('.gopclntab'))
  )
    return null;
  const build = readBuildInfo(image, header);
  return new GoRuntime(image, build, readTables(image, module, build.version));
}

/** The package of a Go symbol, such as `net/http` for `net/http.(*Server).Serve`. */
export function packageOf(name: string): string | null {
  return (
    /^(?:type|go)(?=[:.])|^(?:[^[(]*\/)?[^./[(]+(?=\.)/.exec(name)?.[0].replaceAll('%2e', '.') ??
    null
  );
}

export class GoRuntime implements Runtime {
  readonly language = 'Go';
  readonly debug: DebugInfo;
  readonly symbols = lazy(() => this.listSymbols());
  readonly facts = lazy(() => buildFacts(this.build, this.tables.limitation));
  readonly structures = lazy((): Structure[] => {
    const { table, moduleNode } = this.tables;
    const members = [
      ...this.build.structures,
      ...(moduleNode ? [moduleNode] : []),
      ...(table ? [{ name: 'Function table', members: table.structures() }] : []),
    ];
    return [{ name: 'Go', summary: this.build.version ?? undefined, members }];
  });
  private readonly graph: Pausable<TypeGraph>;

  constructor(
    private readonly image: GoImage,
    readonly build: BuildInfo,
    private readonly tables: GoTables,
  ) {
    const { table, types, limitation } = tables;
    const graph = new Pausable(
      (function* (): Generator<void, TypeGraph> {
        return types
          ? yield* readTypeGraph(image, types.layouts, types.module)
          : { types: new Map(), tables: [] };
      })(),
    );
    this.graph = graph;
    this.debug = {
      types: new Pausable(
        (function* () {
          const found = yield* graph.steps();
          return types ? new NamedTypes(image, types.release, types.layouts, found).list() : [];
        })(),
      ),
      variables: new Pausable(
        (function* () {
          const found = yield* graph.steps();
          return types ? descriptorVariables(found, types.layouts) : [];
        })(),
      ),
      limitation: () => limitation,
      lineAt: (position) => table?.lineAt(position) ?? null,
      statementsIn: (isWanted) => table?.statementsIn(isWanted) ?? [],
      signatureAt: () => null,
      decoderOf: valueDecoder(image),
    };
  }

  functions() {
    return this.tables.table?.functions() ?? [];
  }

  scopesOf(name: string): string[] {
    const path = packageOf(name);
    return path === null ? [] : [path];
  }

  code(own: CodeFacts): Partial<CodeFacts> {
    const functions = () => this.functions();
    return {
      *functionHints() {
        yield* own.functionHints();
        for (const { position, size } of functions())
          if (size > 0) yield { position, size, source: 'metadata' };
      },
    };
  }

  texts(taken: Iterable<number> | null) {
    const { types, tables } = this.graph.finish();
    const records = new IntervalIndex([...types.values(), ...tables], ({ position, size }) => [
      position,
      size,
    ]);
    return findLiterals(this.image, taken, (position) => records.at(position) !== undefined);
  }

  private listSymbols() {
    const { types, tables } = this.graph.finish();
    const place = (
      name: string,
      { position, size }: { position: number; size: number },
      kind: NamedPlace['kind'],
    ): NamedPlace => ({ name, address: this.image.program.memory.addressAt(position), size, kind });
    return concatLists([
      mapLazily(
        this.functions().filter(({ size }) => size > 0),
        (item) => place(item.name, item, 'function'),
      ),
      mapLazily([...types.values()], (type) => place(`type:${type.spelling}`, type, 'object')),
      mapLazily(tables, (item) => place(item.name, item, 'object')),
    ]);
  }
}

function descriptorVariables({ types, tables }: TypeGraph, layouts: DescriptorTypes): Variable[] {
  return [
    ...Array.from(types.values(), ({ spelling, position }) => ({
      name: `type:${spelling}`,
      position,
      type: () => layouts.descriptor,
    })),
    ...tables.map(({ name, position }) => ({ name, position, type: () => layouts.itab })),
  ].sort((a, b) => a.position - b.position);
}

function buildFacts(
  { version, path, modules, settings, versionText, moduleText }: BuildInfo,
  limitation: string | null,
): Fact[] {
  const flags = Object.entries(settings)
    .map(([key, value]) => `${key}=${value}`)
    .join(' ');
  return [
    fact('Build', 'Compiler', version ?? 'Go, of an unknown release', versionText),
    ...(limitation ? [fact('Build', 'Not read', limitation, versionText)] : []),
    ...(path ? [fact('Build', 'Main package', path, moduleText)] : []),
    ...(flags ? [fact('Build', 'Settings', flags, moduleText)] : []),
    ...modules.map(({ path: name, version: own, main, replacedBy: other }) =>
      fact(
        main ? 'Build' : 'Libraries',
        main ? 'Main module' : 'Module',
        [name, own, other && '=>', other?.path, other?.version].filter(Boolean).join(' '),
        moduleText,
      ),
    ),
  ];
}
