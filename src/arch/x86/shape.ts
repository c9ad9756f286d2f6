import {
  type Decoder,
  FlowControl,
  type Instruction,
  InstructionInfoFactory,
  MemorySizeExt,
  Mnemonic,
  OpAccess,
  OpKind,
  Register,
} from 'iced-x86';
import { Flow } from '../scanner';
import { generalIndex, generalSize, SP } from './registers';

/** All that a scan needs of an instruction, apart from the values of its displacement and immediate. */
export interface Shape {
  readonly length: number;
  /** How many leading bytes decide the shape: the prefixes, opcode, ModRM and SIB. */
  readonly keyLength: number;
  readonly mnemonic: Mnemonic;
  readonly flow: Flow;
  readonly conditional: boolean;
  /** The general register that is the first or the second operand, or -1. */
  readonly first: number;
  readonly second: number;
  readonly firstSize: number;
  readonly writesFirst: boolean;
  /** Whether it writes general registers other than its first operand and the stack pointer. */
  readonly writesOthers: boolean;
  /** A general register, `NO_BASE` or `RIP`; `NO_MEMORY` where no operand is in flat memory. */
  readonly base: number;
  readonly isIndexed: boolean;
  readonly memorySize: number;
  readonly displacementSize: number;
  /** An immediate or a branch's distance, which ends the instruction. */
  readonly immediateSize: number;
}

export const NO_BASE = -1;
export const RIP = -2;
export const NO_MEMORY = -3;

const factory = new InstructionInfoFactory();

export function isWrite(access: OpAccess): boolean {
  return access >= OpAccess.Write && access <= OpAccess.ReadCondWrite;
}

function flowOf({ mnemonic, flowControl, op0Kind }: Instruction): Flow {
  if (mnemonic === Mnemonic.Int3 || mnemonic === Mnemonic.Hlt) return Flow.Trap;
  const isNear = op0Kind >= OpKind.NearBranch16 && op0Kind <= OpKind.NearBranch64;
  switch (flowControl) {
    case FlowControl.Call:
      // iced counts system calls as calls; for the program they are steps like any other.
      if (mnemonic !== Mnemonic.Call) return Flow.Next;
      return isNear ? Flow.Call : Flow.IndirectCall;
    case FlowControl.IndirectCall:
      return Flow.IndirectCall;
    case FlowControl.UnconditionalBranch:
      return isNear ? Flow.Jump : Flow.IndirectJump;
    case FlowControl.ConditionalBranch:
    case FlowControl.XbeginXabortXend:
      return isNear ? Flow.Jump : Flow.Next;
    case FlowControl.IndirectBranch:
      return Flow.IndirectJump;
    case FlowControl.Return:
      return Flow.Return;
    case FlowControl.Exception:
      return Flow.Trap;
    default:
      return Flow.Next;
  }
}

type Effects = Pick<Shape, 'writesFirst' | 'writesOthers'>;
const effectsByCode = new Map<number, Effects>();

function effectsOf(instruction: Instruction, first: number): Effects {
  const { mnemonic, opCount, code } = instruction;
  const cached = effectsByCode.get(code);
  if (cached) return cached;
  const info = factory.info(instruction);
  let writesOthers =
    mnemonic === Mnemonic.Xchg || mnemonic === Mnemonic.Syscall || mnemonic === Mnemonic.Int;
  for (const used of info.usedRegisters()) {
    const index = generalIndex[used.register] ?? -1;
    writesOthers ||= index >= 0 && index !== first && index !== SP && isWrite(used.access);
    used.free();
  }
  const effects = { writesFirst: opCount > 0 && isWrite(info.op0Access), writesOthers };
  info.free();
  effectsByCode.set(code, effects);
  return effects;
}

function baseOf(instruction: Instruction): number {
  const { memoryBase, segmentPrefix, opCount } = instruction;
  let hasMemory = false;
  for (let operand = 0; operand < opCount; operand++)
    hasMemory ||= instruction.opKind(operand) === OpKind.Memory;
  if (!hasMemory || segmentPrefix === Register.FS || segmentPrefix === Register.GS)
    return NO_MEMORY;
  if (memoryBase === Register.None) return NO_BASE;
  if (memoryBase === Register.RIP) return RIP;
  return (generalSize[memoryBase] ?? 0) >= 4 ? (generalIndex[memoryBase] ?? NO_MEMORY) : NO_MEMORY;
}

/** The shape of the valid instruction that `decoder` has just decoded. */
export function shapeOf(decoder: Decoder, instruction: Instruction): Shape {
  const { length, op0Register } = instruction;
  const offsets = decoder.getConstantOffsets(instruction);
  const { displacementOffset, displacementSize, immediateOffset } = offsets;
  const immediateSize = offsets.immediateSize + offsets.immediateSize2;
  offsets.free();
  // A few instructions have a part of their opcode after the constants.
  const constantsStart =
    displacementSize > 0 ? displacementOffset : immediateSize > 0 ? immediateOffset : length;
  const constantsAreLast = constantsStart + displacementSize + immediateSize === length;
  const first = generalIndex[op0Register] ?? -1;
  const flow = flowOf(instruction);
  const { writesFirst, writesOthers } = effectsOf(instruction, first);
  return {
    length,
    keyLength: constantsAreLast ? constantsStart : length,
    mnemonic: instruction.mnemonic,
    flow,
    conditional: flow === Flow.Jump && instruction.flowControl !== FlowControl.UnconditionalBranch,
    first,
    second: generalIndex[instruction.op1Register] ?? -1,
    firstSize: generalSize[op0Register] ?? 0,
    writesFirst: writesFirst && (first >= 0 || op0Register === Register.None),
    writesOthers,
    base: baseOf(instruction),
    isIndexed: instruction.memoryIndex !== Register.None,
    memorySize: MemorySizeExt.size(instruction.memorySize),
    displacementSize,
    immediateSize: constantsAreLast ? immediateSize : length - constantsStart - displacementSize,
  };
}
