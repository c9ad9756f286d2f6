import { bits, fromHalves, signedBits } from '../bits';
import { factOf } from '../register-facts';
import { type BaseRegister, type Code, Flow, Frame, Scanner, type Surroundings } from '../scanner';

const LOW_HALF = 1;
const OWN_ADDRESS = 2;
const T9 = 25;
const GP = 28;
const SP = 29;
export const RA = 31;
const REGION = 0x10000000;
const LUI_GP = 0x3c1c;
const ERET = 0x42000018;

/** The size of each load and store by its opcode; 0 for other instructions. */
const accessSizes = new Uint8Array(64);
accessSizes.set(
  [1, 2, 4, 4, 1, 2, 4, 4, 1, 2, 4, 4, 8, 8, 4, 0, 4, 4, 4, 0, 8, 8, 8, 8, 4, 4, 4, 0, 8, 8, 8, 8],
  32,
);

const BASES: readonly BaseRegister[] = [
  {
    role: 'globalPointer',
    symbol: '_gp',
    setBy(first, second) {
      const adds = second >>> 16 === 0x279c;
      return first >>> 16 === LUI_GP && (adds || second >>> 16 === 0x379c)
        ? fromHalves(first, second, adds)
        : null;
    },
  },
];

export class MipsScanner extends Scanner {
  override readonly baseRegisters = BASES;
  /** A function computes gp, in any register, from `lui`, a low half and its own address in t9. */
  private partial = { register: -1, missing: 0 };
  constructor(
    private readonly pointerSize: number,
    code: Code,
    surroundings: Surroundings,
  ) {
    super(code, surroundings);
  }

  /** Functions compute gp anew and reload it after calls, but it is one value for the whole file. */
  override valueIn(register: number): number {
    return register === GP ? this.surroundings.globalPointer : super.valueIn(register);
  }

  protected decode(index: number, position: number): void {
    if (!this.take(index, 4)) return;
    const word = this.view.getUint32(index, this.little);
    const opcode = word >>> 26;
    const rs = bits(word, 21, 5);
    const rt = bits(word, 16, 5);
    const immediate = signedBits(word, 0, 16);
    const near = position + 4 + immediate * 4;
    const size = accessSizes[opcode] ?? 0;

    if (this.buildsGlobalPointer(word, rs, rt)) return;
    if (size > 0) this.loadOrStore(word, this.baseOf(rs, index), size);
    else if (opcode === 0) this.special(word, rs, rt);
    else if (opcode === 1) this.branchOnSign(rs, rt, near, position);
    else if (opcode <= 3) {
      const region = position + 4 - ((position + 4) % REGION);
      this.branch(opcode === 3 ? Flow.Call : Flow.Jump, region + bits(word, 0, 26) * 4);
    } else if (opcode <= 7 || (opcode >= 20 && opcode <= 23))
      this.branch(Flow.Jump, near, !((opcode & 15) === 4 && rs === rt));
    else if (opcode === 9 || opcode === 25) {
      if (rt === SP) this.frame = rs === SP && immediate < 0 ? Frame.Grows : Frame.Shrinks;
      else if (rt !== GP && rt !== 0) this.assignAddress(rt, this.addressIn(rs) + immediate);
      this.isPointerNumber = rs !== GP;
    } else if (opcode === 13 && this.valueIn(rs) % 0x10000 === 0)
      this.set(rt, this.valueIn(rs) + (word & 0xffff));
    else if (opcode === 15)
      this.set(
        rt,
        this.surroundings.absolute ? this.surroundings.positionOf(immediate << 16) : Number.NaN,
      );
    else if (opcode <= 14 || (opcode >= 24 && opcode <= 27)) this.set(rt, Number.NaN);
    else if (opcode <= 18) {
      if (word === ERET) this.flow = Flow.Return;
      else if (rs === 8) this.branch(Flow.Jump, near, true);
      else if (rs <= 3) this.set(rt, Number.NaN);
    } else if (opcode === 28) this.set(bits(word, 11, 5), Number.NaN);
    else if (opcode === 31) this.set((word & 0x3b) === 0x20 ? bits(word, 11, 5) : rt, Number.NaN);
    else if (opcode !== 19 && opcode !== 47 && opcode !== 51) this.flow = Flow.Invalid;
    this.delaySlot = this.flow !== Flow.Next && this.flow < Flow.Trap && word !== ERET;
  }

  private buildsGlobalPointer(word: number, rs: number, rt: number): boolean {
    const opcode = word >>> 26;
    const { partial } = this;
    if (opcode === 15 && partial.missing !== LOW_HALF)
      this.partial = { register: rt, missing: LOW_HALF | OWN_ADDRESS };
    const addsLow = opcode === 9 || opcode === 25;
    const addsOwn = opcode === 0 && rt === T9 && ((word & 63) === 0x21 || (word & 63) === 0x2d);
    const step = addsLow ? LOW_HALF : addsOwn ? OWN_ADDRESS : 0;
    if (rs !== partial.register || !(partial.missing & step)) return false;
    partial.register = addsLow ? rt : bits(word, 11, 5);
    partial.missing &= ~step;
    if (partial.missing === 0) this.set(partial.register, this.surroundings.globalPointer);
    return partial.missing === 0;
  }

  /** Code reaches its own data through a GOT entry that holds the page, and then adds the rest. */
  private addressIn(register: number): number {
    const fact = register === GP ? null : factOf(this, register);
    if (!fact?.loaded || Math.abs(fact.value - this.surroundings.globalPointer) > 0x8000)
      return this.valueIn(register);
    return this.surroundings.pointerAt(fact.value);
  }

  private set(register: number, value: number, loaded = false): void {
    if (register !== 0 && register !== GP) this.assign(register, value, loaded);
  }

  /** The first stub of a PLT borrows gp for the top half of an address. */
  private baseOf(register: number, index: number): number {
    const before = register === GP && index >= 4 ? this.view.getUint32(index - 4, this.little) : 0;
    return before >>> 16 === LUI_GP
      ? this.surroundings.positionOf(before << 16)
      : this.addressIn(register);
  }

  private loadOrStore(word: number, base: number, size: number): void {
    const opcode = word >>> 26;
    const rt = bits(word, 16, 5);
    const address = base + signedBits(word, 0, 16);
    const loads = (opcode & 8) === 0;
    const isCoprocessor = opcode >= 48 && ((opcode & 3) === 1 || (opcode & 3) === 2);
    const isStoreConditional = opcode === 56 || opcode === 60;
    this.access(address, size, !loads, bits(word, 21, 5) === GP ? Number.NaN : base);
    if (loads && !isCoprocessor)
      this.set(rt, size === this.pointerSize ? address : Number.NaN, true);
    else if (isStoreConditional) this.set(rt, Number.NaN);
  }

  private branchOnSign(rs: number, kind: number, target: number, position: number): void {
    if ((kind & 12) !== 0) return;
    const always = rs === 0 && (kind & 1) === 1;
    // A call to just past its delay slot, or one that is never taken, only reads the address.
    if (kind >= 16 && (target === position + 8 || (rs === 0 && !always)))
      this.set(RA, position + 8);
    else this.branch(kind >= 16 ? Flow.Call : Flow.Jump, target, !always);
  }

  private special(word: number, rs: number, rt: number): void {
    const funct = word & 63;
    const output = bits(word, 11, 5);
    if (word === 0 || word === 0x00200825) this.padding = true;
    else if (funct === 8 && rs === RA) this.flow = Flow.Return;
    else if (funct === 8 || funct === 9) this.branchTo(rs, funct === 9 && output !== 0);
    else if (funct === 12) this.clobber(0x300fffe);
    else if (funct === 13) this.flow = Flow.Trap;
    else if (output === SP)
      this.frame = funct === 0x23 || funct === 0x2f ? Frame.Reserves : Frame.Shrinks;
    else if (
      rt === 0 &&
      output !== 0 &&
      output !== GP &&
      (funct === 0x21 || funct === 0x25 || funct === 0x2d)
    )
      this.move(output, rs);
    else if (funct < 48 || funct > 54) this.set(output, Number.NaN);
  }
}
