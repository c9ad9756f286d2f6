// The micro-operations that instructions are lifted to, in the vocabulary of Ghidra's p-code.
// LOAD and STORE have no space operand, since there is one memory.
import { hex } from '../../bytes/hex';

export type Varnode =
  | { readonly space: 'const' | 'ram'; readonly value: bigint; readonly size: number }
  | { readonly space: 'register' | 'unique'; readonly name: string; readonly size: number };

export type Comparison =
  | 'INT_EQUAL'
  | 'INT_NOTEQUAL'
  | 'INT_LESS'
  | 'INT_SLESS'
  | 'INT_CARRY'
  | 'INT_SCARRY'
  | 'INT_SBORROW';
export type Arithmetic =
  | 'INT_ADD'
  | 'INT_SUB'
  | 'INT_MULT'
  | 'INT_AND'
  | 'INT_OR'
  | 'INT_XOR'
  | 'INT_LEFT'
  | 'INT_RIGHT'
  | 'INT_SRIGHT'
  | 'BOOL_AND'
  | 'BOOL_OR';
export type Computation =
  Comparison | Arithmetic | 'INT_ZEXT' | 'INT_SEXT' | 'SUBPIECE' | 'BOOL_NEGATE' | 'POPCOUNT';
export type Transfer = 'BRANCH' | 'BRANCHIND' | 'CALL' | 'CALLIND' | 'RETURN';

export interface PcodeOp {
  readonly opcode: Computation | Transfer | 'COPY' | 'LOAD' | 'STORE' | 'CBRANCH';
  readonly output: Varnode | null;
  readonly inputs: readonly Varnode[];
}

export function constant(value: number | bigint, size: number): Varnode {
  return { space: 'const', value: BigInt.asUintN(size * 8, BigInt(value)), size };
}

export function register(name: string, size: number): Varnode {
  return { space: 'register', name, size };
}

/** A number stands for a constant as wide as the other operand. */
type Operand = Varnode | number | bigint;

/** Collects the operations of one instruction. A method that computes gives a new temporary. */
export class PcodeBuilder {
  readonly ops: PcodeOp[] = [];

  constructor(private readonly addressSize: number) {}

  compute(opcode: Arithmetic, left: Varnode, right: Operand): Varnode {
    return this.temporary(opcode, left.size, left, sized(right, left.size));
  }

  add(left: Varnode, right: Operand): Varnode {
    return right === 0 || right === 0n ? left : this.compute('INT_ADD', left, right);
  }

  shiftLeft(value: Varnode, count: number): Varnode {
    return count === 0 ? value : this.compute('INT_LEFT', value, count);
  }

  compare(opcode: Comparison, left: Varnode, right: Operand): Varnode {
    return this.temporary(opcode, 1, left, sized(right, left.size));
  }

  not(condition: Varnode): Varnode {
    return this.temporary('BOOL_NEGATE', 1, condition);
  }

  countBits(value: Varnode): Varnode {
    return this.temporary('POPCOUNT', 1, value);
  }

  /** The value in `size` bytes: its low part, or extended. */
  resize(value: Varnode, size: number, signed = false): Varnode {
    if (size === value.size) return value;
    if (size < value.size) return this.temporary('SUBPIECE', size, value, constant(0, 4));
    return this.temporary(signed ? 'INT_SEXT' : 'INT_ZEXT', size, value);
  }

  load(address: Varnode, size: number): Varnode {
    return this.temporary('LOAD', size, address);
  }

  store(address: Varnode, value: Varnode): void {
    this.ops.push({ opcode: 'STORE', output: null, inputs: [address, value] });
  }

  copy(output: Varnode, value: Operand): void {
    this.ops.push({ opcode: 'COPY', output, inputs: [sized(value, output.size)] });
  }

  /** The present value of a register, safe from the writes that follow. */
  keep(value: Varnode): Varnode {
    return this.temporary('COPY', value.size, value);
  }

  /** A bigint is a fixed address. */
  transfer(opcode: Transfer, target: Varnode | bigint): void {
    this.ops.push({
      opcode,
      output: null,
      inputs: [typeof target === 'bigint' ? this.place(target) : target],
    });
  }

  branchIf(condition: Varnode, target: bigint): void {
    this.ops.push({ opcode: 'CBRANCH', output: null, inputs: [this.place(target), condition] });
  }

  private place(address: bigint): Varnode {
    return {
      space: 'ram',
      value: BigInt.asUintN(this.addressSize * 8, address),
      size: this.addressSize,
    };
  }

  private temporary(opcode: PcodeOp['opcode'], size: number, ...inputs: Varnode[]): Varnode {
    const output: Varnode = { space: 'unique', name: `$${this.ops.length}`, size };
    this.ops.push({ opcode, output, inputs });
    return output;
  }
}

function sized(operand: Operand, size: number): Varnode {
  return typeof operand === 'object' ? operand : constant(operand, size);
}

export function formatPcode({ opcode, output, inputs }: PcodeOp): string {
  const text = (node: Varnode) => `${'name' in node ? node.name : hex(node.value)}:${node.size}`;
  return `${output ? `${text(output)} = ` : ''}${opcode} ${inputs.map(text).join(', ')}`;
}
