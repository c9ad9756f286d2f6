// "Copy as C": a definition that a compiler lays out the same. A type with a name of C's is referred to
// by that; any other is written out in place.
import { lazy } from '../../collections/lazy';
import type { Abi } from './abi';
import { builtinTypes } from './builtins';
import { type Field, fieldsOf, filler } from './c-fields';
import {
  baseInC,
  bytes,
  comment,
  freshIdentifier,
  identifier,
  integerOf,
  isIdentifier,
} from './c-names';
import { alignmentOf, layOutRecord } from './layout';
import {
  type EnumType,
  elementOf,
  isInteger,
  isRecord,
  type PointerType,
  type RecordType,
  type SourceType,
  sizeOf,
  type TypedefType,
  underlying,
  unfolding,
  VOID,
} from './model';
import { bitsText, placeOf, slotsOf } from './slots';
import { declare, spell } from './spelling';

const INDENT = '    ';
const COMMENT_COLUMN = 44;
/** Beyond so many members of other types, the rest of those are plain bytes. */
const MAX_BORROWED = 300;
const MAX_DEPTH = 400;
const MAX_PARTS = 200_000;
const MODES: Readonly<Record<number, string>> = { 1: 'QI', 2: 'HI', 4: 'SI', 8: 'DI', 16: 'TI' };

type Names = Map<string, number>;
/** Where a type stands: in a member, after `typedef`, behind a pointer, or in a function's type. */
type Use = 'value' | 'alias' | 'pointer' | 'signature';

const keyword = ({ kind }: RecordType | EnumType) => (kind === 'class' ? 'struct' : kind);
const hasCName = ({ name }: { name: string | null }) => name !== null && isIdentifier(name);
const attributes = (list: readonly (string | false | undefined)[]) =>
  list.some(Boolean) ? ` __attribute__((${list.filter(Boolean).join(', ')}))` : '';
const braced = (head: string, lines: readonly string[]) =>
  [`${head} {`, ...lines.map((text) => INDENT + text.replaceAll('\n', `\n${INDENT}`)), '}'].join(
    '\n',
  );

/** A type that is written as `text`, and takes room as `like` does. */
const written = (text: string, like: SourceType): SourceType => ({
  kind: 'typedef',
  name: text,
  target: like,
});

class Writer {
  readonly definitions: string[] = [];
  private readonly defined = new Set<string>();
  private readonly enumerators: Names = new Map();
  private readonly namelessEnums = new Set<EnumType>();
  private readonly builtins = lazy(() => builtinTypes(this.abi));
  private readonly mayUnfold = unfolding();
  private borrowed = 0;
  private parts = 0;
  private depth = 0;
  /** How many records are being written out within each other. */
  private nesting = 0;

  /** With `isComplete`, the types that are referred to are defined too. */
  constructor(
    private readonly abi: Abi | null,
    private readonly isComplete: boolean,
  ) {}

  define(type: RecordType | EnumType | TypedefType): void {
    const key = `${type.kind === 'typedef' ? '' : keyword(type)} ${type.name}`;
    if (this.defined.has(key)) return;
    this.defined.add(key);
    const [name, size, outer] = [identifier(type.name ?? ''), sizeOf(type), this.nesting];
    this.nesting = 0;
    let text: string;
    if (type.kind === 'typedef') {
      const target = declare(
        this.lower(type.target, elementOf(type) !== underlying(type) ? 'value' : 'alias'),
        name,
      );
      text = `typedef ${target}${attributes([!!type.alignment && `aligned(${type.alignment})`])}`;
    } else if (type.kind !== 'enum')
      text = size === null ? `${keyword(type)} ${name}` : this.record(type, name, new Map());
    else if (this.isWritable(type)) text = this.enumeration(type, name);
    else text = `typedef ${declare(this.integerFor(type), name)}`;
    this.nesting = outer;
    const original = name === type.name ? '' : `${comment(type.name ?? '')}\n`;
    this.definitions.push(
      `${original}${text};${size === null ? '' : ` /* ${bitsText(size * 8)} */`}\n`,
    );
  }

  /** The type as C can write it, with the same size where it is held by value. */
  lower(type: SourceType, use: Use, names?: Names): SourceType {
    if (this.depth > MAX_DEPTH || this.parts++ > MAX_PARTS) return bytes(sizeOf(type) ?? 0);
    this.depth++;
    const lowered = this.lowerPart(type, use, names);
    this.depth--;
    return lowered;
  }

  private lowerPart(type: SourceType, use: Use, names?: Names): SourceType {
    const { abi } = this;
    const size = sizeOf(type);
    switch (type.kind) {
      case 'opaque':
        return size === null ? VOID : bytes(size);
      case 'base': {
        const isDeclared =
          !type.isIntrinsic && sizeOf(this.builtins().get(type.name) ?? VOID) === size;
        return baseInC(type, abi, isDeclared) ?? bytes(type.size);
      }
      case 'qualified': {
        const target = this.lower(type.target, use, names);
        const isKept =
          type.qualifier === 'restrict'
            ? target.kind === 'pointer'
            : /^(const|volatile)$/.test(type.qualifier) ||
              (type.qualifier === '_Atomic' && isInteger(target));
        return isKept ? { ...type, target } : target;
      }
      case 'array': {
        if (use === 'signature' && isRecord(elementOf(type))) return VOID;
        const target = this.lower(type.target, 'value');
        if (size === null || sizeOf(target) === null) return use === 'value' ? bytes(0) : VOID;
        if (size !== (type.count ?? 0) * (sizeOf(target) ?? 0)) return bytes(size);
        const inner = target.kind === 'array' ? { ...target, count: target.count ?? 0 } : target;
        return { kind: 'array', target: inner, count: type.count };
      }
      case 'pointer':
        return this.pointer(type, use);
      case 'function': {
        const part = (own: SourceType) => this.lower(own, 'signature');
        const target = part(type.target);
        const parameters = type.parameters.map((own) => ({ name: null, type: part(own.type) }));
        const isWhole = parameters.every((own) => underlying(own.type).kind !== 'opaque');
        return {
          kind: 'function',
          target: underlying(target).kind === 'array' ? VOID : target,
          parameters: isWhole ? parameters : [],
          isVariadic: type.isVariadic && isWhole && parameters.length > 0,
        };
      }
      case 'typedef': {
        const inner = underlying(type);
        const isForeign = isRecord(inner) && inner.name !== null && !hasCName(inner);
        if (!hasCName(type) || isForeign || names) return this.lower(type.target, use, names);
        if (this.isComplete) this.define(type);
        if (this.isComplete && use === 'value') this.complete(type.target);
        return type;
      }
      case 'enum':
        if (!this.isWritable(type) || this.namelessEnums.has(type)) return this.integerFor(type);
        if (type.name === null && use !== 'signature') {
          this.namelessEnums.add(type);
          return written(this.enumeration(type, ''), type);
        }
        if (!hasCName(type) && !this.defined.has(`enum ${type.name}`)) return this.integerFor(type);
        if (this.isComplete) this.define(type);
        return { ...type, name: identifier(type.name ?? '') };
      default:
        return this.lowerRecord(type, use, names);
    }
  }

  /** Defines the record that a typedef stands for. */
  private complete(type: SourceType): void {
    const inner = elementOf(type);
    if (isRecord(inner) && hasCName(inner)) this.define(inner);
  }

  private pointer(type: PointerType, use: Use): SourceType {
    const { size, sigil } = type;
    const isOrdinary =
      !sigil.includes(':') && !type.addressClass && size === (this.abi?.pointer ?? size);
    if (!isOrdinary)
      return integerOf(size > 8 ? 0 : size, sigil.includes(':'), this.abi) ?? bytes(size);
    return {
      kind: 'pointer',
      sigil: '*',
      size,
      target: this.lower(type.target, use === 'signature' ? use : 'pointer'),
    };
  }

  /** `names` is given for a nameless member, whose members are its holder's. */
  private lowerRecord(record: RecordType, use: Use, names?: Names): SourceType {
    const { size, name } = record;
    if (name === null && use === 'signature') return VOID;
    const like = (): RecordType => ({
      ...record,
      alignment: this.alignmentOf(record),
      members: () => [],
    });
    const tag = `${keyword(record)} ${identifier(name ?? '')}`;
    if (name !== null && (use === 'pointer' || use === 'signature' || size === null))
      return written(tag, { ...record, members: () => [] });
    if (
      !names &&
      (hasCName(record) || (use === 'alias' && this.defined.has(`${keyword(record)} ${name}`)))
    ) {
      if (this.isComplete && use === 'value') this.define(record);
      return written(tag, like());
    }
    if (name !== null && !names) this.borrowed += record.members().length;
    const isSpent = name !== null && !names && this.borrowed > MAX_BORROWED;
    if (isSpent || !this.mayUnfold(record, this.nesting)) return bytes(size ?? 0);
    this.nesting++;
    const text = this.record(record, '', names ?? new Map());
    this.nesting--;
    return written(text, like());
  }

  /** That of the record as it is written here: the original's, as far as that can be told. */
  private alignmentOf(record: RecordType): number {
    const alignment = record
      .members()
      .reduce(
        (most, member) => Math.max(most, member.alignment ?? 1),
        this.abi ? alignmentOf(record, this.abi) : 1,
      );
    const stated = record.alignment ?? alignment;
    return this.abi && (record.size ?? 0) % stated === 0 ? stated : 1;
  }

  private isWritable({ values, size }: EnumType): boolean {
    return values.length > 0 && size in MODES && size <= 8;
  }

  private integerFor({ size, isSigned }: EnumType): SourceType {
    return integerOf(size, isSigned, this.abi) ?? bytes(size);
  }

  private enumeration(type: EnumType, name: string): string {
    const { values, size } = type;
    const hasSign = values.some(({ value }) => value < 0n);
    const fit = hasSign ? BigInt.asIntN : BigInt.asUintN;
    const least =
      [1, 2, 4].find((own) => values.every(({ value }) => fit(own * 8, value) === value)) ?? 8;
    const usual = this.abi && (this.abi.shortEnums ? least : Math.max(4, least));
    const prefix = type.isScoped || (type.name !== null && !hasCName(type)) ? `${name}_` : '';
    const literal = (value: bigint) =>
      value === -(2n ** 63n) ? `${value + 1n} - 1` : `${value}${value >= 2n ** 63n ? 'u' : ''}`;
    return braced(
      `enum${attributes([size !== usual && (size === least ? 'packed' : `mode(${MODES[size]})`)])}${name && ` ${name}`}`,
      values.map(
        (own) =>
          `${freshIdentifier(prefix + own.name, this.enumerators)} = ${literal(own.value)},${isIdentifier(own.name) ? '' : ` ${comment(own.name)}`}`,
      ),
    );
  }

  private field(field: Field, isLast: boolean, names: Names): Field {
    const { bit, type: original } = field;
    const inner = underlying(original);
    const isNameless = field.name === null && (field.bitSize !== null || isRecord(inner));
    let type = this.lower(original, 'value', isNameless && isRecord(inner) ? names : undefined);
    let bitSize = field.bitSize ?? (bit % 8 === 0 ? null : (sizeOf(type) ?? 0) * 8);
    if (bitSize !== null && !isInteger(type)) {
      const isWhole = bit % 8 === 0 && bitSize % 8 === 0;
      type = (isWhole ? null : integerOf(8, false, this.abi)) ?? bytes(bitSize >> 3);
      if (isWhole) bitSize = null;
    }
    if (type.kind === 'array' && type.count === null && !isLast) type = { ...type, count: 0 };
    const element = elementOf(original);
    const isRetyped =
      (element.kind === 'base'
        ? type.kind === 'array' && inner.kind !== 'array'
        : element.kind === 'pointer'
          ? elementOf(type).kind !== 'pointer'
          : 'name' in element && element.name !== null && !hasCName(element)) ||
      (inner.kind === 'array' && !!inner.shape);
    return {
      ...field,
      name:
        isNameless && type.kind !== 'array'
          ? null
          : freshIdentifier(field.name ?? `field_${bit >> 3}`, names),
      type,
      bitSize: bitSize === null ? null : Math.min(bitSize, (sizeOf(type) ?? 0) * 8),
      notes: [...(field.notes ?? []), ...(isRetyped ? [spell(original)] : [])],
    };
  }

  private record(record: RecordType, name: string, names: Names): string {
    const { abi } = this;
    const lines: string[] = [];
    const [size, isUnion] = [record.size ?? 0, record.kind === 'union'];
    const originals = fieldsOf(record, lines);
    const remarks = [...new Set(lines.splice(0))].map(comment);
    const mayBeFlexible = (index: number) =>
      index > 0 && index === originals.length - 1 && !isUnion;
    let fields = originals.map((field, index) => this.field(field, mayBeFlexible(index), names));
    const alignment = this.alignmentOf(record);

    // Where the compiler would choose other places, packing and spelt-out padding force them.
    const layout =
      abi &&
      fields.every(({ type }) => hasKnownAlignment(type, abi)) &&
      layOutRecord(
        {
          isUnion,
          fields: fields.map(({ name: own, type, bitSize }) => ({ name: own, type, bitSize })),
        },
        abi,
      );
    const isNatural =
      !!layout &&
      layout.alignment <= alignment &&
      Math.ceil(layout.size / alignment) * alignment === size &&
      layout.members.every(({ bit }, index) => bit === fields[index]?.bit);
    if (!isNatural)
      fields = fields.filter((field) => field.name !== null || field.bitSize === null);

    let base: string | undefined;
    for (const { kind, member, bit, bits } of slotsOf({
      kind: record.kind,
      name,
      size,
      alignment,
      members: () => fields,
    })) {
      const field = member as Field | null;
      if (field && field.base !== base)
        lines.push(comment(field.base ? `from ${field.base}` : 'its own'));
      if (field) base = field.base;
      if (field)
        lines.push(...(field.notes?.length ? [comment(field.notes.join(': '))] : []), line(field));
      else if (isNatural) lines.push(comment(`${bitsText(bits)} of ${kind}`));
      else if (!isUnion)
        lines.push(
          ...filler(bit ?? 0, bits).map((gap) =>
            line({ ...gap, name: gap.name && freshIdentifier(gap.name, names) }),
          ),
        );
      else if (bits >= 8)
        lines.push(`unsigned char ${freshIdentifier('padding', names)}[${size}];`);
    }
    const order = byteOrderOf(originals);
    const head = attributes([
      !isNatural && 'packed',
      !isNatural &&
        abi?.bitFields === 'by size' &&
        fields.some(({ bitSize }) => bitSize !== null) &&
        'gcc_struct',
      alignment > (isNatural && layout ? layout.alignment : 1) && `aligned(${alignment})`,
      order && `scalar_storage_order("${order}-endian")`,
    ]);
    return braced(`${keyword(record)}${head}${name && ` ${name}`}`, [...remarks, ...lines]);
  }
}

function line(field: Field): string {
  const { type, name, bitSize } = field;
  const text = `${declare(type, name ?? '')}${bitSize === null ? '' : ` : ${bitSize}`};`;
  const { offset, bitOffset } = placeOf(field);
  const gap = ' '.repeat(Math.max(1, COMMENT_COLUMN - (text.length - text.lastIndexOf('\n') - 1)));
  return `${text}${gap}/* ${offset}${bitOffset === null ? '' : `:${bitOffset}`}, ${bitsText(bitSize ?? (sizeOf(type) ?? 0) * 8)} */`;
}

/** The ABI's rules here cover the usual types. */
function hasKnownAlignment(type: SourceType, abi: Abi): boolean {
  for (let inner = type; 'target' in inner && inner.kind !== 'pointer'; inner = inner.target)
    if (inner.kind === 'qualified' && inner.qualifier === '_Atomic') return false;
  const element = elementOf(type);
  if (element.kind !== 'base') return true;
  if (element.encoding === 'float') return element.size <= 8 || element.size === abi.longDouble;
  return isInteger(element);
}

/** The one that all its numbers state. */
function byteOrderOf(fields: readonly Field[]): string | undefined {
  const numbers = fields
    .map(({ type }) => elementOf(type))
    .filter((type) => type.kind === 'base' || type.kind === 'enum');
  const order = numbers.find(({ endian }) => endian)?.endian;
  return numbers.every(({ endian, size }) => endian === order || size === 1) ? order : undefined;
}

/** With `isComplete`, the definitions that it needs come before it. */
export function definitionInC(type: SourceType, abi: Abi | null, isComplete = false): string {
  const writer = new Writer(abi, isComplete);
  const inner = underlying(type);
  const isTagged = (isRecord(inner) || inner.kind === 'enum') && inner.name !== null;
  if (isTagged && (sizeOf(inner) !== null || inner === type)) writer.define(inner);
  if (type.kind === 'typedef') writer.define(type);
  if (writer.definitions.length > 0) return writer.definitions.join('');
  const size = sizeOf(type);
  return `${declare(writer.lower(type, 'value'), '')};${size === null ? '' : ` /* ${bitsText(size * 8)} */`}\n`;
}
