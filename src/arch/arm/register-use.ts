import { type RegisterUse, useOfOperands } from '../capstone';
import type { Site } from '../processor';
import { predicateOf, spellHelium } from './helium';

const REGISTER = /\b(?:[rsdq]\d+|sb|sl|fp|ip|sp|lr|pc|fpscr|vpr)\b/g;

/** Matches the mnemonics, with or without a condition, and gives that as group 1. */
const family = (names: string) =>
  new RegExp(`^(?:${names})(eq|ne|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)?$`);

const ALU =
  'adc|add|and|asr|bic|eor|lsl|lsr|mla|mov|mul|mvn|orn|orr|ror|rrx|rsb|rsc|sbc|sub|[su]mull|[su]mlal';
const CALL = family('blx?');
const BRANCH = family('b|bx|cbn?z|tb[bh]');
const COMPARE = family('cmp|cmn|tst|teq');
const SETS_FLAGS = family(`(?:${ALU})s`);
const NO_OUTPUT = family(
  'str[bhd]?t?|stl[bh]?|vstr|vst[1-4]|pl[di]w?|msr|mcrr?|vcmpe?|it[te]*|stc2?l?|autg?|bxaut|vctp|svc|bkpt',
);
const STORES_LIST = family('v?push|v?stm(?:ia|ib|da|db)?');
const LOADS_LIST = family('v?pop|v?ldm(?:ia|ib|da|db)?|clrm|vscclrm');
const STACK = family('v?push|v?pop');
const LONG_SHIFT = 'lsll|lsrl|asrl|[su]qr?sh[lr]l|[su]rshrl';
const TWO_OUTPUTS = family(
  `${LONG_SHIFT}|ldrd|ldrexd|[su]mulls?|[su]mlals?|umaal|smlal[bt][bt]|vswp|vtrn|vuzp|vzip`,
);
const MERGES = family(
  `${LONG_SHIFT}|[su]qr?sh[lr]|[su]rshr|le|letp|movt|bfi|bfc|[su]mlals?|umaal|smlal[bt][bt]|vn?ml[as]l?|vfn?m[as]|vr?sra|vs[lr]i|vbi[ft]|vbsl|vswp|vtrn|vuzp|vzip`,
);
/** Thumb's short forms, whose first operand is also an input. */
const ACCUMULATES = family('(?:adc|add|and|asr|bic|eor|lsl|lsr|mul|orr|ror|sbc|sub)s?');
const READS_CARRY = family('(?:adc|sbc|rsc|rrx)s?|cs(?:el|etm?|in[cv]|neg)|cin[cv]|cneg');
/** Mnemonics that end in the letters of a condition without having one. */
const ONLY_LOOKS_CONDITIONAL =
  /^(teq|svc|hvc|hlt|smmls|mls|vn?mls|vcls|vceq|vac[gl][et]|vc[gl][et]|movs|lsls|muls|[su]m[ul][la]ls|smul[bt]t|smlal[bt]t)$/;

function writtenOperands(name: string, operands: readonly string[]): number[] {
  if (LOADS_LIST.test(name)) return [operands.length - 1];
  if ([CALL, BRANCH, COMPARE, NO_OUTPUT, STORES_LIST].some((pattern) => pattern.test(name)))
    return [];
  if (/^mrr?c/.test(name)) return name.startsWith('mrrc') ? [2, 3] : [2];
  const isPairMove =
    name.startsWith('vmov') && operands.length >= 3 && !operands[0]?.startsWith('d');
  return TWO_OUTPUTS.test(name) || isPairMove ? [0, 1] : [0];
}

export function armRegisterUse(
  mnemonic: string,
  operands: readonly string[],
  site: Site,
): RegisterUse {
  const [spelt = ''] = mnemonic.split('.');
  const name = spelt.startsWith('v') && predicateOf(site) ? spelt.slice(0, -1) : spelt;
  const vector = spellHelium(site);
  const memory = operands.findIndex((operand) => operand.startsWith('['));
  const base = operands.find(
    (operand, index) => operand.endsWith('!') || (index === memory && index < operands.length - 1),
  );
  const hasCondition =
    /.(eq|ne|hs|lo|mi|pl|vs|vc|hi|ls|ge|lt|gt|le)$/.test(name) &&
    !ONLY_LOOKS_CONDITIONAL.test(name) &&
    !(vector && site.governor === undefined);
  const isStack = STACK.test(name);
  return useOfOperands(operands, REGISTER, {
    written: vector?.written ?? writtenOperands(name, operands),
    merges:
      name !== spelt ||
      !!vector?.merges ||
      MERGES.test(name) ||
      (site.thumb && operands.length === 2 && ACCUMULATES.test(name)),
    alsoReads: [
      isStack && 'sp',
      (name !== spelt || /^vp(sel|not|st)/.test(name)) && 'vpr',
      (hasCondition || READS_CARRY.test(name) || /^it[te]*$/.test(name)) && 'nzcv',
    ],
    alsoWrites: [
      isStack && 'sp',
      base?.match(REGISTER)?.[0],
      CALL.test(name) && 'lr',
      (COMPARE.test(name) || SETS_FLAGS.test(name) || operands[0] === 'apsr_nzcv') && 'nzcv',
      /^v(cmp|ctp|ps?t|pnot)/.test(name) && (vector || name === 'vctp' ? 'vpr' : 'fpscr'),
    ],
  });
}
