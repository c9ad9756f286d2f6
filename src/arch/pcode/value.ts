import { fold } from './fold';
import type { Computation } from './pcode';

/** A number, an unknown, or a formula over unknowns. Equal formulas have equal keys. */
export interface Value {
  readonly opcode: Computation | 'LOAD' | 'CONSTANT' | 'UNKNOWN';
  readonly size: number;
  readonly operands: readonly Value[];
  readonly constant: bigint | null;
  readonly key: string;
  /** Set for a number that the code has made from its own address. */
  readonly isAddress?: boolean;
}

const NO_OPERANDS: readonly Value[] = [];

/** Most numbers are steps on the way to another, so the key is made only when it is asked for. */
class Known implements Value {
  readonly opcode = 'CONSTANT';
  readonly operands = NO_OPERANDS;

  constructor(
    readonly constant: bigint,
    readonly size: number,
    readonly isAddress: boolean,
  ) {}

  get key(): string {
    return this.constant.toString();
  }
}

export function known(value: bigint, size: number, isAddress = false): Value {
  return new Known(BigInt.asUintN(size * 8, value), size, isAddress);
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
export function compute(
  opcode: Computation,
  size: number,
  left: Value,
  right?: Value,
  third?: Value,
): Value {
  const second = right ? right.constant : 0n;
  if (opcode === 'SELECT' || opcode === 'PIECE') {
    if (!right) throw new Error(`${opcode} needs more operands`);
    if (left.constant === null || (opcode === 'PIECE' && second === null))
      return formula(opcode, size, third ? [left, right, third] : [left, right]);
    return opcode === 'PIECE'
      ? known((left.constant << BigInt(right.size * 8)) | (second ?? 0n), size)
      : left.constant
        ? right
        : (third ?? right);
  }
  const result =
    left.constant !== null && second !== null
      ? fold(opcode, left.constant, second, left.size * 8)
      : null;
  if (result !== null)
    return known(
      BigInt(result),
      size,
      (opcode === 'INT_ADD' || opcode === 'INT_SUB') && !!left.isAddress !== !!right?.isAddress,
    );
  const [inner, innerRight] = left.operands;
  const isExtension = left.opcode === 'INT_ZEXT' || left.opcode === 'INT_SEXT';
  if (
    opcode === 'SUBPIECE' &&
    second === 0n &&
    left.opcode === 'PIECE' &&
    innerRight &&
    innerRight.size >= size
  )
    return innerRight.size === size ? innerRight : compute(opcode, size, innerRight, right);
  if (opcode === 'SUBPIECE' && second === 0n && isExtension && inner) {
    if (inner.size === size) return inner;
    return inner.size > size
      ? compute(opcode, size, inner, right)
      : compute(left.opcode, size, inner);
  }
  if (right && (opcode === 'INT_AND' || opcode === 'INT_OR') && left.key === right.key) return left;
  if (opcode === 'INT_OR' && second === (1n << BigInt(size * 8)) - 1n) return known(second, size);
  if (opcode === 'INT_AND' && second === 0n) return known(0n, size);
  if (right && (opcode === 'INT_XOR' || opcode === 'INT_SUB') && left.key === right.key)
    return known(0n, size);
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

/** The value and every formula within it, outermost first. */
export function* subformulas(value: Value): Iterable<Value> {
  yield value;
  for (const operand of value.operands) yield* subformulas(operand);
}
