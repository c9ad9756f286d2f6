// Reads an enum after its name.
import type { Abi } from '../../../types/source/abi';
import { type EnumType, isInteger, type SourceType, sizeOf } from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { requireSize } from '../model/bodies';
import type { Parser } from '../model/reading';
import { Scope, unreadType } from '../model/scope';
import { HeaderError } from '../tokens';
import { convert, integerOf, isSigned, type Value } from '../values';
import { changed, readAttributes, requireKnown } from './attributes';
import type { Head, TagPlace } from './heads';
import { startsType } from './keywords';
import { readValue } from './operands';
import { readSpecifiers } from './specifiers';

/** The enums that have had their braces. */
const defined = new WeakSet<SourceType>();

export function readEnum(
  parser: Parser,
  { keyword, attributes }: Head,
  place: TagPlace | null,
  known: SourceType | undefined,
  isScoped: boolean,
): { type: SourceType; hasBody: boolean } {
  const { stream, reading } = parser;
  const name = (known?.kind === 'enum' ? known.name : place?.name) ?? null;
  if (known && known.kind !== 'enum' && known.kind !== 'opaque')
    throw new HeaderError(keyword, `${place?.name} is a ${known.kind}, not an enum`);
  // A colon may also begin the width of a bit-field.
  const isTyped = stream.is(0, ':') && (startsType(parser, 1) || stream.is(2, '{'));
  if (isTyped) stream.next();
  const written = isTyped ? readSpecifiers(parser).type : null;
  const fixed = written ?? (isScoped ? reading.basic('int') : null);
  if (fixed) requireSize(fixed, keyword);
  if (fixed && !isInteger(fixed))
    throw new HeaderError(keyword, `${spell(fixed)} is not an integer type`);
  const hasBody = stream.is(0, '{');
  if (!hasBody && known) return { type: known, hasBody };
  if (known && defined.has(known)) throw new HeaderError(keyword, `enum ${name} is defined twice`);
  // What has named the enum before its definition holds this object, so it is filled in.
  const type = known ?? { kind: 'opaque', name: `enum ${name}` };
  if (!known) place?.scope.tags.set(place.key, type);
  if (!hasBody) {
    if (fixed || reading.abi.isMicrosoft)
      Object.assign(type, makeEnum(name, [], fixed, false, reading.abi));
    return { type, hasBody };
  }

  const own = new Scope('enum', parser.scope);
  const homes = isScoped ? [own] : [own, parser.scope];
  const values = readEnumerators({ ...parser, scope: own }, fixed);
  readAttributes(parser, attributes, true);
  requireKnown(attributes);
  if (attributes.aligned) throw new HeaderError(keyword, 'Compilers differ on an aligned enum');
  const made = makeEnum(name, values, fixed, !!attributes.packed, reading.abi);
  Object.assign(type, changed(made, attributes));
  defined.add(type);
  reading.enumScopes.set(type, own);
  const { int } = reading.arithmetic;
  const setAll = (valueFor: (value: bigint) => Value) => {
    for (const { name: word, value } of values)
      for (const home of homes) home.values.set(word, valueFor(value));
  };
  // C gives an enumerator the type `int` where that holds it; C++ promotes a small enum to `int`.
  const fitsInt = (value: bigint) => BigInt.asIntN(int.size * 8, value) === value;
  const isPromoted =
    !fixed && made.size === int.size && values.every(({ value }) => fitsInt(value));
  setAll((value) => {
    const isInt = reading.isCpp ? isPromoted : !fixed && fitsInt(value);
    return convert({ type: int, value }, isInt ? int : type, keyword);
  });
  reading.define(type, keyword, (reason) => {
    Object.assign(type, unreadType(`enum ${name}`, reason));
    setAll(() => ({ type: int, value: new HeaderError(keyword, reason) }));
  });
  return { type, hasBody };
}

function readEnumerators(parser: Parser, fixed: SourceType | null): EnumType['values'] {
  const { stream, reading, scope } = parser;
  const { arithmetic, abi } = reading;
  const values: { name: string; value: bigint }[] = [];
  for (stream.expect('{'); !stream.accept('}'); ) {
    const token = stream.name('an enumerator');
    // IDA writes the class before the name of an enumerator.
    let name = token.text;
    while (stream.accept('::')) name += `::${stream.name().text}`;
    readAttributes(parser, {});
    const next = (values.at(-1)?.value ?? -1n) + 1n;
    const given = stream.accept('=') ? readValue(parser) : arithmetic.fitting(next, token);
    const value = integerOf(given, token);
    const fitted = arithmetic.fitting(value, token);
    const isInt = !reading.isCpp && fitted.type === arithmetic.ranks[0];
    const type = fixed ?? (abi.isMicrosoft || isInt ? arithmetic.int : given.type);
    const constant = convert(given, type, token);
    // IDA writes the values of a signed enum without their sign.
    values.push({ name, value: fixed ? integerOf(constant, token) : value });
    scope.values.set(name, constant);
    if (!stream.is(0, '}')) stream.expect(',');
  }
  return values;
}

/** `fixed` is the type after the colon, where there is one. */
function makeEnum(
  name: string | null,
  values: EnumType['values'],
  fixed: SourceType | null,
  isPacked: boolean,
  abi: Abi,
): EnumType {
  const kind = 'enum';
  if (fixed) return { kind, name, size: sizeOf(fixed) ?? 0, isSigned: isSigned(fixed), values };
  if (abi.isMicrosoft) return { kind, name, size: 4, isSigned: true, values };
  const hasNegative = values.some(({ value }) => value < 0n);
  const wrap = hasNegative ? BigInt.asIntN : BigInt.asUintN;
  const holdsAll = (size: number) => values.every(({ value }) => wrap(size * 8, value) === value);
  const least = isPacked || abi.shortEnums ? 1 : abi.int;
  const size = [1, 2, 4].find((bytes) => bytes >= least && holdsAll(bytes)) ?? 8;
  return { kind, name, size, isSigned: hasNegative, values };
}
