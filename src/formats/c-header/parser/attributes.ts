// GCC's attributes, Microsoft's `__declspec`, `_Alignas`, and IDA's words for the same.

import { alignmentOf, withAlignment } from '../../../types/source/layout';
import { isInteger, type SourceType, sizeOf, underlying } from '../../../types/source/model';
import { spell } from '../../../types/source/spelling';
import { requireSize } from '../model/bodies';
import type { Attributes, Parser } from '../model/reading';
import { unreadType } from '../model/scope';
import { baseType } from '../model/vocabulary';
import { isKnownAttribute, withoutUnderscores } from '../target/features';
import { HeaderError, type Token } from '../tokens';
import { isSigned } from '../values';
import { startsType } from './keywords';
import { readInteger } from './operands';

/** Clang knows these, and they bear on layouts. */
const NOT_FOLLOWED =
  /^(ms_struct|matrix_type|address_space|no_unique_address|layout_version|arm_sve_vector_bits|property)$/;
/** GCC's and later clangs', which do not. */
const HARMLESS =
  /^(nonstring|designated_init|counted_by|sized_by|access|returns_\w+|alloc_\w+|warn_\w+|no_?(?!unique)[a-z_]+|optimize|externally_visible|interrupt|signal|progmem|long_call|short_call|fd_arg\w*|simd|symver|gsl|suppress|Owner|Pointer|safebuffers|spectre|intrin_type|strict_flex_array|deprecate|noinit|OS_main|OS_task)$/;

const MODES = new Map(
  Object.entries({ QI: 1, byte: 1, HI: 2, SI: 4, DI: 8, TI: 16, SF: 4, DF: 8 }),
);

export const isAttributeWord = (text: string) =>
  /^(__attribute(__)?|_?_declspec|_Alignas|alignas)$/.test(text);

/** Reads all the attributes that come next. After a `}`, only GCC's belong to the record. */
export function readAttributes(parser: Parser, into: Attributes, onlyGnu = false): void {
  const { stream } = parser;
  for (;;) {
    const token = stream.peek();
    const { text } = token;
    if (text === '__attribute__' || text === '__attribute') {
      stream.next();
      stream.expect('(');
      stream.expect('(');
      readList(parser, into, ')');
      stream.expect(')');
    } else if (onlyGnu) return;
    else if (text === '[' && stream.is(1, '[')) {
      stream.index += 2;
      readList(parser, into, ']');
      stream.expect(']');
    } else if (text === '__declspec' || text === '_declspec') {
      stream.next();
      stream.expect('(');
      readList(parser, into, ')');
    } else if ((text === '_Alignas' || text === 'alignas') && stream.is(1, '(')) {
      stream.next();
      align(parser, into, token, true);
    } else if (text === '__asm__' || text === '__asm' || (text === 'asm' && stream.is(1, '('))) {
      stream.next();
      stream.skip();
    } else return;
  }
}

function align(parser: Parser, into: Attributes, at: Token, mayBeZero = false): void {
  const { stream, reading } = parser;
  let bytes = reading.abi.biggestAlignment;
  if (stream.accept('(') && !stream.accept(')')) {
    bytes = stream.nested(() => {
      if (!startsType(parser)) return Number(readInteger(parser));
      const type = reading.grammar.typeName(parser);
      requireSize(type, at);
      return alignmentOf(type, reading.abi);
    });
    stream.expect(')');
  }
  if (bytes === 0 && mayBeZero) return;
  if (bytes < 1 || bytes > 2 ** 28 || (bytes & (bytes - 1)) !== 0)
    throw new HeaderError(at, `An alignment of ${bytes} is not a power of two`);
  into.aligned = Math.max(into.aligned ?? 0, bytes);
}

function readList(parser: Parser, into: Attributes, close: string): void {
  const { stream } = parser;
  const change = (step: (type: SourceType) => SourceType) => {
    if (into.changes?.length === 2) throw stream.error('This type has too many attributes');
    into.changes = [...(into.changes ?? []), step];
  };
  while (!stream.accept(close)) {
    if (stream.accept(',')) continue;
    if (stream.is(1, '::')) stream.index += 2;
    const token = stream.next();
    const name = withoutUnderscores(token.text);
    if (name === 'packed') into.packed ??= token;
    else if (name === 'aligned' || name === 'align') {
      // MinGW turns `__declspec(align)` into an attribute that its compilers ignore.
      const isIgnored = name === 'align' && parser.reading.abi.name.startsWith('mingw');
      align(parser, isIgnored ? {} : into, token);
      into.isDeclspec ||= name === 'align';
    } else if (name === 'empty_bases') into.hasEmptyBases = true;
    else if (name === 'mode') {
      const mode = withoutUnderscores(stream.bracketed()[0]?.text ?? '');
      change((type) => inMode(parser, type, mode, token));
    } else if (/^(vector_size|(ext_|neon_|neon_poly)vector_type)$/.test(name)) {
      stream.expect('(');
      const number = Number(stream.nested(() => readInteger(parser)));
      stream.expect(')');
      change((type) => vectorOf(parser, type, number, token, name === 'vector_size'));
    } else {
      if (NOT_FOLLOWED.test(name) || !(isKnownAttribute(name) || HARMLESS.test(name)))
        into.unknown ??= new HeaderError(
          token,
          NOT_FOLLOWED.test(name)
            ? `Binlens does not follow the attribute ${name}`
            : `The attribute ${name} is not known, and may change the layout`,
        );
      if (stream.is(0, '(')) stream.skip();
    }
  }
}

export function requireKnown({ unknown }: Attributes): void {
  if (unknown) throw unknown;
}

export const changed = (type: SourceType, { changes = [] }: Attributes) =>
  changes.reduce((result, change) => change(result), type);

function inMode({ reading }: Parser, type: SourceType, mode: string, at: Token): SourceType {
  const { abi } = reading;
  const word = abi.name === 'avr' ? 1 : abi.pointer;
  const size = mode === 'pointer' ? abi.pointer : /word$/.test(mode) ? word : MODES.get(mode);
  const inner = underlying(type);
  const isFloat = inner.kind === 'base' && inner.encoding === 'float';
  if (!size || (mode.endsWith('F') ? !isFloat : !isInteger(type)))
    return unreadType(spell(type), `Binlens does not read the mode ${mode} of ${spell(type)}`);
  if (inner.kind === 'enum') return { ...inner, size };
  if (isFloat) return baseType(size === 4 ? 'float' : 'double', size, 'float');
  const name = size === 16 ? `${isSigned(type) ? '' : 'unsigned '}__int128` : null;
  if (name && abi.pointer < 8) throw new HeaderError(at, 'This ABI has no integer of 128 bits');
  return reading.basic(name ?? `${isSigned(type) ? '' : 'u'}int${size * 8}_t`);
}

function vectorOf(
  { reading: { abi } }: Parser,
  target: SourceType,
  number: number,
  at: Token,
  isInBytes: boolean,
): SourceType {
  const element = sizeOf(target) ?? 0;
  const wanted = isInBytes ? number / element : number;
  if (
    underlying(target).kind !== 'base' ||
    !Number.isInteger(wanted) ||
    wanted < 1 ||
    wanted > 2 ** 16
  )
    throw new HeaderError(at, `There is no such vector of ${spell(target)}`);
  const count = 2 ** Math.ceil(Math.log2(wanted));
  const spelling = `${spell(target)} __attribute__((vector_size(${count * element})))`;
  return withAlignment(
    { kind: 'array', target, count, spelling },
    Math.min(count * element, abi.maxVectorAlignment ?? Number.POSITIVE_INFINITY),
  );
}
