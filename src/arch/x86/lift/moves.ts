// Moves, extensions, exchanges, and what picks by a condition.
import { Mnemonic as M, Register } from 'iced-x86';
import { AX, DX } from '../registers';
import { arithmeticFlags, CF, condition, DF, setFlags } from './flags';
import { forAll, type Lifter, type Lifters } from './operands';

const extension =
  (signed: boolean): Lifter =>
  (o) =>
    o.write(o.p.resize(o.read(1), o.sizeOf(0), signed));
/** Doubles the accumulator in place, or into the data register. */
const widen =
  (size: number): Lifter =>
  (o) =>
    o.writeLow(AX, o.p.resize(o.low(AX, size), size * 2, true));
const spread =
  (size: number): Lifter =>
  (o) =>
    o.writeLow(DX, o.p.compute('INT_SRIGHT', o.low(AX, size), size * 8 - 1));

/** The accumulator and a register are each written only where the comparison says so. */
const compareExchange: Lifter = (o) => {
  const { p, instruction } = o;
  const [present, wanted] = [p.keep(o.read(0)), p.keep(o.read(1))];
  const expected = p.keep(o.low(AX, present.size));
  const isEqual = p.compare('INT_EQUAL', expected, present);
  setFlags(p, arithmeticFlags(p, true, expected, present, p.compute('INT_SUB', expected, present)));
  if (o.isMemory(0)) o.write(p.select(isEqual, wanted, present));
  else
    p.copy(
      o.containing(instruction.op0Register),
      p.select(
        isEqual,
        o.widened(instruction.op0Register, wanted),
        o.containing(instruction.op0Register),
      ),
    );
  p.copy(o.whole(AX), p.select(isEqual, o.whole(AX), o.widened(Register.EAX, present)));
};

export const moves: Lifters = {
  ...forAll([M.Mov, M.Movnti], (o) => o.write(o.read(1))),
  ...forAll([M.Movsx, M.Movsxd], extension(true)),
  [M.Movzx]: extension(false),
  [M.Movbe]: (o) => o.write(o.p.unary('BYTE_SWAP', o.read(1))),
  [M.Bswap]: (o) => o.sizeOf(0) > 2 && o.write(o.p.unary('BYTE_SWAP', o.read(0))),
  [M.Lea]: (o) => o.write(o.p.resize(o.offset(), o.sizeOf(0))),
  [M.Cbw]: widen(1),
  [M.Cwde]: widen(2),
  [M.Cdqe]: widen(4),
  [M.Cwd]: spread(2),
  [M.Cdq]: spread(4),
  [M.Cqo]: spread(8),
  [M.Xchg]: (o) => {
    const [first, second] = [o.p.keep(o.read(0)), o.p.keep(o.read(1))];
    o.write(second);
    o.write(first, 1);
  },
  [M.Cmpxchg]: compareExchange,
  ...forAll(
    [
      M.Cmovo,
      M.Cmovno,
      M.Cmovb,
      M.Cmovae,
      M.Cmove,
      M.Cmovne,
      M.Cmovbe,
      M.Cmova,
      M.Cmovs,
      M.Cmovns,
      M.Cmovp,
      M.Cmovnp,
      M.Cmovl,
      M.Cmovge,
      M.Cmovle,
      M.Cmovg,
    ],
    (o) => o.write(o.p.select(condition(o.p, o.instruction.conditionCode), o.read(1), o.read(0))),
  ),
  ...forAll(
    [
      M.Seto,
      M.Setno,
      M.Setb,
      M.Setae,
      M.Sete,
      M.Setne,
      M.Setbe,
      M.Seta,
      M.Sets,
      M.Setns,
      M.Setp,
      M.Setnp,
      M.Setl,
      M.Setge,
      M.Setle,
      M.Setg,
    ],
    (o) => o.write(condition(o.p, o.instruction.conditionCode)),
  ),
  [M.Clc]: ({ p }) => p.copy(CF, 0),
  [M.Stc]: ({ p }) => p.copy(CF, 1),
  [M.Cmc]: ({ p }) => p.copy(CF, p.not(CF)),
  [M.Cld]: ({ p }) => p.copy(DF, 0),
  [M.Std]: ({ p }) => p.copy(DF, 1),
  // After a REX prefix, some processors take it for an exchange.
  [M.Pause]: ({ instruction }) => instruction.length === 2,
  // Hints, which change no register and no memory.
  ...forAll(
    [M.Nop, M.Endbr32, M.Endbr64, M.Prefetcht0, M.Prefetcht1, M.Prefetcht2, M.Prefetchnta],
    () => {},
  ),
};
