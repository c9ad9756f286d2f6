// Lifts what stubs and jump tables are made of. Of a condition field, SO is not modelled.
import { bit, bits, signedBits } from '../bits';
import { PcodeBuilder } from '../pcode/builder';
import { constant, type PcodeOp, register, type Varnode } from '../pcode/pcode';
import { addressOf, type Site, unitAt } from '../processor';
import { isAlways } from './scanner';

const CONDITION_BITS = ['lt', 'gt', 'eq'];
/** By opcode, and by extended opcode for the indexed forms: the size, and whether it is signed. */
const loads: Readonly<Record<number, readonly [number, boolean]>> = {
  32: [4, false],
  34: [1, false],
  40: [2, false],
  42: [2, true],
};
const indexedLoads: typeof loads = {
  21: [8, false],
  23: [4, false],
  87: [1, false],
  279: [2, false],
  341: [4, true],
};
const extensions: Readonly<Record<number, number>> = { 922: 2, 954: 1, 986: 4 };

/** Rotates left, and keeps the bits from `first` to `last`, counting from the top. */
function rotateAndMask(
  p: PcodeBuilder,
  value: Varnode,
  count: number,
  first: number,
  last: number,
): Varnode {
  const width = value.size * 8;
  const left = p.shiftLeft(value, count);
  const rotated =
    count === 0 ? value : p.compute('INT_OR', left, p.compute('INT_RIGHT', value, width - count));
  return p.compute(
    'INT_AND',
    rotated,
    (1n << BigInt(width - first)) - (1n << BigInt(width - 1 - last)),
  );
}

/** Whether a conditional branch is taken; null where it counts, or tests SO. */
function condition(p: PcodeBuilder, word: number): Varnode | null {
  const name = CONDITION_BITS[bits(word, 16, 2)];
  if (!bit(word, 23) || !name) return null;
  const truth = register(`cr${bits(word, 18, 3)}.${name}`, 1);
  return bit(word, 24) ? truth : p.not(truth);
}

export function liftPowerpc(size: number, site: Site): readonly PcodeOp[] | null {
  const word = unitAt(site, 4);
  const address = addressOf(site);
  const p = new PcodeBuilder(size);
  const opcode = word >>> 26;
  const immediate = signedBits(word, 0, 16);
  const field = (low: number) => register(`r${bits(word, low, 5)}`, size);
  const [rt, ra, rb] = [field(21), field(16), field(11)];
  const base = bits(word, 16, 5) === 0 ? constant(0, size) : ra;
  const counter = register('ctr', size);
  const write = (output: Varnode, value: Varnode, signed = false) => {
    p.copy(output, p.resize(value, size, signed));
    return p.ops;
  };
  const recordsCondition = bit(word, 0) === 1;

  const load = loads[opcode];
  if (load) return write(rt, p.load(p.add(base, immediate), load[0]), load[1]);
  switch (opcode) {
    case 10:
    case 11: {
      const left = p.resize(ra, bit(word, 21) ? size : 4);
      const right = constant(opcode === 10 ? word & 0xffff : immediate, left.size);
      const less = opcode === 10 ? 'INT_LESS' : 'INT_SLESS';
      const results = [
        p.compare(less, left, right),
        p.compare(less, right, left),
        p.compare('INT_EQUAL', left, right),
      ];
      for (const [index, result] of results.entries())
        p.copy(register(`cr${bits(word, 23, 3)}.${CONDITION_BITS[index]}`, 1), result);
      return p.ops;
    }
    case 14:
    case 15:
      return write(rt, p.add(base, opcode === 15 ? immediate << 16 : immediate));
    case 16: {
      const truth = (word & 3) === 0 && !isAlways(word) ? condition(p, word) : null;
      if (!truth) return null;
      p.branchIf(truth, address + BigInt(immediate));
      return p.ops;
    }
    case 18:
      if ((word & 3) !== 0) return null;
      p.transfer('BRANCH', address + BigInt(signedBits(word, 0, 26)));
      return p.ops;
    case 19:
      if (bits(word, 0, 11) !== 528 << 1) return null;
      if (!isAlways(word)) {
        const truth = condition(p, word);
        if (!truth) return null;
        p.branchIf(p.not(truth), address + 4n);
      }
      p.transfer('BRANCHIND', counter);
      return p.ops;
    case 21: {
      const [first, last] = [bits(word, 6, 5), bits(word, 1, 5)];
      if (recordsCondition || first > last) return null;
      return write(ra, rotateAndMask(p, p.resize(rt, 4), bits(word, 11, 5), first, last));
    }
    case 24:
      return word === 0x60000000 ? p.ops : write(ra, p.compute('INT_OR', rt, word & 0xffff));
    case 30: {
      const kind = bits(word, 2, 3);
      const count = bits(word, 11, 5) | (bit(word, 1) << 5);
      const edge = bits(word, 6, 5) | (bit(word, 5) << 5);
      const [first, last] = kind === 1 ? [0, edge] : [edge, kind === 0 ? 63 : 63 - count];
      if (recordsCondition || kind > 2 || first > last || size !== 8) return null;
      return write(ra, rotateAndMask(p, rt, count, first, last));
    }
    case 31: {
      const operation = bits(word, 1, 10);
      const indexed = indexedLoads[operation];
      const extension = extensions[operation];
      if (recordsCondition) return null;
      if (indexed) return write(rt, p.load(p.add(base, rb), indexed[0]), indexed[1]);
      if (extension) return write(ra, p.resize(rt, extension), true);
      if (operation === 316) return write(ra, p.compute('INT_XOR', rt, rb));
      if (operation === 266) return write(rt, p.add(ra, rb));
      if (operation === 444)
        return write(
          ra,
          bits(word, 21, 5) === bits(word, 11, 5) ? rt : p.compute('INT_OR', rt, rb),
        );
      return operation === 467 && bits(word, 11, 10) === 0x120 ? write(counter, rt) : null;
    }
    case 58:
      return bit(word, 0)
        ? null
        : write(rt, p.load(p.add(base, immediate & ~3), bit(word, 1) ? 4 : 8), true);
    case 62:
      if ((word & 3) !== 0) return null;
      p.store(p.add(base, immediate), rt);
      return p.ops;
    default:
      return null;
  }
}
