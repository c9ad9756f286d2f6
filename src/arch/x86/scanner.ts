import {
  Decoder,
  DecoderOptions,
  Instruction,
  MemorySizeExt,
  Mnemonic,
  OpKind,
  Register,
} from 'iced-x86';
import { type Code, Flow, Frame, Scanner, type Surroundings } from '../scanner';
import { type Bitness, generalIndex, generalSize, SP } from './registers';
import { type Traits, traitsOf } from './traits';

/** Smaller immediates are far more often numbers than addresses. */
const LOWEST_ADDRESS = 0x10000;
/** What an instruction with hidden outputs may write: ax, cx, dx, bx, si, di and r11. */
const IMPLICIT_OUTPUTS = 0b1000_1100_1111;

export class X86Scanner extends Scanner {
  private readonly decoder: Decoder;
  private readonly instruction = new Instruction();
  /** Where the decoder stands. */
  private nextIndex = -1;

  constructor(
    private readonly bitness: Bitness,
    code: Code,
    surroundings: Surroundings,
  ) {
    super(code, surroundings);
    this.decoder = new Decoder(bitness, code.bytes, DecoderOptions.None);
  }

  override dispose(): void {
    this.decoder.free();
    this.instruction.free();
  }

  protected decode(index: number, position: number): void {
    const { decoder, instruction } = this;
    if (index !== this.nextIndex) {
      decoder.position = Math.min(index, this.code.bytes.length);
      // With positions for addresses, every relative target comes out as a position.
      decoder.ip = BigInt(position);
    }
    decoder.decodeOut(instruction);
    const traits = traitsOf(instruction);
    const { length } = instruction;
    this.nextIndex = index + length;
    this.size = length;
    this.flow = traits.flow;
    this.conditional = traits.conditional;

    switch (traits.flow) {
      case Flow.Invalid:
        this.size = 1;
        return;
      case Flow.Jump:
        this.target = Number(instruction.nearBranchTarget);
        return;
      case Flow.Call:
        this.directCall(position + length);
        return;
      case Flow.Trap:
        this.padding = traits.mnemonic === Mnemonic.Int3;
        return;
      case Flow.Return:
        return;
      case Flow.Next:
        this.plain(traits, index);
        return;
      default:
        this.indirect(traits.flow === Flow.IndirectCall);
    }
  }

  private directCall(next: number): void {
    this.target = Number(this.instruction.nearBranchTarget);
    if (this.bitness === 64 || this.surroundings.unlinked) return;
    // 32-bit code learns its own address by a call to the next instruction, which pops it...
    if (this.target === next) {
      this.branch(Flow.Next, Number.NaN);
      return;
    }
    // ...or to a helper of the form `mov reg, [esp]; ret`.
    const helper = this.surroundings.numberAt(this.target, 4);
    if ((helper & 0xffffc7ff) >>> 0 === 0xc324048b) this.assign((helper >> 11) & 7, next);
  }

  private indirect(isCall: boolean): void {
    const { instruction } = this;
    const register = generalIndex[instruction.op0Register] ?? -1;
    if (instruction.op0Kind === OpKind.Register && register >= 0) {
      this.branchTo(register, isCall);
    } else if (instruction.op0Kind === OpKind.Memory) {
      const address = this.memoryOperand();
      if (
        instruction.memoryIndex === Register.None &&
        instruction.memorySize !== 0 &&
        !this.isBased()
      ) {
        this.slot = address;
        this.access(address, this.bitness / 8, false);
      } else {
        this.pointer = address;
        this.mayUseTable =
          !isCall && (instruction.memoryIndex !== Register.None || !Number.isNaN(address));
      }
    }
  }

  /** Whether the memory operand adds a register of unknown value to its displacement. */
  private isBased(): boolean {
    const base = generalIndex[this.instruction.memoryBase] ?? -1;
    return base >= 0 && Number.isNaN(this.valueIn(base));
  }

  /** The position that the memory operand names, leaving out any index that is added to it. */
  private memoryOperand(): number {
    const { instruction } = this;
    const base = instruction.memoryBase;
    if (base === Register.RIP) return Number(instruction.memoryDisplacement);
    const index = generalIndex[base] ?? -1;
    const value = index < 0 ? Number.NaN : this.valueIn(index);
    if (Number.isNaN(value) && !(this.surroundings.absolute && instruction.memoryDisplSize >= 4))
      return Number.NaN;
    const segment = instruction.segmentPrefix;
    if (segment === Register.FS || segment === Register.GS) return Number.NaN;
    const displacement = Number(BigInt.asIntN(this.bitness, instruction.memoryDisplacement));
    return Number.isNaN(value) ? this.absolute(displacement) : value + displacement;
  }

  private absolute(value: number): number {
    return Math.abs(value) < LOWEST_ADDRESS ? Number.NaN : this.surroundings.positionOf(value);
  }

  private plain(traits: Traits, index: number): void {
    const { instruction, bitness } = this;
    const { mnemonic } = traits;
    if (mnemonic === Mnemonic.Nop) {
      this.padding = true;
      return;
    }
    // Each property is a call into WebAssembly. An operand that is no register reads as None.
    const output = traits.writesFirstOperand ? instruction.op0Register : Register.None;
    const written = generalIndex[output] ?? -1;
    const isWhole = generalSize[output] === bitness / 8;

    const displacementSize = instruction.memoryDisplSize;
    const address =
      displacementSize >= 4 || (displacementSize > 0 && bitness === 32 && this.known !== 0)
        ? this.memoryOperand()
        : Number.NaN;
    const isExact =
      !Number.isNaN(address) && instruction.memoryIndex === Register.None && !this.isBased();
    if (traits.wideImmediate >= 0 && this.surroundings.absolute) {
      this.pointer = this.absolute(
        Number(BigInt.asIntN(bitness, instruction.immediate(traits.wideImmediate))),
      );
    }
    if (mnemonic === Mnemonic.Lea) this.pointer = address;
    else if (!Number.isNaN(address)) {
      this.access(
        address,
        isExact ? MemorySizeExt.size(instruction.memorySize) : 0,
        traits.writesFirstOperand && output === Register.None,
      );
    }

    if (mnemonic === Mnemonic.Push) this.frame = this.size <= 2 ? Frame.Grows : Frame.Reserves;
    else if (mnemonic === Mnemonic.Pop || mnemonic === Mnemonic.Leave) this.frame = Frame.Shrinks;
    else if (written === SP)
      this.frame =
        mnemonic === Mnemonic.Sub || mnemonic === Mnemonic.And ? Frame.Reserves : Frame.Shrinks;
    if (traits.writesOthers)
      this.known = mnemonic === Mnemonic.Xchg ? 0 : this.known & ~IMPLICIT_OUTPUTS;
    if (written < 0) return;

    if (bitness === 32 && this.isFiller(mnemonic, output)) {
      this.padding = true;
      this.frame = Frame.Untouched;
      this.pointer = Number.NaN;
    } else if (mnemonic === Mnemonic.Lea) {
      this.assign(written, isExact ? address : Number.NaN);
    } else if (mnemonic === Mnemonic.Mov && isWhole) {
      const source = this.known === 0 ? -1 : (generalIndex[instruction.op1Register] ?? -1);
      if (source >= 0) this.move(written, source);
      else this.assign(written, isExact ? address : this.pointer, isExact);
    } else if (
      bitness === 32 &&
      mnemonic === Mnemonic.Add &&
      instruction.op1Kind === OpKind.Immediate32
    ) {
      this.assign(written, this.valueIn(written) + (instruction.immediate32 | 0));
    } else if (bitness === 32 && mnemonic === Mnemonic.Pop && this.followsCallToHere(index)) {
      this.assign(written, this.code.start + index);
    } else {
      this.clobber(1 << written);
    }
  }

  private followsCallToHere(index: number): boolean {
    return (
      index >= 5 && this.view.getUint8(index - 5) === 0xe8 && this.view.getUint32(index - 4) === 0
    );
  }

  /** GNU as pads 32-bit code with `lea esi, [esi+0]` and `mov esi, esi`. */
  private isFiller(mnemonic: Mnemonic, output: Register): boolean {
    const { instruction } = this;
    // `mov edi, edi` is left out: it is the first instruction of Microsoft's patchable functions.
    if (mnemonic === Mnemonic.Mov)
      return (
        output === Register.ESI &&
        instruction.op1Kind === OpKind.Register &&
        instruction.op1Register === output
      );
    return (
      mnemonic === Mnemonic.Lea &&
      instruction.memoryBase === output &&
      instruction.memoryIndex === Register.None &&
      instruction.memoryDisplacement === 0n
    );
  }
}
