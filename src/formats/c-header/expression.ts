// Integer constant expressions, with C's types: `~0u` and `~0` are different numbers.
import type { Token, TokenStream } from './tokens';

export interface Integer {
  readonly value: bigint;
  readonly bits: number;
  readonly isUnsigned: boolean;
}

export interface ExpressionScope {
  /** The widths of `int` and `long`. The preprocessor computes in 64 bits throughout. */
  readonly intBits: number;
  readonly longBits: number;
  /** Reads what starts with a name, or a cast; null where the next token starts neither. */
  operand(stream: TokenStream, unary: () => Integer): Integer | null;
}

export function integer(value: bigint, bits: number, isUnsigned: boolean): Integer {
  return {
    value: isUnsigned ? BigInt.asUintN(bits, value) : BigInt.asIntN(bits, value),
    bits,
    isUnsigned,
  };
}

/** From the loosest to the tightest. */
const LEVELS = ['||', '&&', '|', '^', '&', '== !=', '< > <= >=', '<< >>', '+ -', '* / %'].map(
  (level) => level.split(' '),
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

export function evaluate(stream: TokenStream, scope: ExpressionScope): Integer {
  const truth = (isTrue: boolean) => integer(BigInt(isTrue), scope.intBits, false);
  const promote = (operand: Integer) =>
    operand.bits < scope.intBits ? integer(operand.value, scope.intBits, false) : operand;
  /** Inside an operand whose value does not count, where a division by zero is no error. */
  let unused = 0;
  const parseUnless = (isUnused: boolean, parse: () => Integer) => {
    unused += Number(isUnused);
    const result = parse();
    unused -= Number(isUnused);
    return result;
  };
  const common = (a: Integer, b: Integer) => {
    const bits = Math.max(a.bits, b.bits);
    return (value: bigint) =>
      integer(
        value,
        bits,
        [a, b].some((operand) => operand.isUnsigned && operand.bits === bits),
      );
  };

  const unary = (): Integer =>
    stream.nested(() => {
      const special = scope.operand(stream, unary);
      if (special) return promote(special);
      const token = stream.peek();
      if (token.kind === 'number' || token.kind === 'character') return literal(stream, scope);
      if (!['(', '!', '-', '+', '~'].includes(token.text))
        throw stream.error(
          `Expected a constant, but found ${stream.isDone ? 'the end' : `"${token.text}"`}`,
        );
      stream.next();
      const { value, bits, isUnsigned } = token.text === '(' ? conditional() : unary();
      if (token.text === '(') stream.expect(')');
      return token.text === '!'
        ? truth(value === 0n)
        : integer(
            token.text === '-' ? -value : token.text === '~' ? ~value : value,
            bits,
            isUnsigned,
          );
    });

  const apply = (operator: string, left: Integer, right: Integer): Integer => {
    const wrap = common(left, right);
    const [a, b] = [wrap(left.value).value, wrap(right.value).value];
    const isShift = operator === '<<' || operator === '>>';
    if (
      isShift
        ? right.value < 0n || right.value >= left.bits
        : (operator === '/' || operator === '%') && b === 0n
    ) {
      if (unused > 0) return left;
      throw stream.error(
        isShift
          ? `A ${left.bits}-bit number cannot be shifted by ${right.value}`
          : 'This divides by zero',
      );
    }
    if (isShift)
      return integer(
        operator === '<<' ? left.value << right.value : left.value >> right.value,
        left.bits,
        left.isUnsigned,
      );
    const test = {
      '||': a !== 0n || b !== 0n,
      '&&': a !== 0n && b !== 0n,
      '==': a === b,
      '!=': a !== b,
      '<': a < b,
      '>': a > b,
      '<=': a <= b,
      '>=': a >= b,
    }[operator];
    return test !== undefined
      ? truth(test)
      : wrap(
          { '|': a | b, '^': a ^ b, '&': a & b, '+': a + b, '-': a - b, '*': a * b }[operator] ??
            (operator === '/' ? a / b : a % b),
        );
  };

  const binary = (loosest: number): Integer => {
    for (let left = unary(); ; ) {
      const operator = stream.peek().text;
      const level = LEVELS.findIndex((operators) => operators.includes(operator));
      if (level < loosest) return left;
      stream.next();
      const isSettled = operator === (left.value === 0n ? '&&' : '||');
      left = apply(
        operator,
        left,
        parseUnless(isSettled, () => binary(level + 1)),
      );
    }
  };

  const conditional = (): Integer => {
    const condition = binary(0);
    if (!stream.accept('?')) return condition;
    const isTrue = condition.value !== 0n;
    const yes = parseUnless(!isTrue, () => stream.nested(conditional));
    stream.expect(':');
    const no = parseUnless(isTrue, () => stream.nested(conditional));
    return common(yes, no)((isTrue ? yes : no).value);
  };
  return conditional();
}

function literal(stream: TokenStream, { intBits, longBits }: ExpressionScope): Integer {
  const token = stream.peek();
  const [, digits, suffix = ''] =
    /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?(?:ll?|i64|i32)?u?)$/i.exec(
      token.text.replaceAll("'", ''),
    ) ?? [];
  if (token.kind !== 'character' && !digits) throw stream.error(`${token.text} is not an integer`);
  stream.next();
  if (!digits || token.kind === 'character') return integer(characterValue(token), intBits, false);
  const value = BigInt(digits.toLowerCase().replace(/^0(?=\d)/, '0o'));
  const least = /ll|64/i.test(suffix) ? 64 : /l/i.test(suffix) ? longBits : intBits;
  // A decimal number stays signed and grows; any other turns unsigned first.
  const signs = /u/i.test(suffix) ? [true] : digits.startsWith('0') ? [false, true] : [false];
  const candidates = [least, 64].flatMap((bits) =>
    signs.map((isUnsigned) => integer(value, bits, isUnsigned)),
  );
  return candidates.find((candidate) => candidate.value === value) ?? integer(value, 64, true);
}

/** Several characters make one number, the first the highest, as in `'RIFF'`. */
function characterValue({ text }: Token): bigint {
  const parts = text
    .slice(text.indexOf("'") + 1, -1)
    .matchAll(/\\x([\da-f]+)|\\([0-7]{1,3})|\\(.)|./giu);
  return Array.from(parts, ([all, hex, octal, escaped]) =>
    hex
      ? BigInt(`0x${hex}`)
      : octal
        ? BigInt(`0o${octal}`)
        : BigInt((escaped && ESCAPES[escaped]) || ((escaped ?? all).codePointAt(0) ?? 0)),
  ).reduce((value, code) => (value << 8n) | code, 0n);
}
