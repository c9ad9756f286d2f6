import { type OperandRoles, type RegisterUse, useOfOperands } from '../capstone';

const REGISTER = /\b(?:[xwbhsdqvzp]\d+|w?sp)\b/g;

const NO_OUTPUT =
  /^(b|b\..*|bl|b[lr]?r(a[ab]z?)?|ret.*|[ct]bn?z|cmp|cmn|tst|ccm[pn]|fc?cmpe?|st.*|prf.*|msr|dc|ic|at|tlbi|sys|bti|ptest)$/;
const STORE_EXCLUSIVE = /^stl?x[rp][bh]?$/;
const LOADS_PAIR = /^(ldn?p|ldpsw|lda?xp)$/;
const LOADS_SECOND = /^(swp|ld(add|clr|eor|set|[su]max|[su]min))/;
const MERGES =
  /^(movk|bfi|bfxil|bfm|bfc|cas.*|ins|bi[ft]|bsl|s[lr]i|tbx|f?ml[as]|[su]ml[as]l2?|[su]r?sra|[su]adalp|[su]abal?2?|[su]dot|\w+n2|aes[de]|sha\w*[cpmh2]|sha\w+su[01]|pac[id][ab]|aut[id][ab]|xpac[id])$/;
const SETS_FLAGS =
  /^(adds|subs|ands|bics|adcs|sbcs|negs|ngcs|cmp|cmn|tst|ccm[pn]|fc?cmpe?|while.*|ptest)$/;
const READS_FLAGS =
  /^(b\..*|cs(el|inc|inv|neg|etm?)|cinc|cinv|cneg|ccm[pn]|fccmpe?|fcsel|adcs?|sbcs?|ngcs?)$/;

function writtenOperands(mnemonic: string): number[] {
  if (LOADS_PAIR.test(mnemonic) || mnemonic.startsWith('casp')) return [0, 1];
  if (LOADS_SECOND.test(mnemonic)) return [1];
  return NO_OUTPUT.test(mnemonic) && !STORE_EXCLUSIVE.test(mnemonic) ? [] : [0];
}

export function aarch64RegisterUse(mnemonic: string, operands: readonly string[]): RegisterUse {
  const memory = operands.findIndex((operand) => operand.startsWith('['));
  const writesBack =
    memory >= 0 && (operands[memory]?.endsWith('!') || memory < operands.length - 1);
  const signsLink = /^(pac|aut)i[ab](sp|z)$|^xpaclri$/.test(mnemonic);
  const signsX17 = mnemonic.endsWith('1716');
  const roles: OperandRoles = {
    written: writtenOperands(mnemonic),
    merges: MERGES.test(mnemonic) || /\[\d+\]$/.test(operands[0] ?? ''),
    alsoReads: [
      READS_FLAGS.test(mnemonic) && 'nzcv',
      (signsLink || (mnemonic.startsWith('ret') && operands.length === 0)) && 'x30',
      signsLink && mnemonic.endsWith('sp') && 'sp',
      signsX17 && 'x16',
      signsX17 && 'x17',
    ],
    alsoWrites: [
      writesBack && operands[memory]?.match(REGISTER)?.[0],
      SETS_FLAGS.test(mnemonic) && 'nzcv',
      (signsLink || /^bl(r.*)?$/.test(mnemonic)) && 'x30',
      signsX17 && 'x17',
    ],
  };
  return useOfOperands(operands, REGISTER, roles);
}
