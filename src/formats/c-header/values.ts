// The arithmetic of constant expressions, with C's types: `~0u` and `~0` are different numbers.
import {
  type BaseType,
  isInteger,
  type SourceType,
  sizeOf,
  underlying,
} from '../../types/source/model';
import { spell } from '../../types/source/spelling';
import { HeaderError, type Place } from './tokens';

export interface Value {
  readonly type: SourceType;
  /** Where it is no constant, why not. That is no error inside `sizeof`, or after `0 &&`. */
  readonly value: bigint | number | HeaderError;
  /** Where it names an object at a known address, as in `((struct s *)0)->member`. */
  readonly address?: bigint;
  /** Where it names a bit-field, the width of that. */
  readonly bits?: number | null;
  /** Those of a constant array. */
  readonly elements?: readonly Value[];
  /** Why a compiler might find another value. */
  readonly doubt?: string;
}

export function isSigned(type: SourceType): boolean {
  const inner = underlying(type);
  return inner.kind === 'enum'
    ? inner.isSigned
    : inner.kind === 'base' && (inner.encoding === 'signed' || inner.encoding === 'char');
}

const hasEncoding = (type: SourceType, encoding: BaseType['encoding']) => {
  const inner = underlying(type);
  return inner.kind === 'base' && inner.encoding === encoding;
};
const isFloat = (type: SourceType) => hasEncoding(type, 'float');
const isTrue = (value: bigint | number) => value !== 0n && value !== 0;

/** What a pointer points at, or an array holds. */
export function targetOfValue({ type }: Value): SourceType | null {
  const inner = underlying(type);
  return inner.kind === 'pointer' || inner.kind === 'array' ? inner.target : null;
}

export function integerOf({ type, value }: Value, at: Place): bigint {
  if (value instanceof HeaderError) throw value;
  if (typeof value === 'number') throw new HeaderError(at, `A ${spell(type)} is not an integer`);
  return value;
}

export function convert(from: Value, type: SourceType, at: Place): Value {
  const { doubt } = from;
  const value = underlying(from.type).kind === 'array' ? (from.address ?? from.value) : from.value;
  if (value instanceof HeaderError) return { type, value, doubt };
  if (hasEncoding(type, 'bool')) return { type, value: BigInt(isTrue(value)), doubt };
  if (isFloat(type))
    return { type, value: sizeOf(type) === 4 ? Math.fround(Number(value)) : Number(value), doubt };
  if (!(isInteger(type) || underlying(type).kind === 'pointer') || !Number.isFinite(Number(value)))
    return { type, value: new HeaderError(at, `A cast to ${spell(type)} gives no integer`) };
  const whole = typeof value === 'number' ? BigInt(Math.trunc(value)) : value;
  const wrap = isSigned(type) ? BigInt.asIntN : BigInt.asUintN;
  return { type, value: wrap((sizeOf(type) ?? 0) * 8, whole), doubt };
}

export class Arithmetic {
  /** `int`, `long` and `long long`, each before its unsigned twin. */
  readonly ranks: readonly BaseType[];
  readonly int: BaseType;

  /** The preprocessor computes in 64 bits throughout. */
  constructor(
    int: number,
    long: number,
    private readonly truthType?: SourceType,
  ) {
    const base = (name: string, size: number, encoding: 'signed' | 'unsigned'): BaseType => ({
      kind: 'base',
      name: encoding === 'signed' ? name : `unsigned ${name}`,
      size,
      encoding,
    });
    this.ranks = Object.entries({ int, long, 'long long': 8 }).flatMap(([name, size]) => [
      base(name, size, 'signed'),
      base(name, size, 'unsigned'),
    ]);
    this.int = base('int', int, 'signed');
  }

  truth(isSo: boolean, doubt?: string): Value {
    return { type: this.truthType ?? this.int, value: BigInt(isSo), doubt };
  }

  /** The first of `int` and the wider types that holds a number. */
  fitting(value: bigint, at: Place, types = this.ranks): Value {
    const all = types.map((type) => convert({ type, value }, type, at));
    return (
      all.find((candidate) => candidate.value === value) ??
      convert({ type: this.int, value }, this.ranks.at(-1) ?? this.int, at)
    );
  }

  unary(operator: string, operand: Value, at: Place): Value {
    const { value, doubt } = operand;
    const type = operator === '!' ? this.truth(true).type : this.promoted(operand, at);
    if (value instanceof HeaderError) return { type, value };
    if (operator === '!') return this.truth(!isTrue(value), doubt);
    const result = operator === '-' ? -value : operator === '~' ? ~value : value;
    return convert({ type, value: result, doubt }, type, at);
  }

  choose(condition: Value, yes: Value, no: Value, at: Place): Value {
    const isNumber = ({ type }: Value) => isInteger(type) || isFloat(type);
    // C++ does not promote operands of one type.
    const isKept = this.truthType && spell(underlying(yes.type)) === spell(underlying(no.type));
    const type =
      isNumber(yes) && isNumber(no) ? (isKept ? yes.type : this.common(yes, no, at)) : null;
    if (!type) {
      const isNull = [yes, no].some(({ value }) => value === 0n);
      // Beside a null pointer, the other operand has the type.
      const pointer = (yes.value === 0n ? [no, yes] : [yes, no]).find(
        (value) => underlying(value.type).kind === 'pointer',
      );
      if (!pointer || !(isNull || spell(yes.type) === spell(no.type)))
        throw new HeaderError(
          at,
          'Binlens reads "?" only between numbers, or pointers of one type',
        );
      return { type: pointer.type, value: new HeaderError(at, 'A pointer is not a constant') };
    }
    if (condition.value instanceof HeaderError) return { type, value: condition.value };
    const chosen = isTrue(condition.value) ? yes : no;
    return convert({ ...chosen, doubt: condition.doubt ?? chosen.doubt }, type, at);
  }

  binary(operator: string, left: Value, right: Value, at: Place): Value {
    if (operator === '&&' || operator === '||') return this.logical(operator === '||', left, right);
    const isShift = operator === '<<' || operator === '>>';
    const isTest = !isShift && /[<>=]/.test(operator);
    const operands = isShift ? this.promoted(left, at) : this.common(left, right, at);
    const type = isTest ? this.truth(true).type : operands;
    const a = convert(left, operands, at).value;
    const b = isShift ? right.value : convert(right, operands, at).value;
    const doubt = left.doubt ?? right.doubt;
    const failure = (message: string) => ({ type, value: new HeaderError(at, message) });
    if (a instanceof HeaderError) return { type, value: a };
    if (b instanceof HeaderError) return { type, value: b };
    if (isTest) {
      const order = a < b ? '<' : a > b ? '>' : '=';
      return this.truth(operator === '!=' ? order !== '=' : operator.includes(order), doubt);
    }
    if (typeof a === 'number' || typeof b === 'number') {
      const [x, y] = [Number(a), Number(b)];
      const value = { '+': x + y, '-': x - y, '*': x * y, '/': x / y }[operator];
      return value === undefined
        ? failure(`"${operator}" takes integers`)
        : convert({ type, value, doubt }, type, at);
    }
    const bits = (sizeOf(type) ?? 0) * 8;
    if (isShift && (b < 0n || b >= bits))
      return failure(`A ${bits}-bit number cannot be shifted by ${b}`);
    if ((operator === '/' || operator === '%') && b === 0n) return failure('This divides by zero');
    return convert({ type, value: INTEGER_OPERATIONS[operator]?.(a, b) ?? 0n, doubt }, type, at);
  }

  /** An operand that settles the result beyond doubt makes the other count for nothing. */
  private logical(settling: boolean, left: Value, right: Value): Value {
    const settles = ({ value }: Value) =>
      !(value instanceof HeaderError) && isTrue(value) === settling;
    const { type } = this.truth(true);
    if (left.value instanceof HeaderError) return { type, value: left.value };
    if (settles(left))
      return this.truth(settling, left.doubt && (settles(right) ? right : left).doubt);
    if (right.value instanceof HeaderError) return { type, value: right.value };
    return settles(right)
      ? this.truth(settling, right.doubt)
      : this.truth(!settling, left.doubt ?? right.doubt);
  }

  private promoted({ type, bits }: Value, at: Place): SourceType {
    if (isFloat(type)) return underlying(type);
    if (!isInteger(type))
      throw new HeaderError(at, `Binlens does not compute with a ${spell(type)}`);
    const size = bits && bits <= this.int.size * 8 ? bits / 8 : (sizeOf(type) ?? 0);
    if (size < this.int.size) return this.int;
    return (
      this.ranks.find((rank) => rank.size === size && isSigned(rank) === isSigned(type)) ??
      underlying(type)
    );
  }

  private common(left: Value, right: Value, at: Place): SourceType {
    const [a, b] = [this.promoted(left, at), this.promoted(right, at)];
    const weight = (type: SourceType) =>
      (isFloat(type) ? 1000 : 0) + (sizeOf(type) ?? 0) * 2 + Number(!isSigned(type));
    return weight(a) >= weight(b) ? a : b;
  }
}

const INTEGER_OPERATIONS: Readonly<Record<string, (a: bigint, b: bigint) => bigint>> = {
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '&': (a, b) => a & b,
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
  '%': (a, b) => a % b,
  '<<': (a, b) => a << b,
  '>>': (a, b) => a >> b,
};
