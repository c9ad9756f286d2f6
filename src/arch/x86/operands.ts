import { type Instruction, MemorySizeExt, OpKind, Register } from 'iced-x86';
import { itemAt } from '../../collections/list';
import { constant, PcodeBuilder, register, type Varnode } from '../pcode/pcode';
import { generalIndex, generalSize } from './registers';

/** Reads and writes the operands of one instruction as p-code. */
export class Operands {
  readonly p: PcodeBuilder;

  constructor(
    readonly instruction: Instruction,
    private readonly names: readonly string[],
    readonly wordSize: number,
  ) {
    this.p = new PcodeBuilder(wordSize);
  }

  /** Whether every operand is a general register, an immediate, a near target or flat memory. */
  get areSupported(): boolean {
    const { instruction, wordSize } = this;
    const isAddress = (part: Register) =>
      part === Register.None || part === Register.RIP || generalSize[part] === wordSize;
    for (let operand = instruction.opCount - 1; operand >= 0; operand--) {
      const kind = instruction.opKind(operand);
      if (kind === OpKind.Register && !generalSize[instruction.opRegister(operand)]) return false;
      if (kind !== OpKind.Memory) {
        if (
          kind === OpKind.FarBranch16 ||
          kind === OpKind.FarBranch32 ||
          kind > OpKind.Immediate32to64
        )
          return false;
        continue;
      }
      const { segmentPrefix, memoryBase, memoryIndex } = instruction;
      if (
        segmentPrefix === Register.FS ||
        segmentPrefix === Register.GS ||
        !isAddress(memoryBase) ||
        !isAddress(memoryIndex)
      )
        return false;
    }
    return true;
  }

  whole(index: number): Varnode {
    return register(itemAt(this.names, index), this.wordSize);
  }

  sizeOf(operand: number): number {
    const { instruction } = this;
    if (instruction.opKind(operand) === OpKind.Memory)
      return MemorySizeExt.size(instruction.memorySize);
    return generalSize[instruction.opRegister(operand)] || this.wordSize;
  }

  address(): Varnode {
    const { p, wordSize } = this;
    const { memoryBase, memoryIndex, memoryIndexScale, memoryDisplacement } = this.instruction;
    const parts: Varnode[] = [];
    if (memoryBase !== Register.None && memoryBase !== Register.RIP)
      parts.push(this.containing(memoryBase));
    if (memoryIndex !== Register.None)
      parts.push(p.shiftLeft(this.containing(memoryIndex), Math.log2(memoryIndexScale)));
    if (memoryDisplacement !== 0n || parts.length === 0)
      parts.push(constant(memoryDisplacement, wordSize));
    return parts.reduce((sum, part) => p.add(sum, part));
  }

  /** An immediate takes the size of the first operand. */
  read(operand: number): Varnode {
    const { instruction, p } = this;
    const kind = instruction.opKind(operand);
    if (kind === OpKind.Memory) return p.load(this.address(), this.sizeOf(operand));
    if (kind !== OpKind.Register) return constant(instruction.immediate(operand), this.sizeOf(0));
    return p.resize(this.containing(instruction.opRegister(operand)), this.sizeOf(operand));
  }

  /** Writes the first operand. 32 bits clear the rest of a register; 8 and 16 bits keep it. */
  write(value: Varnode): void {
    const { instruction, p, wordSize } = this;
    if (instruction.op0Kind === OpKind.Memory) {
      p.store(this.address(), value);
      return;
    }
    const target = this.containing(instruction.op0Register);
    const widened = p.resize(value, wordSize);
    if (value.size >= 4) p.copy(target, widened);
    else
      p.copy(
        target,
        p.compute('INT_OR', p.compute('INT_AND', target, -(256 ** value.size)), widened),
      );
  }

  private containing(part: Register): Varnode {
    return this.whole(generalIndex[part] ?? -1);
  }
}
