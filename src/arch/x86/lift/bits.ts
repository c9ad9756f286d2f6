// Tests, scans and counts of bits, and the bit-fields of BMI.
import { Mnemonic as M, OpKind } from 'iced-x86';
import { constant, type Varnode } from '../../pcode/pcode';
import { type Flags, setFlags, undefinedFlags } from './flags';
import type { Lifter, Lifters, Operands } from './operands';

const testBit =
  (change?: 'INT_OR' | 'INT_AND' | 'INT_XOR'): Lifter =>
  (o) => {
    const { p, instruction, wordSize } = o;
    const size = o.sizeOf(0);
    const index = o.read(1);
    // In memory, an index in a register reaches beyond the operand, in both directions.
    const reaches = o.isMemory(0) && instruction.op1Kind === OpKind.Register;
    const offset = reaches ? o.offset() : null;
    const address =
      offset &&
      o.inSegment(
        p.add(
          offset,
          p.shiftLeft(
            p.resize(
              p.compute('INT_SRIGHT', index, Math.log2(size * 8)),
              Math.min(wordSize, offset.size),
              true,
            ),
            Math.log2(size),
          ),
        ),
      );
    const value = address ? p.load(address, size) : o.read(0);
    const mask = p.compute(
      'INT_LEFT',
      constant(1, size),
      p.compute('INT_AND', index, size * 8 - 1),
    );
    setFlags(p, {
      CF: p.compare('INT_NOTEQUAL', p.compute('INT_AND', value, mask), 0),
      ...undefinedFlags(p, 'OF', 'SF', 'AF', 'PF'),
    });
    if (!change) return;
    const result = p.compute(
      change,
      value,
      change === 'INT_AND' ? p.unary('INT_NEGATE', mask) : mask,
    );
    if (address) p.store(address, result);
    else o.write(result);
  };

const trailingZeros = ({ p }: Operands, value: Varnode) =>
  p.unary('LZCOUNT', p.unary('BIT_REVERSE', value));

const scan =
  (isForward: boolean): Lifter =>
  (o) => {
    const { p } = o;
    const value = o.read(1);
    const found = isForward
      ? trailingZeros(o, value)
      : p.compute('INT_SUB', constant(value.size * 8 - 1, value.size), p.unary('LZCOUNT', value));
    const isZero = p.isZero(value);
    setFlags(p, { ZF: isZero, ...undefinedFlags(p, 'CF', 'OF', 'SF', 'AF', 'PF') });
    o.write(p.select(isZero, p.undefined(value.size), found));
  };

const countZeros =
  (isTrailing: boolean): Lifter =>
  (o) => {
    const { p } = o;
    const value = o.read(1);
    const count = isTrailing ? trailingZeros(o, value) : p.unary('LZCOUNT', value);
    setFlags(p, {
      CF: p.isZero(value),
      ZF: p.isZero(count),
      ...undefinedFlags(p, 'OF', 'SF', 'AF', 'PF'),
    });
    o.write(count);
  };

function finish(o: Operands, result: Varnode, flags: Flags): void {
  const { p } = o;
  setFlags(p, {
    ZF: p.isZero(result),
    SF: p.isNegative(result),
    OF: 0,
    ...undefinedFlags(p, 'AF', 'PF'),
    ...flags,
  });
  o.write(result);
}

/** Works on the lowest set bit. */
const lowestBit =
  (opcode: 'INT_AND' | 'INT_XOR', isolates = false): Lifter =>
  (o) => {
    const { p } = o;
    const value = o.read(1);
    finish(o, p.compute(opcode, value, isolates ? p.unary('INT_2COMP', value) : p.add(value, -1)), {
      CF: p.compare(isolates ? 'INT_NOTEQUAL' : 'INT_EQUAL', value, 0),
    });
  };

const lowBits = ({ p }: Operands, value: Varnode, count: Varnode) =>
  p.compute('INT_AND', value, p.add(p.compute('INT_LEFT', constant(1, value.size), count), -1));

export const bits: Lifters = {
  [M.Bt]: testBit(),
  [M.Bts]: testBit('INT_OR'),
  [M.Btr]: testBit('INT_AND'),
  [M.Btc]: testBit('INT_XOR'),
  [M.Bsf]: scan(true),
  [M.Bsr]: scan(false),
  [M.Tzcnt]: countZeros(true),
  [M.Lzcnt]: countZeros(false),
  [M.Popcnt]: (o) => finish(o, o.p.unary('POPCOUNT', o.read(1)), { CF: 0, SF: 0, AF: 0, PF: 0 }),
  [M.Andn]: (o) =>
    finish(o, o.p.compute('INT_AND', o.p.unary('INT_NEGATE', o.read(1)), o.read(2)), { CF: 0 }),
  [M.Blsr]: lowestBit('INT_AND'),
  [M.Blsmsk]: lowestBit('INT_XOR'),
  [M.Blsi]: lowestBit('INT_AND', true),
  [M.Bzhi]: (o) => {
    const count = o.p.resize(o.read(2), 1);
    finish(o, lowBits(o, o.read(1), count), {
      CF: o.p.not(o.p.compare('INT_LESS', count, o.sizeOf(0) * 8)),
    });
  },
  [M.Bextr]: (o) => {
    const { p } = o;
    finish(
      o,
      lowBits(
        o,
        p.compute('INT_RIGHT', o.read(1), p.slice(o.read(2), 0, 1)),
        p.slice(o.read(2), 1, 1),
      ),
      { CF: 0, ...undefinedFlags(p, 'SF') },
    );
  },
};
