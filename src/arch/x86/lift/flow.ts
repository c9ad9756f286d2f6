// The stack, calls and branches. Far transfers, and those with 16-bit operands, are not lifted.
import { Code, Mnemonic as M, OpKind } from 'iced-x86';
import type { Varnode } from '../../pcode/pcode';
import { BP, CX, SP } from '../registers';
import { condition } from './flags';
import { forAll, type Lifter, type Lifters, type Operands } from './operands';

/** Null for a transfer that is not lifted. */
function targetOf(o: Operands) {
  const { instruction, wordSize } = o;
  if (instruction.op0Kind === OpKind.NearBranch32 || instruction.op0Kind === OpKind.NearBranch64)
    return instruction.nearBranchTarget;
  const isNear = instruction.isJmpNearIndirect || instruction.isCallNearIndirect;
  return isNear && o.sizeOf(0) === wordSize ? o.p.keep(o.read(0)) : null;
}

const branch =
  (isTaken: (operands: Operands) => Varnode): Lifter =>
  (o) => {
    const target = targetOf(o);
    return typeof target === 'bigint' && o.p.branchIf(isTaken(o), target);
  };

export const flow: Lifters = {
  [M.Push]: (o) => o.push(o.read(0, -o.instruction.stackPointerIncrement)),
  // The address of the operand counts from the stack pointer as it is afterwards.
  [M.Pop]: (o) => o.write(o.pop(o.sizeOf(0))),
  [M.Leave]: (o) => {
    const { p, instruction, wordSize } = o;
    if (instruction.code === Code.Leavew) return false;
    p.copy(o.whole(SP), o.whole(BP));
    return p.copy(o.whole(BP), o.pop(wordSize));
  },
  [M.Jmp]: (o) => {
    const target = targetOf(o);
    return (
      target !== null && o.p.transfer(typeof target === 'bigint' ? 'BRANCH' : 'BRANCHIND', target)
    );
  },
  [M.Call]: (o) => {
    const target = targetOf(o);
    o.push(o.p.place(o.instruction.nextIP));
    return target !== null && o.p.transfer(typeof target === 'bigint' ? 'CALL' : 'CALLIND', target);
  },
  [M.Ret]: (o) => {
    const { instruction, wordSize } = o;
    const more = instruction.opCount > 0 ? instruction.immediate16 : 0;
    return (
      instruction.stackPointerIncrement === wordSize + more &&
      o.p.transfer('RETURN', o.pop(wordSize, more))
    );
  },
  ...forAll(
    [
      M.Jo,
      M.Jno,
      M.Jb,
      M.Jae,
      M.Je,
      M.Jne,
      M.Jbe,
      M.Ja,
      M.Js,
      M.Jns,
      M.Jp,
      M.Jnp,
      M.Jl,
      M.Jge,
      M.Jle,
      M.Jg,
    ],
    branch((o) => condition(o.p, o.instruction.conditionCode)),
  ),
  [M.Jcxz]: branch((o) => o.p.isZero(o.low(CX, 2))),
  [M.Jecxz]: branch((o) => o.p.isZero(o.low(CX, 4))),
  [M.Jrcxz]: branch((o) => o.p.isZero(o.low(CX, 8))),
};
