// An instance of a template is its tokens, read again with its arguments.
import { type RecordType, type SourceType, sizeOf, underlying } from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { type Parser, type Reading, UNREAD_ARGUMENT } from '../model/reading';
import { DeclaredRecord, Scope, type Template, unreadType } from '../model/scope';
import { HeaderError, orError, type Token, textOf } from '../tokens';
import { convert, integerOf } from '../values';
import { readTypeName } from './declarators';
import { readHead } from './heads';
import { readValue } from './operands';
import { readRecord } from './records';
import { AUTO, readSpecifiers } from './specifiers';

const MAX_INSTANCES = 2000;
const MAX_NAME = 1000;
const STEPS_OF_INSTANCE = 200;

const identities = new WeakMap<object, number>();
let identityCount = 0;

/** One text for the ways to write one type. */
function keyOfType(type: SourceType, reading: Reading): string {
  if (type.kind === 'typedef' && !type.alignment) return keyOfType(type.target, reading);
  // A built-in name such as `int64_t` stands for the first of C's types that has its size.
  if (type.kind === 'base' && /^(u?int\w+|s?size|ptrdiff)_t$/.test(type.name)) {
    const sign = type.encoding === 'unsigned' ? 'unsigned ' : type.size === 1 ? 'signed ' : '';
    const words = ['char', 'short', 'int', 'long', 'long long'];
    return sign + words.find((word) => sizeOf(reading.basic(word)) === type.size);
  }
  if (type.kind === 'base') return type.name;
  if (type.kind === 'pointer') return `${keyOfType(type.target, reading)}${type.sigil}${type.size}`;
  if (type.kind === 'qualified') return `${keyOfType(type.target, reading)} ${type.qualifier}`;
  if (type.kind === 'array' && !type.spelling)
    return `${keyOfType(type.target, reading)}[${type.count}]`;
  if (!identities.has(type)) identities.set(type, identityCount++);
  return `#${identities.get(type)}`;
}

const bareName = (type: SourceType) => spell(type).replace(/\b(struct|class|union|enum) /g, '');

/** Whether its spelling would have words that may mean nothing outside the template. */
const isUnread = (type: SourceType): boolean =>
  'reason' in type || (type.kind !== 'typedef' && 'target' in type && isUnread(type.target));

/** Gives each parameter its argument in `bound`, and returns the key and the text of each. */
function bind(
  parser: Parser,
  template: Template,
  list: readonly Token[][],
  bound: Scope,
  at: Token,
) {
  const { stream } = parser;
  const refuse = (what: string) =>
    new HeaderError(at, `Binlens does not read templates with ${what}`);
  if (
    template.parameters.some(({ tokens }) =>
      tokens.some(({ text }) => /^(\.\.\.|template)$/.test(text)),
    )
  )
    throw refuse('packs or templates as parameters');
  if (list.length > template.parameters.length)
    throw new HeaderError(at, 'It has too many arguments');
  return template.parameters.map(({ tokens, fallback }, index) => {
    const given = list[index] ?? fallback;
    if (!given) throw new HeaderError(at, 'It has too few arguments');
    const argument = {
      ...parser,
      stream: stream.over(given),
      scope: list[index] ? parser.scope : bound,
    };
    const finish = <T>(result: T) => {
      if (!argument.stream.isDone) throw argument.stream.expected('"," or ">"');
      return result;
    };
    if (/^(class|typename)$/.test(tokens[0]?.text ?? '') && tokens.length <= 2) {
      const type = finish(readTypeName(argument));
      bound.types.set(tokens[1]?.text ?? '', { kind: 'type', type });
      const text = isUnread(type) ? UNREAD_ARGUMENT : bareName(type);
      return { key: keyOfType(type, parser.reading), text };
    }
    const own = stream.over(tokens);
    const { type } = readSpecifiers({ ...parser, stream: own, scope: bound });
    const found = finish(readValue(argument));
    const value = convert(found, !type || type === AUTO ? found.type : type, at);
    const cast = underlying(value.type).kind === 'enum' ? `(${bareName(value.type)})` : '';
    const text = `${cast}${integerOf(value, at)}`;
    bound.values.set(own.peek().text, value);
    return { key: text, text };
  });
}

export function instanceOf(
  parser: Parser,
  template: Template,
  list: readonly Token[][],
  at: Token,
): SourceType {
  const { stream } = parser;
  const whole = template.scope.prefix + template.name;
  const bound = new Scope('template', template.scope);
  bound.types.set('<template>', { kind: 'template', template });
  const refusal = (name: string, { message }: HeaderError) =>
    // The first cause is the one to tell, however many templates lie between.
    `It needs ${name}, which is not read. ${message.replace(/^It needs .*?, which is not read\. /, '')}`;
  const type = orError(() =>
    stream.nested(() => {
      stream.spend(STEPS_OF_INSTANCE + list.reduce((sum, { length }) => sum + length, 0));
      const values = bind(parser, template, list, bound, at);
      const key = values.map((value) => value.key).join();
      const name = `${whole}<${values.map(({ text }) => text).join(', ')}>`;
      const known = template.instances.get(key);
      if (known) return known;
      if (template.instances.size >= MAX_INSTANCES || name.length + key.length > MAX_NAME)
        throw new HeaderError(at, 'The template has too many instances, or too long a name');
      const inside = () => {
        const doubt = template.body?.find((token) => token.doubt ?? token.gap);
        if (doubt) throw new HeaderError(at, doubt.doubt ?? doubt.gap ?? '');
        return { ...parser, stream: stream.over(template.body ?? []), scope: bound };
      };
      if (template.isAlias) {
        const alias = inside();
        const target = readTypeName(alias);
        if (!alias.stream.isDone) throw alias.stream.expected('";"');
        template.instances.set(key, target);
        return target;
      }
      const kind = (template.body?.[0]?.text ?? 'struct') as RecordType['kind'];
      const record = new DeclaredRecord(kind, name, new Scope('record', bound, `${name}::`));
      record.instantiate = () => {
        const error = orError(() => instantiate(inside(), template, record, at));
        if (!error) return;
        parser.reading.failedInstances.add(name);
        Object.assign(record, { size: null, list: [], refusal: refusal(name, error) });
      };
      template.instances.set(key, record);
      return record;
    }),
  );
  if (!(type instanceof HeaderError)) return type;
  const written = `${whole}<${list.map(textOf).join(', ')}>`.slice(0, MAX_NAME);
  return unreadType(written, refusal(written, type));
}

function instantiate(parser: Parser, template: Template, record: DeclaredRecord, at: Token): void {
  const { stream, reading } = parser;
  if (template.isSpecialised)
    throw new HeaderError(at, 'Binlens does not choose among the specialisations of a template');
  if (!template.body) throw new HeaderError(at, 'The template is not defined here');
  // An instance outlives the declaration that first needs it.
  const outerUndo = reading.undo;
  const undo: typeof outerUndo = [];
  reading.undo = undo;
  const error = orError(() =>
    stream.nested(() => {
      const head = readHead(parser);
      stream.next();
      stream.accept('final');
      readRecord(parser, record, head, template.name);
      stream.expect(';');
    }),
  );
  reading.undo = outerUndo;
  if (!error) return;
  for (const step of undo) step(error.message);
  throw error;
}
