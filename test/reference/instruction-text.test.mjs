// The mnemonics, registers, immediates, displacements and targets that the listing shows, against objdump and llvm-objdump.
import { describe, expect, test } from 'vitest';
import { processors } from '../../src/arch/registry';
import { disassemblyRows } from '../../src/queries/code-tables';
import { openSession } from '../support/session.mjs';
import { compareText } from '../support/text/compare.mjs';
import { targets } from '../support/text/targets.mjs';
import { built } from '../support/tools.mjs';

const LIMIT = process.env.BINLENS_ALL_FILES ? Number.POSITIVE_INFINITY : 96 * 1024;

/** What may lack text, by the reference's spelling. docs/accuracy.md lists the same. */
const UNKNOWN = {
  // The hints of future branches, and coprocessors and sizes that it does not have.
  'Cortex-M': /^(bf(l|x|lx|csel)? |(ldc|stc|cdp|mcr|mrc)2?l? p1[45]|vqr?dmulh\.s8 q., q., q)/,
  // Hints, and counts beyond the width of a register, which are reserved.
  'RISC-V': /^c\.(li|lui|mv|add|slli|slli64) zero|^c\.addi \w+, 0x0$|, 0x[23][\da-f]$/,
  // POWER10, and the system call of POWER9.
  'PowerPC 64':
    /^(p(l|st|addi)|scv|xxspl|[ls]t?xv[pr]|set[n]?bc|v(extract|expand|cntm|[sc]\w+db|stri|clr))/,
};

const compare = (file, options) =>
  compareText(openSession(file, { demangle: () => null }), file, { limit: LIMIT, ...options });

describe.each(targets)('$title', (target) => {
  test.each(Object.keys(target.files))('%s reads as the reference does', async (name) => {
    const { compared, named, unknown, different } = await compare(target.files[name](), {
      ...target,
      ...(name === 'encodings' && { limit: Number.POSITIVE_INFINITY }),
    });
    console.log(
      `${target.title}, ${name}: ${compared} compared, ${named} with a name, ${unknown.length} unknown`,
    );
    const excused = Object.entries(UNKNOWN).find(([title]) => target.title.startsWith(title))?.[1];
    expect(different.slice(0, 20)).toEqual([]);
    expect(unknown.filter(({ theirs }) => !excused?.test(theirs)).slice(0, 20)).toEqual([]);
    expect(compared).toBeGreaterThan(/lib|MSVC|object/.test(name) ? 3000 : 20);
  });
});

test('every processor is among them', () => {
  const compared = targets.map(
    ({ files }) => openSession(Object.values(files)[0]()).program.code.ranges()[0].processor,
  );
  // An ELF file's Thumb code is that of `arm`, and clr.test.mjs compares IL.
  expect(new Set([...compared, 'thumb', 'cil'])).toEqual(
    new Set(processors.map(({ name }) => name)),
  );
});

describe.each([
  ['x86-64, Intel', 'limits'],
  ['x86-64, AT&T', 'object'],
  ['Cortex-M', 'system'],
  ['MIPS64, big-endian', 'system'],
])('the comparison for %s', (title, name) => {
  const target = targets.find((candidate) => candidate.title === title);
  test.each([
    ['number', (text) => text.replace(/[\da-f]$/, (digit) => (digit === '7' ? '6' : '7'))],
    ['register', (text) => `${text}1`],
    ['symbol', (text) => `${text}+0x4`],
  ])('notices each false %s', async (style, falsify) => {
    let count = 0;
    const alter = (tokens) => {
      const index = tokens.findIndex(
        (token) => token.style === style && !/^%?st$/.test(token.text),
      );
      if (index < 0) return tokens;
      count++;
      return tokens.with(index, { style, text: falsify(tokens[index].text) });
    };
    const { different } = await compare(target.files[name](), { ...target, alter });
    expect(count).toBeGreaterThan(0);
    expect(different.length).toBe(count);
  });
});

test.each([
  ['intel', 'mov rax, 0x8000000000000000'],
  ['att', 'movabs $0x8000000000000000, %rax'],
])('the least long is whole in %s syntax', async (syntax, text) => {
  const file = built('gcc -O2 -shared -nostdlib min.c -o min.so', {
    'min.c': 'long min(void) { return -0x7fffffffffffffffL - 1; }',
  })('min.so');
  expect((await disassemblyRows(openSession(file), 'min', { syntax }))[0].text).toBe(text);
});

test('a 64-bit constant is whole in the text, the effect, the p-code and an argument', async () => {
  const values = [
    '0x8000000000000000',
    '0x8000000000000001',
    '0x3ff0000000000000',
    '0x20000000000001',
  ];
  const source = `void take(unsigned long);\n${values.map((value, index) => `int f${index}(void) { take(${value}UL); return 0; }`).join('\n')}`;
  const session = openSession(
    built('gcc -O2 -shared -nostdlib wide.c -o wide.so', { 'wide.c': source })('wide.so'),
  );
  for (const [index, value] of values.entries()) {
    const rows = await disassemblyRows(session, `f${index}`, { syntax: 'intel', pcode: true });
    expect(rows.find(({ mnemonic }) => mnemonic === 'mov')).toMatchObject({
      text: `mov rdi, ${value}`,
      effect: `rdi = ${value}`,
      pcode: [`rdi:8 = COPY ${value}:8`],
    });
    expect(rows.find(({ flow }) => flow === 'call').arguments).toEqual([value]);
  }
});
