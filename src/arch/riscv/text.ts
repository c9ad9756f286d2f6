// The text of RISC-V's instructions, and the registers that they use.
import { hex } from '../../bytes/hex';
import { bit, bits, matches } from '../bits';
import { type CapstoneTarget, CS_ARCH, numberText, type Spelling } from '../capstone';
import { addressOf, type Site, unitAt } from '../processor';
import { bitFormOf, hasSecondRegister, immediateOf } from './bit-manipulation';
import {
  immediateB,
  immediateI,
  immediateJ,
  immediateS,
  isRedefined,
  OPCODE,
  type Variant,
} from './compressed';
import { fullInstruction, registerNames } from './lift';
import { TO_INTEGER } from './scanner';
import { compoundOf } from './zcmp';

const MODE = { RV32: 1, RV64: 2, COMPRESSED: 4 } as const;
const floatNames = [
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((n) => `ft${n}`),
  'fs0',
  'fs1',
  ...[0, 1, 2, 3, 4, 5, 6, 7].map((n) => `fa${n}`),
  ...[2, 3, 4, 5, 6, 7, 8, 9, 10, 11].map((n) => `fs${n}`),
  'ft8',
  'ft9',
  'ft10',
  'ft11',
];

const nameOf = (register: number) => registerNames[register] ?? '';
const nameAt = (word: number, low: number) => nameOf(bits(word, low, 5));

/** The registers of an instruction, which RISC-V keeps in the same fields throughout. */
function registerUse(word: number) {
  const x = (low: number) => (bits(word, low, 5) === 0 ? [] : [nameAt(word, low)]);
  const f = (low: number) => [floatNames[bits(word, low, 5)] ?? ''];
  const use = (writes: string[], ...reads: string[][]) => ({ writes, reads: reads.flat() });
  const opcode = word & 0x7f;
  const operation = word >>> 27;
  switch (opcode) {
    case OPCODE.LUI:
    case OPCODE.AUIPC:
    case OPCODE.JAL:
      return use(x(7));
    case OPCODE.FENCE:
      return use([], bits(word, 12, 3) === 2 ? x(15) : []);
    case OPCODE.BRANCH:
    case OPCODE.STORE:
      return use([], x(15), x(20));
    case OPCODE.STORE_FP:
      return use([], x(15), f(20));
    case OPCODE.LOAD_FP:
      return use(f(7), x(15));
    case OPCODE.SYSTEM:
      return use(x(7), bits(word, 12, 3) >= 4 ? [] : x(15));
    case OPCODE.OP_FP: {
      const hasSecond = operation <= 5 || operation === 0x14;
      const toInteger = TO_INTEGER.includes(operation);
      return use(
        toInteger ? x(7) : f(7),
        operation === 0x1a || operation === 0x1e ? x(15) : f(15),
        hasSecond ? f(20) : [],
      );
    }
    case OPCODE.LOAD:
    case OPCODE.OP_IMM:
    case OPCODE.OP_IMM_32:
    case OPCODE.JALR:
      return use(x(7), x(15));
    default:
      return opcode >> 4 === 4 ? use(f(7), f(15), f(20), f(27)) : use(x(7), x(15), x(20));
  }
}

const CACHE_OPERATIONS = ['cbo.inval', 'cbo.clean', 'cbo.flush', undefined, 'cbo.zero'];
const WAITS: Readonly<Record<number, string>> = { 13631603: 'wrs.nto', 30408819: 'wrs.sto' };
const NARROW_UNARY = ['zext.b', 'sext.b', 'zext.h', 'sext.h', 'zext.w', 'not'];

/** The instructions of Zcb, from the full ones that they stand for, and the hint whose number Capstone drops. */
function spellNarrow(half: number, word: number): Spelling | null {
  if (word === 0) return null;
  const output = nameAt(word, 7);
  if (matches(half, 0xef83, 1) && half !== 1)
    return { mnemonic: 'c.nop', operands: [numberText(immediateI(word))] };
  if (matches(half, 0xfc63, 0x9c41))
    return { mnemonic: 'c.mul', operands: [output, nameAt(word, 20)] };
  if (matches(half, 0xfc63, 0x9c61))
    return { mnemonic: `c.${NARROW_UNARY[bits(half, 2, 3)]}`, operands: [output] };
  return matches(half, 0xe003, 0x8000) ? spellNarrowAccess(word, 'c.', '') : null;
}

function spellNarrowAccess(word: number, prefix: string, suffix: string): Spelling {
  const stores = (word & 0x7f) === OPCODE.STORE;
  return {
    mnemonic: `${prefix}${stores ? 's' : 'l'}${bit(word, 12) ? 'h' : 'b'}${bit(word, 14) ? 'u' : ''}${suffix}`,
    operands: [
      nameAt(word, stores ? 20 : 7),
      `${stores ? immediateS(word) : immediateI(word)}(${nameAt(word, 15)})`,
    ],
  };
}

const compoundAt = (site: Site, { size, dialect }: Variant) =>
  dialect === 'zcmp' ? compoundOf(unitAt(site, 2), size) : null;

/** The extensions that came after Capstone's tables. */
function spell(site: Site, variant: Variant): Spelling | null {
  const { word, length } = fullInstruction(site, variant);
  const half = unitAt(site, 2);
  const compound = compoundAt(site, variant);
  if (compound) {
    const operands = compound.operands.map((item) =>
      typeof item === 'number' ? nameOf(item) : item,
    );
    return { mnemonic: compound.mnemonic, operands };
  }
  if (word !== 0 && isRedefined(half, variant.dialect))
    return spellNarrowAccess(word, 'qk.c.', bit(half, 13) ? '' : 'sp');
  if (length === 2) return spellNarrow(half, word);
  const wait = WAITS[word];
  if (wait) return { mnemonic: wait, operands: [] };
  const cache = matches(word, 0x7fff, 0x200f) && CACHE_OPERATIONS[word >>> 20];
  if (cache) return { mnemonic: cache, operands: [`(${nameAt(word, 15)})`] };
  const form = bitFormOf(word, variant.size);
  if (!form) return null;
  const immediate = immediateOf(form, word);
  return {
    mnemonic: form[0],
    operands: [
      nameAt(word, 7),
      nameAt(word, 15),
      ...(hasSecondRegister(form) ? [nameAt(word, 20)] : []),
      ...(immediate === null ? [] : [numberText(immediate)]),
    ],
  };
}

export function capstoneTarget(variant: Variant): CapstoneTarget {
  const { size, dialect } = variant;
  return {
    arch: CS_ARCH.RISCV,
    modes: (site) =>
      isRedefined(unitAt(site, 2), dialect)
        ? []
        : [(size === 8 ? MODE.RV64 : MODE.RV32) | MODE.COMPRESSED],
    spell: (site) => spell(site, variant),
    // Capstone prints a branch's distance; a reader wants its target.
    tidy(found, site) {
      const { word } = fullInstruction(site, variant);
      const opcode = word & 0x7f;
      if (opcode !== OPCODE.BRANCH && opcode !== OPCODE.JAL) return found;
      const distance = opcode === OPCODE.JAL ? immediateJ(word) : immediateB(word);
      const target = hex(BigInt.asUintN(size * 8, addressOf(site) + BigInt(distance)));
      return { ...found, operands: [...found.operands.slice(0, -1), target] };
    },
    registerUse(_, __, site) {
      const compound = compoundAt(site, variant);
      return compound
        ? { reads: compound.reads.map(nameOf), writes: compound.writes.map(nameOf) }
        : registerUse(fullInstruction(site, variant).word);
    },
  };
}
