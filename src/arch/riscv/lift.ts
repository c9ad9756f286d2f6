// Lifts what stubs and jump tables are made of.
import { bit, bits } from '../bits';
import { PcodeBuilder } from '../pcode/builder';
import { type Arithmetic, constant, type PcodeOp, register, type Varnode } from '../pcode/pcode';
import { addressOf, numberedRegisters, type Site, unitAt } from '../processor';
import { bitFormOf, immediateOf } from './bit-manipulation';
import {
  expand,
  immediateB,
  immediateI,
  immediateJ,
  immediateS,
  OPCODE,
  type Variant,
} from './compressed';
import { isLink } from './scanner';

export const registerNames = [
  'zero',
  'ra',
  'sp',
  'gp',
  'tp',
  't0',
  't1',
  't2',
  's0',
  's1',
  ...numberedRegisters('a', 8),
  ...numberedRegisters('s', 12).slice(2),
  't3',
  't4',
  't5',
  't6',
];

/** By `funct3`; the two that compare are left out. */
const operations: readonly (Arithmetic | null)[] = [
  'INT_ADD',
  'INT_LEFT',
  null,
  null,
  'INT_XOR',
  'INT_RIGHT',
  'INT_OR',
  'INT_AND',
];

/** The instruction in its full form, and its size as it is stored. */
export function fullInstruction(site: Site, variant: Variant): { word: number; length: number } {
  const half = unitAt(site, 2);
  return (half & 3) === 3
    ? { word: unitAt(site, 4) | 0, length: 4 }
    : { word: expand(half, variant), length: 2 };
}

export function liftRiscv(variant: Variant, site: Site): readonly PcodeOp[] | null {
  const { size } = variant;
  const { word, length } = fullInstruction(site, variant);
  const address = addressOf(site);
  const p = new PcodeBuilder(size);
  const opcode = word & 0x7f;
  const funct = bits(word, 12, 3);
  const output = bits(word, 7, 5);
  const named = (number: number) =>
    number === 0 ? constant(0, size) : register(registerNames[number] ?? '', size);
  const [first, second] = [named(bits(word, 15, 5)), named(bits(word, 20, 5))];
  const write = (value: Varnode) => {
    if (output !== 0) p.copy(named(output), value);
  };
  const link = () => write(constant(address + BigInt(length), size));

  switch (opcode) {
    case OPCODE.LUI:
    case OPCODE.AUIPC:
      write(constant((opcode === OPCODE.AUIPC ? address : 0n) + BigInt(word & ~0xfff), size));
      break;
    case OPCODE.JAL:
      link();
      p.transfer(isLink(output) ? 'CALL' : 'BRANCH', address + BigInt(immediateJ(word)));
      break;
    case OPCODE.JALR: {
      // The processor clears bit 0 of the target, which no compiler's code relies on.
      const target = p.keep(p.add(first, immediateI(word)));
      link();
      p.transfer(
        isLink(output)
          ? 'CALLIND'
          : output === 0 && isLink(bits(word, 15, 5))
            ? 'RETURN'
            : 'BRANCHIND',
        target,
      );
      break;
    }
    case OPCODE.BRANCH: {
      const truth = p.compare(
        funct < 4 ? 'INT_EQUAL' : funct < 6 ? 'INT_SLESS' : 'INT_LESS',
        first,
        second,
      );
      p.branchIf(funct & 1 ? p.not(truth) : truth, address + BigInt(immediateB(word)));
      break;
    }
    case OPCODE.LOAD:
      write(p.resize(p.load(p.add(first, immediateI(word)), 1 << (funct & 3)), size, funct < 4));
      break;
    case OPCODE.STORE:
      p.store(p.add(first, immediateS(word)), p.resize(second, 1 << (funct & 3)));
      break;
    case OPCODE.OP:
    case OPCODE.OP_32:
    case OPCODE.OP_IMM:
    case OPCODE.OP_IMM_32: {
      const hasImmediate = !bit(opcode, 5);
      const width = bit(opcode, 3) ? 4 : size;
      const isShift = (funct & 3) === 1;
      const variant = hasImmediate && !isShift ? 0 : (word >>> 25) & (hasImmediate ? 0x7e : 0x7f);
      const other =
        variant !== 0x20 ? null : funct === 0 ? 'INT_SUB' : funct === 5 ? 'INT_SRIGHT' : null;
      const operation = variant === 0 ? operations[funct] : other;
      if (!operation) {
        const form = bitFormOf(word, size);
        if (!form?.[3]) return null;
        const immediate = immediateOf(form, word);
        write(form[3](p, first, immediate === null ? second : constant(immediate, size)));
        break;
      }
      let right = hasImmediate ? constant(immediateI(word), width) : p.resize(second, width);
      if (isShift) right = p.compute('INT_AND', right, width * 8 - 1);
      write(p.resize(p.compute(operation, p.resize(first, width), right), size, true));
      break;
    }
    default:
      return null;
  }
  return p.ops;
}
