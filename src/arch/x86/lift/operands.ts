import {
  EncodingKind,
  type Instruction,
  MemorySizeExt,
  type Mnemonic,
  OpKind,
  Register,
} from 'iced-x86';
import { itemAt } from '../../../collections/list';
import { PcodeBuilder } from '../../pcode/builder';
import { constant, register, type Varnode } from '../../pcode/pcode';
import { generalIndex, generalSize, SP } from '../registers';

/** Gives false for a form that it does not lift. */
export type Lifter = (operands: Operands) => unknown;
export type Lifters = Partial<Record<Mnemonic, Lifter>>;

/** Each of some mnemonics with one lifter. */
export const forAll = (mnemonics: readonly Mnemonic[], lifter: Lifter): Lifters =>
  Object.fromEntries(mnemonics.map((mnemonic) => [mnemonic, lifter]));

const VECTOR_SIZE = 32;
const isHighByte = (part: Register) => part >= Register.AH && part <= Register.BH;
const vectorSize = (part: Register) =>
  part >= Register.XMM0 && part <= Register.XMM15
    ? 16
    : part >= Register.YMM0 && part <= Register.YMM15
      ? 32
      : 0;
const sizeOfRegister = (part: Register) =>
  isHighByte(part) ? 1 : generalSize[part] || vectorSize(part);

/** Reads and writes the operands of one instruction as p-code. */
export class Operands {
  readonly p: PcodeBuilder;
  private knownAddress: Varnode | undefined;

  constructor(
    readonly instruction: Instruction,
    private readonly names: readonly string[],
    readonly wordSize: number,
  ) {
    this.p = new PcodeBuilder(wordSize);
  }

  /** Whether every register among the operands is a general or a vector one, and no target is far. */
  get areSupported(): boolean {
    const { instruction } = this;
    for (let operand = instruction.opCount - 1; operand >= 0; operand--) {
      const kind = instruction.opKind(operand);
      if (
        kind === OpKind.FarBranch16 ||
        kind === OpKind.FarBranch32 ||
        (kind === OpKind.Register && !sizeOfRegister(instruction.opRegister(operand)))
      )
        return false;
    }
    return true;
  }

  whole(index: number): Varnode {
    return register(itemAt(this.names, index), this.wordSize);
  }

  isMemory(operand: number): boolean {
    return this.instruction.opKind(operand) >= OpKind.MemorySegSI;
  }

  sizeOf(operand: number): number {
    const { instruction } = this;
    if (this.isMemory(operand)) return MemorySizeExt.size(instruction.memorySize);
    return instruction.opKind(operand) === OpKind.Register
      ? sizeOfRegister(instruction.opRegister(operand))
      : this.wordSize;
  }

  /** What `lea` computes: the address within its segment, in as many bytes as the registers in it have. */
  offset(): Varnode {
    const { p, wordSize } = this;
    const { memoryBase, memoryIndex, memoryIndexScale, memoryDisplacement, memoryDisplSize } =
      this.instruction;
    if (memoryBase === Register.RIP) return p.place(memoryDisplacement);
    if (memoryBase === Register.EIP) return constant(memoryDisplacement, 4);
    const size =
      generalSize[memoryBase] ||
      generalSize[memoryIndex] ||
      (memoryDisplSize > 1 ? memoryDisplSize : wordSize);
    const parts: Varnode[] = [];
    if (memoryBase !== Register.None) parts.push(this.part(memoryBase));
    if (memoryIndex !== Register.None)
      parts.push(p.shiftLeft(p.resize(this.part(memoryIndex), size), Math.log2(memoryIndexScale)));
    if (memoryDisplacement !== 0n || parts.length === 0)
      parts.push(constant(memoryDisplacement, size));
    return parts.reduce((sum, part) => p.add(sum, part));
  }

  /** Memory is flat, but for FS and GS. */
  inSegment(offset: Varnode): Varnode {
    const { p, wordSize } = this;
    const { segmentPrefix } = this.instruction;
    const flat = p.resize(offset, wordSize);
    return segmentPrefix === Register.FS || segmentPrefix === Register.GS
      ? p.add(register(segmentPrefix === Register.FS ? 'fs_base' : 'gs_base', wordSize), flat)
      : flat;
  }

  /** It is computed once, from the registers as they are at the first use. */
  address(): Varnode {
    this.knownAddress ??= this.inSegment(this.offset());
    return this.knownAddress;
  }

  /** An immediate takes `size`, by default that of the first operand. */
  read(operand: number, size?: number): Varnode {
    const { instruction, p } = this;
    const kind = instruction.opKind(operand);
    if (kind === OpKind.Memory) return p.load(this.address(), this.sizeOf(operand));
    return kind === OpKind.Register
      ? this.part(instruction.opRegister(operand))
      : constant(instruction.immediate(operand), size ?? this.sizeOf(0));
  }

  write(value: Varnode, operand = 0): void {
    const { instruction, p } = this;
    if (instruction.opKind(operand) === OpKind.Memory) p.store(this.address(), value);
    else {
      const part = instruction.opRegister(operand);
      p.copy(this.containing(part), this.widened(part, value));
    }
  }

  /** The low bytes of a general register. */
  low(index: number, size: number): Varnode {
    return this.p.resize(this.whole(index), size);
  }

  writeLow(index: number, value: Varnode): void {
    this.p.copy(this.whole(index), this.widened(Register.EAX + index, value));
  }

  push(value: Varnode): void {
    const { p } = this;
    const top = p.add(this.whole(SP), -value.size);
    p.store(top, value);
    p.copy(this.whole(SP), top);
  }

  pop(size: number, more = 0): Varnode {
    const { p } = this;
    const value = p.load(this.whole(SP), size);
    p.copy(this.whole(SP), p.add(this.whole(SP), size + more));
    return value;
  }

  containing(part: Register): Varnode {
    const size = vectorSize(part);
    return size
      ? register(`ymm${part - (size === 16 ? Register.XMM0 : Register.YMM0)}`, VECTOR_SIZE)
      : this.whole(generalIndex[part] ?? -1);
  }

  /** The whole register after a write to a part. 32 bits clear the rest, and so does AVX; else it stays. */
  widened(part: Register, value: Varnode): Varnode {
    const whole = this.containing(part);
    const clears = vectorSize(part)
      ? this.instruction.encoding !== EncodingKind.Legacy
      : value.size >= 4;
    return clears
      ? this.p.resize(value, whole.size)
      : this.p.insert(whole, value, Number(isHighByte(part)));
  }

  private part(part: Register): Varnode {
    return this.p.slice(this.containing(part), Number(isHighByte(part)), sizeOfRegister(part));
  }
}
