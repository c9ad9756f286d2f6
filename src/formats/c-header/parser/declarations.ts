// Reads declarations. It accounts for every token of a type, and skips the bodies of functions.
import { type SourceType, sizeOf, underlying } from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { requireShallow } from '../model/bodies';
import type { Attributes, Parser } from '../model/reading';
import { type Entity, Scope, unreadType } from '../model/scope';
import { HeaderError, orError, type Token } from '../tokens';
import { changed, readAttributes, requireKnown } from './attributes';
import { type Declarator, readDeclarator, readTypeName } from './declarators';
import { initialised, skipInitialiser } from './initialisers';
import { keyOf, lookUp, readName, scopeOf } from './names';
import { markRealigned, notConstant, readInteger } from './operands';
import { attempt, endOfDeclaration } from './recovery';
import { readSpecifiers, type Specifiers } from './specifiers';
import { readTemplate } from './templates';

type DeclaredName = NonNullable<Declarator['name']>;

/** Reads the whole text. Namespaces and `extern "C"` are no declarations of their own, so that an error in one takes nothing else. */
export function readDeclarations(first: Parser): void {
  const { stream, reading } = first;
  const around: Parser[] = [];
  for (let parser = first; !stream.isDone && !stream.isExhausted; ) {
    if (stream.is(0, 'extern') && stream.peek(1).kind === 'string') {
      reading.needCpp();
      stream.index += 2;
      if (stream.accept('{')) around.push(parser);
    } else if (startsNamespace(parser)) {
      const outer = parser;
      attempt(outer, () => {
        parser = { ...outer, scope: openNamespace(outer) };
        around.push(outer);
      });
    } else if (stream.is(0, '}')) {
      const at = stream.next();
      if (around.length === 0) reading.report(new HeaderError(at, 'This "}" closes nothing'));
      parser = around.pop() ?? parser;
    } else {
      const current = parser;
      attempt(current, () => readDeclaration(current), true);
    }
  }
}

function startsNamespace({ stream }: Parser): boolean {
  const ahead = Number(stream.is(0, 'inline'));
  if (!stream.is(ahead, 'namespace') || stream.is(ahead + 2, '=', ';', ',')) return false;
  return stream.is(ahead + 1, '{', '[') || stream.peek(ahead + 1).kind === 'name';
}

const MAX_NAMESPACES = 64;

function openNamespace(parser: Parser): Scope {
  const { stream } = parser;
  parser.reading.needCpp();
  let { scope } = parser;
  let isInline = stream.accept('inline');
  stream.expect('namespace');
  readAttributes(parser, {});
  if (stream.accept('{')) return scope;
  do {
    isInline ||= stream.accept('inline');
    const { text } = stream.name();
    const known = scope.types.get(text);
    const inner =
      known?.kind === 'namespace'
        ? known.scope
        : new Scope('namespace', scope, `${scope.prefix}${text}::`);
    if (inner.prefix.split('::').length > MAX_NAMESPACES)
      throw stream.error(`Namespaces are nested more than ${MAX_NAMESPACES} deep`);
    scope.types.set(text, { kind: 'namespace', scope: inner });
    if (isInline) scope.uses.add(inner);
    [scope, isInline] = [inner, false];
  } while (stream.accept('::'));
  // No word here can bear on a layout.
  stream.skipTo('{', ';');
  stream.expect('{');
  return scope;
}

function readDeclaration(parser: Parser): void {
  const { stream, reading } = parser;
  if (readCommonDeclaration(parser)) return;
  // Ghidra writes the bare name of a type for which C has no words.
  const isBare = stream.is(1, 'typedef') && stream.peek(1).line > stream.peek().line;
  if (isBare && reading.vocabulary.isGhidras && reading.vocabulary.find(stream.peek().text))
    stream.next();
  const start = stream.index;
  const specifiers = readSpecifiers(parser);
  const { type: base, words, hasBody, attributes: shared } = specifiers;
  // A constructor, a destructor or an operator outside its class has no type before it.
  const isMember = stream.tokens[stream.index - 2]?.text === '::' && !stream.is(1, '*');
  if (
    reading.isCpp &&
    !words.has('typedef') &&
    (stream.is(0, '::') || (isMember && stream.is(0, '(')))
  ) {
    stream.index = endOfDeclaration(stream.tokens, start);
    return;
  }
  if (stream.accept(';')) {
    if (base?.kind === 'opaque' && stream.index === start + 2 && base.name !== 'void')
      throw new HeaderError(stream.tokens[start] as Token, `${base.name} is not defined`);
    return;
  }
  if (!base) throw stream.expected('a type');
  // Without a known type, `NAME(…)` is a macro that may declare anything.
  if (
    base.kind === 'opaque' &&
    stream.index === start + 1 &&
    'reason' in base &&
    stream.is(0, '(') &&
    !stream.is(1, '*')
  )
    throw new HeaderError(stream.tokens[start] as Token, `${base.name} is not defined`);
  do {
    const attributes = { ...shared };
    const { name, derive } = readDeclarator(parser, attributes);
    if (!name) throw stream.expected('a name');
    // After `}`, a macro that is not defined would pass for the name of a variable.
    const isBareVariable = hasBody && words.size === 0 && !stream.is(0, '=');
    const follows =
      stream.tokens[stream.index - 2]?.text === '}' ||
      stream.tokens[stream.index - 1]?.text === ')';
    if (isBareVariable && follows && /^(__\w+|[A-Z\d_]{3,}|packed)$/.test(name.text))
      throw new HeaderError(
        name.at,
        `${name.text} is not defined. If it stands for an attribute, define it.`,
      );
    const type = derive(changed(base, attributes));
    declareOther(parser, specifiers, name, type, attributes);
    if (type.kind === 'function' && skipFunctionEnd(parser)) return;
  } while (stream.accept(','));
  stream.expect(';');
}

/** Reads what may stand both in a record and outside. False where something else comes next. */
export function readCommonDeclaration(parser: Parser): boolean {
  const { stream, reading } = parser;
  while (stream.accept('__extension__'));
  const at = stream.peek();
  if (stream.accept(';')) return true;
  if (stream.is(0, '_Static_assert', 'static_assert')) {
    stream.next();
    const inner = { ...parser, stream: stream.over(stream.bracketed()) };
    stream.expect(';');
    const value = orError(() => readInteger(inner));
    const isRead = inner.stream.isDone || inner.stream.is(0, ',');
    if (value === 0n && isRead)
      throw new HeaderError(at, `This assertion fails for the ABI "${reading.abi.name}"`);
    const why = value instanceof HeaderError ? value : isRead ? null : inner.stream.expected('","');
    if (why && !parser.scope.isInTemplate)
      reading.report(new HeaderError(at, `This assertion is not checked. ${why.message}`));
  } else if (stream.is(0, '__asm__', '__asm', 'asm') && stream.is(1, '(')) {
    stream.next();
    stream.skip();
  } else if (
    stream.is(0, 'template', 'extern') &&
    stream.is(Number(at.text === 'extern'), 'template') &&
    !lookUp(parser, 'template', 'type')
  ) {
    reading.needCpp();
    readTemplate(parser);
  } else if (stream.is(0, 'using', 'namespace') && !lookUp(parser, at.text, 'type')) {
    reading.needCpp();
    readUsing(parser);
  } else return false;
  return true;
}

function readUsing(parser: Parser): void {
  const { stream, scope } = parser;
  const keyword = stream.next();
  const attributes: Attributes = {};
  if (keyword.text === 'namespace') {
    const { text } = stream.name();
    stream.expect('=');
    const { entity } = readName(parser, 'type');
    if (entity) scope.types.set(text, entity);
  } else if (stream.accept('namespace') || stream.accept('enum')) {
    const used = scopeOf(parser, readName(parser, 'type').entity);
    if (used) (used.kind === 'namespace' ? scope.directives : scope.uses).add(used);
  } else if (stream.is(1, '=', '[', '__attribute__')) {
    const at = stream.name();
    readAttributes(parser, attributes);
    stream.expect('=');
    const name = { at, text: at.text, isPlain: true };
    declareTypedef(parser, name, changed(readTypeName(parser), attributes), attributes);
  } else {
    stream.accept('typename');
    const start = stream.index;
    for (const sought of ['type', 'any'] as const) {
      stream.index = start;
      const { text, entity } = readName(parser, sought);
      const word = stream.tokens[stream.index - 1]?.text ?? '';
      const unknown: Entity = { kind: 'type', type: unreadType(text) };
      if (entity?.kind === 'value') scope.values.set(word, entity.value);
      else if (stream.is(0, ';') && (entity || (sought === 'any' && !scope.find(word, 'tag'))))
        scope.types.set(word, entity ?? unknown);
    }
    stream.skipTo(';');
  }
  stream.expect(';');
}

/** Steps over `= 0` and its kin, or over a body. True for a body, which ends the declaration. */
export function skipFunctionEnd(parser: Parser): boolean {
  const { stream, reading } = parser;
  while (stream.accept('override') || stream.accept('final')) readAttributes(parser, {});
  if (stream.accept('=')) {
    reading.needCpp();
    stream.next();
  }
  if (!stream.is(0, '{', ':', 'try', 'requires')) return false;
  if (!stream.is(0, '{')) reading.needCpp();
  do {
    stream.skipTo('{', ';');
    stream.skip();
  } while (stream.is(0, ',', '{', 'catch', '...'));
  return true;
}

/** Declares what is no field: a typedef, a variable or a function. */
export function declareOther(
  parser: Parser,
  { words }: Specifiers,
  name: Declarator['name'],
  type: SourceType,
  attributes: Attributes,
): void {
  const { stream, scope, reading } = parser;
  if (!name) throw stream.expected('a name');
  if (words.has('typedef')) {
    declareTypedef(parser, name, type, attributes);
    return;
  }
  let value = notConstant(type, name.at, name.text);
  if (type.kind !== 'function' && stream.is(0, '=', '{')) {
    stream.accept('=');
    const start = stream.index;
    skipInitialiser(parser);
    const inner = { ...parser, stream: stream.over(stream.tokens.slice(start, stream.index)) };
    const isConstant = words.has('constexpr') || isConst(type);
    const found = orError(() => initialised(inner, name, type, isConstant));
    value = found instanceof HeaderError ? { type, value: found } : found;
  } else if (scope.values.has(name.text) && underlying(type).kind === 'array' && !sizeOf(type))
    return;
  if (!name.isPlain) return;
  requireShallow(value.type, name.text, name.at);
  scope.values.set(name.text, attributes.aligned ? markRealigned(value) : value);
  reading.undo.push((reason) =>
    scope.values.set(name.text, {
      type: unreadType(name.text, reason),
      value: new HeaderError(name.at, reason),
    }),
  );
}

const isConst = (type: SourceType): boolean =>
  (type.kind === 'qualified' && type.qualifier === 'const') ||
  ((type.kind === 'qualified' || type.kind === 'typedef') && isConst(type.target));

/** Enough of a type to tell whether two typedefs of one name give one layout. */
function shapeOf(type: SourceType): string {
  const inner = underlying(type);
  if (inner.kind === 'array') return `${shapeOf(inner.target)}[${inner.count}]`;
  if (inner.kind === 'base') return `${inner.size} ${inner.encoding === 'float'}`;
  return inner.kind === 'pointer' || inner.kind === 'function'
    ? inner.kind
    : `${spell(inner)} ${sizeOf(inner)}`;
}

function declareTypedef(
  { scope: inner, reading }: Parser,
  { at, text, isPlain }: DeclaredName,
  declared: SourceType,
  attributes: Attributes,
): void {
  requireKnown(attributes);
  if (attributes.packed)
    throw new HeaderError(
      attributes.packed,
      'Compilers ignore "packed" on a typedef. Put it after the "}".',
    );
  const [scope, key] = isPlain ? [inner, text] : [reading.root, keyOf(text)];
  const target = reading.vocabulary.corrected(text, declared) ?? declared;
  const type: SourceType = {
    kind: 'typedef',
    name: scope.prefix + text,
    target,
    alignment: attributes.aligned,
  };
  requireShallow(type, text, at);
  const known = scope.types.get(key);
  if (known?.kind === 'type' && known.type.kind === 'typedef') {
    if (shapeOf(known.type) !== shapeOf(target))
      throw new HeaderError(at, `${text} is defined twice, and differently`);
    return;
  }
  scope.types.set(key, { kind: 'type', type });
  const forget = (reason: string) =>
    scope.types.set(key, { kind: 'type', type: unreadType(text, reason) });
  if (scope.isInTemplate) reading.undo.push(forget);
  else reading.define(type, at, forget);
}
