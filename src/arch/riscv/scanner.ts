import { bit, bits } from '../bits';
import { type BaseRegister, type Code, Flow, Frame, Scanner, type Surroundings } from '../scanner';
import {
  EBREAK,
  expand,
  immediateB,
  immediateI,
  immediateJ,
  immediateS,
  OPCODE,
  RA,
  SP,
  type Variant,
} from './compressed';
import { compoundOf } from './zcmp';

/** The second link register, which routines that save and restore registers are called with. */
const T0 = 5;
const GP = 3;
const ATOMIC = 0x2f;
const LOAD_RESERVED = 2;
const A0 = 10;
const NOP = 0x13;
const UNIMP = 0xc0001073 | 0;
/** The floating-point operations that write an integer register: compare, convert, move. */
export const TO_INTEGER = [0x14, 0x18, 0x1c];

export function isLink(register: number): boolean {
  return register === RA || register === T0;
}

const BASES: readonly BaseRegister[] = [
  {
    role: 'globalPointer',
    symbol: '__global_pointer$',
    setBy(first, second, address) {
      const opcode = (first & 0xfff) - (GP << 7);
      if ((second & 0xfffff) !== ((GP << 15) | (GP << 7) | OPCODE.OP_IMM)) return null;
      const sum = BigInt((first & ~0xfff) + immediateI(second));
      return opcode === OPCODE.AUIPC ? address + sum : opcode === OPCODE.LUI ? sum : null;
    },
  },
];

export class RiscvScanner extends Scanner {
  override readonly baseRegisters = BASES;
  /** The registers whose known values stem from `lui`. */
  private numbers = 0;

  constructor(
    private readonly variant: Variant,
    code: Code,
    surroundings: Surroundings,
  ) {
    super(code, surroundings);
  }

  override valueIn(register: number): number {
    const value = super.valueIn(register);
    return register === GP && Number.isNaN(value) ? this.surroundings.globalPointer : value;
  }

  /** The linker reaches the memory around address 0 from the zero register. */
  private accessFrom(register: number, offset: number, size: number, stores: boolean): number {
    const { absolute, positionOf } = this.surroundings;
    const base = this.valueIn(register);
    const address = register === 0 && absolute && offset !== 0 ? positionOf(offset) : base + offset;
    this.access(address, size, stores, register === GP ? Number.NaN : base);
    return address;
  }

  protected decode(index: number, position: number): void {
    if (!this.take(index, 2)) return;
    const half = this.view.getUint16(index, true);
    if (half === 0) {
      this.flow = Flow.Trap;
      this.padding = true;
    } else if ((half & 3) !== 3) this.executeCompressed(half, position);
    else if (this.take(index, 4)) this.execute(this.view.getInt32(index, true), position);
  }

  private executeCompressed(half: number, position: number): void {
    const compound = this.variant.dialect === 'zcmp' && compoundOf(half, this.variant.size);
    if (!compound) {
      this.execute(expand(half, this.variant), position);
      return;
    }
    this.flow = compound.flow;
    this.frame = compound.frame;
    for (const register of compound.writes) if (register !== SP) this.set(register, Number.NaN);
  }

  private set(register: number, value: number, loaded = false): void {
    if (register !== 0) this.assign(register, value, loaded);
  }

  private execute(word: number, position: number): void {
    const output = bits(word, 7, 5);
    const input = bits(word, 15, 5);
    const funct = bits(word, 12, 3);
    const opcode = word & 0x7f;
    switch (opcode) {
      case OPCODE.LUI:
        this.numbers |= 1 << output;
        this.set(
          output,
          this.surroundings.absolute ? this.surroundings.positionOf(word & ~0xfff) : Number.NaN,
        );
        return;
      case OPCODE.AUIPC:
        this.numbers &= ~(1 << output);
        this.set(output, position + (word & ~0xfff));
        return;
      case OPCODE.JAL:
        this.branch(isLink(output) ? Flow.Call : Flow.Jump, position + immediateJ(word));
        // `jal t0` calls a routine that saves the registers.
        if (output === T0) this.frame = Frame.Grows;
        return;
      case OPCODE.JALR:
        if (output === 0 && isLink(input) && Number.isNaN(this.valueIn(input)))
          this.flow = Flow.Return;
        else this.branchTo(input, isLink(output), immediateI(word));
        return;
      case OPCODE.BRANCH:
        this.branch(Flow.Jump, position + immediateB(word), true);
        return;
      case OPCODE.LOAD:
      case OPCODE.LOAD_FP: {
        const size = 1 << (funct & 3);
        const address = this.accessFrom(input, immediateI(word), size, false);
        if (opcode === OPCODE.LOAD)
          this.set(output, size === this.variant.size ? address : Number.NaN, true);
        return;
      }
      case OPCODE.STORE:
      case OPCODE.STORE_FP:
        this.accessFrom(input, immediateS(word), 1 << (funct & 3), true);
        return;
      case ATOMIC:
        this.accessFrom(input, 0, 1 << (funct & 3), word >>> 27 !== LOAD_RESERVED);
        this.set(output, Number.NaN);
        return;
      case OPCODE.OP_IMM:
        if (funct !== 0) this.set(output, Number.NaN);
        else if (word === NOP) this.padding = true;
        else if (output === SP) this.frame = input === SP && word < 0 ? Frame.Grows : Frame.Shrinks;
        else {
          this.pointer = this.valueIn(input) + immediateI(word);
          this.isPointerNumber = bit(this.numbers, input) === 1;
          this.numbers = (this.numbers & ~(1 << output)) | (Number(this.isPointerNumber) << output);
          this.set(output, this.pointer);
        }
        return;
      case OPCODE.OP:
        if (output !== 0 && input === 0 && funct === 0 && word >>> 25 === 0)
          this.move(output, bits(word, 20, 5));
        else this.set(output, Number.NaN);
        return;
      case OPCODE.SYSTEM:
        if (word === EBREAK || word === UNIMP) this.flow = Flow.Trap;
        else if (funct !== 0) this.set(output, Number.NaN);
        else if (bits(word, 20, 8) === 2) this.flow = Flow.Return;
        else if (!bit(word, 28)) this.set(A0, Number.NaN);
        return;
      case OPCODE.OP_FP:
        if (TO_INTEGER.includes(word >>> 27)) this.set(output, Number.NaN);
        return;
      case 0:
        this.flow = Flow.Invalid;
        return;
      default:
        // What is left writes rd, but for fences and the fused multiply-adds.
        if (opcode !== OPCODE.FENCE && opcode >> 4 !== 4) this.set(output, Number.NaN);
    }
  }
}
