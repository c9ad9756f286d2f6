// Sums, logic, products and quotients. A division that faults has no result.
import { Mnemonic as M } from 'iced-x86';
import { constant, type Varnode } from '../../pcode/pcode';
import { AX, DX } from '../registers';
import { arithmeticFlags, CF, resultFlags, setFlags, undefinedFlags } from './flags';
import type { Lifter, Lifters, Operands } from './operands';

/** Computes it, and sets the flags. */
export function sum({ p }: Operands, subtract: boolean, left: Varnode, right: Varnode): Varnode {
  const result = p.compute(subtract ? 'INT_SUB' : 'INT_ADD', left, right);
  setFlags(p, arithmeticFlags(p, subtract, left, right, result));
  return result;
}

const step =
  (subtract: boolean): Lifter =>
  (o) => {
    const value = o.read(0);
    const one = constant(1, value.size);
    const result = o.p.compute(subtract ? 'INT_SUB' : 'INT_ADD', value, one);
    const { CF: _, ...flags } = arithmeticFlags(o.p, subtract, value, one, result);
    setFlags(o.p, flags);
    o.write(result);
  };

const withCarry =
  (subtract: boolean): Lifter =>
  (o) => {
    const { p } = o;
    const [left, right] = [o.read(0), o.read(1)];
    const opcode = subtract ? 'INT_SUB' : 'INT_ADD';
    const [partial, carry] = [p.compute(opcode, left, right), p.keep(p.resize(CF, left.size))];
    const result = p.compute(opcode, partial, carry);
    const both = (test: 'INT_LESS' | 'INT_CARRY' | 'INT_SBORROW' | 'INT_SCARRY') =>
      p.compare('INT_NOTEQUAL', p.compare(test, left, right), p.compare(test, partial, carry));
    setFlags(p, {
      ...arithmeticFlags(p, false, left, right, result),
      CF: both(subtract ? 'INT_LESS' : 'INT_CARRY'),
      OF: both(subtract ? 'INT_SBORROW' : 'INT_SCARRY'),
    });
    o.write(result);
  };

const logic =
  (opcode: 'INT_AND' | 'INT_OR' | 'INT_XOR', keepsResult = true): Lifter =>
  (o) => {
    const { p } = o;
    const result = p.compute(opcode, o.read(0), o.read(1));
    setFlags(p, { CF: 0, OF: 0, ...undefinedFlags(p, 'AF'), ...resultFlags(p, result) });
    if (keepsResult) o.write(result);
  };

/** Puts two halves into the accumulator and the data register, or for bytes both into the accumulator. */
function writeHalves(o: Operands, low: Varnode, high: Varnode): void {
  o.writeLow(AX, low.size === 1 ? o.p.join(high, low) : low);
  if (low.size > 1) o.writeLow(DX, high);
}

const product = ({ p }: Operands, left: Varnode, right: Varnode, signed: boolean) =>
  p.compute(
    'INT_MULT',
    p.resize(left, left.size * 2, signed),
    p.resize(right, left.size * 2, signed),
  );

const multiply =
  (signed: boolean): Lifter =>
  (o) => {
    const {
      p,
      instruction: { opCount },
    } = o;
    const size = o.sizeOf(0);
    const [left, right] =
      opCount === 1 ? [o.low(AX, size), o.read(0)] : [o.read(opCount - 2), o.read(opCount - 1)];
    const [whole, low] = [product(o, left, right, signed), p.compute('INT_MULT', left, right)];
    const overflows = p.compare('INT_NOTEQUAL', whole, p.resize(low, size * 2, signed));
    setFlags(p, { CF: overflows, OF: overflows, ...undefinedFlags(p, 'SF', 'ZF', 'AF', 'PF') });
    if (opCount > 1) o.write(low);
    else if (size === 1) o.writeLow(AX, whole);
    else writeHalves(o, low, p.slice(whole, size, size));
  };

const divide =
  (signed: boolean): Lifter =>
  (o) => {
    const { p } = o;
    const size = o.sizeOf(0);
    const dividend = size === 1 ? o.low(AX, 2) : p.join(o.low(DX, size), o.low(AX, size));
    const divisor = p.resize(o.read(0), size * 2, signed);
    setFlags(p, undefinedFlags(p, 'CF', 'OF', 'SF', 'ZF', 'AF', 'PF'));
    writeHalves(
      o,
      p.resize(p.compute(signed ? 'INT_SDIV' : 'INT_DIV', dividend, divisor), size),
      p.resize(p.compute(signed ? 'INT_SREM' : 'INT_REM', dividend, divisor), size),
    );
  };

export const arithmetic: Lifters = {
  [M.Add]: (o) => o.write(sum(o, false, o.read(0), o.read(1))),
  [M.Sub]: (o) => o.write(sum(o, true, o.read(0), o.read(1))),
  [M.Cmp]: (o) => sum(o, true, o.read(0), o.read(1)),
  [M.Neg]: (o) => o.write(sum(o, true, constant(0, o.sizeOf(0)), o.read(0))),
  [M.Inc]: step(false),
  [M.Dec]: step(true),
  [M.Adc]: withCarry(false),
  [M.Sbb]: withCarry(true),
  [M.Xadd]: (o) => {
    const before = o.p.keep(o.read(0));
    const result = sum(o, false, before, o.read(1));
    // The second operand may be in the address, or be the first itself.
    if (o.isMemory(0)) o.write(result);
    o.write(before, 1);
    if (!o.isMemory(0)) o.write(result);
  },
  [M.And]: logic('INT_AND'),
  [M.Or]: logic('INT_OR'),
  [M.Xor]: logic('INT_XOR'),
  [M.Test]: logic('INT_AND', false),
  [M.Not]: (o) => o.write(o.p.unary('INT_NEGATE', o.read(0))),
  [M.Mul]: multiply(false),
  [M.Imul]: multiply(true),
  [M.Mulx]: (o) => {
    const size = o.sizeOf(0);
    const whole = product(o, o.low(DX, size), o.read(2), false);
    o.write(o.p.slice(whole, 0, size), 1);
    o.write(o.p.slice(whole, size, size));
  },
  [M.Div]: divide(false),
  [M.Idiv]: divide(true),
};
