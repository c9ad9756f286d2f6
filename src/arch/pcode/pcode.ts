// The micro-operations that instructions are lifted to, in the vocabulary of Ghidra's p-code.
// LOAD and STORE have no space operand, since there is one memory. SELECT, BYTE_SWAP, BIT_REVERSE and
// UNDEFINED are added, for what Ghidra says with branches within an instruction, or not at all.
import { hex } from '../../bytes/hex';

/** A `ram` value is an address that the instruction has made from its own. */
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
  | 'INT_DIV'
  | 'INT_SDIV'
  | 'INT_REM'
  | 'INT_SREM'
  | 'INT_AND'
  | 'INT_OR'
  | 'INT_XOR'
  | 'INT_LEFT'
  | 'INT_RIGHT'
  | 'INT_SRIGHT'
  | 'BOOL_AND'
  | 'BOOL_OR';
export type Unary =
  'INT_NEGATE' | 'INT_2COMP' | 'POPCOUNT' | 'LZCOUNT' | 'BYTE_SWAP' | 'BIT_REVERSE';
export type Computation =
  | Comparison
  | Arithmetic
  | Unary
  | 'INT_ZEXT'
  | 'INT_SEXT'
  | 'SUBPIECE'
  | 'PIECE'
  | 'BOOL_NEGATE'
  | 'SELECT';
export type Transfer = 'BRANCH' | 'BRANCHIND' | 'CALL' | 'CALLIND' | 'RETURN';

export interface PcodeOp {
  readonly opcode: Computation | Transfer | 'COPY' | 'LOAD' | 'STORE' | 'CBRANCH' | 'UNDEFINED';
  readonly output: Varnode | null;
  readonly inputs: readonly Varnode[];
}

export function constant(value: number | bigint, size: number): Varnode {
  return { space: 'const', value: BigInt.asUintN(size * 8, BigInt(value)), size };
}

export function register(name: string, size: number): Varnode {
  return { space: 'register', name, size };
}

/** The operations without those whose results nothing uses, but for loads, which may fault. A write to a register counts as a use where `isKept` says so. */
export function pruned(
  ops: readonly PcodeOp[],
  isKept: (register: string) => boolean = () => true,
): PcodeOp[] {
  const used = new Set<string>();
  const kept: PcodeOp[] = [];
  for (const op of ops.toReversed()) {
    const { output, inputs } = op;
    if (
      op.opcode !== 'LOAD' &&
      output &&
      'name' in output &&
      !used.has(output.name) &&
      !(output.space === 'register' && isKept(output.name))
    )
      continue;
    for (const input of inputs) if ('name' in input) used.add(input.name);
    kept.push(op);
  }
  return kept.reverse();
}

/** Whether the instruction at an address ends by going back to its own start, as one with `rep` does. */
export function repeats(ops: readonly PcodeOp[], address: bigint): boolean {
  const [target] =
    ops.length > 2 &&
    ops.at(-1)?.opcode.endsWith('BRANCH') &&
    ops.some(({ opcode }) => opcode === 'CBRANCH')
      ? (ops.at(-1)?.inputs ?? [])
      : [];
  return target?.space === 'ram' && target.value === address;
}

export function formatPcode({ opcode, output, inputs }: PcodeOp): string {
  const text = (node: Varnode) => `${'name' in node ? node.name : hex(node.value)}:${node.size}`;
  return `${output ? `${text(output)} = ` : ''}${opcode} ${inputs.map(text).join(', ')}`.trimEnd();
}
