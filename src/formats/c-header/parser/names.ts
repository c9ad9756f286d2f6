// Reads a name, which may be qualified and have template arguments, and finds what it stands for.
import { type SourceType, underlying } from '../../../types/source/model';
import type { Parser } from '../model/reading';
import { DeclaredRecord, type Entity, type Scope, type Sought } from '../model/scope';
import { type Token, type TokenStream, textOf } from '../tokens';

export interface Name {
  readonly at: Token;
  /** As written. */
  readonly text: string;
  /** Whether it is one word. */
  readonly isPlain: boolean;
  readonly entity: Entity | undefined;
}

/** IDA and Ghidra declare a name such as `std::vector<int>` whole. It is filed under this. */
export const keyOf = (text: string) => text.replaceAll(' ', '');

/** Steps over `<…>`, and gives the tokens of each argument. */
export function angled(stream: TokenStream): Token[][] {
  const list: Token[][] = [[]];
  stream.expect('<');
  for (let depth = 1; ; ) {
    if (stream.is(0, ';', '}', ')')) throw stream.expected('">"');
    const start = stream.index;
    stream.skip();
    const token = stream.tokens[start] as Token;
    const closing = token.text === '>' ? 1 : token.text === '>>' ? 2 : 0;
    const opens = token.text === '<' && !/^(\d.*|\))$/.test(stream.tokens[start - 1]?.text ?? '');
    depth += Number(opens) - closing;
    if (depth === 0 && closing === 2) list.at(-1)?.push({ ...token, text: '>' });
    if (depth <= 0) return list.length === 1 && list[0]?.length === 0 ? [] : list;
    if (token.text === ',' && depth === 1) list.push([]);
    else for (const part of stream.tokens.slice(start, stream.index)) list.at(-1)?.push(part);
  }
}

export function scopeOfType({ reading }: Parser, type: SourceType): Scope | undefined {
  const inner = underlying(type);
  if (!(inner instanceof DeclaredRecord)) return reading.enumScopes.get(inner);
  inner.complete();
  return inner.scope;
}

export const scopeOf = (parser: Parser, entity: Entity | undefined) =>
  entity?.kind === 'namespace'
    ? entity.scope
    : entity?.kind === 'type'
      ? scopeOfType(parser, entity.type)
      : undefined;

/** What `<cstdint>` and its kin put into `std` as well. */
const ALSO_IN_STD = /^std::(\w+_t|byte|tm|FILE|va_list|timespec)$/;

function builtIn({ reading }: Parser, word: string): Entity | undefined {
  const type = reading.vocabulary.find(word);
  return type && { kind: 'type', type };
}

/** A word on its own. In C, a tag without its keyword is no name. */
export function lookUp(parser: Parser, word: string, sought: Sought): Entity | undefined {
  return parser.scope.find(word, sought) ?? (sought === 'tag' ? undefined : builtIn(parser, word));
}

export const isBareTag = ({ reading: { isCpp, root } }: Parser, word: string) =>
  !isCpp && root.tags.has(word) && !root.types.has(word);

/** `declared` is for the name in a declarator, which stands for nothing yet. */
export function readName(parser: Parser, sought: Sought | 'declared'): Name {
  const { stream, reading } = parser;
  const [at, start] = [stream.peek(), stream.index];
  const isGlobal = stream.accept('::');
  let within: Scope | undefined | null = isGlobal ? reading.root : null;
  let entity: Entity | undefined;
  for (;;) {
    // IDA names a nameless member's type `Outer::<unnamed_tag>`.
    let word = stream.index > start && stream.is(0, '<') ? '' : stream.name().text;
    // Ghidra tells a second type of one name by a suffix.
    while (sought !== 'any' && stream.is(0, '.') && stream.peek(1).kind === 'name')
      word += stream.next().text + stream.next().text;
    const kind = sought === 'declared' || stream.is(0, '::', '<') ? 'type' : sought;
    const find = (what: Sought) =>
      within === null
        ? lookUp(parser, word, what)
        : (within?.member(word, what) ??
          (within === reading.root ? builtIn(parser, word) : undefined));
    const value = sought === 'any' && stream.is(0, '<') ? find('any') : undefined;
    entity = value ?? find(kind);
    if (stream.is(0, '<') && (sought !== 'any' || (entity && entity.kind !== 'value'))) {
      reading.needCpp();
      const [opening, list] = [stream.peek(), angled(stream)];
      const template = entity?.kind === 'template' ? entity.template : templateOf(entity);
      entity =
        template && sought !== 'declared'
          ? { kind: 'type', type: reading.grammar.instance(parser, template, list, opening) }
          : undefined;
      // IDA names the table of an instance so.
      if (!stream.peek().isSpaced && stream.accept('_vtbl')) entity = undefined;
    }
    const goesOn = stream.peek(1).kind === 'name' || stream.is(1, '<');
    if (!stream.is(0, '::') || !goesOn || stream.is(1, 'operator')) break;
    reading.needCpp();
    stream.next();
    stream.accept('template');
    within = scopeOf(parser, entity);
  }
  const isPlain = stream.index === start + 1;
  if (isPlain) return { at, text: at.text, isPlain, entity };
  const text = textOf(stream.tokens.slice(start + Number(isGlobal), stream.index));
  const inStd = ALSO_IN_STD.exec(text)?.[1];
  const kind = sought === 'declared' ? 'type' : sought;
  entity = reading.root.member(keyOf(text), kind) ?? entity;
  if (inStd) entity ??= lookUp({ ...parser, scope: reading.root }, inStd, kind);
  return { at, text, isPlain, entity };
}

/** Within an instance, its own name with arguments is the template's. */
function templateOf(entity: Entity | undefined) {
  const type = entity?.kind === 'type' ? entity.type : null;
  const around = type instanceof DeclaredRecord ? type.scope.parent : null;
  const found = around?.kind === 'template' ? around.types.get('<template>') : undefined;
  return found?.kind === 'template' ? found.template : undefined;
}
