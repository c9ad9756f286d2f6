// Makes records and enums of what the parser has read between braces.
import type { Abi } from '../../types/source/abi';
import { type FieldSpec, layOutRecord, type RecordSpec } from '../../types/source/layout';
import {
  type EnumType,
  elementOf,
  isInteger,
  type SourceType,
  sizeOf,
  underlying,
} from '../../types/source/model';
import { spell } from '../../types/source/spelling';
import type { DeclaredRecord } from './scope';
import { HeaderError, type Token } from './tokens';

const MAX_SIZE = 2 ** 40;

export function requireSize(type: SourceType, at: Token): number {
  const size = sizeOf(type);
  const inner = elementOf(type);
  if (size === null)
    throw new HeaderError(
      at,
      inner.kind === 'opaque' && inner.name !== 'void'
        ? `${inner.name} is not a known type`
        : `The size of ${spell(inner)} is not known here`,
    );
  if (size > MAX_SIZE) throw new HeaderError(at, `${spell(type)} is too large`);
  return size;
}

export function checkField(
  { type, bitSize, name }: FieldSpec,
  before: FieldSpec | undefined,
  at: Token,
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

export function fillRecord(record: DeclaredRecord, spec: RecordSpec, abi: Abi): void {
  const { members, ...layout } = layOutRecord(spec, abi);
  Object.assign(record, layout, {
    list: members.filter(({ name, bitSize }) => name !== null || bitSize === null),
  });
}

/** `fixed` is the type after the colon, where there is one. */
export function makeEnum(
  name: string | null,
  values: EnumType['values'],
  fixed: SourceType | null,
  isPacked: boolean,
  abi: Abi,
): EnumType {
  const base = fixed && underlying(fixed);
  if (base?.kind === 'base')
    return {
      kind: 'enum',
      name,
      size: base.size,
      isSigned: base.encoding === 'signed' || base.encoding === 'char',
      values,
    };
  if (abi.isMicrosoft) return { kind: 'enum', name, size: 4, isSigned: true, values };
  const isSigned = values.some(({ value }) => value < 0n);
  const holdsAll = (size: number) =>
    values.every(
      ({ value }) =>
        (isSigned ? BigInt.asIntN(size * 8, value) : BigInt.asUintN(size * 8, value)) === value,
    );
  return {
    kind: 'enum',
    name,
    size: (isPacked || abi.shortEnums ? [1, 2, 4] : [4]).find(holdsAll) ?? 8,
    isSigned,
    values,
  };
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
