import { Mnemonic } from 'iced-x86';
import type { HelperKinds } from '../helpers';
import { type Code, Flow, Frame, Scanner, type Surroundings } from '../scanner';
import { x86Helpers } from './helpers';
import { type Bitness, SP } from './registers';
import { NO_BASE, NO_MEMORY, RIP, type Shape } from './shape';
import { shapeCacheFor } from './shape-cache';

/** Smaller immediates are far more often numbers than addresses. */
const LOWEST_ADDRESS = 0x10000;
/** What an instruction with hidden outputs may write: ax, cx, dx, bx, si, di and r11. */
const IMPLICIT_OUTPUTS = 0b1000_1100_1111;
const SI = 6;
const HELPERS = { 32: x86Helpers(32), 64: x86Helpers(64) };
// Copies, as reading a property of iced's large enum objects is slow.
const { Add, And, Int3, Lea, Leave, Mov, Nop, Or, Pop, Push, Sub, Xchg } = Mnemonic;

export class X86Scanner extends Scanner {
  override readonly helperKinds: HelperKinds;
  private readonly shapes;
  private readonly wordSize: number;
  /** Where the instruction ends, in the bytes and as a position. */
  private endIndex = 0;
  private next = 0;
  /** The registers last written by a sum or an indexed load, as a switch's target is. */
  private computed = 0;

  constructor(bitness: Bitness, code: Code, surroundings: Surroundings) {
    super(code, surroundings);
    this.shapes = shapeCacheFor(bitness);
    this.wordSize = bitness / 8;
    this.helperKinds = HELPERS[bitness];
  }

  protected decode(index: number, position: number): void {
    const shape = this.shapes.shapeAt(this.code.bytes, index);
    if (!shape) {
      this.size = 1;
      this.flow = Flow.Invalid;
      return;
    }
    const { flow, length } = shape;
    this.size = length;
    this.endIndex = index + length;
    this.next = position + length;
    this.flow = flow;
    if (flow === Flow.Next) this.plain(shape);
    else if (flow === Flow.Jump)
      this.branch(flow, this.next + this.immediate(shape), shape.conditional);
    else if (flow === Flow.Call) this.directCall(this.next + this.immediate(shape));
    else if (flow === Flow.IndirectCall || flow === Flow.IndirectJump)
      this.indirect(shape, flow === Flow.IndirectCall);
    else this.padding = shape.mnemonic === Int3;
  }

  /** The signed number of `size` bytes that ends at an index. */
  private numberBefore(end: number, size: number): number {
    const { view } = this;
    if (size === 4) return view.getInt32(end - 4, true);
    if (size === 1) return view.getInt8(end - 1);
    if (size === 8) return view.getInt32(end - 4, true) * 2 ** 32 + view.getUint32(end - 8, true);
    return size === 2 ? view.getInt16(end - 2, true) : 0;
  }

  private immediate({ immediateSize }: Shape): number {
    return this.numberBefore(this.endIndex, immediateSize);
  }

  private displacement({ immediateSize, displacementSize }: Shape): number {
    return this.numberBefore(this.endIndex - immediateSize, displacementSize);
  }

  private directCall(target: number): void {
    this.target = target;
    if (this.wordSize === 8 || this.surroundings.isPatched(this.next - 4)) return;
    // 32-bit code learns its own address by a call to the next instruction, which pops it...
    if (target === this.next) {
      this.branch(Flow.Next, Number.NaN);
      return;
    }
    // ...or to a helper of the form `mov reg, [esp]; ret`.
    const helper = this.surroundings.numberAt(target, 4);
    if ((helper & 0xffffc7ff) >>> 0 === 0xc324048b) this.assign((helper >> 11) & 7, this.next);
  }

  private indirect(shape: Shape, isCall: boolean): void {
    if (this.isFencedReturn(this.endIndex - 6)) {
      this.flow = Flow.Return;
      return;
    }
    if (shape.first >= 0) {
      this.branchTo(shape.first, isCall);
      this.mayUseTable &&= ((this.computed >>> shape.first) & 1) === 1;
      return;
    }
    const address = this.memoryOperand(shape);
    if (this.isExact(shape) && shape.memorySize === this.wordSize) {
      this.slot = address;
      this.access(address, this.wordSize, false);
    } else {
      this.pointer = address;
      this.mayUseTable = !isCall && (shape.isIndexed || !Number.isNaN(address));
    }
  }

  /** Whether no register of unknown value goes into the address of the memory operand. */
  private isExact({ base, isIndexed }: Shape): boolean {
    return !isIndexed && (base < 0 || !Number.isNaN(this.valueIn(base)));
  }

  /** The position that the memory operand names, leaving out any index that is added to it. */
  private memoryOperand(shape: Shape): number {
    const { base, displacementSize } = shape;
    if (base === RIP) return this.next + this.displacement(shape);
    // AVX-512 scales a short displacement, so 64-bit code is followed through long ones alone.
    if (base === NO_MEMORY || displacementSize < (this.wordSize === 8 ? 4 : 1)) return Number.NaN;
    const value = base === NO_BASE ? Number.NaN : this.valueIn(base);
    if (!Number.isNaN(value)) return value + this.displacement(shape);
    return displacementSize >= 4 ? this.absolute(this.displacement(shape)) : Number.NaN;
  }

  private absolute(value: number): number {
    const mayBeAddress =
      this.surroundings.absolute &&
      Math.abs(value) >= LOWEST_ADDRESS &&
      Number.isSafeInteger(value);
    return mayBeAddress ? this.surroundings.positionOf(value) : Number.NaN;
  }

  private plain(shape: Shape): void {
    const { mnemonic, writesFirst } = shape;
    const output = writesFirst ? shape.first : -1;
    if (mnemonic === Nop || (this.wordSize === 4 && this.isFiller(shape))) {
      this.padding = true;
      return;
    }
    const address = shape.displacementSize === 0 ? Number.NaN : this.memoryOperand(shape);
    const isExact = !Number.isNaN(address) && this.isExact(shape);
    if (mnemonic === Lea) this.pointer = address;
    else if (!Number.isNaN(address))
      this.access(address, isExact ? shape.memorySize : 0, writesFirst && output < 0);
    if (shape.immediateSize >= 4 && (mnemonic === Mov || mnemonic === Push))
      this.pointer = this.absolute(this.immediate(shape));

    this.isPointerNumber = mnemonic !== Lea && this.pointer >= 0;

    if (mnemonic === Push) this.frame = shape.first >= 0 ? Frame.Grows : Frame.Reserves;
    else if (mnemonic === Leave) this.frame = Frame.Shrinks;
    else if (mnemonic === Pop) {
      // A return address is no part of the frame.
      if (!this.followsCallToHere() && !this.isFencedReturn(this.endIndex - 1))
        this.frame = Frame.Shrinks;
    } else if (output === SP && mnemonic !== Or)
      // An `or` only puts a mask against speculative loads into its top bits.
      this.frame = mnemonic === Sub || mnemonic === And ? Frame.Reserves : Frame.Shrinks;
    if (shape.writesOthers) this.known = mnemonic === Xchg ? 0 : this.known & ~IMPLICIT_OUTPUTS;
    if (output < 0) return;

    const isComputed =
      mnemonic === Add ||
      shape.isIndexed ||
      (shape.second >= 0 && (this.computed >>> shape.second) & 1);
    this.computed = isComputed ? this.computed | (1 << output) : this.computed & ~(1 << output);

    if (mnemonic === Lea) this.assign(output, isExact ? address : Number.NaN);
    else if (mnemonic === Mov && shape.firstSize === this.wordSize) {
      if (shape.second >= 0) this.move(output, shape.second);
      else this.assign(output, isExact ? address : this.pointer, isExact);
    } else if (this.wordSize === 8) this.clobber(1 << output);
    else if (mnemonic === Add && shape.immediateSize === 4)
      this.assign(output, this.valueIn(output) + this.immediate(shape));
    else
      this.assign(
        output,
        mnemonic === Pop && this.followsCallToHere() ? this.next - this.size : Number.NaN,
      );
  }

  private followsCallToHere(): boolean {
    const index = this.endIndex - this.size;
    return (
      index >= 5 && this.view.getUint8(index - 5) === 0xe8 && this.view.getUint32(index - 4) === 0
    );
  }

  /** Whether `pop reg; lfence; jmp reg` starts at an index: a return that is hardened against injected loads. */
  private isFencedReturn(index: number): boolean {
    const { bytes } = this.code;
    const [POP, JMP_REGISTER] = [0x58, 0xe0];
    return (
      index >= 0 &&
      bytes[index + 5] === (bytes[index] as number) - POP + JMP_REGISTER &&
      (bytes[index] as number) >> 3 === POP >> 3 &&
      this.view.getUint32(index + 1) === 0x0faee8ff
    );
  }

  /** GNU as pads 32-bit code with `lea esi, [esi+0]` and `mov esi, esi`. */
  private isFiller(shape: Shape): boolean {
    // `mov edi, edi` is left out: it is the first instruction of Microsoft's patchable functions.
    if (shape.mnemonic === Mov)
      return shape.first === SI && shape.second === SI && shape.firstSize === 4;
    return (
      shape.mnemonic === Lea &&
      shape.base === shape.first &&
      !shape.isIndexed &&
      this.displacement(shape) === 0
    );
  }
}
