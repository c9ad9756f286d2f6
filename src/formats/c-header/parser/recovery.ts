// A declaration counts whole or not at all. This takes back one that cannot be read, and finds the next.
import type { RecordType } from '../../../types/source/model';
import type { Parser } from '../model/reading';
import { DeclaredRecord, Scope, unreadType } from '../model/scope';
import { HeaderError, orError, type Token, type TokenStream, textOf } from '../tokens';
import { isAttributeWord } from './attributes';
import { keyOf } from './names';

const KEYWORD = /^(struct|class|union|enum)$/;

/** The index after the bracket that closes the one at `start`. */
function afterBracket(tokens: readonly Token[], start: number): number {
  const open = tokens[start]?.text;
  const close = open === '{' ? '}' : open === '(' ? ')' : ']';
  let [depth, braces] = [0, 0];
  for (let index = start; index < tokens.length; index++) {
    const { text, line } = tokens[index] as Token;
    braces += text === '{' ? 1 : text === '}' ? -1 : 0;
    if (text === open) depth++;
    else if (text === close && --depth === 0) return index + 1;
    // A parenthesis that is never closed takes no more than its declaration.
    else if (text === ';' && braces <= 0 && depth === 1 && tokens[index + 1]?.line !== line)
      return index;
  }
  return tokens.length;
}

/** Past the next semicolon outside braces, or past the body of a function. */
export function endOfDeclaration(tokens: readonly Token[], start: number): number {
  const at = (index: number) => tokens[index]?.text ?? '';
  let [isFunction, isAssigned] = [false, false];
  for (let index = start; index < tokens.length; ) {
    const text = at(index);
    if (text === ';') return index + 1;
    // Such a block is the body of a function in the old style.
    if (text === '{' && index === start) return afterBracket(tokens, index);
    const opensBlock =
      (text === 'namespace' && at(index - 1) !== 'using' && at(index - 1) !== 'inline') ||
      (text === 'extern' && tokens[index + 1]?.kind === 'string') ||
      (/^(public|private|protected)$/.test(text) && at(index + 1) === ':');
    if (index > start && (text === '}' || opensBlock)) return index;
    // Before a keyword or right after one, parentheses belong to a macro or an attribute.
    if (KEYWORD.test(text) || text === 'typedef') isFunction = false;
    if (text === '(' && !isAttributeWord(at(index - 1)) && !KEYWORD.test(at(index - 2)))
      isFunction ||= at(index - 1) !== 'decltype';
    if (text === '=' && at(index - 1) !== 'operator') isAssigned = true;
    // What follows the parameters of a template starts afresh.
    if (text === '>' || text === '>>') isAssigned = false;
    if (
      text === ':' &&
      !isFunction &&
      tokens.slice(start, index).some((token) => KEYWORD.test(token.text))
    )
      isAssigned = true;
    index = /^[{([]$/.test(text) ? afterBracket(tokens, index) : index + 1;
    if (text === '{' && isFunction && !isAssigned && !/^([,{;]|catch)$/.test(at(index)))
      return index;
  }
  return tokens.length;
}

/** The tokens of a declaration outside its braces and brackets; a `{` stands for all that it holds. */
function outline(tokens: readonly Token[], start: number, end: number): Token[] {
  const outer: Token[] = [];
  for (let index = start; index < end; ) {
    const token = tokens[index] as Token;
    const isPointer =
      token.text === '(' && tokens.slice(index + 1, index + 3).some(({ text }) => text === '*');
    const isGroup = /^[{[(]$/.test(token.text) && !(isPointer && outer.at(-1)?.text !== ')');
    if (!isAttributeWord(token.text) && (!isGroup || token.text === '{')) outer.push(token);
    index = isGroup ? afterBracket(tokens, index) : index + 1;
  }
  return outer;
}

/** Whether the member that comes next is sure to add nothing to its class, even where it cannot be read. */
export function declaresNoField(stream: TokenStream): boolean {
  if (stream.is(0, 'typedef', 'using', 'static', 'friend', 'template')) return true;
  if (!KEYWORD.test(stream.peek().text)) return false;
  const { tokens, index } = stream;
  const outer = outline(tokens, index, endOfDeclaration(tokens, index));
  const isNamed =
    stream.is(0, 'enum') || (stream.peek(1).kind === 'name' && stream.is(2, '{', ':'));
  return isNamed && outer.at(-2)?.text === '{';
}

interface Lost {
  /** The keyword of a tag; null for a typedef. */
  readonly keyword: string | null;
  readonly name: string;
}

/** The types that a declaration seems to define, as far as its bare tokens tell. */
function typesIn(outer: readonly Token[]): Lost[] {
  const texts = outer.map(({ text }) => text);
  if (texts[0] === 'using')
    return texts[2] === '=' ? [{ keyword: null, name: texts[1] ?? '' }] : [];
  if (texts[0] === 'template') return [];
  const lost: Lost[] = [];
  const [keyword, brace] = [texts.findIndex((text) => KEYWORD.test(text)), texts.indexOf('{')];
  if (keyword >= 0 && brace > keyword) {
    const colon = texts.indexOf(':', keyword);
    const head = outer.slice(keyword + 1, colon > 0 && colon < brace ? colon : brace);
    const name = /(?:[\p{L}\p{N}_$]+(?:<.*>)?::)*[\p{L}\p{N}_$.]+(?:<.*>(?:_vtbl)?)?$/u.exec(
      textOf(head.filter(({ text }) => !/^(final|class)$/.test(text))).slice(-2000),
    )?.[0];
    if (name) lost.push({ keyword: texts[keyword] ?? '', name });
  }
  if (!texts.includes('typedef')) return lost;
  for (const [index, { kind, text }] of outer.entries())
    if (kind === 'name' && index > brace && /^[,;)]$/.test(texts[index + 1] ?? ''))
      lost.push({ keyword: null, name: text });
  return lost;
}

/** Files a name as refused, so that no use of it finds a built-in type or an outer one instead. */
function refuse(
  { scope: inner, reading }: Parser,
  { keyword, name }: Lost,
  error: HeaderError,
): string {
  const scope = /^[^:<]*$/.test(name) ? inner : reading.root;
  const [key, whole] = [keyOf(name), scope.prefix + name];
  const written = keyword ? `${keyword} ${whole}` : whole;
  const reason = `It needs ${written}, which is left out`;
  const known = keyword ? scope.tags.get(key) : scope.types.get(key);
  if (!keyword && !known) scope.types.set(key, { kind: 'type', type: unreadType(whole, reason) });
  if (keyword === 'enum' && (!known || known.kind === 'opaque'))
    scope.tags.set(key, Object.assign(known ?? {}, unreadType(written, reason)));
  else if (keyword && keyword !== 'enum' && (!known || known instanceof DeclaredRecord)) {
    const members = new Scope('record', scope, `${whole}::`);
    const record = known ?? new DeclaredRecord(keyword as RecordType['kind'], whole, members);
    if (record.size === null) record.refusal = reason;
    scope.tags.set(key, record);
  }
  reading.refused.set(whole, error);
  return written;
}

/** The enumerators of an enum that is left out must not be taken from an outer scope. */
function refuseEnumerators(
  { scope, reading }: Parser,
  tokens: readonly Token[],
  error: HeaderError,
): void {
  for (const [index, { kind, text }] of tokens.entries())
    if (kind === 'name' && /^[{,]$/.test(tokens[index - 1]?.text ?? '') && !scope.values.has(text))
      scope.values.set(text, {
        type: reading.arithmetic.int,
        value: new HeaderError(error.at, `It needs ${text}, whose enum is left out`),
      });
}

function doubtIn(tokens: readonly Token[], start: number, end: number): HeaderError | null {
  for (let index = start; index < end; index++) {
    const token = tokens[index] as Token;
    const doubt = token.doubt ?? (index > start ? token.gap : undefined);
    if (doubt) return new HeaderError(token, doubt);
  }
  return null;
}

/** Reads one declaration with `read`, and leaves the stream after it. Gives the error, and reports it where asked to. */
export function attempt(parser: Parser, read: () => void, isReported = false): HeaderError | null {
  const { stream, reading, scope } = parser;
  const { tokens, index: start } = stream;
  const outerUndo = reading.undo;
  const undo: typeof outerUndo = [];
  reading.undo = undo;
  const failure = orError(read);
  reading.undo = outerUndo;
  const error = failure ?? (undo.length > 0 ? doubtIn(tokens, start, stream.index) : null);
  if (!error) return null;
  if (failure) stream.index = Math.max(start + 1, endOfDeclaration(tokens, start));
  const outer = outline(tokens, start, stream.index);
  const lost = typesIn(outer);
  const names = lost.slice(0, 100).map((type) => refuse(parser, type, error));
  const reason = names[0] ? `It needs ${names[0]}, which is left out` : error.message;
  for (const step of undo.reverse()) step(reason);
  if (outer.some(({ text }) => text === 'enum') && !outer.some(({ text }) => text === 'class'))
    refuseEnumerators(parser, tokens.slice(start, stream.index), error);
  // Nor must a constant be taken from an outer scope.
  if (!/^(using|template)$/.test(outer[0]?.text ?? ''))
    for (const [index, { kind, text }] of outer.entries())
      if (kind === 'name' && /^[={]$/.test(outer[index + 1]?.text ?? '') && lost.length === 0)
        scope.values.set(text, { type: unreadType(text, error.message), value: error });
  // A function or a variable in doubt is no loss until something uses it.
  const isLoss = names.length > 0 || !!failure || outer.some(({ text }) => text === 'enum');
  if (isReported && isLoss && !scope.isInTemplate)
    reading.report(new HeaderError(error.at, leftOut(names, error.message)));
  return error;
}

export function listOf(names: readonly string[]): string {
  const list = names.length > 3 ? [...names.slice(0, 2), `${names.length - 2} more`] : [...names];
  const last = list.pop();
  return list.length > 0 ? `${list.join(', ')} and ${last}` : `${last}`;
}

export function leftOut(names: readonly string[], message: string): string {
  if (names.length === 0) return message;
  return `${listOf(names)} ${names.length > 1 ? 'are' : 'is'} left out. ${message}`;
}
