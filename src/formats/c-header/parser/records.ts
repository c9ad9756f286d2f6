// Reads the bases and the members of a structure, a class or a union, and lays it out.

import { alignmentOf, type FieldSpec, layOutRecord } from '../../../types/source/layout';
import { isRecord, type SourceType, underlying, VOID } from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { checkField, refusalOf, requireSize } from '../model/bodies';
import { type Base, type ClassSpec, factsOf, layOutClass } from '../model/class-layout';
import { ghidrasLayout, isAssumed, withoutRepeatedDimension } from '../model/ghidra';
import type { Attributes, Parser } from '../model/reading';
import { DeclaredRecord, type Scope } from '../model/scope';
import { HeaderError, orError, type Token } from '../tokens';
import { changed, readAttributes, requireKnown } from './attributes';
import { declareOther, readCommonDeclaration, skipFunctionEnd } from './declarations';
import { type Declarator, readDeclarator, unreadParameters } from './declarators';
import type { Head } from './heads';
import { skipInitialiser } from './initialisers';
import { markRealigned, notConstant, readInteger } from './operands';
import { attempt, declaresNoField, endOfDeclaration } from './recovery';
import { readSpecifiers, type Specifiers } from './specifiers';

const PACKING_WORD = /^([A-Z\d_]*(PACKED|ALIGNED|_PACK|ATTR)[A-Z\d_]*|__\w*(packed|aligned)\w*)$/;

/** What the members have shown so far. */
interface Body {
  readonly record: DeclaredRecord;
  /** The name of its constructors. */
  readonly own: string | undefined;
  readonly fields: FieldSpec[];
  hasVirtuals: boolean;
  isObject: boolean;
  isClangsObject: boolean;
  isPublic: boolean;
}

/** After an error it reads on, so that the types and constants inside are known all the same. */
export function readRecord(outer: Parser, record: DeclaredRecord, head: Head, own?: string): void {
  const { stream, reading } = outer;
  const { keyword, attributes } = head;
  const parser = reading.isCpp ? { ...outer, scope: record.scope } : outer;
  record.kind = keyword.text as DeclaredRecord['kind'];
  if (own && reading.isCpp) record.scope.tags.set(own, record);
  const bases = orError(() => readBases(parser));
  let failure = bases instanceof HeaderError ? bases : null;
  if (failure) stream.skipTo('{', ';');
  const { pack = 0 } = stream.peek();
  const isPublic = record.kind !== 'class';
  const body: Body = {
    record,
    own,
    fields: [],
    hasVirtuals: false,
    isObject: false,
    isClangsObject: false,
    isPublic,
  };
  for (stream.expect('{'); !stream.is(0, '}'); ) {
    if (stream.isDone || stream.isExhausted) throw failure ?? stream.expected('"}"');
    if (stream.is(0, 'public', 'private', 'protected') && stream.is(1, ':')) {
      reading.needCpp();
      body.isPublic = stream.next().text === 'public';
      stream.next();
      continue;
    }
    const isHarmless = reading.isCpp && declaresNoField(stream);
    const error = attempt(parser, () => readMember(parser, body), isHarmless);
    if (!isHarmless) failure ??= error;
  }
  const close = stream.next();
  if (failure) throw failure;
  if (typeof pack === 'string') throw new HeaderError(keyword, pack);
  if ((close.pack ?? 0) !== pack)
    throw new HeaderError(
      keyword,
      'The packing changes inside this record, which compilers read differently',
    );
  readAttributes(parser, attributes, true);
  requireKnown(attributes);
  const early = record.declaredWith;
  if ((early?.packed && !attributes.packed) || (early?.aligned ?? 0) > (attributes.aligned ?? 0))
    throw new HeaderError(keyword, 'Compilers differ on the attributes of its earlier declaration');
  const spec: ClassSpec = {
    isUnion: record.kind === 'union',
    fields: body.fields,
    pack,
    isPacked: !!attributes.packed,
    isUnaligned: head.isUnaligned,
    aligned: attributes.aligned,
    bases: bases instanceof HeaderError ? [] : bases,
    hasVirtuals: body.hasVirtuals,
    isObject: body.isObject || !!head.isObject,
    isClangsObject: body.isClangsObject,
    hasEmptyBases: !!attributes.hasEmptyBases,
  };
  fill(parser, record, spec, keyword);
  reading.define(record, keyword, (refusal) =>
    Object.assign(record, { size: null, list: [], refusal }),
  );
}

function fill({ reading }: Parser, record: DeclaredRecord, spec: ClassSpec, at: Token): void {
  const { abi, isCpp, vocabulary } = reading;
  const isLoose = ({ type }: FieldSpec) =>
    factsOf(type)?.isPod === false && alignmentOf(type, abi) > 1;
  const loose = spec.isPacked && !abi.isMicrosoft && !spec.isUnaligned && spec.fields.find(isLoose);
  if (loose && !vocabulary.isIdas)
    throw new HeaderError(
      at,
      `Compilers differ on whether ${loose.name} is packed, as it is not plain data`,
    );
  const lay = (given: ClassSpec) =>
    isCpp ? layOutClass(record, given, abi, at) : { ...layOutRecord(given, abi), facts: null };
  let layout = lay(spec);
  if (vocabulary.isGhidras && !spec.isUnion) {
    layout = ghidrasLayout(layout, () => lay({ ...spec, isPacked: true, isUnaligned: true }), at);
    if (record.name && isAssumed(layout.members)) reading.assumed.push({ name: record.name, at });
  }
  const { size, alignment, required, facts, members } = layout;
  Object.assign(record, { size, alignment, required, facts, refusal: null });
  record.list = members.filter(({ name, bitSize }) => name !== null || bitSize === null);
  record.isRealigned =
    !!(spec.isPacked || spec.pack) ||
    spec.fields.some(({ isPacked, aligned }) => isPacked || aligned);
}

function readBases(parser: Parser): Base[] {
  const { stream, scope } = parser;
  const bases: Base[] = [];
  if (!stream.accept(':')) return bases;
  parser.reading.needCpp();
  let failure: HeaderError | undefined;
  do {
    const at = stream.peek();
    while (stream.is(0, 'public', 'private', 'protected', 'virtual'))
      if (stream.next().text === 'virtual')
        failure ??= new HeaderError(at, 'Binlens does not lay out virtual bases');
    const start = stream.index;
    const { type, attributes } = readSpecifiers(parser);
    if (!type || attributes.aligned) throw stream.expected('a base');
    const record = underlying(type);
    const size = orError(() => requireSize(type, at));
    if (record instanceof DeclaredRecord) {
      const words = stream.tokens.slice(start, stream.index);
      const isDependent = words.some(({ text }) => isOfTemplate(scope, text));
      (isDependent ? scope.dependentUses : scope.uses).add(record.scope);
    }
    if (size instanceof HeaderError) failure ??= size;
    else if (record instanceof DeclaredRecord && record.facts)
      bases.push({ type, record, facts: record.facts });
    else failure ??= new HeaderError(at, `${spell(type)} cannot be a base`);
  } while (stream.accept(','));
  if (failure) throw failure;
  return bases;
}

/** Whether a word is a parameter of a template, or something that the template declares. */
function isOfTemplate(scope: Scope | null, word: string): boolean {
  if (!scope?.isInTemplate) return false;
  const isHere = scope.types.has(word) || scope.tags.has(word) || scope.values.has(word);
  return (isHere && scope.kind !== 'definition') || isOfTemplate(scope.parent, word);
}

function readMember(parser: Parser, body: Body): void {
  const { stream, reading } = parser;
  const first = stream.peek();
  if (stream.is(0, 'template') && stream.is(1, '<'))
    body.isObject ||= isConstructorTemplate(parser, body);
  if (readCommonDeclaration(parser)) return;
  if (reading.isCpp && stream.is(0, 'friend')) {
    stream.index = endOfDeclaration(stream.tokens, stream.index);
    return;
  }
  const specifiers = readSpecifiers(parser, body.own);
  const { type: base, words, attributes: shared } = specifiers;
  if (words.has('static') || words.has('typedef')) reading.needCpp();
  body.hasVirtuals ||= words.has('virtual');
  if (base && stream.accept(';')) {
    addNameless(parser, body, base, specifiers, first);
    return;
  }
  do {
    const attributes = { ...shared };
    const declarator = readDeclarator(parser, attributes);
    const { name } = declarator;
    if (!base && !name) throw stream.expected('a type');
    const type = declarator.derive(changed(base ?? VOID, attributes));
    if (words.has('typedef') || (words.has('static') && underlying(type).kind !== 'function'))
      declareOther(parser, specifiers, name, type, attributes);
    else if (name && underlying(type).kind === 'function') {
      noteMethod(parser, body, name, type, specifiers);
      if (skipFunctionEnd(parser)) return;
    } else if (!base) throw stream.expected('"("');
    else {
      const bitSize = stream.accept(':') ? Number(readInteger(parser)) : null;
      if (!name && bitSize === null) throw stream.expected("a member's name");
      // After `}`, a macro that is not defined would pass for the name of a member.
      if (specifiers.hasBody && PACKING_WORD.test(name?.text ?? ''))
        throw new HeaderError(first, `${name?.text} is not defined`);
      readAttributes(parser, attributes);
      addField(
        parser,
        body,
        {
          name: name?.text ?? null,
          type: reading.vocabulary.isGhidras ? withoutRepeatedDimension(name?.text, type) : type,
          bitSize,
        },
        attributes,
        name?.at ?? first,
      );
      if (stream.is(0, '=', '{')) {
        reading.needCpp();
        body.isObject = true;
        skipInitialiser(parser);
      }
    }
  } while (stream.accept(','));
  stream.expect(';');
}

function addNameless(
  parser: Parser,
  body: Body,
  type: SourceType,
  { hasBody, attributes }: Specifiers,
  at: Token,
): void {
  const { abi, isCpp } = parser.reading;
  const inner = underlying(type);
  if (inner.kind === 'opaque' && refusalOf(inner))
    throw new HeaderError(at, `${inner.name} is not defined`);
  if (!isRecord(inner)) return;
  // On Windows, Microsoft's C and GCC's take any record without a member's name as a nameless member.
  const isTagless = hasBody && inner.name === null;
  if (!isTagless && (isCpp || !/^(msvc|mingw)/.test(abi.name))) return;
  if (inner instanceof DeclaredRecord && isCpp) parser.scope.uses.add(inner.scope);
  addField(parser, body, { name: null, type, bitSize: null }, attributes, at);
}

function addField(
  { scope, reading }: Parser,
  body: Body,
  member: Pick<FieldSpec, 'name' | 'type' | 'bitSize'>,
  attributes: Attributes,
  at: Token,
): void {
  const field = { ...member, isPacked: !!attributes.packed, aligned: attributes.aligned };
  const { name, type, bitSize } = member;
  if (name && reading.isCpp) scope.values.set(name, markRealigned(notConstant(type, at, name)));
  requireKnown(attributes);
  checkField(field, body.fields.at(-1), at, body.record.kind === 'union');
  body.fields.push(field);
  const inner = underlying(type);
  const isReference = inner.kind === 'pointer' && inner.sigil.startsWith('&');
  body.isObject ||= isReference || (!body.isPublic && (name !== null || bitSize === null));
}

function noteMethod(
  { reading, stream }: Parser,
  body: Body,
  name: NonNullable<Declarator['name']>,
  type: SourceType,
  { type: result, words }: Specifiers,
): void {
  const isTypeless = result === null;
  const parameters = type.kind === 'function' ? type.parameters : [];
  // A macro that declares a member, as in `int ARRAY(name, 4);`, would pass for a method.
  const isOdd =
    unreadParameters.has(type) ||
    parameters.some((parameter) => parameter.name === null && parameter.type.kind === 'opaque');
  const mayBeMacro = !reading.isCpp || /^(_\w+|[A-Z\d_]+)$/.test(name.text);
  if (isOdd && mayBeMacro && !isTypeless && name.isPlain)
    throw new HeaderError(name.at, `${name.text} is not defined`);
  if (!isTypeless && name.text === body.own)
    throw new HeaderError(name.at, `The word before the constructor ${name.text} is not defined`);
  reading.needCpp();
  const source = parameters[0] && underlying(parameters[0].type);
  const copied =
    source?.kind === 'pointer' && source.sigil !== '*' ? underlying(source.target) : source;
  const isAssignment = /^operator ?=$/.test(name.text) && copied === body.record;
  if (!isAssignment && !(isTypeless && !name.text.startsWith('operator'))) return;
  const isMove = isAssignment && source?.kind === 'pointer' && source.sigil === '&&';
  if (isMove || (stream.is(0, '=') && !words.has('explicit'))) body.isClangsObject = true;
  else body.isObject = true;
}

function isConstructorTemplate({ stream }: Parser, { own }: Body): boolean {
  const tokens = stream.tokens.slice(stream.index, endOfDeclaration(stream.tokens, stream.index));
  return tokens.some(
    ({ text }, index) =>
      text === own &&
      tokens[index + 1]?.text === '(' &&
      /^(>>?|explicit|constexpr|inline|\]|\))$/.test(tokens[index - 1]?.text ?? ''),
  );
}
