import { bit, bits, matches, registerRange } from '../bits';
import { CS_ARCH, capstoneDisassembler, type RegisterUse, useOfOperands } from '../capstone';
import { numberedRegisters, type Processor, type Site, unitAt } from '../processor';
import type { Code } from '../scanner';
import { liftPowerpc } from './lift';
import { isAlways, PowerpcScanner } from './scanner';

const MODE = { PPC32: 1 << 2, PPC64: 1 << 3 } as const;
const SAVED = registerRange(14, 31);

const REGISTER = /\b(?:r|f|v|vs|cr)\d+\b/g;
const NO_OUTPUT =
  /^(b(?!perm).*|st.*|t[wd].*|dcb.*|icb.*|mt(lr|ctr|spr|xer|o?crf?|fs.*|msrd?|vscr|vrsave))$/;
const COMPARE = /^(cmpl?[wd]i?|fcmp[uo])$/;
const UPDATES = /^(l|st)(bz?|h[za]?|w[za]?|d|f[sd])ux?$/;
const MERGES = /^(rl[wd]imi|ins[lr][wd]i|x[sv]n?m(add|sub).*)\.?$/;

/** Branches are read from the word, since their many mnemonics hide the fields. */
function branchUse(word: number): RegisterUse | null {
  const opcode = word >>> 26;
  const through = opcode === 19 ? { 16: 'lr', 528: 'ctr' }[bits(word, 1, 10)] : undefined;
  if (opcode !== 16 && opcode !== 18 && !through) return null;
  const isTested = opcode !== 18 && !isAlways(word);
  const counter = isTested && !bit(word, 23) ? ['ctr'] : [];
  const condition = isTested && !bit(word, 25) ? [`cr${bits(word, 18, 3)}`] : [];
  return {
    reads: [...condition, ...counter, ...(through ? [through] : [])],
    writes: [...counter, ...(word & 1 ? ['lr'] : [])],
  };
}

function registerUse(mnemonic: string, operands: readonly string[], site: Site): RegisterUse {
  const word = unitAt(site, 4);
  const special = /^m([tf])(lr|ctr|xer)$/.exec(mnemonic);
  const isCompare = COMPARE.test(mnemonic);
  const hasField = operands[0]?.startsWith('cr') ?? false;
  const others = /^(l|st)mw$/.test(mnemonic)
    ? numberedRegisters('r', 32).slice(bits(word, 21, 5))
    : [];
  const recorded = /^v|^xv/.test(mnemonic) ? 'cr6' : /^f|^mffs/.test(mnemonic) ? 'cr1' : 'cr0';
  return (
    branchUse(word) ??
    useOfOperands(operands, REGISTER, {
      written: NO_OUTPUT.test(mnemonic) || (isCompare && !hasField) ? [] : [0],
      merges: MERGES.test(mnemonic),
      alsoReads: [special?.[1] === 'f' && special[2], ...(mnemonic === 'stmw' ? others : [])],
      alsoWrites: [
        special?.[1] === 't' && special[2],
        UPDATES.test(mnemonic) && `r${bits(word, 16, 5)}`,
        isCompare && !hasField && 'cr0',
        mnemonic.endsWith('.') && recorded,
        ...(mnemonic === 'lmw' ? others : []),
      ],
    })
  );
}

/** In the second 64-bit ABI, callers that share a function's TOC skip the two instructions that load it. */
function localEntry(code: Code, position: number): number {
  const site = { code, position, thumb: false };
  const first = unitAt(site, 4);
  const loadsHigh =
    matches(first, 0xffff0000, 0x3c4c0000) || matches(first, 0xffff0000, 0x3c400000);
  return loadsHigh && matches(unitAt(site, 4, 4), 0xffff0000, 0x38420000) ? 8 : 0;
}

export function powerpc(pointerSize: 4 | 8): Processor {
  const is64 = pointerSize === 8;
  // Capstone has no 32-bit little-endian mode, and the 64-bit one decodes the same words.
  const modes = ({ code }: Site) => [is64 || code.endian === 'little' ? MODE.PPC64 : MODE.PPC32];
  return {
    pointerSize,
    alignment: 4,
    hasVeneers: true,
    registers: {
      names: numberedRegisters('r', 32),
      calleeSaved: SAVED,
      scratch: ['r0', 'r11', 'r12', 'ctr', 'cr0.lt', 'cr0.gt', 'cr0.eq'],
      thisPointers: ['r3', 'r4'],
      stackPointer: 'r1',
      global: is64 ? { name: 'r2', pinned: true } : undefined,
      callerTable: is64 ? undefined : 30,
    },
    localEntry: is64 ? localEntry : undefined,
    scanner: (code, surroundings) => new PowerpcScanner(pointerSize, code, surroundings),
    lift: (site) => liftPowerpc(pointerSize, site),
    loadDisassembler: () => capstoneDisassembler({ arch: CS_ARCH.PPC, modes, registerUse }),
  };
}
