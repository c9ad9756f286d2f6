// Lifts what stubs and jump tables are made of. Of the flags, AF is not modelled.
import { ConditionCode, Mnemonic, OpKind } from 'iced-x86';
import { constant, type PcodeBuilder, type PcodeOp, register, type Varnode } from '../pcode/pcode';
import type { Site } from '../processor';
import { decodeAt } from './decode';
import { Operands } from './operands';
import { AX, type Bitness, SP } from './registers';

const CF = register('CF', 1);
const PF = register('PF', 1);
const ZF = register('ZF', 1);
const SF = register('SF', 1);
const OF = register('OF', 1);
export const flagNames = ['CF', 'PF', 'ZF', 'SF', 'OF'];

type Lifter = (operands: Operands) => void;

function setResultFlags(
  p: PcodeBuilder,
  result: Varnode,
  isZero = p.compare('INT_EQUAL', result, 0),
): void {
  p.copy(ZF, isZero);
  p.copy(SF, p.compare('INT_SLESS', result, 0));
  p.copy(PF, p.compare('INT_EQUAL', p.compute('INT_AND', p.countBits(p.resize(result, 1)), 1), 0));
}

function arithmetic(subtract: boolean, { keepsResult = true, byOne = false } = {}): Lifter {
  return (operands) => {
    const { p } = operands;
    const left = operands.read(0);
    const right = byOne ? constant(1, left.size) : operands.read(1);
    const result = p.compute(subtract ? 'INT_SUB' : 'INT_ADD', left, right);
    if (!byOne) p.copy(CF, p.compare(subtract ? 'INT_LESS' : 'INT_CARRY', left, right));
    p.copy(OF, p.compare(subtract ? 'INT_SBORROW' : 'INT_SCARRY', left, right));
    setResultFlags(p, result, subtract ? p.compare('INT_EQUAL', left, right) : undefined);
    if (keepsResult) operands.write(result);
  };
}

function logic(opcode: 'INT_AND' | 'INT_OR' | 'INT_XOR', keepsResult = true): Lifter {
  return (operands) => {
    const { p } = operands;
    const result = p.compute(opcode, operands.read(0), operands.read(1));
    p.copy(CF, 0);
    p.copy(OF, 0);
    setResultFlags(p, result);
    if (keepsResult) operands.write(result);
  };
}

function extension(signed: boolean): Lifter {
  return (operands) =>
    operands.write(operands.p.resize(operands.read(1), operands.sizeOf(0), signed));
}

function push(operands: Operands, value: Varnode): void {
  const { p } = operands;
  const stack = operands.whole(SP);
  const top = p.add(stack, -value.size);
  p.store(top, value);
  p.copy(stack, top);
}

function condition(p: PcodeBuilder, code: ConditionCode): Varnode {
  const index = code - ConditionCode.o;
  const less = () => p.compare('INT_NOTEQUAL', SF, OF);
  const truths = [
    () => OF,
    () => CF,
    () => ZF,
    () => p.compute('BOOL_OR', CF, ZF),
    () => SF,
    () => PF,
    less,
  ];
  const truth = truths[index >> 1]?.() ?? p.compute('BOOL_OR', less(), ZF);
  return index & 1 ? p.not(truth) : truth;
}

const nothing: Lifter = () => {};

const lifters: Partial<Record<Mnemonic, Lifter>> = {
  [Mnemonic.Endbr32]: nothing,
  [Mnemonic.Endbr64]: nothing,
  [Mnemonic.Nop]: nothing,
  [Mnemonic.Mov]: (operands) => operands.write(operands.read(1)),
  [Mnemonic.Movzx]: extension(false),
  [Mnemonic.Movsx]: extension(true),
  [Mnemonic.Movsxd]: extension(true),
  [Mnemonic.Cdqe]: (operands) => {
    const { p } = operands;
    p.copy(operands.whole(AX), p.resize(p.resize(operands.whole(AX), 4), 8, true));
  },
  [Mnemonic.Lea]: (operands) =>
    operands.write(operands.p.resize(operands.address(), operands.sizeOf(0))),
  [Mnemonic.Add]: arithmetic(false),
  [Mnemonic.Sub]: arithmetic(true),
  [Mnemonic.Cmp]: arithmetic(true, { keepsResult: false }),
  [Mnemonic.Inc]: arithmetic(false, { byOne: true }),
  [Mnemonic.Dec]: arithmetic(true, { byOne: true }),
  [Mnemonic.And]: logic('INT_AND'),
  [Mnemonic.Or]: logic('INT_OR'),
  [Mnemonic.Xor]: logic('INT_XOR'),
  [Mnemonic.Test]: logic('INT_AND', false),
  [Mnemonic.Push]: (operands) =>
    push(
      operands,
      operands.p.resize(operands.read(0), -operands.instruction.stackPointerIncrement),
    ),
  [Mnemonic.Shl]: (operands) => {
    const { p } = operands;
    const value = operands.read(0);
    const count = operands.instruction.immediate8;
    const result = p.shiftLeft(value, count);
    p.copy(CF, p.compare('INT_SLESS', p.shiftLeft(value, count - 1), 0));
    p.copy(OF, p.compare('INT_NOTEQUAL', CF, p.compare('INT_SLESS', result, 0)));
    setResultFlags(p, result);
    operands.write(result);
  },
  [Mnemonic.Jmp]: (operands) => {
    const { p, instruction } = operands;
    if (instruction.isJmpShortOrNear) p.transfer('BRANCH', instruction.nearBranchTarget);
    else p.transfer('BRANCHIND', operands.read(0));
  },
};

const conditionalJump: Lifter = ({ p, instruction }) =>
  p.branchIf(condition(p, instruction.conditionCode), instruction.nearBranchTarget);

export function liftX86(
  bitness: Bitness,
  names: readonly string[],
  site: Site,
): readonly PcodeOp[] | null {
  const instruction = decodeAt(bitness, site);
  if (!instruction || instruction.isJmpFarIndirect) return null;
  const { mnemonic } = instruction;
  const lifter = instruction.isJccShortOrNear ? conditionalJump : lifters[mnemonic];
  const operands = new Operands(instruction, names, bitness / 8);
  if (!lifter || (lifter !== nothing && !operands.areSupported)) return null;
  if (mnemonic === Mnemonic.Shl) {
    const count = instruction.op1Kind === OpKind.Immediate8 ? instruction.immediate8 : 0;
    if (count === 0 || count >= operands.sizeOf(0) * 8) return null;
  }
  lifter(operands);
  return operands.p.ops;
}
