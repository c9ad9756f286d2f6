// The string instructions. With `rep`, the p-code is one pass, which goes back to the instruction's start.
import { Mnemonic as M, OpKind } from 'iced-x86';
import { constant, type Varnode } from '../../pcode/pcode';
import { CX, DI, SI } from '../registers';
import { sum } from './arithmetic';
import { DF, ZF } from './flags';
import { forAll, type Lifter, type Lifters } from './operands';

const pass =
  (compares: boolean): Lifter =>
  (o) => {
    const { p, instruction, wordSize } = o;
    const size = o.sizeOf(0);
    const [source, destination] =
      wordSize === 8
        ? [OpKind.MemorySegRSI, OpKind.MemoryESRDI]
        : [OpKind.MemorySegESI, OpKind.MemoryESEDI];
    const kinds = [instruction.op0Kind, instruction.op1Kind];
    const { hasRepPrefix, hasRepnePrefix } = instruction;
    if (
      kinds.some((kind) => kind !== source && kind !== destination && kind !== OpKind.Register) ||
      (hasRepnePrefix && !compares)
    )
      return false;
    const isRepeated = hasRepPrefix || hasRepnePrefix;
    if (isRepeated) p.branchIf(p.isZero(o.whole(CX)), instruction.nextIP);

    const read = (operand: number): Varnode =>
      kinds[operand] === OpKind.Register
        ? o.read(operand)
        : p.load(kinds[operand] === source ? o.inSegment(o.whole(SI)) : o.whole(DI), size);
    if (compares) sum(o, true, read(0), read(1));
    else if (kinds[0] === destination) p.store(o.whole(DI), read(1));
    else o.write(read(1));
    const step = p.select(DF, constant(-size, wordSize), constant(size, wordSize));
    for (const [kind, index] of [
      [source, SI],
      [destination, DI],
    ] as const)
      if (kinds.includes(kind)) p.copy(o.whole(index), p.add(o.whole(index), step));
    if (!isRepeated) return true;
    p.copy(o.whole(CX), p.add(o.whole(CX), -1));
    return compares
      ? p.branchIf(hasRepPrefix ? ZF : p.not(ZF), instruction.ip)
      : p.transfer('BRANCH', instruction.ip);
  };

/** `movsd` and `cmpsd` are also the names of two vector instructions, which are not meant here. */
export const strings: Lifters = {
  ...forAll(
    [
      M.Movsb,
      M.Movsw,
      M.Movsd,
      M.Movsq,
      M.Stosb,
      M.Stosw,
      M.Stosd,
      M.Stosq,
      M.Lodsb,
      M.Lodsw,
      M.Lodsd,
      M.Lodsq,
    ],
    pass(false),
  ),
  ...forAll([M.Cmpsb, M.Cmpsw, M.Cmpsd, M.Cmpsq, M.Scasb, M.Scasw, M.Scasd, M.Scasq], pass(true)),
};
