import { hex } from '../../bytes/hex';
import { bits, registerRange } from '../bits';
import { type CapstoneTarget, CS_ARCH, capstoneDisassembler } from '../capstone';
import { addressOf, type Processor, type Site } from '../processor';
import { immediateB, immediateJ, OPCODE } from './compressed';
import { fullInstruction, liftRiscv, registerNames } from './lift';
import { RiscvScanner, TO_INTEGER } from './scanner';

const MODE = { RV32: 1, RV64: 2, COMPRESSED: 4 } as const;
const SAVED = registerRange(8, 9) | registerRange(18, 27);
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

/** The registers of an instruction, which RISC-V keeps in the same fields throughout. */
function registerUse(word: number) {
  const x = (low: number) =>
    bits(word, low, 5) === 0 ? [] : [registerNames[bits(word, low, 5)] ?? ''];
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
      return use([]);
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

function capstoneTarget(size: number): CapstoneTarget {
  return {
    arch: CS_ARCH.RISCV,
    modes: () => [(size === 8 ? MODE.RV64 : MODE.RV32) | MODE.COMPRESSED],
    // Capstone prints a branch's distance; a reader wants its target.
    tidy(_, operands, site: Site) {
      const { word } = fullInstruction(site, size);
      const opcode = word & 0x7f;
      if (opcode !== OPCODE.BRANCH && opcode !== OPCODE.JAL) return operands;
      const distance = opcode === OPCODE.JAL ? immediateJ(word) : immediateB(word);
      return [
        ...operands.slice(0, -1),
        hex(BigInt.asUintN(size * 8, addressOf(site) + BigInt(distance))),
      ];
    },
    registerUse: (_, __, site) => registerUse(fullInstruction(site, size).word),
  };
}

export function riscv(pointerSize: 4 | 8): Processor {
  return {
    pointerSize,
    alignment: 2,
    registers: {
      names: registerNames,
      calleeSaved: SAVED,
      scratch: ['t0', 't1', 't2', 't3', 'a5'],
      thisPointers: ['a0', 'a1'],
      stackPointer: 'sp',
    },
    scanner: (code, surroundings) => new RiscvScanner(pointerSize, code, surroundings),
    lift: (site) => liftRiscv(pointerSize, site),
    loadDisassembler: () => capstoneDisassembler(capstoneTarget(pointerSize)),
  };
}
