// The types of an assembly as the Types view shows them: with their members, and as C# declares them.
import { unlessDamaged } from '../../bytes/format-error';
import { lazy } from '../../collections/lazy';
import type { Member, NamedType, SourceType, TypeFeature } from '../../types/source/model';
import type { Assembly } from './assembly';
import type { Methods } from './methods';
import { tokenText } from './schema';
import { readSignature } from './signatures';
import { blobOrProblem } from './structures';
import { primitiveSize, primitiveText } from './values';

const TYPE = { INTERFACE: 0x20, ABSTRACT: 0x80, SEALED: 0x100 } as const;
const FIELD = { STATIC: 0x10, READ_ONLY: 0x20, LITERAL: 0x40 } as const;
const METHOD = {
  FINAL: 0x20,
  VIRTUAL: 0x40,
  NEW_SLOT: 0x100,
  ABSTRACT: 0x400,
  NATIVE: 0x2000,
} as const;
const INTERNAL_CALL = 0x1000;
const MEMBER_ACCESS = [
  'private',
  'private',
  'private protected',
  'internal',
  'protected',
  'protected internal',
  'public',
];
const TYPE_ACCESS = [
  'internal',
  'public',
  'public',
  'private',
  'protected',
  'internal',
  'private protected',
  'protected internal',
];
const ACCESSORS: Readonly<Record<number, string>> = { 1: 'set;', 2: 'get;' };
const words = (...parts: (string | false | 0 | undefined)[]) => parts.filter(Boolean).join(' ');

export class NamedTypes {
  constructor(
    private readonly assembly: Assembly,
    private readonly methods: Methods,
  ) {}

  *list(): Generator<void, NamedType[]> {
    const { metadata, names, pe } = this.assembly;
    const types: NamedType[] = [];
    for (const token of metadata.all('TypeDef')) {
      yield;
      pe.diagnostics.attempt(`The type ${tokenText(token)}`, () => {
        const [name, kind] = [names.typeName(token), this.kindOf(token)];
        types.push({
          name,
          kind,
          type: lazy(() =>
            unlessDamaged(() => this.layoutOf(token, name, kind), {
              kind: 'opaque',
              name,
            } as const),
          ),
          declaration: {
            language: 'C#',
            scope: names.pathOf(token).namespace,
            position: this.assembly.positionOf(token) ?? 0,
            features: () => this.features(token).map(({ feature }) => feature),
            definition: () =>
              unlessDamaged(() => this.definition(token, kind), `// ${name} is damaged\n`),
          },
        });
      });
    }
    return types;
  }

  /** A method as its type declares it. */
  methodText(token: number): string {
    const { metadata, spelling } = this.assembly;
    const flags = metadata.cell(token, 'Flags');
    const dispatch =
      flags & METHOD.ABSTRACT
        ? 'abstract'
        : !(flags & METHOD.VIRTUAL)
          ? ''
          : flags & METHOD.NEW_SLOT
            ? !(flags & METHOD.FINAL) && 'virtual'
            : flags & METHOD.FINAL
              ? 'sealed override'
              : 'override';
    return words(
      MEMBER_ACCESS[flags & 7],
      dispatch,
      (flags & METHOD.NATIVE || metadata.cell(token, 'ImplFlags') & INTERNAL_CALL) && 'extern',
      spelling.declaration(token),
    );
  }

  private baseOf(token: number): string | null {
    const { metadata, spelling } = this.assembly;
    const base = metadata.cell(token, 'Extends');
    return base ? spelling.typeOfToken(base, spelling.genericsOf(token)) : null;
  }

  private kindOf(token: number): NamedType['kind'] {
    if (this.assembly.metadata.cell(token, 'Flags') & TYPE.INTERFACE) return 'interface';
    const base = this.baseOf(token);
    if (base === 'System.Enum') return 'enum';
    return base === 'System.ValueType' && this.assembly.names.typeName(token) !== 'System.Enum'
      ? 'struct'
      : 'class';
  }

  /** The runtime lays a type out as it likes, unless the metadata gives a size or offsets. */
  private layoutOf(token: number, name: string, kind: NamedType['kind']): SourceType {
    const { metadata, attributes, spelling } = this.assembly;
    const fields = metadata.list(token, 'FieldList');
    const code = kind === 'enum' ? attributes.underlyingCode(token) : null;
    if (code !== null) {
      const values = fields.flatMap((field) =>
        metadata.where('Constant', 'Parent', field).map((row) => ({
          name: metadata.text(field, 'Name'),
          text: primitiveText(metadata.blob(row, 'Value'), code),
        })),
      );
      return {
        kind: 'enum',
        name,
        spelling: name,
        size: primitiveSize(code) ?? 0,
        isSigned: code % 2 === 0,
        values: values.flatMap(({ name: own, text }) =>
          /^-?\d+$/.test(text) ? [{ name: own, value: BigInt(text) }] : [],
        ),
      };
    }
    const member = (field: number): Member => {
      const signature = readSignature(metadata.blob(field, 'Signature'));
      const text = spelling.signature(signature, spelling.genericsOf(token));
      const size =
        signature.kind === 'field' && signature.type.kind === 'primitive'
          ? primitiveSize(signature.type.code)
          : null;
      const [layout] = metadata.where('FieldLayout', 'Field', field);
      return {
        name: metadata.text(field, 'Name'),
        type:
          size === null
            ? { kind: 'opaque', name: text }
            : { kind: 'base', name: text, size, encoding: 'other' },
        bit: layout ? metadata.cell(layout, 'Offset') * 8 : null,
        bitSize: null,
      };
    };
    const [layout] = metadata.where('ClassLayout', 'Parent', token);
    return {
      kind: kind === 'struct' ? kind : 'class',
      name,
      spelling: name,
      alignment: null,
      size: (layout && metadata.cell(layout, 'ClassSize')) || null,
      members: lazy(() =>
        fields.flatMap((field) =>
          metadata.cell(field, 'Flags') & FIELD.STATIC
            ? []
            : unlessDamaged(() => member(field), []),
        ),
      ),
    };
  }

  private fieldText(token: number): string {
    const { metadata, spelling } = this.assembly;
    const flags = metadata.cell(token, 'Flags');
    const [constant] = metadata.where('Constant', 'Parent', token);
    const [layout] = metadata.where('FieldLayout', 'Field', token);
    return `${words(
      layout && `[FieldOffset(${metadata.cell(layout, 'Offset')})]`,
      MEMBER_ACCESS[flags & 7],
      flags & FIELD.LITERAL ? 'const' : flags & FIELD.STATIC && 'static',
      flags & FIELD.READ_ONLY && 'readonly',
      spelling.declaration(token),
      constant &&
        `= ${this.assembly.blobText({ token: constant, column: 'Value', holds: 'constant' })}`,
    )};`;
  }

  private features(type: number): { token: number; feature: TypeFeature }[] {
    const { assembly } = this;
    const { metadata, spelling } = assembly;
    const listed = (
      kind: TypeFeature['kind'],
      tokens: readonly number[],
      text: (token: number) => string,
    ) =>
      tokens.map((token) => ({
        token,
        feature: {
          kind,
          name: unlessDamaged(() => metadata.text(token, 'Name'), tokenText(token)),
          text: unlessDamaged(() => text(token), `// ${tokenText(token)} is damaged`),
          position: this.methods.positionOf(token),
        },
      }));
    const accessors = (token: number) =>
      metadata
        .where('MethodSemantics', 'Association', token)
        .map((row) => ACCESSORS[metadata.cell(row, 'Semantics')])
        .sort();
    return [
      ...listed('field', metadata.list(type, 'FieldList'), (token) => this.fieldText(token)),
      ...listed(
        'property',
        metadata
          .where('PropertyMap', 'Parent', type)
          .slice(0, 1)
          .flatMap((row) => metadata.list(row, 'PropertyList')),
        (token) => words(spelling.declaration(token), '{', ...accessors(token), '}'),
      ),
      ...listed(
        'event',
        metadata
          .where('EventMap', 'Parent', type)
          .slice(0, 1)
          .flatMap((row) => metadata.list(row, 'EventList')),
        (token) =>
          `event ${spelling.typeOfToken(metadata.cell(token, 'EventType'), spelling.genericsOf(type))} ${metadata.text(token, 'Name')};`,
      ),
      ...listed(
        'method',
        metadata.list(type, 'MethodList'),
        (token) => `${this.methodText(token)};`,
      ),
    ];
  }

  private attributesOf(token: number): string[] {
    const { assembly } = this;
    const { metadata } = assembly;
    return [
      ...metadata
        .where('CustomAttribute', 'Parent', token)
        .map((row) => blobOrProblem(assembly, { token: row, column: 'Value', holds: 'attribute' })),
      ...metadata
        .where('FieldMarshal', 'Parent', token)
        .map((row) =>
          blobOrProblem(assembly, { token: row, column: 'NativeType', holds: 'marshal' }),
        ),
      ...metadata
        .where('ImplMap', 'MemberForwarded', token)
        .map(
          (row) =>
            `[DllImport("${metadata.text(metadata.cell(row, 'ImportScope'), 'Name')}", EntryPoint = "${metadata.text(row, 'ImportName')}")]`,
        ),
    ];
  }

  private definition(token: number, kind: NamedType['kind']): string {
    const { metadata, names, spelling } = this.assembly;
    const flags = metadata.cell(token, 'Flags');
    const generics = spelling.genericsOf(token);
    const { namespace } = names.pathOf(token);
    const base = kind === 'class' ? this.baseOf(token) : null;
    const parents = [
      ...(base === null || base === 'System.Object' ? [] : [base]),
      ...metadata
        .where('InterfaceImpl', 'Class', token)
        .map((row) => spelling.typeOfToken(metadata.cell(row, 'Interface'), generics)),
    ];
    const closure =
      flags & TYPE.ABSTRACT
        ? flags & TYPE.SEALED
          ? 'static'
          : 'abstract'
        : flags & TYPE.SEALED && 'sealed';
    const name = spelling
      .typeOfToken(token, generics, generics.ofType)
      .slice(namespace ? namespace.length + 1 : 0);
    return [
      ...(namespace ? [`namespace ${namespace};`, ''] : []),
      ...this.attributesOf(token),
      words(
        TYPE_ACCESS[flags & 7],
        kind === 'class' && closure,
        kind,
        name,
        parents.length > 0 && `: ${parents.join(', ')}`,
      ),
      '{',
      ...this.features(token)
        .flatMap((member) => [...this.attributesOf(member.token), member.feature.text])
        .map((line) => `    ${line}`),
      '}\n',
    ].join('\n');
  }
}
