// The part of a declaration around its name: pointers, dimensions and parameters.

import { alignmentOf, withAlignment } from '../../../types/source/layout';
import {
  type FunctionType,
  type SourceType,
  sizeOf,
  underlying,
} from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { atomicOf } from '../model/bodies';
import type { Attributes, Parser } from '../model/reading';
import { unreadType } from '../model/scope';
import { pointerTo } from '../model/vocabulary';
import { HeaderError, orError, type Token, textOf } from '../tokens';
import { changed, readAttributes, requireKnown } from './attributes';
import { QUALIFIERS, skipNoise, startsType } from './keywords';
import { angled, isBareTag, type Name, readName } from './names';
import { readInteger } from './operands';
import { AUTO, readSpecifiers } from './specifiers';

type Step = (type: SourceType) => SourceType;

export interface Declarator {
  readonly name: Pick<Name, 'at' | 'text' | 'isPlain'> | null;
  /** Makes the declared type of the one that the specifiers give. */
  readonly derive: Step;
}

const MAX_PARTS = 64;

/** The functions whose parameters could not be read. */
export const unreadParameters = new WeakSet<SourceType>();

/** `mayBeAbstract` is for parameters and the names of types, which need no name. */
export function readDeclarator(
  parser: Parser,
  attributes: Attributes,
  mayBeAbstract = false,
): Declarator {
  const { stream } = parser;
  const steps = pointerSteps(parser, attributes);
  let inner: Declarator = { name: declaredName(parser), derive: (type) => type };
  const isList = () =>
    stream.is(1, ')', '...') ||
    (startsType(parser, 1) && !isBareTag(parser, stream.peek(1).text) && !stream.is(2, '::'));
  if (!inner.name && stream.is(0, '(') && !(mayBeAbstract && isList())) {
    stream.next();
    inner = stream.nested(() => readDeclarator(parser, attributes, mayBeAbstract));
    stream.expect(')');
  }
  const suffixes: Step[] = [];
  for (;;) {
    const at = stream.peek();
    if (at.text === '[' && !stream.is(1, '[')) suffixes.push(arraySuffix(parser, at));
    else if (at.text === '(') suffixes.push(stream.nested(() => functionSuffix(parser)));
    // IDA writes the register of an argument as `@<eax>`.
    else if (stream.accept('@')) angled(stream);
    else if (at.text === '[') readAttributes(parser, attributes);
    else break;
  }
  do readAttributes(parser, attributes);
  while (skipNoise(parser));
  if (steps.length + suffixes.length > MAX_PARTS)
    throw stream.error(`This declarator has more than ${MAX_PARTS} parts`);
  return {
    name: inner.name,
    derive: (type) =>
      inner.derive(
        [...steps, ...suffixes.toReversed()].reduce((derived, step) => step(derived), type),
      ),
  };
}

function pointerSteps(parser: Parser, attributes: Attributes): Step[] {
  const { stream, reading } = parser;
  const { abi } = reading;
  const steps: Step[] = [];
  for (readAttributes(parser, attributes); ; readAttributes(parser, attributes)) {
    if (skipNoise(parser)) continue;
    const at = stream.peek();
    const { text } = at;
    const owner = memberPointerOwner(parser);
    if (owner !== null) steps.push((target) => memberPointer(parser, owner, target));
    else if (text === '*') steps.push((target) => pointerTo(target, abi.pointer));
    else if (text === '&' || text === '&&') {
      reading.needCpp();
      steps.push((target) => {
        const inner = underlying(target);
        const isReference = inner.kind === 'pointer' && inner.sigil.startsWith('&');
        return isReference ? target : pointerTo(target, abi.pointer, text);
      });
    } else if (text === '__ptr32' || text === '__ptr64')
      steps.push((pointer) => {
        const inner = underlying(pointer);
        if (inner.kind !== 'pointer') throw new HeaderError(at, `${text} must follow a "*"`);
        return { ...inner, size: text === '__ptr32' ? 4 : 8 };
      });
    else if (text === '_Atomic') steps.push((target) => atomicOf(target, abi, at));
    else if (QUALIFIERS.has(text))
      steps.push((target) => ({ kind: 'qualified', qualifier: text.replaceAll('_', ''), target }));
    else return steps;
    stream.next();
  }
}

/** Reads the `Class::` of `Class::*`, where that comes next. */
function memberPointerOwner(parser: Parser): string | null {
  const { stream } = parser;
  if (stream.peek().kind !== 'name' || !stream.is(1, '::', '<') || stream.is(0, 'operator'))
    return null;
  const start = stream.index;
  const name = orError(() => readName(parser, 'declared'));
  if (!(name instanceof HeaderError) && stream.is(0, '::') && stream.is(1, '*')) {
    parser.reading.needCpp();
    stream.next();
    return name.text;
  }
  stream.index = start;
  return null;
}

function memberPointer(
  { reading: { abi } }: Parser,
  owner: string,
  target: SourceType,
): SourceType {
  if (abi.isMicrosoft)
    return unreadType(
      `${owner}::*`,
      "Binlens does not follow Microsoft's rules for the size of a pointer to a member",
    );
  const words = underlying(target).kind === 'function' ? 2 : 1;
  const pointer = pointerTo(target, words * abi.pointer, `${owner}::*`);
  return withAlignment(pointer, Math.min(abi.pointer, abi.maxAlignment));
}

/** A word, a qualified name, a destructor or an operator. */
function declaredName(parser: Parser): Declarator['name'] {
  const { stream, reading } = parser;
  const [at, start] = [stream.peek(), stream.index];
  const isOperator = () => stream.is(0, 'operator') && !stream.is(1, ';', ':', ')');
  if (at.kind === 'name' && !(isOperator() && (reading.isCpp || !stream.is(1, ',', '[')))) {
    const name = readName(parser, 'declared');
    if (!stream.accept('::')) return name;
  } else if (!isOperator() && !(at.text === '~' && stream.peek(1).kind === 'name')) return null;
  reading.needCpp();
  if (stream.accept('~')) readName(parser, 'declared');
  else {
    stream.expect('operator');
    stream.skip();
    while (!stream.is(0, '(', ')', ';', '{')) stream.next();
  }
  return { at, text: textOf(stream.tokens.slice(start, stream.index)), isPlain: false };
}

function arraySuffix(parser: Parser, at: Token): Step {
  const { stream, reading } = parser;
  stream.expect('[');
  const count = stream.is(0, ']') ? null : Number(stream.nested(() => readInteger(parser)));
  stream.expect(']');
  if (count !== null && count < 0)
    throw new HeaderError(at, `An array cannot have ${count} elements`);
  return (target) => {
    if ((sizeOf(target) ?? 0) % alignmentOf(target, reading.abi) !== 0)
      throw new HeaderError(
        at,
        `${spell(target)} is aligned to more than its size, so it makes no array`,
      );
    return { kind: 'array', target, count };
  };
}

/** Parameters do not bear on any layout, so a list that cannot be read is left out. */
function functionSuffix(parser: Parser): Step {
  const { stream } = parser;
  const inside = stream.over(stream.bracketed());
  const list = orError(() => readParameters({ ...parser, stream: inside }));
  const result = functionTrailer(parser);
  return (declared) => {
    const target = declared === AUTO ? (result ?? declared) : declared;
    if (!(list instanceof HeaderError)) return { kind: 'function', target, ...list };
    const type = { kind: 'function', target, parameters: [], isVariadic: true } as const;
    unreadParameters.add(type);
    return type;
  };
}

function readParameters(parser: Parser): Pick<FunctionType, 'parameters' | 'isVariadic'> {
  const { stream } = parser;
  const parameters: FunctionType['parameters'][number][] = [];
  let isVariadic = false;
  // What a list of parameters defines is not known after it.
  const has = (word: string) => stream.tokens.some(({ text }) => text === word);
  if (has('{') && (has('struct') || has('union') || has('enum')))
    throw stream.error('A parameter defines a type');
  while (!stream.isDone) {
    isVariadic = stream.accept('...');
    if (isVariadic) continue;
    const { type: base, attributes } = readSpecifiers(parser);
    if (!base) throw stream.expected('a parameter');
    const { name, derive } = readDeclarator(parser, attributes, true);
    const type = derive(changed(base, attributes));
    if (type.kind !== 'opaque' || type.name !== 'void')
      parameters.push({ name: name?.text ?? null, type });
    if (stream.accept('=')) while (!stream.isDone && !stream.is(0, ',')) stream.skip();
    if (!stream.isDone) stream.expect(',');
  }
  return { parameters, isVariadic };
}

/** What C++ has after the parameters. Gives the type after `->`. */
function functionTrailer(parser: Parser): SourceType | null {
  const { stream, reading } = parser;
  let result: SourceType | null = null;
  while (
    stream.is(0, 'const', 'volatile', '&', '&&', 'noexcept', 'throw', '->', 'override', 'final')
  ) {
    reading.needCpp();
    const { text } = stream.next();
    if ((text === 'noexcept' || text === 'throw') && stream.is(0, '(')) stream.skip();
    if (text !== '->') continue;
    const start = stream.index;
    while (!stream.isDone && !stream.is(0, ';', '{', '=', 'override', 'final', ')')) stream.skip();
    const tokens = stream.tokens.slice(start, stream.index);
    const type = orError(() => readTypeName({ ...parser, stream: stream.over(tokens) }));
    result = type instanceof HeaderError ? unreadType(textOf(tokens)) : type;
  }
  return result;
}

export function readTypeName(parser: Parser): SourceType {
  return parser.stream.nested(() => {
    const { type, attributes } = readSpecifiers(parser);
    if (!type) throw parser.stream.expected('a type');
    const { derive, name } = readDeclarator(parser, attributes, true);
    if (name) throw new HeaderError(name.at, `${name.text} has no place in a type`);
    requireKnown(attributes);
    return derive(changed(type, attributes));
  });
}
