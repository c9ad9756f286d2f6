// Zcmp and Zcmt: compressed instructions that each do the work of several, in the encodings of `c.fsdsp`.
import { bits, matches } from '../bits';
import { numberText } from '../capstone';
import { Flow, Frame } from '../scanner';
import { RA, SP } from './compressed';

export interface Compound {
  readonly mnemonic: string;
  /** A register by its number, or text. */
  readonly operands: readonly (number | string)[];
  readonly reads: readonly number[];
  readonly writes: readonly number[];
  readonly flow: Flow;
  readonly frame: Frame;
}

const [A0, A1] = [10, 11];
/** The first entry of the table of jumps that is called, not jumped to. */
const FIRST_CALL = 32;
const PUSH_OR_POP = ['cm.push', 'cm.pop', 'cm.popretz', 'cm.popret'] as const;

/** The number of `s0`, `s1`… */
const savedRegister = (index: number) => (index < 2 ? 8 : 16) + index;

function pushOrPop(half: number, size: number): Compound | null {
  const list = bits(half, 4, 4);
  if (list < 4) return null;
  // No list ends with s10.
  const count = list === 15 ? 12 : list - 4;
  const saved = [RA, ...Array.from({ length: count }, (_, index) => savedRegister(index))];
  const room = (Math.ceil((saved.length * size) / 16) + bits(half, 2, 2)) * 16;
  const mnemonic = PUSH_OR_POP[bits(half, 9, 2)] ?? 'cm.push';
  const pushes = mnemonic === 'cm.push';
  const names = ['{ra}', '{ra, s0}'][count] ?? `{ra, s0-s${count - 1}}`;
  return {
    mnemonic,
    operands: [names, numberText(pushes ? -room : room)],
    reads: [SP, ...(pushes ? saved : [])],
    writes: [SP, ...(pushes ? [] : saved), ...(mnemonic === 'cm.popretz' ? [A0] : [])],
    flow: pushes || mnemonic === 'cm.pop' ? Flow.Next : Flow.Return,
    frame: pushes ? Frame.Grows : Frame.Shrinks,
  };
}

function doubleMove(half: number): Compound {
  const saved = [savedRegister(bits(half, 7, 3)), savedRegister(bits(half, 2, 3))];
  const toArguments = bits(half, 5, 2) === 3;
  return {
    mnemonic: toArguments ? 'cm.mva01s' : 'cm.mvsa01',
    operands: saved,
    reads: toArguments ? saved : [A0, A1],
    writes: toArguments ? [A0, A1] : saved,
    flow: Flow.Next,
    frame: Frame.Untouched,
  };
}

function tableJump(index: number): Compound {
  const calls = index >= FIRST_CALL;
  return {
    mnemonic: calls ? 'cm.jalt' : 'cm.jt',
    operands: [numberText(index)],
    reads: [],
    writes: calls ? [RA] : [],
    flow: calls ? Flow.IndirectCall : Flow.IndirectJump,
    frame: Frame.Untouched,
  };
}

/** Null for all other encodings. `size` is that of a register. */
export function compoundOf(half: number, size: number): Compound | null {
  if (matches(half, 0xf903, 0xb802)) return pushOrPop(half, size);
  if (matches(half, 0xfc23, 0xac22)) return doubleMove(half);
  return matches(half, 0xfc03, 0xa002) ? tableJump(bits(half, 2, 8)) : null;
}
