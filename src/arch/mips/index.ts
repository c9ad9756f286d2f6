import { registerRange } from '../bits';
import { CS_ARCH, capstoneDisassembler, type RegisterUse, useOfOperands } from '../capstone';
import type { Processor } from '../processor';
import { liftMips, registerNames } from './lift';
import { MipsScanner } from './scanner';

const MODE = { MIPS32: 1 << 2, MIPS64: 1 << 3 } as const;
const SAVED = registerRange(16, 23) | (1 << 30);

const REGISTER = /\$(?!zero)\w+/g;
const ACCUMULATOR = /^(d?multu?|d?divu?|m(add|sub)u?)$/;
const NO_OUTPUT =
  /^(b(?!itswap).*|j|jal|jr.*|s[bhwd][lr]?|s[wdu]x?c[12]|t(eq|ne|ge|lt).*|mthi|mtlo|prefx?|cache|synci|c\..*)$/;
const WRITES_SECOND = /^(d?mth?c[012]|ctc[12])$/;
const MERGES = /^(d?ins[mu]?|mov[nzft](\..)?|l[wd][lr]|scd?|mthc1)$/;

function registerUse(mnemonic: string, operands: readonly string[]): RegisterUse {
  const usesAccumulator = ACCUMULATOR.test(mnemonic);
  const linksImplicitly =
    /^(jal|b.*all?)$/.test(mnemonic) || (mnemonic.startsWith('jalr') && operands.length === 1);
  const accumulates = /^m(add|sub)u?$/.test(mnemonic);
  const { reads, writes } = useOfOperands(operands, REGISTER, {
    written: WRITES_SECOND.test(mnemonic)
      ? [1]
      : usesAccumulator || linksImplicitly || NO_OUTPUT.test(mnemonic)
        ? []
        : [0],
    merges: MERGES.test(mnemonic),
    alsoReads: [
      (accumulates || mnemonic === 'mfhi') && 'hi',
      (accumulates || mnemonic === 'mflo') && 'lo',
      mnemonic.startsWith('bc1') && 'fcc',
    ],
    alsoWrites: [
      (usesAccumulator || mnemonic === 'mthi') && 'hi',
      (usesAccumulator || mnemonic === 'mtlo') && 'lo',
      linksImplicitly && 'ra',
      mnemonic.startsWith('c.') && 'fcc',
    ],
  });
  const plain = (name: string) => name.replace('$', '');
  return { reads: reads.map(plain), writes: writes.map(plain) };
}

export function mips(pointerSize: 4 | 8): Processor {
  const modes = pointerSize === 8 ? [MODE.MIPS64] : [MODE.MIPS32, MODE.MIPS64];
  return {
    pointerSize,
    alignment: 4,
    registers: {
      names: registerNames,
      calleeSaved: SAVED,
      scratch: ['at', 'v0', 'v1', 't6', 't7', 't8', 't9'],
      thisPointers: ['a0', 'a1'],
      stackPointer: 'sp',
      global: { name: 'gp', pinned: true },
      symbolIndex: 't8',
    },
    scanner: (code, surroundings) => new MipsScanner(pointerSize, code, surroundings),
    lift: (site) => liftMips(pointerSize, site),
    loadDisassembler: () =>
      capstoneDisassembler({ arch: CS_ARCH.MIPS, modes: () => modes, registerUse }),
  };
}
