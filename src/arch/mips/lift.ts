// Lifts what stubs and jump tables are made of. A branch's delay slot is an instruction of its own.
import { bits, signedBits } from '../bits';
import { PcodeBuilder } from '../pcode/builder';
import { type Arithmetic, constant, type PcodeOp, register, type Varnode } from '../pcode/pcode';
import { addressOf, numberedRegisters, type Site, unitAt } from '../processor';
import { RA } from './scanner';

const namesWith = (argumentCount: number) => [
  'zero',
  'at',
  'v0',
  'v1',
  ...numberedRegisters('a', argumentCount),
  ...numberedRegisters('t', 12 - argumentCount),
  ...numberedRegisters('s', 8),
  't8',
  't9',
  'k0',
  'k1',
  'gp',
  'sp',
  'fp',
  'ra',
];
const [O32_NAMES, NEW_ABI_NAMES] = [namesWith(4), namesWith(8)];
/** The ABIs for 64-bit processors pass eight arguments in registers, and name them so. */
export const registerNames = (size: number) => (size === 8 ? NEW_ABI_NAMES : O32_NAMES);

/** By `funct`: the operation, and whether it works on 32 bits. */
const withRegisters: Readonly<Record<number, readonly [Arithmetic, boolean]>> = {
  33: ['INT_ADD', true],
  35: ['INT_SUB', true],
  36: ['INT_AND', false],
  37: ['INT_OR', false],
  45: ['INT_ADD', false],
  47: ['INT_SUB', false],
};
/** By `funct`: the same for shifts, and what is added to the count. */
const shifts: Readonly<Record<number, readonly [Arithmetic, boolean, number]>> = {
  0: ['INT_LEFT', true, 0],
  2: ['INT_RIGHT', true, 0],
  56: ['INT_LEFT', false, 0],
  58: ['INT_RIGHT', false, 0],
  60: ['INT_LEFT', false, 32],
  62: ['INT_RIGHT', false, 32],
};
/** By opcode: the size, and whether the value is signed. */
const loads: Readonly<Record<number, readonly [number, boolean]>> = {
  32: [1, true],
  33: [2, true],
  35: [4, true],
  36: [1, false],
  37: [2, false],
  39: [4, false],
  55: [8, false],
};

export function liftMips(size: number, site: Site): readonly PcodeOp[] | null {
  const word = unitAt(site, 4);
  const next = addressOf(site) + 4n;
  const p = new PcodeBuilder(size);
  const opcode = word >>> 26;
  const immediate = signedBits(word, 0, 16);
  const field = (low: number) => {
    const number = bits(word, low, 5);
    return number === 0 ? constant(0, size) : register(registerNames(size)[number] ?? '', size);
  };
  const [rs, rt] = [field(21), field(16)];
  const write = (low: number, value: Varnode, signed = true) => {
    if (bits(word, low, 5) !== 0) p.copy(field(low), p.resize(value, size, signed));
    return p.ops;
  };
  const narrowed = (value: Varnode, narrow: boolean) => p.resize(value, narrow ? 4 : size);

  const load = loads[opcode];
  if (load) return write(16, p.load(p.add(rs, immediate), load[0]), load[1]);
  switch (opcode) {
    case 0: {
      const funct = word & 63;
      const operation = withRegisters[funct];
      const shift = bits(word, 21, 5) === 0 ? shifts[funct] : undefined;
      if (word === 0) return p.ops;
      if (operation)
        return write(
          11,
          p.compute(operation[0], narrowed(rs, operation[1]), narrowed(rt, operation[1])),
        );
      if (shift)
        return write(11, p.compute(shift[0], narrowed(rt, shift[1]), bits(word, 6, 5) + shift[2]));
      if (funct === 43) return write(11, p.compare('INT_LESS', rs, rt), false);
      if (funct !== 8 && funct !== 9) return null;
      const target = p.keep(rs);
      const links = funct === 9 && bits(word, 11, 5) !== 0;
      if (links) write(11, constant(next + 4n, size));
      p.transfer(links ? 'CALLIND' : bits(word, 21, 5) === RA ? 'RETURN' : 'BRANCHIND', target);
      return p.ops;
    }
    case 2:
      p.transfer('BRANCH', (next & ~0xfffffffn) | BigInt(bits(word, 0, 26) * 4));
      return p.ops;
    case 4:
    case 5: {
      const target = next + BigInt(immediate * 4);
      if (opcode === 4 && bits(word, 21, 5) === bits(word, 16, 5)) p.transfer('BRANCH', target);
      else p.branchIf(p.compare(opcode === 4 ? 'INT_EQUAL' : 'INT_NOTEQUAL', rs, rt), target);
      return p.ops;
    }
    case 9:
    case 25:
      return write(16, p.add(narrowed(rs, opcode === 9), immediate));
    case 11:
      return write(16, p.compare('INT_LESS', rs, immediate), false);
    case 12:
    case 13:
      return write(16, p.compute(opcode === 12 ? 'INT_AND' : 'INT_OR', rs, word & 0xffff));
    case 15:
      return write(16, constant(immediate << 16, size));
    case 31:
      // `dext rt, rs, 0, 32`, with which 64-bit code extends an index.
      return (word & 0xffff) === 0xf803 ? write(16, p.resize(rs, 4), false) : null;
    default:
      return null;
  }
}
