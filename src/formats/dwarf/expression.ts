// DWARF's stack machine, for expressions that need no register: constants, and what the file's bytes decide.
import { At } from './constants';
import { Cursor } from './cursor';
import type { Entry } from './entry';
import type { Unit } from './unit';

export enum Op {
  Addr = 0x03,
  Deref = 0x06,
  Const1u = 0x08,
  Const8s = 0x0f,
  Constu,
  Consts,
  Dup,
  Drop,
  Over,
  Pick,
  Swap,
  Rot,
  Abs = 0x19,
  Neg = 0x1f,
  Not,
  PlusUconst = 0x23,
  Bra = 0x28,
  Skip = 0x2f,
  Lit0,
  Lit31 = 0x4f,
  Piece = 0x93,
  DerefSize,
  Nop = 0x96,
  PushObjectAddress,
  Call2,
  Call4,
  FormTlsAddress = 0x9b,
  BitPiece = 0x9d,
  StackValue = 0x9f,
  Addrx = 0xa1,
  Constx,
  GnuPushTlsAddress = 0xe0,
}

/** The operands come signed. */
const BINARY: Readonly<Record<number, (a: bigint, b: bigint, width: number) => bigint | null>> = {
  26: (a, b) => a & b,
  27: (a, b) => (b === 0n ? null : a / b),
  28: (a, b) => a - b,
  29: (a, b, width) => (b === 0n ? null : BigInt.asUintN(width, a) % BigInt.asUintN(width, b)),
  30: (a, b) => a * b,
  33: (a, b) => a | b,
  34: (a, b) => a + b,
  36: (a, b) => (b < 0n || b > 64n ? 0n : a << b),
  37: (a, b, width) => (b < 0n ? 0n : BigInt.asUintN(width, a) >> b),
  38: (a, b) => a >> (b < 0n ? 64n : b),
  39: (a, b) => a ^ b,
  41: (a, b) => BigInt(a === b),
  42: (a, b) => BigInt(a >= b),
  43: (a, b) => BigInt(a > b),
  44: (a, b) => BigInt(a <= b),
  45: (a, b) => BigInt(a < b),
  46: (a, b) => BigInt(a !== b),
};

const MAX_STEPS = 1000;
const MAX_CALLS = 8;

export interface Block {
  readonly cursor: Cursor;
  readonly end: number;
}

export interface Inputs {
  /** The position of the object that is described. */
  readonly object?: number;
  /** Whether its address is on the stack at the start. */
  readonly isPushed?: boolean;
  /** Without this, an expression that reads memory has no value. */
  readonly valueAt?: (position: number, size: number) => bigint | null;
}

/** Runs from the cursor up to the end, or to the first operation that says what the result is for. */
export class Machine {
  private readonly stack: bigint[] = [];
  private readonly width: number;
  private steps = 0;

  constructor(
    private readonly unit: Unit,
    private readonly inputs: Inputs = {},
  ) {
    // An object file's positions may be wider than its addresses.
    this.width = unit.dwarf.context.isObject ? 64 : unit.addressSize * 8;
    if (inputs.isPushed) this.pushObject();
  }

  /** Signed; null where the stack is empty. */
  get top(): bigint | null {
    return this.stack.at(-1) ?? null;
  }

  /** The top of the stack as a position. */
  get position(): number {
    return this.positionOf(this.top ?? -1n);
  }

  /** False where it stopped at an operation that it cannot do, at which it leaves the cursor. */
  run({ cursor, end }: Block, calls = 0): boolean {
    for (const start = cursor.position; cursor.position < end; ) {
      const at = cursor.position;
      if (this.steps++ > MAX_STEPS || !this.step(cursor, calls) || cursor.position < start) {
        cursor.position = at;
        return false;
      }
    }
    return cursor.position === end;
  }

  private positionOf(address: bigint): number {
    return this.unit.dwarf.positionOf(BigInt.asUintN(this.width, address));
  }

  private push(...values: (bigint | null | undefined)[]): boolean {
    for (const value of values) {
      if (value === null || value === undefined) return false;
      this.stack.push(BigInt.asIntN(this.width, value));
    }
    return true;
  }

  private pushPosition(position: number | undefined): boolean {
    return (
      position !== undefined &&
      Number.isSafeInteger(position) &&
      this.push(this.unit.dwarf.context.addressOf(position))
    );
  }

  private pushObject(): boolean {
    return this.pushPosition(this.inputs.object);
  }

  private step(cursor: Cursor, calls: number): boolean {
    const { stack, unit } = this;
    const op = cursor.byte();
    const unary = (change: (value: bigint) => bigint | null | undefined) =>
      stack.length > 0 && this.push(change(stack.pop() as bigint));
    const read = (size: number) =>
      size > 0 &&
      size <= 8 &&
      unary((address) => this.inputs.valueAt?.(this.positionOf(address), size));
    const jump = (isTaken: boolean) => {
      const distance = Number(BigInt.asIntN(16, cursor.big(2)));
      if (isTaken) cursor.position += distance;
      return true;
    };
    if (op >= Op.Lit0 && op <= Op.Lit31) return this.push(BigInt(op - Op.Lit0));
    if (op >= Op.Const1u && op <= Op.Const8s) {
      const size = 1 << ((op - Op.Const1u) >> 1);
      const value = cursor.big(size);
      return this.push(op % 2 === 1 ? BigInt.asIntN(size * 8, value) : value);
    }
    const binary = BINARY[op];
    if (binary) {
      const second = stack.pop();
      return second !== undefined && unary((first) => binary(first, second, this.width));
    }
    switch (op) {
      case Op.Addr:
        return this.pushPosition(unit.readAddress(cursor));
      case Op.Addrx:
        return this.pushPosition(unit.addressWithIndex(cursor.uleb()));
      case Op.Constx:
        return this.push(
          unit.indexed('addr', At.AddrBase, cursor.uleb(), unit.addressSize).big(unit.addressSize),
        );
      case Op.Constu:
      case Op.Consts:
        return this.push(cursor.bigLeb(op === Op.Consts));
      case Op.Deref:
        return read(unit.addressSize);
      case Op.DerefSize:
        return read(cursor.byte());
      case Op.Dup:
        return this.push(stack.at(-1));
      case Op.Over:
        return this.push(stack.at(-2));
      case Op.Pick:
        return this.push(stack.at(-1 - cursor.byte()));
      case Op.Drop:
        return stack.pop() !== undefined;
      case Op.Swap:
        return this.push(stack.pop(), stack.pop());
      case Op.Rot: {
        const [first, second, third] = [stack.pop(), stack.pop(), stack.pop()];
        return this.push(first, third, second);
      }
      case Op.Abs:
        return unary((value) => (value < 0n ? -value : value));
      case Op.Neg:
        return unary((value) => -value);
      case Op.Not:
        return unary((value) => ~value);
      case Op.PlusUconst:
        return unary((value) => value + cursor.bigLeb(false));
      case Op.Skip:
        return jump(true);
      case Op.Bra:
        return stack.length > 0 && jump(stack.pop() !== 0n);
      case Op.PushObjectAddress:
        return this.pushObject();
      case Op.Call2:
      case Op.Call4: {
        const id = unit.dwarf.base + unit.start + cursor.unsigned(op === Op.Call2 ? 2 : 4);
        const called = unit.dwarf.entry(id).block(At.Location);
        return !called || (calls < MAX_CALLS && this.run(called, calls + 1));
      }
      default:
        return op === Op.Nop;
    }
  }
}

/** The result of an attribute's expression; null where it has none, or needs more than the inputs. */
export function evaluate(entry: Entry, attribute: At, inputs?: Inputs): bigint | null {
  const block = entry.block(attribute);
  const machine = block && new Machine(entry.unit, inputs);
  return block && machine?.run(block) ? machine.top : null;
}

export const copyOf = ({ cursor, end }: Block): Block => ({
  cursor: new Cursor(cursor.section, cursor.position),
  end,
});
