// The runtime's types as the Types view shows them: with their layout, their methods, and as Go declares them.
import { unlessDamaged } from '../../bytes/format-error';
import { lazy } from '../../collections/lazy';
import { groupBy } from '../../collections/list';
import {
  type BaseEncoding,
  BYTE,
  type Member,
  type NamedType,
  type RecordType,
  type SourceType,
  type TypeFeature,
  VOID,
} from '../../types/source/model';
import { type DescriptorTypes, kindOf, TFLAG } from './descriptors';
import type { GoImage } from './image';
import type { Release } from './releases';
import type { GoType, TypeGraph } from './type-graph';

const UNKNOWN: SourceType = { kind: 'opaque', name: 'unknown' };
/** Only a type such as `type P *P` leads back to itself without a structure between. */
const MAX_DEPTH = 40;

function encodingOf(kind: string): BaseEncoding {
  if (kind === 'bool') return 'bool';
  return kind.startsWith('int')
    ? 'signed'
    : kind.startsWith('uint')
      ? 'unsigned'
      : kind.startsWith('float')
        ? 'float'
        : 'other';
}

export class NamedTypes {
  private readonly converted = new Map<GoType, SourceType>();
  private readonly tablesOf = lazy(() => groupBy(this.graph.tables, ({ of }) => of));
  private readonly tablesFor = lazy(() => groupBy(this.graph.tables, (table) => table.implements));

  constructor(
    private readonly image: GoImage,
    private readonly release: Release,
    private readonly layouts: DescriptorTypes,
    private readonly graph: TypeGraph,
  ) {}

  /** The predeclared ones, which have no package, are left out. */
  list(): NamedType[] {
    return [...this.graph.types.values()]
      .sort((a, b) => a.position - b.position)
      .flatMap((type): NamedType[] => {
        const scope =
          type.record.TFlag & TFLAG.NAMED
            ? this.nameAt(type.record.Uncommon?.PkgPath ?? null).text
            : '';
        const kind = kindOf(type.record);
        return scope === '' || (kind === 'unsafe.Pointer' && scope === 'unsafe')
          ? []
          : [
              {
                name: type.spelling,
                kind: kind === 'struct' || kind === 'interface' ? kind : 'typedef',
                type: () => this.convert(type, 0),
                declaration: {
                  language: 'Go',
                  scope,
                  position: type.position,
                  features: () => this.features(type),
                  definition: () => this.definition(type),
                },
              },
            ];
      });
  }

  private nameAt(position: number | null) {
    return unlessDamaged(() => this.layouts.nameAt(position), {
      text: '?',
      tag: null,
      isEmbedded: false,
    });
  }

  private typeAt(position: number | null | undefined, depth: number): SourceType {
    const type = this.graph.types.get(position ?? -1);
    return type ? this.convert(type, depth + 1) : UNKNOWN;
  }

  private spellingAt(position: number | null | undefined): string {
    return this.graph.types.get(position ?? -1)?.spelling ?? 'unknown';
  }

  private convert(type: GoType, depth: number): SourceType {
    if (depth > MAX_DEPTH) return { kind: 'opaque', name: type.spelling };
    const { spelling, record } = type;
    let made = this.converted.get(type);
    if (!made) {
      const inner = this.shapeOf(type, depth);
      const isAlias = record.TFlag & TFLAG.NAMED && inner.spelling !== spelling;
      made = isAlias
        ? { kind: 'typedef', name: spelling, target: inner, spelling }
        : { ...inner, spelling };
      this.converted.set(type, made);
    }
    return made;
  }

  /** What a type is made of, spelt without its own name unless it is a structure or an interface. */
  private shapeOf(type: GoType, depth: number): SourceType {
    const { record } = type;
    const { pointerSize } = this.image;
    const kind = kindOf(record);
    const element = this.spellingAt(record.Elem);
    const pointerTo = (target: SourceType, spelling: string): SourceType => ({
      kind: 'pointer',
      target,
      size: pointerSize,
      sigil: '*',
      spelling,
    });
    const composite = (
      name: string,
      members: () => readonly Member[],
    ): RecordType & SourceType => ({
      kind: 'struct',
      name,
      spelling: name,
      size: record.Size_,
      alignment: record.Align_,
      members: lazy(members),
    });
    const words = (members: Record<string, SourceType>) =>
      Object.entries(members).map(([name, member], index) => ({
        name,
        type: member,
        bit: index * pointerSize * 8,
        bitSize: null,
      }));
    const int: SourceType = { kind: 'base', name: 'int', size: pointerSize, encoding: 'signed' };
    const raw = pointerTo(VOID, 'unsafe.Pointer');
    switch (kind) {
      case 'struct':
        return composite(type.spelling, () =>
          this.fields(type).map(({ name, Typ, offset, tag }) => ({
            name,
            type: this.typeAt(Typ, 0),
            bit: offset * 8,
            bitSize: null,
            comment: tag ?? undefined,
          })),
        );
      case 'interface':
        return composite(type.spelling, () =>
          words({ [record.Methods?.len ? 'tab' : '_type']: raw, data: raw }),
        );
      case 'string':
        return composite('string', () => words({ str: pointerTo(BYTE, '*uint8'), len: int }));
      case 'slice':
        return composite(`[]${element}`, () =>
          words({
            array: pointerTo(this.typeAt(record.Elem, 0), `*${element}`),
            len: int,
            cap: int,
          }),
        );
      case 'array':
        return {
          kind,
          target: this.typeAt(record.Elem, depth),
          count: record.Len ?? 0,
          spelling: `[${record.Len}]${element}`,
        };
      case 'pointer':
        return pointerTo(this.typeAt(record.Elem, depth), `*${element}`);
      case 'map':
        return pointerTo(VOID, `map[${this.spellingAt(record.Key)}]${element}`);
      case 'chan':
        return pointerTo(VOID, `${['', '<-chan', 'chan<-'][record.Dir ?? 0] ?? 'chan'} ${element}`);
      case 'func':
        return pointerTo(VOID, this.signature(type));
      case 'unsafe.Pointer':
        return raw;
      default:
        return {
          kind: 'base',
          name: kind,
          size: record.Size_,
          encoding: encodingOf(kind),
          spelling: kind,
        };
    }
  }

  private signature({ record: { parameters, InCount = 0, OutCount = 0 } }: GoType): string {
    const names = Array.from(parameters ?? [], (position) => this.spellingAt(position));
    const results = names.splice(InCount);
    const list = names.map((name, index) =>
      OutCount >= 0x8000 && index === InCount - 1 ? `...${name.slice(2)}` : name,
    );
    return `func(${list.join(', ')})${results.length > 1 ? ` (${results.join(', ')})` : results.map((name) => ` ${name}`).join('')}`;
  }

  private fields({ record }: GoType) {
    const { hasShiftedOffsets } = this.release;
    return Array.from(record.Fields?.items() ?? [], ({ Name, Typ, Offset }) => {
      const { text: name, tag, isEmbedded } = this.nameAt(Name);
      return {
        name,
        tag,
        Typ,
        offset: hasShiftedOffsets ? Math.floor(Offset / 2) : Offset,
        isEmbedded: hasShiftedOffsets ? Offset % 2 === 1 : isEmbedded,
      };
    });
  }

  private features(type: GoType): TypeFeature[] {
    const method = (
      receiver: string,
      Name: number | null,
      signature: number | null,
      position: number | null,
    ): TypeFeature => {
      const name = this.nameAt(Name).text;
      const rest =
        signature === null
          ? '(/* dropped by the linker */)'
          : this.spellingAt(signature).replace(/^func/, '');
      return { kind: 'method', name, text: `${receiver}${name}${rest}`, position };
    };
    const pointer = this.graph.types.get(type.record.PtrToThis ?? -1);
    const owners = pointer ? [type, pointer] : [type];
    // The pointer has the methods of the value too.
    const methods = groupBy(
      owners.flatMap(({ record, spelling }) =>
        Array.from(record.methods ?? [], ({ Name, Mtyp, Ifn, Tfn }) =>
          method(`func (${spelling}) `, Name, Mtyp, Tfn ?? Ifn),
        ),
      ),
      ({ name }) => name,
    );
    const tables = [
      ...owners.flatMap((owner) => this.tablesOf().get(owner) ?? []),
      ...(this.tablesFor().get(type) ?? []),
    ];
    return [
      ...Array.from(type.record.Methods?.items() ?? [], ({ Name, Typ }) =>
        method('', Name, Typ, null),
      ),
      ...[...methods.values()].flatMap((same) =>
        same
          .slice(0, 1)
          .map((first) => ({ ...first, position: first.position ?? same[1]?.position ?? null })),
      ),
      ...tables.map(
        ({ of, implements: wanted, position }): TypeFeature => ({
          kind: 'interface',
          name: wanted === type ? of.spelling : wanted.spelling,
          text: `// ${of.spelling} implements ${wanted.spelling}`,
          position,
        }),
      ),
    ];
  }

  private definition(type: GoType): string {
    const kind = kindOf(type.record);
    const features = this.features(type).map(({ text }) => text);
    const fields = this.fields(type);
    const width = fields.reduce(
      (most, { name, isEmbedded }) => Math.max(most, isEmbedded ? 0 : name.length),
      0,
    );
    const lines =
      kind === 'interface'
        ? features.splice(0, type.record.Methods?.len)
        : fields.map(
            ({ name, Typ, tag, offset, isEmbedded }) =>
              `${isEmbedded ? '' : `${name.padEnd(width)} `}${this.spellingAt(Typ)}${tag === null ? '' : ` \`${tag}\``} // offset ${offset}`,
          );
    const body =
      kind === 'struct' || kind === 'interface'
        ? [`${kind} {`, ...lines.map((line) => `    ${line}`), '}'].join('\n')
        : this.shapeOf(type, 0).spelling;
    return `type ${type.spelling.replace(/^[^.[]*\./, '')} ${body}\n${features.length > 0 ? `\n${features.join('\n')}\n` : ''}`;
  }
}
