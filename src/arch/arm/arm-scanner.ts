import { bit, bits, matches, signedBits } from '../bits';
import { Flow, Frame, LEAST_BASE, Scanner } from '../scanner';
import { ALWAYS, armImmediate, armImmediate16, LR, PC, SP } from './encoding';

const MOV_LR_PC = 0xe1a0e00f;
/** The vectors lie below this, and nothing that code refers to. */
const LOWEST_ADDRESS = 0x40;
const OPCODE = { SUB: 2, ADD: 4, TST: 8, CMN: 11, ORR: 12, MOV: 13 } as const;

/** Scans the 32-bit ARM instruction set, and has the steps that Thumb shares with it. */
export class ArmScanner extends Scanner {
  /** What reading `pc` gives. */
  protected pc = 0;
  /** Whether the instruction may be skipped. */
  protected guarded = false;
  /** Small numbers are no facts, and last only until the next transfer: long enough to be made into a large one. */
  private readonly smallNumbers = new Uint16Array(16);
  private holdSmall = 0;
  private gotSmall = 0;

  protected decode(index: number, position: number): void {
    if (!this.take(index, 4)) return;
    const word = this.view.getUint32(index, this.little);
    this.pc = position + 8;
    this.guarded = word >>> 28 < ALWAYS;
    const group = bits(word, 25, 3);
    if (word >>> 28 === 15) {
      if (group === 5) {
        this.branch(Flow.Call, this.pc + signedBits(word, 0, 24) * 4 + bit(word, 24) * 2);
        this.switchesSet = true;
      } else if (matches(word, 0xff900000, 0xf4000000)) this.vectorElements(word);
    } else if (group <= 1) this.dataProcessing(word);
    else if (group === 2 || (group === 3 && !bit(word, 4))) this.wordOrByte(word);
    else if (group === 3) {
      if (matches(word, 0x0ff000f0, 0x07f000f0)) this.flow = Flow.Trap;
      else this.set(bits(word, bits(word, 23, 2) === 2 ? 16 : 12, 4), Number.NaN);
    } else if (group === 4) this.multiple(word, word & 0xffff);
    else if (group === 5)
      this.branch(bit(word, 24) ? Flow.Call : Flow.Jump, this.pc + signedBits(word, 0, 24) * 4);
    else if (bits(word, 24, 4) === 15) this.clobber(1);
    else this.coprocessor(word);

    // Before ARMv5, an indirect call is `mov lr, pc` and a jump.
    if (
      this.flow === Flow.IndirectJump &&
      index >= 4 &&
      this.view.getUint32(index - 4, this.little) === MOV_LR_PC
    ) {
      this.flow = Flow.IndirectCall;
    }
    this.conditional = this.guarded && this.flow !== Flow.Next;
    this.ageSmallNumbers();
  }

  protected ageSmallNumbers(): void {
    this.holdSmall = this.flow === Flow.Next ? (this.holdSmall & ~this.writes) | this.gotSmall : 0;
    this.gotSmall = 0;
  }

  protected numberIn(register: number): number {
    return bit(this.holdSmall, register)
      ? (this.smallNumbers[register] as number)
      : this.valueIn(register);
  }

  protected read(register: number): number {
    return register === PC ? this.pc : this.valueIn(register);
  }

  /** A base register's value: `pc` counts from a word boundary. */
  protected base(register: number): number {
    return register === PC ? this.pc - (this.pc % 4) : this.valueIn(register);
  }

  protected set(register: number, value: number, loaded = false): void {
    if (register === PC) {
      this.flow = Flow.IndirectJump;
      if (loaded && !Number.isNaN(value)) this.slot = value;
      else this.mayUseTable = true;
    } else this.assign(register, this.guarded ? Number.NaN : this.wrap(value), loaded);
  }

  protected setAddress(register: number, position: number): void {
    this.pointer = this.wrap(position);
    this.set(register, position);
  }

  /** A number from the instruction stream, which in a program at a fixed address may be one. */
  protected setNumber(register: number, value: number): void {
    if (this.surroundings.absolute && value >= LOWEST_ADDRESS) this.pointer = value;
    this.isPointerNumber = true;
    this.set(register, this.surroundings.unlinked ? Number.NaN : value);
  }

  /** A round number is more often a mask than an address, so it counts only where memory is reached by it. */
  protected setRound(register: number, value: number): void {
    const { absolute } = this.surroundings;
    this.set(register, absolute && value >= LEAST_BASE && value < 2 ** 32 ? value : Number.NaN);
    if (!absolute || this.guarded || !(value < LEAST_BASE)) return;
    this.smallNumbers[register] = value;
    this.gotSmall = 1 << register;
  }

  protected setBits(output: number, input: number, mask: number): void {
    const value = this.numberIn(input);
    this.setRound(output, value < 2 ** 32 ? (value | mask) >>> 0 : Number.NaN);
  }

  protected setTopHalf(register: number, half: number): void {
    this.setNumber(register, (this.numberIn(register) % 0x10000) + half * 0x10000);
  }

  protected addImmediate(output: number, input: number, amount: number): void {
    if (output === SP) this.frame = amount < 0 && input === SP ? Frame.Reserves : Frame.Shrinks;
    else if (input === PC) this.setAddress(output, this.base(PC) + amount);
    else this.set(output, this.valueIn(input) + amount);
  }

  protected addRegisters(output: number, first: number, second: number): void {
    const sum = this.read(first) + this.read(second);
    if (output !== PC && (first === PC || second === PC)) this.setAddress(output, sum);
    else this.set(output, sum);
  }

  protected moveRegister(output: number, input: number): void {
    if (output === PC) this.exchange(input, false);
    else if (output === SP) this.frame = Frame.Shrinks;
    else if (output === input) this.padding = true;
    else if (this.guarded) this.clobber(1 << output);
    else this.move(output, input);
  }

  protected transfer(
    register: number,
    base: number,
    offset: number,
    size: number,
    loads: boolean,
  ): void {
    const address = this.wrap(this.base(base) + offset);
    this.access(address, size, !loads, this.valueIn(base));
    if (!loads) return;
    if (base !== PC || size !== 4 || Number.isNaN(address)) {
      this.set(register, size === 4 ? address : Number.NaN, true);
      return;
    }
    const literal = this.surroundings.numberAt(address, 4);
    if (register !== PC) this.setNumber(register, literal);
    else if (this.surroundings.unlinked || Number.isNaN(literal)) this.flow = Flow.IndirectJump;
    else {
      this.branch(Flow.Jump, literal);
      this.takeSetFromTarget();
    }
  }

  /** Follows a load or store that changes its base register. */
  protected writeBack(base: number, offset: number): void {
    if (base !== SP) this.clobber(1 << base);
    else this.frame = offset < 0 ? Frame.Grows : Frame.Shrinks;
    if (base === SP && this.flow === Flow.IndirectJump) this.flow = Flow.Return;
  }

  /** `bx` and `blx` with a register. */
  protected exchange(register: number, isCall: boolean): void {
    if (register === LR && !isCall) this.flow = Flow.Return;
    else if (register === PC) {
      this.branch(Flow.Jump, this.base(PC));
      this.switchesSet = this.thumb;
    } else {
      this.branchTo(register, isCall);
      this.takeSetFromTarget();
    }
  }

  /** Loads and stores of several registers. Thumb's wide form has its bits in the same places. */
  protected multiple(word: number, list: number): void {
    const base = bits(word, 16, 4);
    // A pair is as a rule one number. More may be code that is being copied, so only the first counts.
    const others = list & (list - 1);
    const size = others !== 0 && (others & (others - 1)) === 0 ? 8 : 4;
    if (bits(word, 23, 2) === 1) this.access(this.valueIn(base), size, !bit(word, 20));
    if (bit(word, 21)) this.writeBack(base, bit(word, 23) ? 1 : -1);
    if (!bit(word, 20)) return;
    this.clobber(list & 0x5fff);
    if (bit(list, PC)) this.flow = Flow.Return;
  }

  /** The floating-point unit's instructions, which Thumb encodes alike. */
  protected coprocessor(word: number): void {
    const base = bits(word, 16, 4);
    const offset = (word & 0xff) * (bit(word, 23) ? 4 : -4);
    if (matches(word, 0x0f200e00, 0x0d000a00))
      this.access(this.base(base) + offset, 4 << bit(word, 8), !bit(word, 20));
    else if (matches(word, 0x0ff00000, 0x0c500000))
      this.clobber((1 << bits(word, 12, 4)) | (1 << base));
    else if (matches(word, 0x0e200000, 0x0c200000)) this.writeBack(base, offset);
    else if (matches(word, 0x0f100010, 0x0e100010) && bits(word, 12, 4) !== PC)
      this.clobber(1 << bits(word, 12, 4));
  }

  /** `vld1` and its kin, which read constants through a register that `adr` has set. */
  protected vectorElements(word: number): void {
    const count = [4, 4, 4, 4, 3, 3, 3, 1, 2, 2, 2][bits(word, 8, 4)] ?? 0;
    const base = bits(word, 16, 4);
    const address = this.valueIn(base);
    this.access(address, count * 8, !bit(word, 21));
    if ((word & 15) !== PC) this.set(base, (word & 15) === SP ? address + count * 8 : Number.NaN);
  }

  /** Arithmetic wraps at 32 bits where positions are addresses. NaN stays NaN. */
  private wrap(value: number): number {
    return Number.isNaN(value) || this.pc >= 2 ** 32 ? value : value >>> 0;
  }

  private takeSetFromTarget(): void {
    if (Number.isNaN(this.target)) return;
    this.switchesSet = (this.target % 2 === 1) !== this.thumb;
    this.target -= this.target % 2;
  }

  private wordOrByte(word: number): void {
    const base = bits(word, 16, 4);
    const sign = bit(word, 23) ? 1 : -1;
    const index = bits(word, 4, 8) === 0 ? this.valueIn(word & 15) : Number.NaN;
    const offset = sign * (bit(word, 25) ? index : word & 0xfff);
    const register = bits(word, 12, 4);
    // With an index register, `pc` is the base of a table or the GOT, and not of a literal.
    if (bit(word, 25) && base === PC) {
      this.access(this.wrap(this.pc + offset), 4, !bit(word, 20));
      if (bit(word, 20)) this.set(register, this.pc + offset, true);
      return;
    }
    this.transfer(
      register,
      base,
      bit(word, 24) ? offset : 0,
      bit(word, 22) ? 1 : 4,
      bit(word, 20) === 1,
    );
    if (!bit(word, 24) || bit(word, 21)) this.writeBack(base, sign);
  }

  private dataProcessing(word: number): void {
    const output = bits(word, 12, 4);
    const input = bits(word, 16, 4);
    const opcode = bits(word, 21, 4);
    const hasImmediate = bit(word, 25) === 1;
    const isPlainRegister = !hasImmediate && bits(word, 4, 8) === 0;
    if (matches(word, 0x0fffffd0, 0x012fff10)) this.exchange(word & 15, bit(word, 5) === 1);
    else if (word === 0 || word === 0xe320f000) this.padding = true;
    else if (matches(word, 0x0ff00000, 0x03000000)) this.set(output, armImmediate16(word));
    else if (matches(word, 0x0ff00000, 0x03400000)) this.setTopHalf(output, armImmediate16(word));
    else if (matches(word, 0x0ff000f0, 0x01200070)) this.flow = Flow.Trap;
    else if (!hasImmediate && (word & 0x90) === 0x90) this.halfwordOrMultiply(word);
    else if (opcode >= OPCODE.TST && opcode <= OPCODE.CMN) {
      // Comparisons; without the S bit, status register moves, `clz` and hints.
      if (!bit(word, 20) && output !== PC)
        this.clobber(1 << (bit(word, 7) && !hasImmediate ? input : output));
    } else if (hasImmediate && (opcode === OPCODE.ADD || opcode === OPCODE.SUB)) {
      if (output === PC && input === LR) this.flow = Flow.Return;
      else
        this.addImmediate(
          output,
          input,
          (armImmediate(word) | 0) * (opcode === OPCODE.ADD ? 1 : -1),
        );
    } else if (isPlainRegister && opcode === OPCODE.ADD)
      this.addRegisters(output, input, word & 15);
    else if (isPlainRegister && opcode === OPCODE.MOV) this.moveRegister(output, word & 15);
    else if (hasImmediate && opcode === OPCODE.MOV) this.setRound(output, armImmediate(word));
    else if (hasImmediate && opcode === OPCODE.ORR) this.setBits(output, input, armImmediate(word));
    else this.set(output, Number.NaN);
  }

  private halfwordOrMultiply(word: number): void {
    const register = bits(word, 12, 4);
    const base = bits(word, 16, 4);
    const kind = bits(word, 5, 2);
    if (kind === 0) {
      if (bit(word, 24)) this.clobber(1 << register);
      else this.clobber((1 << base) | (bit(word, 23) << register));
      return;
    }
    const isPair = !bit(word, 20) && kind >= 2;
    const loads = bit(word, 20) === 1 || (isPair && kind === 2);
    const sign = bit(word, 23) ? 1 : -1;
    const offset = bit(word, 22) ? sign * ((bits(word, 8, 4) << 4) | (word & 15)) : Number.NaN;
    this.transfer(
      register,
      base,
      bit(word, 24) ? offset : 0,
      isPair ? 8 : kind === 2 ? 1 : 2,
      loads,
    );
    if (isPair && loads) this.clobber(2 << register);
    if (!bit(word, 24) || bit(word, 21)) this.writeBack(base, sign);
  }
}
