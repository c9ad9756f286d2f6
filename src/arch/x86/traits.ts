import {
  FlowControl,
  type Instruction,
  InstructionInfoFactory,
  Mnemonic,
  OpAccess,
  OpKind,
} from 'iced-x86';
import { Flow } from '../scanner';
import { generalIndex, SP } from './registers';

/** What all instructions with one of iced's codes have in common. */
export interface Traits {
  readonly mnemonic: Mnemonic;
  readonly flow: Flow;
  readonly conditional: boolean;
  readonly writesFirstOperand: boolean;
  /** Whether it writes general registers other than its first operand and the stack pointer. */
  readonly writesOthers: boolean;
  /** The operand that is an immediate wide enough to be an address, or -1. */
  readonly wideImmediate: number;
}

const cache: (Traits | undefined)[] = new Array(8192).fill(undefined);
const factory = new InstructionInfoFactory();

export function isWrite(access: OpAccess): boolean {
  return access >= OpAccess.Write && access <= OpAccess.ReadCondWrite;
}

export function traitsOf(instruction: Instruction): Traits {
  const { code } = instruction;
  cache[code] ??= study(instruction);
  return cache[code];
}

function flowOf(instruction: Instruction): Flow {
  const { mnemonic, flowControl, op0Kind } = instruction;
  if (mnemonic === Mnemonic.INVALID) return Flow.Invalid;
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

function study(instruction: Instruction): Traits {
  const { mnemonic, opCount, op0Kind, op0Register } = instruction;
  const info = factory.info(instruction);
  const first = opCount > 0 && op0Kind === OpKind.Register ? generalIndex[op0Register] : -1;
  let writesOthers =
    mnemonic === Mnemonic.Xchg || mnemonic === Mnemonic.Syscall || mnemonic === Mnemonic.Int;
  for (const used of info.usedRegisters()) {
    const index = generalIndex[used.register] ?? -1;
    writesOthers ||= index >= 0 && index !== first && index !== SP && isWrite(used.access);
    used.free();
  }
  const writesFirstOperand = opCount > 0 && isWrite(info.op0Access);
  info.free();
  const last = opCount > 0 ? instruction.opKind(opCount - 1) : OpKind.Register;
  const takesAddress = mnemonic === Mnemonic.Mov || mnemonic === Mnemonic.Push;
  const isWide =
    last === OpKind.Immediate32 || last === OpKind.Immediate32to64 || last === OpKind.Immediate64;
  const flow = flowOf(instruction);
  return {
    mnemonic,
    flow,
    conditional: flow === Flow.Jump && instruction.flowControl !== FlowControl.UnconditionalBranch,
    writesFirstOperand,
    writesOthers,
    wideImmediate: takesAddress && isWide ? opCount - 1 : -1,
  };
}
