import { fold } from './fold';
import {
  type Arithmetic,
  type Comparison,
  type Computation,
  constant,
  type PcodeOp,
  pruned,
  type Transfer,
  type Unary,
  type Varnode,
} from './pcode';

/** A number stands for a constant as wide as the other operand. */
export type Operand = Varnode | number | bigint;

const sized = (operand: Operand, size: number): Varnode =>
  typeof operand === 'object' ? operand : constant(operand, size);
const isNumber = (node: Varnode, value: bigint) => node.space === 'const' && node.value === value;
const KEEPS_WITH_ZERO = /^INT_(ADD|SUB|OR|XOR|LEFT|S?RIGHT)$/;

/**
 * Collects the operations of one instruction. A method that computes gives a new temporary, or the
 * result itself where that is plain. A register stands for whatever it holds when it is used.
 */
export class PcodeBuilder {
  private readonly list: PcodeOp[] = [];

  constructor(private readonly addressSize: number) {}

  get ops(): readonly PcodeOp[] {
    return pruned(this.list);
  }

  compute(opcode: Arithmetic, left: Varnode, right: Operand): Varnode {
    const other = sized(right, left.size);
    if (left.space !== 'register' && isNumber(other, 0n) && KEEPS_WITH_ZERO.test(opcode))
      return left;
    return this.folded(opcode, left.size, left, other);
  }

  add(left: Varnode, right: Operand): Varnode {
    return right === 0 || right === 0n ? left : this.compute('INT_ADD', left, right);
  }

  shiftLeft(value: Varnode, count: number): Varnode {
    return count === 0 ? value : this.compute('INT_LEFT', value, count);
  }

  /** `count` is below the width. */
  rotateRight(value: Varnode, count: Operand): Varnode {
    const steps = sized(count, value.size);
    if (isNumber(steps, 0n)) return value;
    return this.compute(
      'INT_OR',
      this.compute('INT_RIGHT', value, steps),
      this.compute(
        'INT_LEFT',
        value,
        this.compute('INT_SUB', constant(value.size * 8, steps.size), steps),
      ),
    );
  }

  compare(opcode: Comparison, left: Varnode, right: Operand): Varnode {
    return this.folded(opcode, 1, left, sized(right, left.size));
  }

  isZero(value: Varnode): Varnode {
    return this.compare('INT_EQUAL', value, 0);
  }

  isNegative(value: Varnode): Varnode {
    return this.compare('INT_SLESS', value, 0);
  }

  /** Whether the bit with an index is set. */
  bit(value: Varnode, index: Operand): Varnode {
    const steps = sized(index, value.size);
    return this.compare(
      'INT_NOTEQUAL',
      this.compute('INT_AND', value, this.compute('INT_LEFT', constant(1, value.size), steps)),
      0,
    );
  }

  not(condition: Varnode): Varnode {
    return this.folded('BOOL_NEGATE', 1, condition);
  }

  unary(opcode: Unary, value: Varnode): Varnode {
    return this.folded(opcode, value.size, value);
  }

  select(condition: Varnode, whenTrue: Varnode, whenFalse: Varnode): Varnode {
    if (condition.space === 'const') return condition.value ? whenTrue : whenFalse;
    return this.temporary('SELECT', whenTrue.size, condition, whenTrue, whenFalse);
  }

  /** What the processor's manual leaves open. */
  undefined(size: number): Varnode {
    return this.temporary('UNDEFINED', size);
  }

  /** The value in `size` bytes: its low part, or extended. */
  resize(value: Varnode, size: number, signed = false): Varnode {
    if (size === value.size) return value;
    return size < value.size
      ? this.slice(value, 0, size)
      : this.folded(signed ? 'INT_SEXT' : 'INT_ZEXT', size, value);
  }

  /** `size` of its bytes, counted from the least significant. */
  slice(value: Varnode, offset: number, size: number): Varnode {
    return size === value.size ? value : this.folded('SUBPIECE', size, value, constant(offset, 4));
  }

  join(high: Varnode, low: Varnode): Varnode {
    return this.temporary('PIECE', high.size + low.size, high, low);
  }

  /** The whole with a part in place of its bytes from `offset` on. */
  insert(whole: Varnode, part: Varnode, offset = 0): Varnode {
    const end = offset + part.size;
    const low = offset > 0 ? this.join(part, this.slice(whole, 0, offset)) : part;
    return end < whole.size ? this.join(this.slice(whole, end, whole.size - end), low) : low;
  }

  load(address: Varnode, size: number): Varnode {
    return this.temporary('LOAD', size, address);
  }

  store(address: Varnode, value: Varnode): void {
    this.list.push({ opcode: 'STORE', output: null, inputs: [address, value] });
  }

  copy(output: Varnode, value: Operand): void {
    if (value !== output)
      this.list.push({ opcode: 'COPY', output, inputs: [sized(value, output.size)] });
  }

  /** The present value of a register, safe from the writes that follow. */
  keep(value: Varnode): Varnode {
    return value.space === 'register' ? this.temporary('COPY', value.size, value) : value;
  }

  /** A bigint is a fixed address. */
  transfer(opcode: Transfer, target: Varnode | bigint): void {
    this.list.push({
      opcode,
      output: null,
      inputs: [typeof target === 'bigint' ? this.place(target) : target],
    });
  }

  branchIf(condition: Varnode, target: bigint): void {
    this.list.push({ opcode: 'CBRANCH', output: null, inputs: [this.place(target), condition] });
  }

  place(address: bigint): Varnode {
    return {
      space: 'ram',
      value: BigInt.asUintN(this.addressSize * 8, address),
      size: this.addressSize,
    };
  }

  private folded(
    opcode: Exclude<Computation, 'SELECT' | 'PIECE'>,
    size: number,
    left: Varnode,
    right?: Varnode,
  ): Varnode {
    const result =
      left.space === 'const' && (!right || right.space === 'const')
        ? fold(opcode, left.value, right && 'value' in right ? right.value : 0n, left.size * 8)
        : null;
    return result === null
      ? this.temporary(opcode, size, ...(right ? [left, right] : [left]))
      : constant(BigInt(result), size);
  }

  private temporary(opcode: PcodeOp['opcode'], size: number, ...inputs: Varnode[]): Varnode {
    const output: Varnode = { space: 'unique', name: `$${this.list.length}`, size };
    this.list.push({ opcode, output, inputs });
    return output;
  }
}
