// Each compressed instruction stands for one of full size, so the scanner and lifter see only those.
import { bit, bits, matches, signedBits } from '../bits';

/** What the encodings of `c.fld`, `c.fsd` and their forms for the stack mean: those, Zcmp and Zcmt, or WCH's XW. */
export type Dialect = 'standard' | 'zcmp' | 'xw';

export interface Variant {
  /** Of a register. */
  readonly size: 4 | 8;
  readonly dialect: Dialect;
}

export const OPCODE = {
  LOAD: 0x03,
  LOAD_FP: 0x07,
  FENCE: 0x0f,
  OP_IMM: 0x13,
  AUIPC: 0x17,
  OP_IMM_32: 0x1b,
  STORE: 0x23,
  STORE_FP: 0x27,
  OP: 0x33,
  LUI: 0x37,
  OP_32: 0x3b,
  OP_FP: 0x53,
  VECTOR: 0x57,
  BRANCH: 0x63,
  JALR: 0x67,
  JAL: 0x6f,
  SYSTEM: 0x73,
} as const;
export const EBREAK = 0x00100073;
export const RA = 1;
export const SP = 2;

const typeI = (opcode: number, funct: number, rd: number, rs1: number, imm: number) =>
  (imm << 20) | (rs1 << 15) | (funct << 12) | (rd << 7) | opcode;
const typeR = (opcode: number, funct: number, rd: number, rs1: number, rs2: number, top = 0) =>
  typeI(opcode, funct, rd, rs1, (top << 5) | rs2);
const typeS = (opcode: number, funct: number, rs1: number, rs2: number, imm: number) =>
  typeR(opcode, funct, imm & 31, rs1, rs2, imm >> 5);
const typeB = (funct: number, rs1: number, imm: number) =>
  typeR(
    OPCODE.BRANCH,
    funct,
    (imm & 30) | bit(imm, 11),
    rs1,
    0,
    (bit(imm, 12) << 6) | bits(imm, 5, 6),
  );
const typeJ = (rd: number, imm: number) =>
  (bit(imm, 20) << 31) |
  (bits(imm, 1, 10) << 21) |
  (bit(imm, 11) << 20) |
  (imm & 0xff000) |
  (rd << 7) |
  OPCODE.JAL;

export const immediateI = (word: number) => word >> 20;
export const immediateS = (word: number) => ((word >> 25) << 5) | bits(word, 7, 5);
export const immediateB = (word: number) =>
  ((word >> 31) << 12) | (bit(word, 7) << 11) | (bits(word, 25, 6) << 5) | (bits(word, 8, 4) << 1);
export const immediateJ = (word: number) =>
  ((word >> 31) << 20) | (word & 0xff000) | (bit(word, 20) << 11) | (bits(word, 21, 10) << 1);

/** Gathers an immediate: `places` says where bits 12, 11, 10… of the instruction go; -1 skips one. */
function gather(half: number, places: readonly number[]): number {
  let value = 0;
  for (let index = 0; index < places.length; index++) {
    const place = places[index] as number;
    if (place >= 0) value |= bit(half, 12 - index) << place;
  }
  return value;
}

const ADDI4SPN = [5, 4, 9, 8, 7, 6, 2, 3];
const WORD = [5, 4, 3, -1, -1, -1, 2, 6];
const DOUBLE = [5, 4, 3, -1, -1, -1, 7, 6];
const JUMP = [11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5];
const BRANCH = [8, 4, 3, -1, -1, -1, 7, 6, 2, 1, 5];
const ADDI16SP = [9, -1, -1, -1, -1, -1, 4, 6, 8, 7, 5];
const WORD_FROM_SP = [5, -1, -1, -1, -1, -1, 4, 3, 2, 7, 6];
const DOUBLE_FROM_SP = [5, -1, -1, -1, -1, -1, 4, 3, 8, 7, 6];
const WORD_TO_SP = [5, 4, 3, 2, 7, 6];
const DOUBLE_TO_SP = [5, 4, 3, 8, 7, 6];

/** Zcb's loads and stores of bytes and halfwords, by bits 12 to 10. */
function expandNarrowAccess(half: number, base: number, data: number): number {
  const isHalfword = bit(half, 10);
  const offset = (bit(half, 5) << 1) | (isHalfword ? 0 : bit(half, 6));
  const isSigned = isHalfword && bit(half, 6);
  if (bit(half, 12)) return 0;
  if (!bit(half, 11))
    return typeI(OPCODE.LOAD, (isSigned ? 0 : 4) | isHalfword, data, base, offset);
  return isSigned ? 0 : typeS(OPCODE.STORE, isHalfword, base, data, offset);
}

const XW_BYTE = [0, 4, 3, -1, -1, -1, 2, 1];
const XW_HALFWORD = [5, 4, 3, -1, -1, -1, 2, 1];
const XW_BYTE_ON_STACK = [-1, -1, 3, 2, 1, 0];
const XW_HALFWORD_ON_STACK = [-1, -1, 3, 2, 1, 4];

/** XW's loads and stores of bytes and halfwords. Those on the stack have the encodings of Zcb's. */
function expandXw(half: number, base: number, data: number): number {
  const access = (stores: number, isHalfword: number, from: number, places: readonly number[]) =>
    stores
      ? typeS(OPCODE.STORE, isHalfword, from, data, gather(half, places))
      : typeI(OPCODE.LOAD, 4 | isHalfword, data, from, gather(half, places));
  if (bit(half, 13))
    return access(bit(half, 15), bit(half, 1), base, bit(half, 1) ? XW_HALFWORD : XW_BYTE);
  if (bits(half, 11, 2) !== 0) return 0;
  const places = bit(half, 5) ? XW_HALFWORD_ON_STACK : XW_BYTE_ON_STACK;
  return access(bit(half, 6), bit(half, 5), SP, places);
}

/** Whether a dialect gives the encoding another meaning than the standard's. */
export function isRedefined(half: number, dialect: Dialect): boolean {
  if (dialect === 'standard') return false;
  return matches(half, 0x6001, 0x2000) || (dialect === 'xw' && matches(half, 0xe003, 0x8000));
}

/** Zcb's `zext.b`, `sext.b`, `zext.h`, `sext.h`, `zext.w` and `not`, without their registers. */
const unaryPatterns = (is64: boolean) => [
  0x0ff07013,
  0x60401013,
  is64 ? 0x0800403b : 0x08004033,
  0x60501013,
  is64 ? 0x0800003b : 0,
  0xfff04013,
];

/** The full instruction that a compressed one stands for; 0 where it is reserved. */
export function expand(half: number, { size, dialect }: Variant): number {
  const is64 = size === 8;
  const funct = half >> 13;
  const quadrant = half & 3;
  const rd = bits(half, 7, 5);
  const rs2 = bits(half, 2, 5);
  const first = 8 + (rd & 7);
  const second = 8 + (rs2 & 7);
  const small = signedBits((bit(half, 12) << 5) | rs2, 0, 6);

  if (isRedefined(half, dialect)) return dialect === 'xw' ? expandXw(half, first, second) : 0;
  if (quadrant !== 1 && (funct & 3) !== 0) {
    const isDouble = (funct & 3) === 1 || ((funct & 3) === 3 && is64);
    const floating = (funct & 3) === 1 || ((funct & 3) === 3 && !is64) ? 4 : 0;
    const width = isDouble ? 3 : 2;
    if (quadrant === 0) {
      const offset = gather(half, isDouble ? DOUBLE : WORD);
      return funct < 4
        ? typeI(OPCODE.LOAD + floating, width, second, first, offset)
        : typeS(OPCODE.STORE + floating, width, first, second, offset);
    }
    return funct < 4
      ? typeI(
          OPCODE.LOAD + floating,
          width,
          rd,
          SP,
          gather(half, isDouble ? DOUBLE_FROM_SP : WORD_FROM_SP),
        )
      : typeS(
          OPCODE.STORE + floating,
          width,
          SP,
          rs2,
          gather(half, isDouble ? DOUBLE_TO_SP : WORD_TO_SP),
        );
  }
  if (quadrant === 0) {
    if (funct === 4) return expandNarrowAccess(half, first, second);
    const offset = gather(half, ADDI4SPN);
    return offset ? typeI(OPCODE.OP_IMM, 0, second, SP, offset) : 0;
  }
  if (quadrant === 2) {
    if (funct === 0) return typeI(OPCODE.OP_IMM, 1, rd, rd, small & 63);
    if (rs2 !== 0) return typeR(OPCODE.OP, 0, rd, bit(half, 12) ? rd : 0, rs2);
    if (rd === 0) return bit(half, 12) ? EBREAK : 0;
    return typeI(OPCODE.JALR, 0, bit(half, 12) ? RA : 0, rd, 0);
  }
  switch (funct) {
    case 0:
      return typeI(OPCODE.OP_IMM, 0, rd, rd, small);
    case 1:
      return is64
        ? typeI(OPCODE.OP_IMM_32, 0, rd, rd, small)
        : typeJ(RA, signedBits(gather(half, JUMP), 0, 12));
    case 2:
      return typeI(OPCODE.OP_IMM, 0, rd, 0, small);
    case 3:
      return rd === SP
        ? typeI(OPCODE.OP_IMM, 0, SP, SP, signedBits(gather(half, ADDI16SP), 0, 10))
        : (small << 12) | (rd << 7) | OPCODE.LUI;
    case 4: {
      const kind = bits(half, 10, 2);
      if (kind < 2) return typeI(OPCODE.OP_IMM, 5, first, first, (kind << 10) | (small & 63));
      if (kind === 2) return typeI(OPCODE.OP_IMM, 7, first, first, small);
      const operation = bits(half, 5, 2);
      const top = operation === 0 ? 0x20 : 0;
      if (!bit(half, 12))
        return typeR(OPCODE.OP, [0, 4, 6, 7][operation] ?? 0, first, first, second, top);
      if (operation < 2) return typeR(OPCODE.OP_32, 0, first, first, second, top);
      if (operation === 2) return typeR(OPCODE.OP, 0, first, first, second, 1);
      const pattern = unaryPatterns(is64)[rs2 & 7];
      return pattern ? pattern | typeI(0, 0, first, first, 0) : 0;
    }
    case 5:
      return typeJ(0, signedBits(gather(half, JUMP), 0, 12));
    default:
      return typeB(funct & 1, first, signedBits(gather(half, BRANCH), 0, 9));
  }
}
