import { ConditionCode } from 'iced-x86';
import type { Operand, PcodeBuilder } from '../../pcode/builder';
import { constant, register, type Varnode } from '../../pcode/pcode';

export const flagNames = ['CF', 'PF', 'AF', 'ZF', 'SF', 'OF'] as const;
type Flag = (typeof flagNames)[number];
export type Flags = Partial<Record<Flag, Operand>>;

export const [CF, PF, , ZF, SF, OF] = flagNames.map((name) => register(name, 1)) as [
  Varnode,
  Varnode,
  Varnode,
  Varnode,
  Varnode,
  Varnode,
];
export const DF = register('DF', 1);

/** Sets those given. With `unless`, they stay as they are where that holds. */
export function setFlags(p: PcodeBuilder, flags: Flags, unless?: Varnode): void {
  if (unless?.space === 'const' && unless.value) return;
  for (const [name, value] of Object.entries(flags)) {
    const flag = register(name, 1);
    p.copy(
      flag,
      unless
        ? p.select(unless, flag, typeof value === 'object' ? value : constant(value, 1))
        : value,
    );
  }
}

export function undefinedFlags(p: PcodeBuilder, ...names: Flag[]): Flags {
  return Object.fromEntries(names.map((name) => [name, p.undefined(1)]));
}

export function resultFlags(p: PcodeBuilder, result: Varnode): Flags {
  return {
    ZF: p.isZero(result),
    SF: p.isNegative(result),
    PF: p.not(p.bit(p.unary('POPCOUNT', p.resize(result, 1)), 0)),
  };
}

/** The flags of a sum or a difference. */
export function arithmeticFlags(
  p: PcodeBuilder,
  subtract: boolean,
  left: Varnode,
  right: Varnode,
  result: Varnode,
): Flags {
  return {
    CF: p.compare(subtract ? 'INT_LESS' : 'INT_CARRY', left, right),
    OF: p.compare(subtract ? 'INT_SBORROW' : 'INT_SCARRY', left, right),
    AF: p.bit(p.compute('INT_XOR', p.compute('INT_XOR', left, right), result), 4),
    ...resultFlags(p, result),
    ...(subtract && { ZF: p.compare('INT_EQUAL', left, right) }),
  };
}

export function condition(p: PcodeBuilder, code: ConditionCode): Varnode {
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
