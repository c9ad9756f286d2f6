import { unlessDamaged } from '../../bytes/format-error';
import { lazy, Pausable } from '../../collections/lazy';
import { mapLazily } from '../../collections/list';
import type { CodeFacts, CodeRange } from '../../program/code-facts';
import type { DebugInfo } from '../../program/debug-info';
import { type Fact, fact } from '../../program/facts';
import type { ExactTexts, Runtime } from '../../program/runtime';
import { indexRegions, type Structure } from '../../program/structure';
import type { NamedPlace } from '../../program/symbols';
import { countText } from '../../types/array';
import { DataNode } from '../../types/data-node';
import type { ValueOf } from '../../types/data-type';
import { u32 } from '../../types/numbers';
import { rawBytes } from '../../types/text';
import type { PeFile } from '../pe/pe-file';
import { Assembly } from './assembly';
import { sizedBytes } from './compressed';
import { cliHeader, IMAGE_FLAG } from './headers';
import { Metadata } from './metadata';
import { Methods } from './methods';
import { NamedTypes } from './named-types';
import { compiledRanges, type NativeCode } from './ready-to-run';
import { tableOf, tokenText } from './schema';
import { metadataStructures } from './structures';

const TITLE = 'CLR runtime header';
type Header = ValueOf<ReturnType<typeof cliHeader>>;

export function findClr(pe: PeFile, native: NativeCode | null = null): Runtime | null {
  const reader = pe.directory(TITLE)?.reader;
  return !reader
    ? null
    : pe.diagnostics.attempt('.NET metadata', () => {
        const header = cliHeader(u32, u32).read(reader.clone());
        const start = pe.readerAt(header.MetaData.VirtualAddress, reader.position);
        const assembly = new Assembly(
          pe,
          new Metadata(start.at(start.position, header.MetaData.Size), pe.diagnostics),
        );
        return new ClrRuntime(
          assembly,
          header,
          new DataNode(
            'CLI header',
            cliHeader(pe.types.rva, assembly.token),
            reader,
            'Locates the metadata',
          ),
          native,
        );
      });
}

export class ClrRuntime implements Runtime {
  readonly language = 'C#';
  readonly debug: DebugInfo;
  readonly methods: Methods;
  readonly facts = lazy(() => this.listFacts());
  readonly symbols = lazy(() => this.listSymbols());
  readonly structures = lazy(() => this.listStructures());
  private readonly scopes = lazy(() => {
    const { metadata, names } = this.assembly;
    return new Map(
      [...metadata.all('TypeDef')].flatMap((token) =>
        unlessDamaged(() => {
          const path = names.pathOf(token);
          return [
            [
              names.typeName(token),
              [...(path.namespace ? [path.namespace] : []), path.names.join('/')],
            ] as const,
          ];
        }, []),
      ),
    );
  });

  constructor(
    readonly assembly: Assembly,
    private readonly header: Header,
    private readonly headerNode: DataNode,
    private readonly native: NativeCode | null,
  ) {
    const methods = new Methods(assembly);
    const types = new NamedTypes(assembly, methods);
    this.methods = methods;
    this.debug = {
      types: new Pausable(types.list()),
      variables: Pausable.of([]),
      limitation: () => null,
      lineAt: () => null,
      statementsIn: () => [],
      signatureAt: (position) => {
        const method = methods.at(position);
        return method?.position === position
          ? unlessDamaged(() => types.methodText(method.token), null)
          : null;
      },
    };
  }

  imports() {
    return this.methods.externals().imports;
  }

  headingsAt(position: number) {
    return this.methods.headingsAt(position);
  }

  scopesOf(name: string): readonly string[] {
    return this.scopes().get(name.slice(0, name.indexOf('::'))) ?? [];
  }

  texts(): ExactTexts {
    const heap = this.assembly.metadata.streams.get('#US')?.clone();
    const [offsets, sizes]: [number[], number[]] = [[], []];
    unlessDamaged(() => {
      while (heap && heap.remaining > 0) {
        const { position, remaining } = sizedBytes(heap);
        if (remaining < 2) continue;
        offsets.push(position);
        sizes.push(remaining & ~1);
      }
    }, null);
    return {
      offsets: Float64Array.from(offsets),
      sizes: Float64Array.from(sizes),
      encoding: 'utf-16',
    };
  }

  code(own: CodeFacts): Partial<CodeFacts> {
    const { methods, assembly, header } = this;
    const entry =
      header.Flags & IMAGE_FLAG.NATIVE_ENTRY || tableOf(header.EntryPointToken) !== 'MethodDef'
        ? null
        : methods.positionOf(header.EntryPointToken);
    const ranges = lazy(() => {
      const bodies = methods
        .placed()
        .filter(({ position }, index, all) => position !== all[index - 1]?.position);
      const managed = bodies.map(
        ({ position, size }): CodeRange => ({
          start: position,
          end: position + size,
          processor: 'cil',
          endian: 'little',
          stubs: false,
          exact: true,
        }),
      );
      const native = this.native?.header ? compiledRanges(own) : own.ranges();
      return [...managed, ...native.flatMap((range) => this.nativeParts(range))];
    });
    return {
      ranges,
      tokens: methods,
      entry: () => entry,
      limitation: () => (ranges().length === 0 ? 'No method of this assembly has a body.' : null),
      *functionHints() {
        for (const { position, size } of methods.placed())
          yield { position, size, source: 'metadata' };
        for (const { position } of methods.native())
          yield { position, size: 0, source: 'metadata' };
        if (entry !== null) yield { position: entry, size: 0, source: 'entry' };
        yield* own.functionHints();
      },
      declaredThunks: () =>
        methods.externals().invoked.flatMap(({ token, target }) => {
          const start = assembly.positionOf(token);
          return start === null
            ? []
            : [
                {
                  start,
                  size: assembly.metadata.tables.MethodDef.rowSize,
                  kind: 'p/invoke',
                  target,
                },
              ];
        }),
    };
  }

  /** What is left of a section of code without the IL and the metadata. */
  private nativeParts(range: CodeRange): CodeRange[] {
    const { memory, source } = this.assembly.pe;
    const parts: CodeRange[] = [];
    let { start } = range;
    for (const { node } of indexRegions(this.structures()).overlapping(0, source.length)) {
      const position = memory.positionOfOffset(node.offset) ?? -1;
      if (position + node.size <= start || position >= range.end) continue;
      // Less than this is padding between bodies.
      if (position - start >= 4) parts.push({ ...range, start, end: position });
      start = position + node.size;
    }
    return start < range.end ? [...parts, { ...range, start }] : parts;
  }

  private listSymbols() {
    const { assembly, methods } = this;
    const { metadata, names, pe } = assembly;
    const code = [
      ...methods.placed(),
      ...methods.native().map((method) => ({ ...method, size: 0 })),
    ];
    const hasCode = new Set(code.map(({ token }) => token));
    // What has no code is known by its row.
    const rows = (['TypeDef', 'Field', 'MethodDef'] as const).flatMap((table) =>
      [...metadata.all(table)]
        .filter((token) => !hasCode.has(token))
        .map((token) => ({
          token,
          position: assembly.positionOf(token) ?? 0,
          size: metadata.tables[table].rowSize,
        })),
    );
    return mapLazily(
      [...code, ...rows],
      ({ token, position, size }): NamedPlace => ({
        get name() {
          return unlessDamaged(
            () => (tableOf(token) === 'TypeDef' ? names.typeName(token) : names.memberName(token)),
            tokenText(token),
          );
        },
        address: pe.memory.addressAt(position),
        size,
        kind: tableOf(token) === 'MethodDef' ? 'function' : 'object',
      }),
    );
  }

  private listStructures(): Structure[] {
    const { assembly, header } = this;
    const { pe, metadata } = assembly;
    const opaque = (name: string, { VirtualAddress, Size }: Header['Resources'], purpose: string) =>
      (Size > 0 &&
        pe.diagnostics.attempt(name, () => [
          new DataNode(
            name,
            rawBytes(Size),
            pe.readerAt(VirtualAddress, this.headerNode.offset),
            purpose,
          ),
        ])) ||
      [];
    const bodies = this.methods.placed().map(
      ({ token, type, reader }) =>
        new DataNode(
          `[${tokenText(token)}]`,
          {
            ...type,
            skip: (cursor) => cursor.skip(reader.remaining),
            present: () => ({
              value: null,
              text: unlessDamaged(() => assembly.label(token), null),
            }),
          },
          reader,
        ),
    );
    const members = [
      this.headerNode,
      ...(this.native?.header ? [this.native.header] : []),
      ...metadataStructures(assembly),
      ...(bodies.length > 0
        ? [{ name: 'Method bodies', summary: countText(bodies.length, 'method'), members: bodies }]
        : []),
      ...opaque(
        'Managed resources',
        header.Resources,
        'The files that the table ManifestResource lists, each after its size',
      ),
      ...opaque(
        'Strong name signature',
        header.StrongNameSignature,
        'Signs the assembly with its public key',
      ),
    ];
    return [{ name: '.NET', summary: metadata.root.Version, members }];
  }

  private listFacts(): Fact[] {
    const { assembly, header } = this;
    const { metadata, pe } = assembly;
    const row = (token: number) => ({
      offset: metadata.offsetOf(token) ?? 0,
      size: metadata.tables[tableOf(token) ?? 'Module'].rowSize,
    });
    const named = (token: number) =>
      `${metadata.text(token, 'Name')} ${['MajorVersion', 'MinorVersion', 'BuildNumber', 'RevisionNumber'].map((part) => metadata.cell(token, part)).join('.')}`;
    const { headerNode, native } = this;
    return pe.diagnostics.collect('.NET metadata', function* () {
      yield* native?.facts ?? [];
      yield fact('Build', 'Metadata version', metadata.root.Version, {
        offset: metadata.reader.position + 16,
        size: metadata.root.Length,
      });
      for (const token of metadata.all('Assembly')) {
        yield fact('File', 'Assembly', named(token), row(token));
        for (const attribute of metadata.where('CustomAttribute', 'Parent', token)) {
          const text = unlessDamaged(
            () => assembly.blobText({ token: attribute, column: 'Value', holds: 'attribute' }),
            '',
          );
          const framework = /^\[System\.Runtime\.Versioning\.TargetFramework\("([^"]+)"/.exec(
            text,
          )?.[1];
          if (framework) yield fact('Build', 'Framework', framework, row(attribute));
        }
      }
      if (
        tableOf(header.EntryPointToken) === 'MethodDef' &&
        !(header.Flags & IMAGE_FLAG.NATIVE_ENTRY)
      )
        yield fact(
          'File',
          'First method',
          assembly.label(header.EntryPointToken),
          headerNode.part('EntryPointToken'),
        );
      for (const token of metadata.all('AssemblyRef'))
        yield fact('Libraries', 'Assembly reference', named(token), row(token));
      for (const token of metadata.all('ModuleRef'))
        yield fact('Libraries', 'Module reference', metadata.text(token, 'Name'), row(token));
    });
  }
}
