import type { Computation } from './pcode';

/** A number, an unknown, or a formula over unknowns. Equal formulas have equal keys. */
export interface Value {
  readonly opcode: Computation | 'LOAD' | 'CONSTANT' | 'UNKNOWN';
  readonly size: number;
  readonly operands: readonly Value[];
  readonly constant: bigint | null;
  readonly key: string;
}

const NO_OPERANDS: readonly Value[] = [];

/** Most numbers are steps on the way to another, so the key is made only when it is asked for. */
class Known implements Value {
  readonly opcode = 'CONSTANT';
  readonly operands = NO_OPERANDS;

  constructor(
    readonly constant: bigint,
    readonly size: number,
  ) {}

  get key(): string {
    return this.constant.toString();
  }
}

export function known(value: bigint, size: number): Value {
  return new Known(BigInt.asUintN(size * 8, value), size);
}

export function unknown(name: string, size: number): Value {
  return { opcode: 'UNKNOWN', size, operands: [], constant: null, key: name };
}

export function formula(
  opcode: Computation | 'LOAD',
  size: number,
  operands: readonly Value[],
): Value {
  const key = `${opcode}${size}(${operands.map((operand) => operand.key).join()})`;
  return { opcode, size, operands, constant: null, key };
}

/** Applies an operation: to a number where the operands are known, else to a tidied formula. */
export function compute(opcode: Computation, size: number, left: Value, right?: Value): Value {
  const second = right ? right.constant : 0n;
  if (left.constant !== null && second !== null) {
    return known(BigInt(fold(opcode, left.constant, second, left.size * 8)), size);
  }
  const [inner, innerRight] = left.operands;
  const isExtension = left.opcode === 'INT_ZEXT' || left.opcode === 'INT_SEXT';
  if (opcode === 'SUBPIECE' && second === 0n && isExtension && inner) {
    if (inner.size === size) return inner;
    return inner.size > size
      ? compute(opcode, size, inner, right)
      : compute(left.opcode, size, inner);
  }
  if (right && opcode === 'INT_XOR' && left.key === right.key) return known(0n, size);
  if (right && opcode === 'INT_SUB' && second !== null)
    return compute('INT_ADD', size, left, known(-second, size));
  if (right && (opcode === 'INT_ADD' || opcode === 'INT_OR')) {
    if (left.constant !== null) return compute(opcode, size, right, left);
    if (second === 0n) return left;
    if (
      opcode === 'INT_ADD' &&
      left.opcode === opcode &&
      second !== null &&
      inner &&
      innerRight?.constant != null
    ) {
      return compute(opcode, size, inner, known(innerRight.constant + second, size));
    }
  }
  return formula(opcode, size, right ? [left, right] : [left]);
}

function fold(opcode: Computation, a: bigint, b: bigint, bits: number): bigint | boolean {
  const signed = (value: bigint) => BigInt.asIntN(bits, value);
  const count = b > bits ? BigInt(bits) : b;
  switch (opcode) {
    case 'INT_ADD':
      return a + b;
    case 'INT_SUB':
      return a - b;
    case 'INT_MULT':
      return a * b;
    case 'INT_AND':
    case 'BOOL_AND':
      return a & b;
    case 'INT_OR':
    case 'BOOL_OR':
      return a | b;
    case 'INT_XOR':
      return a ^ b;
    case 'INT_LEFT':
      return a << count;
    case 'INT_RIGHT':
      return a >> count;
    case 'INT_SRIGHT':
      return signed(a) >> count;
    case 'INT_ZEXT':
      return a;
    case 'INT_SEXT':
      return signed(a);
    case 'SUBPIECE':
      return a >> (b * 8n);
    case 'POPCOUNT':
      return BigInt(a.toString(2).replaceAll('0', '').length);
    case 'BOOL_NEGATE':
      return a === 0n;
    case 'INT_EQUAL':
      return a === b;
    case 'INT_NOTEQUAL':
      return a !== b;
    case 'INT_LESS':
      return a < b;
    case 'INT_SLESS':
      return signed(a) < signed(b);
    case 'INT_CARRY':
      return (a + b) >> BigInt(bits) !== 0n;
    case 'INT_SCARRY':
      return signed(a) + signed(b) !== signed(a + b);
    case 'INT_SBORROW':
      return signed(a) - signed(b) !== signed(a - b);
  }
}

/** The value and every formula within it, outermost first. */
export function* subformulas(value: Value): Iterable<Value> {
  yield value;
  for (const operand of value.operands) yield* subformulas(operand);
}
