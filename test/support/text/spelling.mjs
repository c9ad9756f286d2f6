// Brings two disassemblers' spellings of an instruction to one form: its mnemonic, then its registers,
// numbers and brackets in order. Each rule here is a matter of spelling, and none drops a value.

const ATOM = /-?0x[\da-f]+|-?\d+\.\d+(?:e[+-]?\d+)?|-?\d+\b|[a-z_\d][\w.]*|[[\]{}()!^*-]/g;

function atoms(text, bits) {
  return (text.match(ATOM) ?? []).map((atom) => {
    if (/^-?\d+\.\d/.test(atom)) return String(Number(atom));
    if (!/^-?(0x[\da-f]+|\d+)$/.test(atom)) return atom;
    const value = atom.startsWith('-') ? -BigInt(atom.slice(1)) : BigInt(atom);
    return `0x${BigInt.asUintN(bits, value).toString(16)}`;
  });
}

/** `rules` are pairs for `replace`, applied in order to both texts. */
const spelling = (bits, rules) => (text, row) =>
  atoms(
    rules.reduce(
      (line, [pattern, replacement]) =>
        line.replace(
          pattern,
          typeof replacement === 'string' ? replacement : (...found) => replacement(row, ...found),
        ),
      text.toLowerCase().replace(/\s+/g, ' ').trim(),
    ),
    bits,
  ).join(' ');

/** objdump gives a target without `0x`, and both tools add its label. */
const TARGET = [
  [/(?<=[ ,])([\da-f]+) <.*>/, '0x$1'],
  [/ <.*>/, ''],
];

const X86 = [
  ...TARGET,
  [/\[rip\+0x\w+\](.*?) # (\w+)/, '[$2]$1'],
  [/-?0x\w+\(%rip\)(.*?) # (\w+)/, '$2$1'],
  // Prefixes that do nothing.
  [/^((data16|addr32|rex\S*|[cdes]s) )+/, ''],
  [/^repz /, 'rep '],
  [/^repe /, 'rep '],
  [/^repnz /, 'repne '],
  [/^movabs/, 'mov'],
  // The top of the x87 stack goes without saying, and so does the register below it.
  [/^(f\w+) %?st, ?/, '$1 '],
  [/^(f.*), ?%?st$/, '$1'],
  [/^(f\w+) %?st\(1\)$/, '$1'],
];

export const intel = (bits) =>
  spelling(bits, [
    ...X86,
    // A string instruction has fixed operands, and their size in either them or its name.
    [/\b((?:movs|cmps|stos|lods|scas|ins|outs)[bwdq]) (?!.*xmm).*/, '$1'],
    [/\b(movs|cmps|stos|lods|scas|ins|outs) .*?\b([bwdq])(yte|ord|word) ptr.*/, '$1$2'],
    [/\b(byte|[dqfo]?word|tbyte|[xyz]mmword) (ptr|bcst) /g, ''],
    [/\b([c-gs]s):(0x\w+)/g, '$1:[$2]'],
    [/\b[de]s:/g, ''],
    [/\*1\b|\+0x0\b|\+0\b|\+[er]iz\*\d/g, ''],
    [/^(pushf|popf|pusha|popa)[dq]/, '$1'],
    [/^(mov [c-gs]s), ?e/, '$1,'],
    [/^(sha256rnds2 .*,.*),xmm0$/, '$1'],
    [/\{1to\d+\}/, ''],
    [/^imul (\w+), ?\1,/, 'imul $1,'],
  ]);

export const att = (bits) =>
  spelling(bits, [
    ...X86,
    [/%[de]s:/g, ''],
    [/\b(0x)?0\(/g, '('],
    [/,1\)/g, ')'],
    [/,%[er]iz(,\d)?/g, ''],
    [/\b(push|pop|jmp|call|ret|leave)[lq]\b/, '$1'],
    [/^((?:s[ah]|r[oc])[lr][bwlq]?) \$1, /, '$1 '],
    [/^(imul \S+?), ?(%\w+), ?\2$/, '$1,$2'],
  ]);

const ARM_NAMES = { sb: 'r9', sl: 'r10', fp: 'r11', ip: 'r12' };
export const arm = spelling(32, [
  [/ [@;] .*/, ''],
  ...TARGET,
  [/\b(sb|sl|fp|ip)\b/g, (_, name) => ARM_NAMES[name]],
  [/^(\w+)\.[nw]\b/, '$1'],
  [/^(\w+)cs\b(?<!^[as][db]cs|^bics|^rscs)/, '$1hs'],
  [/^(\w+)cc\b/, '$1lo'],
  [/^ldr(\w\w)? (\w+), \[sp\], #(0x)?4$/, 'pop$1 {$2}'],
  [/, #(0x)?0\]/, ']'],
  [/^addw (\w+), pc, #/, 'adr $1, #'],
  [/^subw (\w+), pc, #/, 'adr $1, #-'],
  // Helium counts the lanes of a whole vector, and Neon those of its halves.
  [
    /^(vmov\w*\.\D?(8|16|32) .*)q(\d)\[(\d+)\]/,
    (_row, _whole, start, bits, vector, lane) =>
      `${start}d${vector * 2 + ((lane * bits) >> 6)}[${lane % (64 / bits)}]`,
  ],
]);

export const aarch64 = spelling(64, [[/ \/\/ .*/, ''], ...TARGET]);

export const riscv = (bits) =>
  spelling(bits, [
    ...TARGET,
    [/, dyn$/, ''],
    [/^(c\.s[lr][la]i)64 (.*)/, '$1 $2, 0'],
    [/^mv (\w+), zero$/, 'li $1, 0'],
    [/^jalr (\w+), (\w+), (\S+)$/, 'jalr $1, $3($2)'],
  ]);

export const mips = (bits) =>
  spelling(bits, [
    ...TARGET,
    [/^(d?m[ft]c0 .*), 0$/, '$1'],
    [/\bs8\b/g, 'fp'],
    [/\bc1_fcsr\b/, '31'],
    [/, \(/, ', 0('],
    [/^(?:addiu|ori) (\S+), \$zero,/, 'li $1,'],
    [/^(d?)subu (\S+), \$zero,/, '$1negu $2,'],
    [/^(d?)rotr/, '$1ror'],
  ]);

const FLAGS = ['lt', 'gt', 'eq', 'so'];
export const powerpc = (bits) =>
  spelling(bits, [
    ...TARGET,
    [/^(b\S*)\+/, '$1_likely'],
    // A bit of the condition register, by its field and name or by its number.
    [
      /\b(?:(?:4\*)?cr(\d)\+?)?(lt|gt|eq|so|un)\b/g,
      (_, __, field = 0, name) => field * 4 + FLAGS.indexOf(name.replace('un', 'so')),
    ],
    [/^mtfsfi cr/, 'mtfsfi '],
    [/^(mtfsf \w+, ?\w+, ?\w+), 0$/, '$1'],
  ]);
