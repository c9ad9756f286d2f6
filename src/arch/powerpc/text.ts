// The text of PowerPC's instructions, and the registers that they use.
import { hex } from '../../bytes/hex';
import { bit, bits, signedBits } from '../bits';
import {
  type CapstoneTarget,
  CS_ARCH,
  numberText,
  type RegisterUse,
  type Spelling,
  useOfOperands,
} from '../capstone';
import { addressOf, numberedRegisters, type Site, unitAt } from '../processor';
import { isAlways } from './scanner';

const MODE = { PPC32: 1 << 2, PPC64: 1 << 3 } as const;

const REGISTER = /\b(?:r|f|v|vs|cr)\d+\b/g;
const NO_OUTPUT =
  /^(b(?!perm).*|st.*|t[wd].*|dcb.*|icb.*|mt(lr|ctr|spr|xer|o?crf?|fs.*|msrd?|vscr|vrsave))$/;
const COMPARE = /^(cmpl?[wd]i?|fcmp[uo])$/;
const UPDATES = /^(l|st)(bz?|h[za]?|w[za]?|d|f[sd])ux?$/;
const MERGES = /^(rl[wd]imi|ins[lr][wd]i|x[sv]n?m(add|sub).*)\.?$/;

const registerOfBranch = (word: number) =>
  word >>> 26 === 19 ? { 16: 'lr', 528: 'ctr' }[bits(word, 1, 10)] : undefined;

/** Branches are read from the word, since their many mnemonics hide the fields. */
function branchUse(word: number): RegisterUse | null {
  const opcode = word >>> 26;
  const through = registerOfBranch(word);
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

const FLAGS = ['lt', 'gt', 'eq', 'so'];
const NEGATED_FLAGS = ['ge', 'le', 'ne', 'ns'];
const HINTS = ['', '', '-', '+'];

/** Capstone misnames conditional branches: `bcl 20, 31`, which always branches, comes out as `bdnzl`. */
function spellBranch(site: Site, size: number): Spelling | null {
  const word = unitAt(site, 4);
  const through = registerOfBranch(word);
  if (word >>> 26 !== 16 && !through) return null;
  const [options, flag] = [bits(word, 21, 5), bits(word, 16, 5)];
  const isAbsolute = !through && bit(word, 1);
  const suffix = `${through ?? ''}${word & 1 ? 'l' : ''}${isAbsolute ? 'a' : ''}`;
  const target = (isAbsolute ? 0n : addressOf(site)) + BigInt(signedBits(word, 2, 14) * 4);
  const prediction = bits(word, 11, 2);
  const last = through
    ? prediction
      ? [String(prediction)]
      : []
    : [hex(BigInt.asUintN(size * 8, target))];
  const spelt = (name: string, hint = '', ...first: string[]) => ({
    mnemonic: `b${name}${suffix}${hint}`,
    operands: [...first, ...last],
  });
  const [counts, tests, ifSet] = [!bit(options, 2), !bit(options, 4), bit(options, 3)];
  const counter = bit(options, 1) ? 'dz' : 'dnz';
  if (through && options === 20 && flag === 0) return spelt('');
  if (tests && !counts) {
    const field = flag > 3 || (through && prediction) ? [`cr${flag >> 2}`] : [];
    return spelt((ifSet ? FLAGS : NEGATED_FLAGS)[flag & 3] ?? '', HINTS[options & 3], ...field);
  }
  if (!counts || through === 'ctr' || (!tests && flag !== 0))
    return spelt('c', '', numberText(options), numberText(flag));
  return tests
    ? spelt(`${counter}${ifSet ? 't' : 'f'}`, '', `cr${flag >> 2}${FLAGS[flag & 3]}`)
    : spelt(counter, HINTS[(ifSet << 1) | (options & 1)]);
}

/** Those that name all 64 registers of VSX. The few others of VSX reach only the vector registers. */
const USES_VSX = /^(x[svx](?!.*qp)|(l|st)x(?!sd$|ssp$)|m[ft]vsr[dwl])/;

function tidy({ mnemonic, operands }: Spelling, site: Site): Spelling {
  const word = unitAt(site, 4);
  // Capstone swaps two bits of the one's mask, and drops the sign of the other's distance.
  const last = /^xvtstdc/.test(mnemonic)
    ? (bit(word, 6) << 6) | (bit(word, 2) << 5) | bits(word, 16, 5)
    : mnemonic === 'addpcis'
      ? signedBits((word & 0xffc1) | (bits(word, 16, 5) << 1), 0, 16)
      : null;
  const mended = last === null ? operands : [...operands.slice(0, -1), numberText(last)];
  // It names a register of VSX now as that, and now as the floating-point or vector register within it.
  const asVsx = (operand: string) =>
    operand.replace(
      /^([fv])(\d+)$/,
      (_, kind, number) => `vs${Number(number) + (kind === 'v' ? 32 : 0)}`,
    );
  return { mnemonic, operands: USES_VSX.test(mnemonic) ? mended.map(asVsx) : mended };
}

export function capstoneTarget(size: number): CapstoneTarget {
  return {
    arch: CS_ARCH.PPC,
    // Capstone has no 32-bit little-endian mode, and the 64-bit one decodes the same words.
    modes: ({ code }) => [size === 8 || code.endian === 'little' ? MODE.PPC64 : MODE.PPC32],
    spell: (site) => spellBranch(site, size),
    tidy,
    registerUse,
  };
}
