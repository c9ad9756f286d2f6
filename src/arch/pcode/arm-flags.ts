// The N, Z, C and V flags, which ARM and AArch64 define alike.
import type { PcodeBuilder } from './builder';
import { register, type Varnode } from './pcode';

const N = register('N', 1);
const Z = register('Z', 1);
const C = register('C', 1);
const V = register('V', 1);

export const armFlags = { N, Z, C, V };
export const armFlagNames = ['N', 'Z', 'C', 'V'];

/** Adds or subtracts, and sets the flags where asked. Carry means "no borrow". */
export function addOrSubtract(
  p: PcodeBuilder,
  subtract: boolean,
  left: Varnode,
  right: Varnode,
  setsFlags: boolean,
): Varnode {
  const result = p.compute(subtract ? 'INT_SUB' : 'INT_ADD', left, right);
  if (setsFlags)
    for (const [flag, value] of arithmeticFlags(p, subtract, left, right, result))
      p.copy(flag, value);
  return result;
}

/** Each flag with the value that a sum or a difference gives it. */
export function arithmeticFlags(
  p: PcodeBuilder,
  subtract: boolean,
  left: Varnode,
  right: Varnode,
  result: Varnode,
): [Varnode, Varnode][] {
  return [
    [N, p.isNegative(result)],
    [Z, subtract ? p.compare('INT_EQUAL', left, right) : p.isZero(result)],
    [C, subtract ? p.not(p.compare('INT_LESS', left, right)) : p.compare('INT_CARRY', left, right)],
    [V, p.compare(subtract ? 'INT_SBORROW' : 'INT_SCARRY', left, right)],
  ];
}

/** Sets N and Z from a result that leaves the other flags alone. */
export function setResultFlags(p: PcodeBuilder, result: Varnode): void {
  p.copy(N, p.compare('INT_SLESS', result, 0));
  p.copy(Z, p.compare('INT_EQUAL', result, 0));
}

export function setCarry(p: PcodeBuilder, value: Varnode): void {
  p.copy(C, value);
}

/** The truth of a condition code from 0 (EQ) to 13 (LE). Each odd code negates the one before. */
export function armCondition(p: PcodeBuilder, code: number): Varnode {
  const plain = [Z, C, N, V][code >> 1];
  let truth = plain ?? (code >> 1 === 4 ? C : p.compare('INT_EQUAL', N, V));
  if (code >> 1 === 4 || code >> 1 === 6) truth = p.compute('BOOL_AND', truth, p.not(Z));
  return code & 1 ? p.not(truth) : truth;
}
