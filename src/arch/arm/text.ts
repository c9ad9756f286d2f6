// Armv8.1-M, which Capstone lacks. It reuses encodings that Capstone would print as something else.
import { hex } from '../../bytes/hex';
import { bit, bits, matches } from '../bits';
import { numberText, type Spelling } from '../capstone';
import { addressOf, type Site, unitAt } from '../processor';
import { isWideThumb, PC } from './encoding';
import { predicated, spellHelium, wideWordAt } from './helium';
import { REGISTER_NAMES as NAMES } from './helium-encodings';

const CONDITIONS = 'eq ne hs lo mi pl vs vc hi ls ge lt gt le al'.split(' ');
const HINTS: Readonly<Record<number, string>> = { 13: 'pacbti', 15: 'bti', 29: 'pac', 45: 'aut' };

const nameAt = (word: number, low: number) => NAMES[bits(word, low, 4)] ?? '';
const spelt = (mnemonic: string | undefined, ...operands: (string | undefined)[]) =>
  mnemonic ? { mnemonic, operands: operands.map((operand) => operand ?? '') } : null;

function spellSelect(word: number): Spelling | null {
  const [kind, condition, output] = [bits(word, 12, 2), bits(word, 4, 4), nameAt(word, 8)];
  const [first, second] = [16, 0].map((low) => nameAt(word, low).replace('pc', 'zr'));
  if (kind === 0 || first !== second || condition > 13)
    return spelt(
      ['csel', 'csinc', 'csinv', 'csneg'][kind],
      output,
      first,
      second,
      CONDITIONS[condition],
    );
  return first === 'zr' && kind < 3
    ? spelt(kind === 1 ? 'cset' : 'csetm', output, CONDITIONS[condition ^ 1])
    : spelt(['cinc', 'cinv', 'cneg'][kind - 1], output, first, CONDITIONS[condition ^ 1]);
}

/** The shifts of a pair of registers, and those that saturate or round. */
function spellShift(word: number): Spelling | null {
  const [kind, byRegister, isSingle] = [bits(word, 4, 2), !bit(word, 1), bits(word, 8, 4) === PC];
  const count = byRegister
    ? nameAt(word, 12)
    : `#${numberText(bits(word, 12, 3) * 4 + bits(word, 6, 2) || 32)}`;
  const saturating = (byRegister ? ['uqrshl', '', 'sqrshr'] : ['uqshl', 'urshr', 'srshr', 'sqshl'])[
    kind
  ];
  if (isSingle) return spelt(saturating, nameAt(word, 16), count);
  const pair = [NAMES[bits(word, 16, 4) & 14], nameAt(word, 8)];
  if (!bit(word, 16))
    return spelt(['lsll', byRegister ? '' : 'lsrl', 'asrl'][kind], ...pair, count);
  const width = byRegister ? [bit(word, 7) ? '#0x30' : '#0x40'] : [];
  return spelt(saturating && `${saturating}l`, ...pair, ...width, count);
}

function spellLoop(word: number, site: Site): Spelling | null {
  const [kind, counter] = [bits(word, 20, 3), nameAt(word, 16)];
  const distance = bits(word, 1, 10) * 4 + bit(word, 11) * 2;
  const target = (sign: number) =>
    `#${hex(BigInt.asUintN(32, addressOf(site) + BigInt(4 + sign * distance)))}`;
  const variant = kind === 4 ? '' : `tp.${8 << kind}`;
  if (kind > 4) return null;
  if (bit(word, 13)) {
    if (counter === 'pc') return spelt(word >>> 0 === 0xf00fe001 ? 'lctp' : '');
    if (distance === 2 && kind < 4) return spelt(`vctp.${8 << kind}`, counter);
    return distance === 0 ? spelt(`dls${variant}`, 'lr', counter) : null;
  }
  if (counter !== 'pc') return spelt(`wls${variant}`, 'lr', counter, target(1));
  return kind === 2 ? spelt('le', target(-1)) : spelt(['le', 'letp'][kind], 'lr', target(-1));
}

/** The instructions that clear registers on the way out of secure code. */
function spellClearing(word: number): Spelling | null {
  if (matches(word, 0xffff2000, 0xe89f0000)) {
    const names = NAMES.filter((_, number) => bit(word, number));
    return spelt('clrm', `{${names.join(', ').replace('pc', 'apsr')}}`);
  }
  if (!matches(word, 0xffbf0e00, 0xec9f0a00)) return null;
  const [isDouble, extra, field] = [bit(word, 8), bit(word, 22), bits(word, 12, 4)];
  const first = isDouble ? extra * 16 + field : field * 2 + extra;
  const names = Array.from(
    { length: (word & 0xff) >> isDouble },
    (_, index) => `${isDouble ? 'd' : 's'}${first + index}`,
  );
  return spelt('vscclrm', `{${[...names, 'vpr'].join(', ')}}`);
}

/** Pointer authentication with any registers lies among the multiplications, where one would be pc. */
function spellAuthentication(word: number): Spelling | null {
  const inputs = [nameAt(word, 16), nameAt(word, 0)];
  if (matches(word, 0xfff0f0f0, 0xfb60f000)) return spelt('pacg', nameAt(word, 8), ...inputs);
  return matches(word, 0xfff00fe0, 0xfb500f00)
    ? spelt(bit(word, 4) ? 'bxaut' : 'autg', nameAt(word, 12), ...inputs)
    : null;
}

export function spellArm(site: Site): Spelling | null {
  const first = unitAt(site, 2);
  if (!site.thumb || !isWideThumb(first)) return null;
  const word = wideWordAt(site);
  if (matches(word, 0xff80d001, 0xf000c001)) return spellLoop(word, site);
  if (matches(word, 0xffffff00, 0xf3af8000)) {
    const hint = HINTS[word & 0xff];
    return hint === 'bti' ? spelt(hint) : spelt(hint, 'ip', 'lr', 'sp');
  }
  const isShift = matches(word, 0xfff0010d, 0xea50010d) && !(bit(word, 1) && bit(word, 15));
  if (!isShift && matches(word, 0xfff0c000, 0xea508000)) return spellSelect(word);
  const found = isShift
    ? spellShift(word)
    : (spellClearing(word) ?? spellAuthentication(word) ?? spellHelium(site));
  if (!found) return null;
  const mnemonic = predicated(found.mnemonic, site).replace(/^\w+/, `$&${conditionOf(site)}`);
  return { mnemonic, operands: found.operands };
}

/** What an IT block adds to the name of an instruction in it. */
function conditionOf(site: Site): string {
  if (site.governor === undefined) return '';
  let state = unitAt({ ...site, position: site.governor }, 2) & 0xff;
  for (let position = site.governor + 2; position < site.position; ) {
    state = (state & 0xe0) | ((state << 1) & 0x1f);
    position += isWideThumb(unitAt({ ...site, position }, 2)) ? 4 : 2;
  }
  return CONDITIONS[state >> 4] ?? '';
}

export function tidyArm(found: Spelling, site: Site): Spelling | null {
  if (!site.thumb) return found;
  const { mnemonic, operands } = found;
  // Capstone would invent an instruction for the hints of future branches, and for coprocessors 14 and 15.
  if (matches(wideWordAt(site), 0xf800d001, 0xf000c001)) return null;
  if (/^(cdp|ldc|stc|m(cr|rc)2)/.test(mnemonic) && /^p1[45]$/.test(operands[0] ?? '')) return null;
  return { mnemonic: predicated(mnemonic, site), operands };
}
