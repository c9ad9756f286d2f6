// What a constant expression in a declaration may name: constants, casts, `sizeof` and its kin.

import { alignmentOf } from '../../../types/source/layout';
import {
  elementOf,
  isRecord,
  type Member,
  type SourceType,
  sizeOf,
  underlying,
  unfolding,
} from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { codeUnits, evaluate, INTEGER } from '../expression';
import { requireSize } from '../model/bodies';
import type { Parser } from '../model/reading';
import { pointerTo } from '../model/vocabulary';
import { HeaderError, type Token } from '../tokens';
import { convert, integerOf, targetOfValue, type Value } from '../values';
import { startsType } from './keywords';
import { angled, isBareTag, readName } from './names';

export function readValue(parser: Parser): Value {
  const { stream, reading } = parser;
  return evaluate(stream, {
    arithmetic: reading.arithmetic,
    isCharSigned: reading.abi.isCharSigned,
    operand: (unary) => operand(parser, unary),
    postfix: (value) => postfix(parser, value),
    binary: (operator, left, right, at) => pointerOperation(parser, operator, left, right, at),
  });
}

export function readInteger(parser: Parser): bigint {
  const at = parser.stream.peek();
  return integerOf(readValue(parser), at);
}

export const notConstant = (type: SourceType, at: Token, what = 'This'): Value => ({
  type,
  value: new HeaderError(at, `${what} is not a constant`),
});

const sizeValue = ({ reading }: Parser, size: number | bigint): Value => ({
  type: reading.basic('size_t'),
  value: BigInt(size),
});

/** The values whose alignment attributes or packing may have changed, which their types do not tell. */
const realigned = new WeakSet<Value>();
export function markRealigned(value: Value): Value {
  realigned.add(value);
  return value;
}

function operand(parser: Parser, unary: () => Value): Value | null {
  const { stream, reading } = parser;
  const at = stream.peek();
  const { text, kind } = at;
  if (kind === 'string') return postfix(parser, stringValue(parser));
  if (kind === 'number' && !INTEGER.test(text)) return floatValue(parser);
  if (kind === 'character' && (reading.isCpp || !text.startsWith("'"))) {
    const type = characterType(parser, text);
    const [unit, ...more] = codeUnits(at, sizeOf(type) ?? 1);
    return more.length > 0
      ? null
      : convert({ type, value: BigInt(unit ?? 0) }, type, stream.next());
  }
  if (text === '(' && startsType(parser, 1) && !isFunctionalCast(parser)) {
    const type = inParentheses(parser);
    if (!stream.is(0, '{')) return convert(unary(), type, at);
    stream.skip();
    const inner = underlying(type);
    if (inner.kind === 'array' && inner.count === null)
      throw new HeaderError(at, 'Binlens does not count the elements of a compound literal');
    return postfix(parser, notConstant(type, at));
  }
  if (stream.accept('*')) return element(unary(), 0n, at);
  if (stream.accept('&')) {
    const { type, address } = unary();
    const pointer = pointerTo(type, reading.abi.pointer);
    return address === undefined ? notConstant(pointer, at) : { type: pointer, value: address };
  }
  if (stream.accept('__extension__')) return unary();
  if (kind !== 'name' && text !== '::') return null;
  if (text === 'sizeof' || /^(_Alignof|alignof|__alignof(__)?)$/.test(text)) {
    stream.next();
    const isType = stream.is(0, '(') && startsType(parser, 1) && !isFunctionalCast(parser);
    const value = isType ? null : unary();
    const type = referred(value?.type ?? inParentheses(parser));
    const inner = underlying(type);
    if (inner.kind === 'array' && inner.count === null)
      throw new HeaderError(at, `The size of ${spell(type)} is not known here`);
    const size = requireSize(type, at);
    if (text === 'sizeof') return sizeValue(parser, size);
    if (value && realigned.has(value))
      throw new HeaderError(
        at,
        'Binlens does not follow the alignment of such a member or variable',
      );
    return sizeValue(parser, alignmentIn(parser, type, text.startsWith('__')));
  }
  return postfix(parser, builtInCall(parser) ?? named(parser));
}

/** GCC's own word gives the alignment that a type prefers, which on i386 is more than it needs. */
function alignmentIn({ reading: { abi } }: Parser, type: SourceType, isPreferred: boolean): number {
  const [needed, inner] = [alignmentOf(type, abi), elementOf(type)];
  const isWide = abi.name === 'x86' && needed === 4 && inner.kind !== 'pointer';
  const part = isRecord(inner) ? spell(type) === '_Complex double' : sizeOf(inner) === 8;
  return isPreferred && isWide && part ? 8 : needed;
}

function referred(type: SourceType): SourceType {
  const inner = underlying(type);
  return inner.kind === 'pointer' && inner.sigil.startsWith('&') ? inner.target : type;
}

/** Whether a parenthesis holds `T(1)` or `T{1}`, and not a type. */
function isFunctionalCast({ stream, reading }: Parser): boolean {
  let ahead = 1;
  while (stream.is(ahead + 1, '::')) ahead += 2;
  const isCall = stream.is(ahead + 1, '(') && !stream.is(ahead + 2, '*', '&', ')');
  const isKeyword = /^(_|typeof|decltype|struct|union|enum)/.test(stream.peek(1).text);
  return reading.isCpp && !isKeyword && (isCall || stream.is(ahead + 1, '{'));
}

function inParentheses(parser: Parser): SourceType {
  parser.stream.expect('(');
  const type = parser.reading.grammar.typeName(parser);
  parser.stream.expect(')');
  return type;
}

function characterType({ reading }: Parser, literal: string): SourceType {
  const names = { L: 'wchar_t', u: 'char16_t', U: 'char32_t' };
  const prefix = /^[LuU](?!8)/.exec(literal)?.[0] as keyof typeof names | undefined;
  return reading.basic(prefix ? names[prefix] : 'char');
}

export function stringValue(parser: Parser): Value {
  const { stream } = parser;
  const [at, parts] = [stream.peek(), [] as Token[]];
  while (stream.peek().kind === 'string') parts.push(stream.next());
  const target = characterType(parser, parts.find(({ text }) => /^[LuU]/.test(text))?.text ?? '');
  const count = parts.reduce((sum, part) => sum + codeUnits(part, sizeOf(target) ?? 1).length, 1);
  return notConstant({ kind: 'array', target, count }, at, 'A string');
}

function floatValue({ stream, reading }: Parser): Value {
  const token = stream.next();
  const [, digits, suffix] =
    /^([\d.]+(?:e[+-]?\d+)?|0x[\da-f.]+p[+-]?\d+)([fl]?)$/i.exec(token.text) ?? [];
  if (!digits || /^\d+$/.test(digits))
    throw new HeaderError(token, `${token.text} is not an integer`);
  const [, whole, fraction = '', power] = /^0x(\w*?)(?:\.(\w*))?p(.*)/i.exec(digits) ?? [];
  const value = power
    ? Number.parseInt(whole + fraction, 16) * 2 ** (Number(power) - 4 * fraction.length)
    : Number(digits);
  const type = reading.basic(!suffix ? 'double' : /f/i.test(suffix) ? 'float' : 'long double');
  return convert({ type, value }, type, token);
}

function builtInCall(parser: Parser): Value | null {
  const { stream } = parser;
  const at = stream.peek();
  if (/^(static|reinterpret|const)_cast$/.test(at.text) && stream.is(1, '<')) {
    parser.reading.needCpp();
    stream.next();
    const type = parser.reading.grammar.typeName({
      ...parser,
      stream: stream.over(angled(stream).flat()),
    });
    return converted(parser, type, at);
  }
  if (!stream.is(1, '(')) return null;
  if (/^(__builtin_)?offsetof$/.test(at.text)) {
    stream.index += 2;
    const type = parser.reading.grammar.typeName(parser);
    stream.expect(',');
    const whole = { ...notConstant(type, at), address: 0n };
    const { address } = postfix(parser, memberOf(whole, stream.name()));
    stream.expect(')');
    if (address === undefined) throw new HeaderError(at, 'This offset is not a constant');
    return sizeValue(parser, address);
  }
  const count = { __builtin_choose_expr: 3, __builtin_expect: 2, __builtin_constant_p: 1 }[at.text];
  if (typeof count !== 'number') return null;
  stream.next();
  const [first, yes, no] = Array.from({ length: count }, (_, index) => {
    stream.expect(index === 0 ? '(' : ',');
    return readValue(parser);
  }) as [Value, Value, Value];
  stream.expect(')');
  if (count === 1)
    return parser.reading.arithmetic.fitting(BigInt(!(first.value instanceof HeaderError)), at);
  return count === 2 ? first : integerOf(first, at) ? yes : no;
}

/** The `(1)` or `{1}` after the type of a cast. */
function converted(parser: Parser, type: SourceType, at: Token): Value {
  const { stream } = parser;
  const close = stream.accept('{') ? '}' : ')';
  if (close === ')') stream.expect('(');
  const value = stream.is(0, close) ? { type, value: 0n } : readValue(parser);
  stream.expect(close);
  return convert(value, type, at);
}

function named(parser: Parser): Value {
  const { stream, reading } = parser;
  const at = stream.peek();
  if (isBareTag(parser, at.text) && !reading.root.values.has(at.text)) reading.needCpp();
  if (reading.isCpp && startsType(parser))
    return converted(parser, reading.grammar.simpleType(parser) ?? reading.basic('int'), at);
  const { text, entity } = readName(parser, 'any');
  if (entity?.kind === 'value') return entity.value;
  if (text === 'true' || text === 'false') return reading.arithmetic.truth(text === 'true');
  if (text === 'nullptr' || text === 'NULL')
    return { type: pointerTo(reading.basic('void'), reading.abi.pointer), value: 0n };
  throw new HeaderError(at, `${text} is not defined`);
}

function postfix(parser: Parser, first: Value): Value {
  const { stream } = parser;
  for (let value = first; ; ) {
    const at = stream.peek();
    if (stream.accept('.')) value = memberOf(value, stream.name());
    else if (stream.accept('->')) value = memberOf(element(value, 0n, at), stream.name());
    else if (stream.accept('[')) {
      const index = readValue(parser).value;
      stream.expect(']');
      value = element(value, typeof index === 'bigint' ? index : null, at);
    } else if (at.text === '(') {
      const callee = underlying(targetOfValue(value) ?? value.type);
      // C++ may choose among functions of one name.
      if (callee.kind !== 'function' || parser.reading.isCpp)
        throw new HeaderError(at, 'Binlens does not follow calls in a constant');
      stream.skip();
      value = notConstant(callee.target, at, 'A call');
    } else return value;
  }
}

/** Where an array lies, or what a pointer holds. */
function addressIn({ type, value, address }: Value): bigint | undefined {
  if (underlying(type).kind === 'array') return address;
  return typeof value === 'bigint' ? value : undefined;
}

function element(pointer: Value, index: bigint | null, at: Token): Value {
  const type = targetOfValue(pointer);
  if (!type) throw new HeaderError(at, `${spell(pointer.type)} is not a pointer or an array`);
  const constant = index === null ? undefined : pointer.elements?.[Number(index)];
  if (constant) return constant;
  const start = addressIn(pointer);
  if (start === undefined || index === null) return notConstant(type, at);
  const address = start + (index && index * BigInt(requireSize(type, at)));
  return { ...notConstant(type, at), address };
}

function memberOf({ type, address }: Value, name: Token): Value {
  requireSize(referred(type), name);
  const mayUnfold = unfolding();
  const find = (outer: SourceType, base: number, depth: number): Member | undefined => {
    const record = underlying(outer);
    if (!isRecord(record) || !mayUnfold(record, depth)) return undefined;
    const own = record.members().find((member) => member.name === name.text);
    if (own) return { ...own, bit: base + (own.bit ?? 0) };
    return record
      .members()
      .filter((member) => member.name === null)
      .map((member) => find(member.type, base + (member.bit ?? 0), depth + 1))
      .find(Boolean);
  };
  const member = find(referred(type), 0, 0);
  if (!member) throw new HeaderError(name, `${spell(type)} has no member ${name.text}`);
  const isPlaced = address !== undefined && member.bitSize === null;
  const value = {
    ...notConstant(member.type, name, name.text),
    bits: member.bitSize,
    address: isPlaced ? address + BigInt((member.bit ?? 0) / 8) : undefined,
  };
  const record = underlying(referred(type));
  return isRecord(record) && 'isRealigned' in record && record.isRealigned
    ? markRealigned(value)
    : value;
}

/** Compares pointers, adds to one, or takes one from another. */
function pointerOperation(
  { reading }: Parser,
  operator: string,
  left: Value,
  right: Value,
  at: Token,
): Value | null {
  const target = targetOfValue(left);
  if (/^([<>]=?|[=!]=)$/.test(operator) && (target || targetOfValue(right)))
    return notConstant(reading.arithmetic.truth(true).type, at, 'A comparison of pointers');
  if (!target || (operator !== '+' && operator !== '-')) return null;
  const step = BigInt(sizeOf(target) || 1);
  const [a, b] = [addressIn(left), addressIn(right)];
  const isDistance = targetOfValue(right) !== null;
  const type = isDistance ? reading.basic('ptrdiff_t') : pointerTo(target, reading.abi.pointer);
  if (a === undefined || b === undefined) return notConstant(type, at);
  return { type, value: isDistance ? (a - b) / step : a + (operator === '+' ? b : -b) * step };
}
