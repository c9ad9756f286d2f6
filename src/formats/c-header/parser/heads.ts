// What stands between `struct`, `class`, `union` or `enum` and its name.

import type { Attributes, Parser } from '../model/reading';
import type { Scope } from '../model/scope';
import type { Token } from '../tokens';
import { readAttributes } from './attributes';
import { skipNoise } from './keywords';

export interface Head {
  readonly keyword: Token;
  readonly attributes: Attributes;
  /** IDA's `__cppobj`: no plain old data, though its members do not show why. */
  isObject?: boolean;
  /** IDA's `__unaligned`: packed, whatever the types of the members demand. */
  isUnaligned?: boolean;
}

/** Where a tag is filed. */
export interface TagPlace {
  readonly scope: Scope;
  readonly key: string;
  /** With its namespaces and classes. */
  readonly name: string;
}

/** From the keyword up to the name. */
export function readHead(parser: Parser): Head {
  const { stream } = parser;
  const head: Head = { keyword: stream.next(), attributes: {} };
  for (;;) {
    readAttributes(parser, head.attributes);
    const token = stream.peek();
    if (token.text === '__fixed' && (stream.is(1, '(') || stream.peek(1).kind === 'name'))
      throw stream.error('Binlens does not read the fixed offsets of IDA');
    if (stream.accept('__unaligned')) {
      head.isUnaligned = true;
      head.attributes.packed = token;
    } else if (stream.accept('__cppobj')) {
      parser.reading.needCpp();
      head.isObject = true;
      parser.reading.vocabulary.isIdas = true;
    } else if (
      !stream.accept('__bitmask') &&
      !(stream.peek(1).kind === 'name' && skipNoise(parser))
    )
      return head;
  }
}
