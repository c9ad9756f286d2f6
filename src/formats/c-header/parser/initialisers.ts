// Initialisers give a constant its value, and an array its length.
import {
  elementOf,
  isInteger,
  isRecord,
  type SourceType,
  sizeOf,
  underlying,
} from '../../../types/source/model';
import type { Parser } from '../model/reading';
import { HeaderError, orError } from '../tokens';
import { convert, type Value } from '../values';
import { lookUp, type Name } from './names';
import { notConstant, readInteger, readValue, stringValue } from './operands';
import { AUTO } from './specifiers';

/** A comma ends it, unless it parts the arguments of a template. */
export function skipInitialiser(parser: Parser): void {
  const { stream, reading } = parser;
  for (let open = 0; !stream.is(0, ';') && (open > 0 || !stream.is(0, ',')); ) {
    const { text, kind } = stream.peek();
    if (text === '}' || text === ')') throw stream.expected('";"');
    if (
      reading.isCpp &&
      kind === 'name' &&
      stream.is(1, '<') &&
      lookUp(parser, text, 'any')?.kind !== 'value'
    )
      open++;
    if (text === '>' || text === '>>') open = Math.max(0, open - text.length);
    stream.skip();
    if (text === ',' && stream.is(1, '=', ';'))
      throw stream.error('Binlens cannot tell where this initialiser ends');
  }
}

export function initialised(
  parser: Parser,
  name: Pick<Name, 'at' | 'text'>,
  type: SourceType,
  isConstant: boolean,
): Value {
  const { stream } = parser;
  const inner = underlying(type);
  if (inner.kind === 'array') {
    const elements = isConstant ? orError(() => readElements(parser, inner.target)) : undefined;
    stream.index = 0;
    const count = inner.count ?? countElements(parser, inner.target);
    const array = notConstant({ ...inner, count }, name.at);
    return elements instanceof HeaderError ? array : { ...array, elements };
  }
  if (!isConstant) return notConstant(type, name.at, name.text);
  const isBraced = stream.accept('{');
  const value = isBraced && stream.is(0, '}') ? { type, value: 0n } : readValue(parser);
  if (isBraced) stream.expect('}');
  if (!stream.isDone) throw stream.expected('";"');
  return convert(value, inner === AUTO ? value.type : type, name.at);
}

const MAX_TABLE_TOKENS = 10_000;

/** The integers of a `constexpr` table. */
function readElements(parser: Parser, type: SourceType): Value[] | undefined {
  const { stream } = parser;
  if (!isInteger(type) || stream.tokens.length > MAX_TABLE_TOKENS) return undefined;
  const elements: Value[] = [];
  for (stream.expect('{'); !stream.accept('}'); ) {
    elements.push(convert(readValue(parser), type, stream.peek()));
    if (!stream.is(0, '}')) stream.expect(',');
  }
  return elements;
}

/** How many elements an initialiser gives an array. */
function countElements(parser: Parser, element: SourceType): number {
  const { stream } = parser;
  const inner = underlying(element);
  const isBraced = stream.accept('{');
  if (stream.peek().kind === 'string' && inner.kind === 'base') {
    const { type } = stringValue(parser);
    return (sizeOf(type) ?? 0) / inner.size;
  }
  if (!isBraced) throw stream.expected('"{"');
  let [index, count] = [0, 0];
  while (!stream.accept('}')) {
    if (stream.accept('[')) {
      do index = Number(readInteger(parser));
      while (stream.accept('...'));
      stream.expect(']');
      stream.expect('=');
    }
    const isText =
      stream.peek().kind === 'string' && inner.kind === 'array' && elementOf(inner).kind === 'base';
    if (
      (inner.kind === 'array' || isRecord(inner) || inner.kind === 'opaque') &&
      !stream.is(0, '{') &&
      !isText
    )
      throw stream.error('Binlens counts elements only where each has its braces');
    stream.skipTo(',', '}', ...(parser.reading.isCpp ? ['<'] : []));
    count = Math.max(count, ++index);
    if (!stream.is(0, '}')) stream.expect(',');
  }
  return count;
}
