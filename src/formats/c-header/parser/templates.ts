// Class and alias templates of types and integers.

import type { Parser } from '../model/reading';
import { Scope, type Template, type TemplateParameter } from '../model/scope';
import type { Token } from '../tokens';
import { isAttributeWord } from './attributes';
import { angled, readName } from './names';
import { endOfDeclaration } from './recovery';

/** Remembers a template of a class or an alias, and steps over any other. */
export function readTemplate(parser: Parser): void {
  const { stream, scope } = parser;
  stream.accept('extern');
  stream.expect('template');
  const list = stream.is(0, '<') ? angled(stream) : null;
  const start = stream.index;
  stream.index = endOfDeclaration(stream.tokens, start);
  const tokens = stream.tokens.slice(start, stream.index);
  const isAlias = tokens[0]?.text === 'using';
  const isNested = tokens[0]?.text === 'template';
  const keyword = isNested
    ? tokens.findIndex(
        ({ text }, at) =>
          /^(struct|class|union)$/.test(text) && /^>/.test(tokens[at - 1]?.text ?? ''),
      )
    : 0;
  if (!list || (!isAlias && !/^(struct|class|union)$/.test(tokens[keyword]?.text ?? ''))) return;
  const head = stream.over(tokens.slice(keyword + 1));
  while (isAttributeWord(head.peek().text) || head.is(0, '[')) {
    if (!head.is(0, '[')) head.next();
    head.skip();
  }
  const [first, word] = [head.index, head.peek().text];
  if (head.is(1, '<', '::') || head.is(0, '::')) {
    while (head.peek().kind === 'name' || head.is(0, '::')) head.next();
    const bare = stream.over(head.tokens.slice(first, head.index));
    const { entity } = readName({ ...parser, stream: bare }, 'type');
    if (head.is(0, '<')) angled(head);
    // `Outer<T>::Inner` defines a member, which stays undefined here.
    if (entity?.kind === 'template' && (head.is(0, '{', ':', ';', 'final') || list.length === 0))
      entity.template.isSpecialised = true;
    return;
  }
  if (!head.is(1, '{', ':', ';', 'final', '=')) return;
  const known = scope.types.get(word);
  const template: Template =
    known?.kind === 'template'
      ? known.template
      : {
          name: word,
          scope,
          parameters: [],
          body: null,
          isAlias,
          isSpecialised: false,
          instances: new Map(),
        };
  scope.types.set(word, { kind: 'template', template });
  const parameters = list.map((all, index): TemplateParameter => {
    const sign = all.findIndex(({ text }) => text === '=');
    const earlier = template.parameters[index]?.fallback ?? null;
    return sign < 0
      ? { tokens: all, fallback: earlier }
      : { tokens: all.slice(0, sign), fallback: all.slice(sign + 1) };
  });
  if (head.is(1, ';') && template.body) return;
  template.parameters = parameters;
  if (head.is(1, ';')) return;
  template.body = isAlias ? tokens.slice(3, -1) : tokens;
  if (scope.parent) template.scope = withOuterNames(scope, [...list.flat(), ...tokens]);
}

/** A later declaration must not hide what a word means where the template is defined. */
function withOuterNames(scope: Scope, tokens: readonly Token[]): Scope {
  const fixed = new Scope('definition', scope);
  for (const word of new Set(tokens.map(({ kind, text }) => (kind === 'name' ? text : '')))) {
    const entity = !scope.member(word, 'any', false) && scope.find(word, 'any');
    if (entity) fixed.types.set(word, entity);
  }
  return fixed;
}
