// Types as a programmer declared them, wherever they come from: debug information, a header or the user.

import type { Endian } from '../../bytes/reader';

const INTEGER_ENCODINGS = ['signed', 'unsigned', 'char', 'unsigned char', 'utf', 'bool'] as const;

export type BaseEncoding =
  | (typeof INTEGER_ENCODINGS)[number]
  | 'float'
  | 'complex'
  | 'complex integer'
  | 'imaginary'
  | 'decimal float'
  | 'other';

/** `void`, or a type of which little more than the name is known. */
export interface OpaqueType {
  readonly kind: 'opaque';
  readonly name: string;
  readonly size?: number | null;
}

export interface BaseType {
  readonly kind: 'base';
  readonly name: string;
  readonly size: number;
  readonly encoding: BaseEncoding;
  /** Set where the name is one of its language's own, which no C header declares. */
  readonly isIntrinsic?: boolean;
  /** Where it may not be the file's. */
  readonly endian?: Endian;
  /** Where the value does not fill the bytes. `first` counts as a member's `bit` does. */
  readonly bits?: { readonly first: number; readonly count: number };
  /** The value of the stored bits, where that is not they themselves. */
  readonly convert?: (stored: bigint) => bigint;
  /** What one unit of a fixed-point number is worth. */
  readonly scale?: readonly [numerator: bigint, denominator: bigint];
  /** Set where a float of 16 bytes is IEEE 754's, whatever is usual on the processor. */
  readonly isBinary128?: boolean;
}

export interface PointerType {
  readonly kind: 'pointer';
  readonly target: SourceType;
  readonly size: number;
  /** `*`, `&`, `&&`, or `Class::*` for a pointer to a member. */
  readonly sigil: string;
  /** The class, for a pointer to a member. */
  readonly owner?: SourceType;
  /** The processor's number for the memory that it points into, where that is not the usual one. */
  readonly addressClass?: number;
}

export interface Dimension {
  readonly first: number;
  readonly count: number;
  /** In bits. */
  readonly stride: number;
}

/** The elements of an array that is not indexed or laid out as in C. */
export interface ArrayShape {
  readonly element: SourceType;
  /** In the order of memory: the last varies fastest. */
  readonly dimensions: readonly Dimension[];
  /** Whether the source writes the indices the other way round. */
  readonly isColumnMajor: boolean;
  /** Whether it writes them as `(1,2)`. */
  readonly hasParentheses: boolean;
  readonly size: number;
}

export interface ArrayType {
  readonly kind: 'array';
  readonly target: SourceType;
  /** Null for a flexible array. */
  readonly count: number | null;
  /** It covers the arrays within this one too. */
  readonly shape?: ArrayShape;
  /** Set for a string of fixed length, which is one value and has no terminator. */
  readonly isString?: boolean;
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
  /** Set where its enumerators are in a scope of their own. */
  readonly isScoped?: boolean;
  readonly endian?: Endian;
  readonly values: readonly { readonly name: string; readonly value: bigint }[];
}

/** One of the alternatives of a record, of which a discriminant chooses one. */
export interface Variant {
  /** Null where only one of them can exist. */
  readonly discriminant: Member | null;
  /** The discriminant's values for it, with both ends. Null for the one that takes the rest. */
  readonly ranges: readonly (readonly [bigint, bigint])[] | null;
  /** This one and the others. */
  readonly alternatives: readonly Variant[];
  /** The variant that they all lie in. */
  readonly outer?: Variant;
}

export interface Member {
  readonly name: string | null;
  readonly type: SourceType;
  /** From the start of the record, in the order of memory. Null for a virtual base, whose place varies. */
  readonly bit: number | null;
  /** Null unless it is a bit-field. */
  readonly bitSize: number | null;
  readonly isBase?: boolean;
  /** Where `bit` is null: its offset in the object at a position, if the file's bytes decide that. */
  readonly locate?: (object: number) => number | null;
  /** Where an attribute sets it. */
  readonly alignment?: number;
  /** It exists only in this variant. */
  readonly variant?: Variant;
  readonly isDiscriminant?: boolean;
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
  /** Where its language selects a member otherwise than with a dot. */
  readonly selector?: string;
  /** Set where the size depends on the value; `size` is then how far the members can reach. */
  readonly hasVaryingSize?: boolean;
  /** Set for an enum of Rust without variants, which can have no value. */
  readonly isUninhabited?: boolean;
  /** Read when asked for, as records refer to each other. */
  members(): readonly Member[];
  /** For a variant of a Rust enum: the enum's discriminant, which lies within its bytes. */
  discriminant?(): Member | null;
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
  /** Why its bytes cannot be read as a value. */
  readonly unread?: string;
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
  if (inner.kind !== 'array') return 'size' in inner ? (inner.size ?? null) : null;
  if (inner.shape || inner.unread) return inner.shape?.size ?? null;
  const size = sizeOf(inner.target);
  return size === null ? null : size * (inner.count ?? 0);
}

export function isInteger(type: SourceType): boolean {
  const inner = underlying(type);
  return (
    inner.kind === 'enum' ||
    (inner.kind === 'base' && INTEGER_ENCODINGS.some((known) => known === inner.encoding))
  );
}

/** How many bits a member takes. */
export const bitsOf = ({ bitSize, type }: Pick<Member, 'bitSize' | 'type'>) =>
  bitSize ?? (sizeOf(type) ?? 0) * 8;
