// `struct`, `class`, `union` and `enum`, up to the brace: which type they name.
import type { RecordType, SourceType } from '../../../types/source/model';
import type { Attributes, Parser } from '../model/reading';
import { DeclaredRecord, Scope } from '../model/scope';
import { HeaderError, type Token } from '../tokens';
import { readEnum } from './enums';
import { readHead, type TagPlace } from './heads';
import { keyOf, type Name, readName } from './names';
import { readRecord } from './records';

/** `leading` are the attributes before the keyword. */
export function readTagged(
  parser: Parser,
  leading: Attributes,
): { type: SourceType; hasBody: boolean } {
  const { stream, reading } = parser;
  const isScoped = stream.is(0, 'enum') && stream.is(1, 'class', 'struct') && !stream.is(2, '{');
  const head = readHead(parser);
  if (isScoped) {
    reading.needCpp();
    Object.assign(head.attributes, readHead(parser).attributes);
  }
  const { keyword, attributes } = head;
  const name = stream.peek().kind === 'name' || stream.is(0, '::') ? readName(parser, 'tag') : null;
  if (stream.is(0, 'final', 'sealed') && stream.is(1, '{', ':')) {
    reading.needCpp();
    stream.next();
  }
  const isEnum = keyword.text === 'enum';
  const hasBody = stream.is(0, '{') || (!isEnum && stream.is(0, ':'));
  if (!hasBody && !name && !stream.is(0, ':'))
    throw stream.expected(`a name or "{" after "${keyword.text}"`);
  const isBeforeName = stream.peek().kind === 'name' && stream.is(1, '{', 'final');
  if (name && !hasBody && (isBeforeName || (!isEnum && stream.is(1, ':') && !stream.is(0, ';'))))
    throw new HeaderError(name.at, `${name.text} is not defined`);
  if (hasBody && leading.packed)
    throw new HeaderError(
      leading.packed,
      `Before "${keyword.text}", compilers differ on what ${leading.packed.text} applies to. Put it after that word.`,
    );
  // Microsoft's alignment before the keyword is the record's. GCC's attributes there are not.
  if (hasBody && leading.isDeclspec && leading.aligned) {
    attributes.aligned = Math.max(attributes.aligned ?? 0, leading.aligned);
    leading.aligned = undefined;
  }
  if (hasBody) attributes.unknown ??= leading.unknown;
  const declares = hasBody || stream.is(0, ';', ':');
  const place = name && placeOf(parser, name, declares);
  const found = name?.entity?.kind === 'type' ? name.entity.type : undefined;
  const known = declares && name?.isPlain ? place?.scope.tags.get(place.key) : found;
  if (isEnum) return readEnum(parser, head, place, known, isScoped);
  if (known && !(known instanceof DeclaredRecord) && known.kind !== 'enum' && !hasBody)
    return { type: known, hasBody };
  if (known && known.kind !== 'opaque' && !sameKeyword(known.kind, keyword.text))
    throw new HeaderError(keyword, `${name?.text} is a ${known.kind}, not a ${keyword.text}`);
  const record = known instanceof DeclaredRecord ? known : newRecord(parser, keyword, place);
  if (hasBody && record.size !== null)
    throw new HeaderError(keyword, `${keyword.text} ${record.name} is defined twice`);
  if (hasBody) readRecord(parser, record, head, name?.text.replace(/^.*::|<.*/g, ''));
  else if (attributes.packed || attributes.aligned) record.declaredWith = attributes;
  return { type: record, hasBody };
}

const sameKeyword = (a: string, b: string) =>
  a.replace('class', 'struct') === b.replace('class', 'struct');

/** A tag that is only mentioned belongs to the namespace around. */
function placeOf({ scope: inner, reading }: Parser, name: Name, declares: boolean): TagPlace {
  if (!name.isPlain) return { scope: reading.root, key: keyOf(name.text), name: name.text };
  let scope = inner;
  while (!declares && scope.kind !== 'namespace' && scope.parent) scope = scope.parent;
  return { scope, key: name.text, name: scope.prefix + name.text };
}

function newRecord({ scope }: Parser, keyword: Token, place: TagPlace | null): DeclaredRecord {
  const inner = new Scope('record', place?.scope ?? scope, place ? `${place.name}::` : undefined);
  const record = new DeclaredRecord(keyword.text as RecordType['kind'], place?.name ?? null, inner);
  place?.scope.tags.set(place.key, record);
  return record;
}
