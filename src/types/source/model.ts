// Types as a programmer declared them, wherever they come from: debug information, a header or the user.

export type BaseEncoding =
  'signed' | 'unsigned' | 'char' | 'unsigned char' | 'bool' | 'float' | 'other';

/** `void`, or a type of which only the name is known. */
export interface OpaqueType {
  readonly kind: 'opaque';
  readonly name: string;
}

export interface BaseType {
  readonly kind: 'base';
  readonly name: string;
  readonly size: number;
  readonly encoding: BaseEncoding;
}

export interface PointerType {
  readonly kind: 'pointer';
  readonly target: SourceType;
  readonly size: number;
  /** `*`, `&`, `&&`, or `Class::*` for a pointer to a member. */
  readonly sigil: string;
}

export interface ArrayType {
  readonly kind: 'array';
  readonly target: SourceType;
  /** Null for a flexible array. */
  readonly count: number | null;
}

export interface QualifiedType {
  readonly kind: 'qualified';
  readonly target: SourceType;
  readonly qualifier: string;
}

export interface TypedefType {
  readonly kind: 'typedef';
  readonly name: string;
  readonly target: SourceType;
  /** Where an attribute sets it. */
  readonly alignment?: number;
}

export interface EnumType {
  readonly kind: 'enum';
  readonly name: string | null;
  readonly size: number;
  readonly isSigned: boolean;
  readonly values: readonly { readonly name: string; readonly value: bigint }[];
}

export interface Member {
  readonly name: string | null;
  readonly type: SourceType;
  /** From the start of the record, in the order of memory. Null for a virtual base, whose place varies. */
  readonly bit: number | null;
  /** Null unless it is a bit-field. */
  readonly bitSize: number | null;
  readonly isBase?: boolean;
  readonly comment?: string;
}

export interface RecordType {
  readonly kind: 'struct' | 'class' | 'union';
  readonly name: string | null;
  /** Null where it is only declared. */
  readonly size: number | null;
  /** Null where its source does not say. */
  readonly alignment: number | null;
  /** The alignment that attributes demand, which Microsoft's `#pragma pack` cannot lower. */
  readonly required?: number;
  /** Read when asked for, as records refer to each other. */
  members(): readonly Member[];
}

export interface FunctionType {
  readonly kind: 'function';
  readonly target: SourceType;
  readonly parameters: readonly { readonly name: string | null; readonly type: SourceType }[];
  readonly isVariadic: boolean;
}

export type SourceType = (
  | OpaqueType
  | BaseType
  | PointerType
  | ArrayType
  | QualifiedType
  | TypedefType
  | EnumType
  | RecordType
  | FunctionType
) & {
  /** As its own language writes it, where that is not C. */
  readonly spelling?: string;
};

/** What belongs to a type besides its layout: a method, a property, or an interface that it has. */
export interface TypeFeature {
  readonly kind: 'field' | 'method' | 'property' | 'event' | 'interface';
  readonly name: string;
  /** Its declaration. */
  readonly text: string;
  /** The position of its code or of its record; null where the file has neither. */
  readonly position: number | null;
}

/** A type of another language than C. */
export interface Declaration {
  readonly language: 'Go' | 'C#';
  /** Its package or namespace. */
  readonly scope: string;
  /** Of the record that describes it. */
  readonly position: number;
  features(): readonly TypeFeature[];
  definition(): string;
}

/** A type that the Types view lists. */
export interface NamedType {
  readonly name: string;
  readonly kind: RecordType['kind'] | 'enum' | 'typedef' | 'interface';
  readonly declaration?: Declaration;
  /** Where an export has filed it. */
  readonly folder?: string;
  type(): SourceType;
}

export const VOID: OpaqueType = { kind: 'opaque', name: 'void' };
export const BYTE: BaseType = { kind: 'base', name: 'uint8_t', size: 1, encoding: 'unsigned' };

export const isRecord = (type: SourceType): type is RecordType =>
  type.kind === 'struct' || type.kind === 'class' || type.kind === 'union';

/** The type behind any typedefs and qualifiers. */
export function underlying(type: SourceType): Exclude<SourceType, TypedefType | QualifiedType> {
  let inner = type;
  while (inner.kind === 'typedef' || inner.kind === 'qualified') inner = inner.target;
  return inner;
}

/** The same, and behind any arrays. */
export function elementOf(
  type: SourceType,
): Exclude<SourceType, TypedefType | QualifiedType | ArrayType> {
  const inner = underlying(type);
  return inner.kind === 'array' ? elementOf(inner.target) : inner;
}

export const MAX_TYPE_NESTING = 100;

/** How many typedefs, qualifiers, arrays and pointers lie around a type. */
export function nestingOf(type: SourceType): number {
  let count = 0;
  for (let inner = type; 'target' in inner; inner = inner.target) count++;
  return count;
}

/**
 * For a walk that writes nameless records out in place: says whether it may enter one more. A few
 * that each hold the next twice would otherwise unfold to billions of members.
 */
export function unfolding(): (record: RecordType, depth: number) => boolean {
  const MAX_DEPTH = 16;
  let left = 20_000;
  return (record, depth) => {
    left -= record.members().length;
    return left >= 0 && depth < MAX_DEPTH;
  };
}

/** Null where the type has no size, or it is unknown. */
export function sizeOf(type: SourceType): number | null {
  const inner = underlying(type);
  if (inner.kind !== 'array') return 'size' in inner ? inner.size : null;
  const size = sizeOf(inner.target);
  return size === null ? null : size * (inner.count ?? 0);
}

export function isInteger(type: SourceType): boolean {
  const inner = underlying(type);
  return (
    inner.kind === 'enum' ||
    (inner.kind === 'base' && inner.encoding !== 'float' && inner.encoding !== 'other')
  );
}

/** How many bits a member takes. */
export const bitsOf = ({ bitSize, type }: Pick<Member, 'bitSize' | 'type'>) =>
  bitSize ?? (sizeOf(type) ?? 0) * 8;
