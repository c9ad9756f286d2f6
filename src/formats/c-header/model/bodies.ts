// The rules of C for what a type may hold, and the types that keywords make.
import type { Abi } from '../../../types/source/abi';
import { alignmentOf, type FieldSpec, withAlignment } from '../../../types/source/layout';
import {
  elementOf,
  isInteger,
  MAX_TYPE_NESTING,
  nestingOf,
  type SourceType,
  sizeOf,
  underlying,
} from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { HeaderError, type Place } from '../tokens';
import { DeclaredRecord } from './scope';
import { plainRecord } from './vocabulary';

const MAX_SIZE = 2 ** 40;

/** Why a type cannot be held, where that is not only because it is yet to be defined. */
export function refusalOf(type: SourceType): string | null {
  const inner = elementOf(type);
  if (inner instanceof DeclaredRecord) {
    inner.complete();
    return inner.refusal;
  }
  return inner.kind === 'opaque' && 'reason' in inner ? String(inner.reason) : null;
}

export function requireSize(type: SourceType, at: Place): number {
  const refusal = refusalOf(type);
  const size = sizeOf(type);
  if (size === null)
    throw new HeaderError(at, refusal ?? `The size of ${spell(elementOf(type))} is not known here`);
  if (size > MAX_SIZE) throw new HeaderError(at, `${spell(type)} is too large`);
  return size;
}

export function requireShallow(type: SourceType, name: string, at: Place): void {
  if (nestingOf(type) > MAX_TYPE_NESTING)
    throw new HeaderError(at, `${name} is nested more than ${MAX_TYPE_NESTING} deep`);
}

export function checkField(
  { type, bitSize, name }: FieldSpec,
  before: FieldSpec | undefined,
  at: Place,
  isUnion: boolean,
): void {
  const size = requireSize(type, at);
  const last = before && underlying(before.type);
  if (!isUnion && last?.kind === 'array' && last.count === null)
    throw new HeaderError(at, `The flexible array ${before?.name} must be the last member`);
  if (bitSize === null) return;
  if (!isInteger(type)) throw new HeaderError(at, `A bit-field cannot be of type ${spell(type)}`);
  if (bitSize < (name === null ? 0 : 1) || bitSize > size * 8)
    throw new HeaderError(at, `A bit-field of type ${spell(type)} cannot have ${bitSize} bits`);
}

export function atomicOf(target: SourceType, abi: Abi, at: Place): SourceType {
  const size = requireSize(target, at);
  const qualified = (inner: SourceType, alignment: number) =>
    withAlignment({ kind: 'qualified', qualifier: '_Atomic', target: inner }, alignment);
  if (size > abi.maxAtomic) return qualified(target, alignmentOf(target, abi));
  const padded = 2 ** Math.ceil(Math.log2(size || 1));
  if (padded === size) return qualified(target, size);
  return qualified({ ...plainRecord(null, { value: target }, padded), size: padded }, padded);
}

export function complexOf(part: SourceType, abi: Abi): SourceType {
  const target = plainRecord(null, { real: part, imag: part }, alignmentOf(part, abi));
  return { kind: 'typedef', name: `_Complex ${spell(part)}`, target };
}

/** The name of a basic type, whatever the order of its keywords; null where they make none. */
export function basicTypeName(keywords: readonly string[]): string | null {
  const SIZED: Readonly<Record<string, string[]>> = {
    __int8: ['char'],
    __int16: ['short'],
    __int32: ['int'],
    __int64: ['long', 'long'],
  };
  const words = keywords.flatMap(
    (word) => SIZED[word] ?? word.replace(/^__signed(__)?$/, 'signed'),
  );
  const size = words.filter((word) => word === 'short' || word === 'long');
  const [core = 'int', ...extra] = words.filter((word) => !/^(short|long|(un)?signed)$/.test(word));
  const sign = words.includes('unsigned')
    ? ['unsigned']
    : words.includes('signed') && core === 'char'
      ? ['signed']
      : [];
  return extra.length > 0
    ? null
    : [...sign, ...size, ...(core === 'int' && size.length > 0 ? [] : [core])].join(' ');
}
