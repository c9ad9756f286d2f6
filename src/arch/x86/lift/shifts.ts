// Shifts and rotations. A count of 0 leaves the flags alone, and OF is defined only for a count of 1.
import { Mnemonic as M } from 'iced-x86';
import { constant, type Varnode } from '../../pcode/pcode';
import { CF, type Flags, resultFlags, setFlags, undefinedFlags } from './flags';
import { forAll, type Lifter, type Lifters, type Operands } from './operands';

type Shift = 'INT_LEFT' | 'INT_RIGHT' | 'INT_SRIGHT';

/** The last operand, cut to 5 bits, or to 6 for 64. */
const countOf = (o: Operands) =>
  o.p.compute('INT_AND', o.read(o.instruction.opCount - 1, 1), o.sizeOf(0) === 8 ? 63 : 31);

function finish(
  o: Operands,
  count: Varnode,
  result: Varnode,
  carry: Varnode,
  overflow: Varnode,
  others: Flags = {},
): void {
  const { p } = o;
  setFlags(
    p,
    {
      CF: carry,
      OF: p.select(p.compare('INT_EQUAL', count, 1), overflow, p.undefined(1)),
      ...others,
    },
    p.isZero(count),
  );
  o.write(result);
}

/** A double shift takes the bits that come in from its second operand. */
const shift =
  (opcode: Shift, isDouble = false): Lifter =>
  (o) => {
    const { p } = o;
    const [value, count] = [o.read(0), countOf(o)];
    const bits = value.size * 8;
    // More than 16 steps leave such a result undefined.
    if (isDouble && bits === 16) return false;
    let result = p.compute(opcode, value, count);
    if (isDouble)
      result = p.compute(
        'INT_OR',
        result,
        p.compute(
          opcode === 'INT_LEFT' ? 'INT_RIGHT' : 'INT_LEFT',
          o.read(1),
          p.compute('INT_SUB', constant(bits, 1), count),
        ),
      );
    const almost = p.compute(opcode, value, p.add(count, -1));
    const last = opcode === 'INT_LEFT' ? p.isNegative(almost) : p.bit(almost, 0);
    const carry =
      bits < 32 && opcode !== 'INT_SRIGHT'
        ? p.select(p.compare('INT_LESS', count, bits), last, p.undefined(1))
        : last;
    return finish(o, count, result, carry, p.isNegative(p.compute('INT_XOR', value, result)), {
      ...resultFlags(p, result),
      ...undefinedFlags(p, 'AF'),
    });
  };

const rotate =
  (isLeft: boolean): Lifter =>
  (o) => {
    const { p } = o;
    const [value, count] = [o.read(0), countOf(o)];
    const bits = value.size * 8;
    const steps = bits < 32 ? p.compute('INT_AND', count, bits - 1) : count;
    const [first, second] = isLeft
      ? (['INT_LEFT', 'INT_RIGHT'] as const)
      : (['INT_RIGHT', 'INT_LEFT'] as const);
    const result = p.compute(
      'INT_OR',
      p.compute(first, value, steps),
      p.compute(second, value, p.compute('INT_SUB', constant(bits, 1), steps)),
    );
    finish(
      o,
      count,
      result,
      isLeft ? p.bit(result, 0) : p.isNegative(result),
      p.isNegative(p.compute('INT_XOR', value, result)),
    );
  };

/** The carry flag is one more bit above the value. */
const rotateWithCarry =
  (isLeft: boolean): Lifter =>
  (o) => {
    const { p } = o;
    const [value, count] = [o.read(0), countOf(o)];
    const bits = value.size * 8;
    const steps = bits < 32 ? p.compute('INT_REM', count, bits + 1) : count;
    const ring = p.join(CF, value);
    const rest = p.compute('INT_SUB', constant(bits + 1, 1), steps);
    const turned = p.compute(
      'INT_OR',
      p.compute('INT_LEFT', ring, isLeft ? steps : rest),
      p.compute('INT_RIGHT', ring, isLeft ? rest : steps),
    );
    const result = p.resize(turned, value.size);
    finish(
      o,
      count,
      result,
      p.bit(turned, bits),
      p.isNegative(p.compute('INT_XOR', value, result)),
    );
  };

const withoutFlags =
  (opcode: Shift): Lifter =>
  (o) =>
    o.write(o.p.compute(opcode, o.read(1), countOf(o)));

export const shifts: Lifters = {
  ...forAll([M.Shl, M.Sal], shift('INT_LEFT')),
  [M.Shr]: shift('INT_RIGHT'),
  [M.Sar]: shift('INT_SRIGHT'),
  [M.Shld]: shift('INT_LEFT', true),
  [M.Shrd]: shift('INT_RIGHT', true),
  [M.Rol]: rotate(true),
  [M.Ror]: rotate(false),
  [M.Rcl]: rotateWithCarry(true),
  [M.Rcr]: rotateWithCarry(false),
  [M.Shlx]: withoutFlags('INT_LEFT'),
  [M.Shrx]: withoutFlags('INT_RIGHT'),
  [M.Sarx]: withoutFlags('INT_SRIGHT'),
  [M.Rorx]: (o) => o.write(o.p.rotateRight(o.read(1), countOf(o))),
};
