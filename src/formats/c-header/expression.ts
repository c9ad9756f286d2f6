// The operators and the integers of constant expressions, which conditions and declarations share.
import { HeaderError, type Token, type TokenStream } from './tokens';
import type { Arithmetic, Value } from './values';

export interface ExpressionRules {
  readonly arithmetic: Arithmetic;
  readonly isCharSigned: boolean;
  /** Reads an operand of the caller's own kind, such as a name or a cast; null where none comes next. */
  operand(unary: () => Value): Value | null;
  /** Reads what follows an operand in parentheses. */
  postfix?(operand: Value): Value;
  /** Takes over an operation on what is no number. */
  binary?(operator: string, left: Value, right: Value, at: Token): Value | null;
}

/** From the loosest to the tightest. */
const LEVELS = new Map(
  ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '+ -', '* / %'].flatMap(
    (operators, level) => operators.split(' ').map((operator) => [operator, level]),
  ),
);
const ESCAPES: Readonly<Record<string, number>> = {
  a: 7,
  b: 8,
  t: 9,
  n: 10,
  v: 11,
  f: 12,
  r: 13,
  e: 27,
};

export function evaluate(stream: TokenStream, rules: ExpressionRules): Value {
  const { arithmetic } = rules;
  const unary = (): Value =>
    stream.nested(() => {
      const special = rules.operand(unary);
      if (special) return special;
      const token = stream.peek();
      if (token.kind === 'number' || token.kind === 'character')
        return { ...literal(stream.next(), rules), doubt: token.doubt };
      if (!stream.is(0, '(', '!', '-', '+', '~')) throw stream.expected('a constant');
      stream.next();
      if (token.text !== '(') return arithmetic.unary(token.text, unary(), token);
      const inner = conditional();
      stream.expect(')');
      return rules.postfix?.(inner) ?? inner;
    });

  const binary = (loosest: number): Value => {
    for (let left = unary(); ; ) {
      const level = LEVELS.get(stream.peek().text) ?? -1;
      if (level < loosest) return left;
      const operator = stream.next();
      const right = binary(level + 1);
      left =
        rules.binary?.(operator.text, left, right, operator) ??
        arithmetic.binary(operator.text, left, right, operator);
    }
  };

  const conditional = (): Value => {
    const condition = binary(0);
    const at = stream.peek();
    if (!stream.accept('?')) return condition;
    const yes = stream.is(0, ':') ? condition : stream.nested(conditional);
    stream.expect(':');
    return arithmetic.choose(condition, yes, stream.nested(conditional), at);
  };
  return conditional();
}

export const INTEGER = /^(0x[\da-f']+|0b[01']+|0[0-7']*|[1-9][\d']*)(u?(?:ll?|i64|i32)?u?)$/i;

function literal(token: Token, { arithmetic, isCharSigned }: ExpressionRules): Value {
  if (token.kind === 'character') {
    const isPlain = token.text.startsWith("'");
    const units = codeUnits(token, isPlain ? 1 : 4);
    // Several characters make one number, the first the highest, as in `'RIFF'`.
    const value = units.reduce((all, unit) => (all << 8n) | BigInt(unit), 0n);
    const bits = isPlain && isCharSigned && units.length === 1 ? 8 : arithmetic.int.size * 8;
    return { type: arithmetic.int, value: BigInt.asIntN(bits, value) };
  }
  const [, digits, suffix = ''] = INTEGER.exec(token.text) ?? [];
  if (!digits || /^0[xb]'*$/i.test(digits))
    throw new HeaderError(token, `${token.text} is not an integer`);
  const value = BigInt(digits.replaceAll("'", '').replace(/^0(?=\d)/, '0o'));
  const least = /ll|64/i.test(suffix) ? 4 : /l/i.test(suffix) ? 2 : 0;
  // A decimal number stays signed and grows; any other turns unsigned first.
  const types = arithmetic.ranks
    .slice(least)
    .filter(({ encoding }) =>
      /u/i.test(suffix) ? encoding === 'unsigned' : encoding === 'signed' || digits.startsWith('0'),
    );
  return arithmetic.fitting(value, token, types);
}

/** What a string or a character holds, in units of so many bytes. */
export function codeUnits({ text }: Token, size: number): number[] {
  const encoded = (characters: string) =>
    size === 1
      ? [...new TextEncoder().encode(characters)]
      : (size === 2 ? characters.split('') : [...characters]).map((one) => one.codePointAt(0) ?? 0);
  if (/^\w*R"/.test(text)) return encoded(text.slice(text.indexOf('(') + 1, text.lastIndexOf(')')));
  const parts = text
    .slice(text.search(/['"]/) + 1, -1)
    .matchAll(/\\x([\da-fA-F]{1,8})|\\([0-7]{1,3})|\\(u[\da-fA-F]{4}|U000[\da-fA-F]{5})|\\(.)|./gu);
  return [...parts].flatMap(([all, hex, octal, universal, escaped]) => {
    if (hex || octal) return Number.parseInt(hex ?? octal ?? '', hex ? 16 : 8);
    if (universal) return encoded(String.fromCodePoint(Number.parseInt(universal.slice(1), 16)));
    return (escaped && ESCAPES[escaped]) || encoded(escaped ?? all);
  });
}
