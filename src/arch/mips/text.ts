// The text of MIPS's instructions, and the registers that they use.
import { bit, bits, matches, signedBits } from '../bits';
import {
  type CapstoneTarget,
  CS_ARCH,
  numberText,
  type RegisterUse,
  type Spelling,
  useOfOperands,
} from '../capstone';
import { unitAt } from '../processor';
import { registerNames } from './lift';

const MODE = { MIPS32: 1 << 2, MIPS64: 1 << 3 } as const;

const REGISTER = /\$(?!zero|\d)\w+/g;
const ACCUMULATOR = /^(d?multu?|d?divu?|m(add|sub)u?)$/;
const NO_OUTPUT =
  /^(b(?!itswap).*|j|jal|jr.*|s[bhwd][lr]?|s[wdu]x?c[12]|t(eq|ne|ge|lt).*|mthi|mtlo|prefx?|cache|synci|c\..*)$/;
const WRITES_SECOND = /^(d?mth?c[012]|ctc[12])$/;
const MERGES = /^(d?ins[mu]?|mov[nzft](\..)?|l[wd][lr]|scd?|mthc1)$/;

function registerUse(mnemonic: string, operands: readonly string[]): RegisterUse {
  const usesAccumulator = ACCUMULATOR.test(mnemonic);
  const linksImplicitly =
    /^(jal|b.*all?)$/.test(mnemonic) || (mnemonic.startsWith('jalr') && operands.length === 1);
  const setsNamedFlag = mnemonic.startsWith('c.') && operands.length === 3;
  const accumulates = /^m(add|sub)u?$/.test(mnemonic);
  const { reads, writes } = useOfOperands(operands, REGISTER, {
    written: WRITES_SECOND.test(mnemonic)
      ? [1]
      : usesAccumulator || linksImplicitly || (NO_OUTPUT.test(mnemonic) && !setsNamedFlag)
        ? []
        : [0],
    merges: MERGES.test(mnemonic),
    alsoReads: [
      (accumulates || mnemonic === 'mfhi') && 'hi',
      (accumulates || mnemonic === 'mflo') && 'lo',
      mnemonic.startsWith('bc1') && operands.length === 1 && 'fcc',
    ],
    alsoWrites: [
      (usesAccumulator || mnemonic === 'mthi') && 'hi',
      (usesAccumulator || mnemonic === 'mtlo') && 'lo',
      linksImplicitly && 'ra',
      mnemonic.startsWith('c.') && operands.length === 2 && 'fcc',
    ],
  });
  const plain = (name: string) => name.replace('$', '');
  return { reads: reads.map(plain), writes: writes.map(plain) };
}

const CONDITIONS = 'f un eq ueq olt ult ole ule sf ngle seq ngl lt nge le ngt'.split(' ');
const FORMATS: Readonly<Record<number, string>> = { 16: 's', 17: 'd', 22: 'ps' };

/** Capstone knows comparisons only into the first of the eight flags. */
function spellComparison(word: number): Spelling | null {
  const format = matches(word, 0xfc0000f0, 0x44000030) && FORMATS[bits(word, 21, 5)];
  const flag = bits(word, 8, 3);
  return format
    ? {
        mnemonic: `c.${CONDITIONS[word & 15]}.${format}`,
        operands: [
          ...(flag ? [`$fcc${flag}`] : []),
          `$f${bits(word, 11, 5)}`,
          `$f${bits(word, 16, 5)}`,
        ],
      }
    : null;
}

/** Capstone takes those that add $f8 for branches on MIPS I's fourth coprocessor. */
function spellMultiplyAdd(word: number): Spelling | null {
  const format = matches(word, 0xfc000020, 0x4c000020) && FORMATS[16 + (word & 7)];
  return format
    ? {
        mnemonic: `${bit(word, 4) ? 'n' : ''}m${bit(word, 3) ? 'sub' : 'add'}.${format}`,
        operands: [6, 21, 11, 16].map((low) => `$f${bits(word, low, 5)}`),
      }
    : null;
}

/** For a bit field that reaches the high word, Capstone gives the position and size without the 32 that the opcode adds. */
function spellHighField(word: number, names: readonly string[]): Spelling | null {
  const half = word & 3;
  if (!matches(word, 0xfc000038, 0x7c000000) || half === 0 || half === 3) return null;
  const inserts = bit(word, 2);
  const [low, high] = [bits(word, 6, 5), bits(word, 11, 5)];
  return {
    mnemonic: inserts ? 'dins' : 'dext',
    operands: [
      `$${names[bits(word, 16, 5)]}`,
      `$${names[bits(word, 21, 5)]}`,
      numberText(low + (half === 2 ? 32 : 0)),
      numberText(high + 1 + (half === 1 ? 32 : 0) - (inserts ? low : 0)),
    ],
  };
}

export function capstoneTarget(size: number): CapstoneTarget {
  const modes = size === 8 ? [MODE.MIPS64] : [MODE.MIPS32, MODE.MIPS64];
  const names = registerNames(size);
  return {
    arch: CS_ARCH.MIPS,
    modes: () => modes,
    spell(site) {
      const word = unitAt(site, 4);
      return spellComparison(word) ?? spellMultiplyAdd(word) ?? spellHighField(word, names);
    },
    tidy: ({ mnemonic, operands }, site) => ({
      mnemonic,
      operands: operands.map((operand, index) => {
        const word = unitAt(site, 4);
        // Capstone gives a coprocessor's register the name of the general one with its number,
        if (index === 1 && /^d?m[ft]c[02]$/.test(mnemonic)) return `$${bits(word, 11, 5)}`;
        // leaves a trap's immediate without its sign,
        if (index === 1 && /^t(eq|ne|ge|lt)iu?$/.test(mnemonic))
          return numberText(signedBits(word, 0, 16));
        // gives a sign to a target in the kernel's half,
        if (/^[bj]/.test(mnemonic) && operand.startsWith('-0x'))
          return numberText(BigInt.asUintN(size * 8, -BigInt(operand.slice(1))));
        // and has the names of the 32-bit ABI alone.
        return operand.replace(/\$t([0-7])/g, (_, number) => `$${names[8 + Number(number)]}`);
      }),
    }),
    registerUse,
  };
}
