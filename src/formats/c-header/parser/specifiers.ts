// The words before a declarator: its type, qualifiers and storage.

import { withAlignment } from '../../../types/source/layout';
import type { SourceType } from '../../../types/source/model';
import { atomicOf, basicTypeName, complexOf, requireShallow } from '../model/bodies';
import type { Attributes, Parser } from '../model/reading';
import { unreadType } from '../model/scope';
import { baseType } from '../model/vocabulary';
import { HeaderError, orError, type Token } from '../tokens';
import { readAttributes } from './attributes';
import {
  BASIC,
  CPP_WORDS,
  OTHER_STARTS,
  QUALIFIERS,
  STORAGE,
  skipNoise,
  startsType,
  TYPEOF,
} from './keywords';
import { isBareTag, lookUp, readName } from './names';
import { readInteger, readValue } from './operands';

export interface Specifiers {
  /** Null for a constructor, a destructor or a conversion. */
  readonly type: SourceType | null;
  /** Such as `typedef`, `static` and `virtual`. */
  readonly words: ReadonlySet<string>;
  /** Whether a record or an enum is defined here, and not only named. */
  readonly hasBody: boolean;
  readonly attributes: Attributes;
}

/** What `auto` stands for, until an initialiser tells. */
export const AUTO = unreadType('auto');

/** `own` is the name of the class whose members are being read. */
export function readSpecifiers(parser: Parser, own?: string): Specifiers {
  const { stream, reading } = parser;
  const first = stream.peek();
  const [keywords, words, qualifiers] = [[] as string[], new Set<string>(), new Set<string>()];
  const attributes: Attributes = {};
  let named: SourceType | undefined;
  let hasBody = false;
  for (readAttributes(parser, attributes); ; readAttributes(parser, attributes)) {
    const token = stream.peek();
    const { text } = token;
    const isTyped = !!named || keywords.length > 0;
    const isBeforeWord = stream.peek(1).kind === 'name' || stream.is(1, '~', '::');
    if (skipNoise(parser)) continue;
    if (STORAGE.has(text)) words.add(stream.next().text);
    else if (QUALIFIERS.has(text)) qualifiers.add(stream.next().text.replaceAll('_', ''));
    else if (BASIC.has(text) && !named) keywords.push(stream.next().text);
    else if (text === '_Complex' || text === '__complex__') words.add(stream.next() && '_Complex');
    else if (text === '_Atomic' && !stream.is(1, '(')) words.add(stream.next().text);
    else if (
      CPP_WORDS.has(text) &&
      (reading.isCpp || (isBeforeWord && !lookUp(parser, text, 'type')))
    ) {
      if (isTyped && !isBeforeWord) break;
      if (text !== 'thread_local') reading.needCpp();
      words.add(stream.next().text);
      if (text === 'explicit' && stream.is(0, '(')) stream.skip();
    } else if ((text === '_BitInt' || text === '_ExtInt') && !named)
      named = bitInteger(parser, keywords.splice(0).includes('unsigned'));
    else if (isTyped || (token.kind !== 'name' && text !== '::')) break;
    else if (text === 'auto') {
      stream.next();
      if (!BASIC.has(stream.peek().text)) named = AUTO;
    } else if (/^(struct|union|enum)$/.test(text) || isClassKeyword(parser))
      ({ type: named, hasBody } = stream.nested(() => reading.grammar.tagged(parser, attributes)));
    else if (text === '_Atomic' || (TYPEOF.has(text) && stream.is(1, '(')))
      named = derivedType(parser);
    else if (text === 'operator' || (text === own && stream.is(1, '(') && !stream.is(2, '*', '&')))
      break;
    else named = namedType(parser);
  }
  if (words.has('_Complex') && !named && keywords.length === 0) keywords.push('double');
  let type = named ?? (keywords.length > 0 ? basicType(parser, keywords, first) : null);
  if (type && words.has('_Complex')) type = complexOf(type, reading.abi);
  if (type && words.has('_Atomic')) type = atomicOf(type, reading.abi, first);
  for (const qualifier of qualifiers) type &&= { kind: 'qualified', qualifier, target: type };
  return { type, words, hasBody, attributes };
}

/** In C, `class` may name a type. */
function isClassKeyword(parser: Parser): boolean {
  if (!parser.stream.is(0, 'class') || lookUp(parser, 'class', 'type')) return false;
  parser.reading.needCpp();
  return true;
}

function basicType({ reading }: Parser, keywords: readonly string[], at: Token): SourceType {
  const { vocabulary } = reading;
  const type =
    vocabulary.find(keywords.join(' ')) ?? vocabulary.find(basicTypeName(keywords) ?? '');
  if (!type) throw new HeaderError(at, `"${keywords.join(' ')}" is not a type here`);
  return type;
}

function namedType(parser: Parser): SourceType {
  const { stream, reading } = parser;
  const { at, text, entity, isPlain } = readName(parser, 'type');
  if (isPlain && isBareTag(parser, text)) reading.needCpp();
  if (entity?.kind === 'type') return entity.type;
  // An unknown word before a type, or before two more words, is no type but a macro.
  const next = stream.peek();
  const isBeforeType =
    BASIC.has(next.text) || OTHER_STARTS.has(next.text) || STORAGE.has(next.text);
  const isBeforeTwo =
    next.kind === 'name' &&
    stream.peek(1).kind === 'name' &&
    !/^(_|const$|volatile$|operator$|restrict$)/.test(next.text) &&
    !/^(__|operator$)/.test(stream.peek(1).text);
  if (isBeforeType || isBeforeTwo) throw new HeaderError(at, `${text} is not defined`);
  return text.startsWith('std::')
    ? unreadType(text, `${text} is not read: its layout is up to the C++ library`)
    : unreadType(text);
}

/** `_Atomic(…)`, `typeof(…)` and `decltype(…)`. */
function derivedType(parser: Parser): SourceType {
  const { stream, reading } = parser;
  const keyword = stream.next();
  const inner = { ...parser, stream: stream.over(stream.bracketed()) };
  const type = orError(() =>
    stream.nested(() => {
      const found = startsType(inner) ? reading.grammar.typeName(inner) : readValue(inner).type;
      if (!inner.stream.isDone) throw inner.stream.expected('")"');
      requireShallow(found, keyword.text, keyword);
      if (/decltype/.test(keyword.text) && mayGiveReference(inner.stream.tokens))
        throw new HeaderError(keyword, 'Binlens does not read decltype of such an expression');
      return keyword.text === '_Atomic' ? atomicOf(found, reading.abi, keyword) : found;
    }),
  );
  return type instanceof HeaderError ? unreadType(`${keyword.text}(…)`, type.message) : type;
}

/** `decltype` of an object that is neither a name nor a member is a reference. */
function mayGiveReference(tokens: readonly Token[]): boolean {
  const [first, last] = [tokens[0]?.text, tokens.at(-1)];
  if (first === '*' || tokens.some(({ text }) => text === '?')) return true;
  return last?.kind === 'string' || last?.text === ']' || (first === '(' && last?.text === ')');
}

function bitInteger(parser: Parser, isUnsigned: boolean): SourceType {
  const { stream, reading } = parser;
  const at = stream.next();
  stream.expect('(');
  const bits = Number(stream.nested(() => readInteger(parser)));
  stream.expect(')');
  // The spare bits of any other width hold nothing certain, so the bytes would not tell its value.
  if (![8, 16, 32, 64, 128].includes(bits))
    throw new HeaderError(at, 'Binlens reads _BitInt only with 8, 16, 32, 64 or 128 bits');
  const name = `${isUnsigned ? 'unsigned ' : ''}_BitInt(${bits})`;
  const type = baseType(name, bits / 8, isUnsigned ? 'unsigned' : 'signed');
  return withAlignment(type, Math.min(bits / 8, 8, reading.abi.maxAlignment));
}
