// The cases found in stripped programs, against the tables in each compiler's assembly.
import { expect, test } from 'vitest';
import { memoize } from '../../src/collections/lazy';
import { scoreSwitches, switchCompilers } from '../support/switch-builds.mjs';
import { binlens, built, fromHex, tool } from '../support/tools.mjs';

/** AT&T's test driver for regular expressions, which comes with Go. Its loops keep tables' addresses on the stack. */
const source = () => `${tool('go', 'env', 'GOROOT').trim()}/src/regexp/testdata/testregex.c`;
const scoreOf = memoize((compiler) => scoreSwitches(compiler, source()));

test.each(switchCompilers)('no switch has other cases than %s gave it', async (compiler) => {
  const { found, wrong } = await scoreOf(compiler);
  expect(wrong).toEqual([]);
  expect(found).toBeGreaterThan(0);
});

test('three quarters of all the tables are found', async () => {
  const scores = await Promise.all(switchCompilers.map((compiler) => scoreOf(compiler)));
  const [found, tables] = ['found', 'tables'].map((key) =>
    scores.reduce((sum, score) => sum + score[key], 0),
  );
  console.log(`${found} of ${tables} tables found in ${scores.length} builds`);
  expect(found / tables).toBeGreaterThan(0.75);
});

test.each([
  [
    'aarch64',
    'cmp x0, #3; b.gt out; adr x3, table; ldrb w8, [x3, x0]; sub x3, x3, x8, lsl #2; br x3',
    (n) => `.byte (table - case${n}) / 4`,
  ],
  [
    'x86_64',
    'cmp $3, %rdi; jg out; lea table(%rip), %rdx; movslq (%rdx,%rdi,4), %rax; add %rdx, %rax; jmp *%rax',
    (n) => `.long case${n} - table`,
  ],
])('a signed comparison bounds a switch on %s', (processor, jump, entry) => {
  const cases = [0, 1, 2, 3];
  const file = built(`clang --target=${processor}-linux -fuse-ld=lld -nostdlib -static a.s -o a`, {
    'a.s': `.globl _start; .type _start, %function
      _start: ${jump}
      ${cases.map((n) => `case${n}: nop; ret`).join('\n')}
      out: ret
      .size _start, . - _start
      table: ${cases.map(entry).join('\n')}`,
  })('a');
  const stated = tool('llvm-nm', '-n', file).matchAll(/^(\w+) t case\d$/gm);
  expect(
    binlens('disasm', file, '_start').find(({ flow }) => flow === 'indirect-jump').targets,
  ).toEqual(Array.from(stated, ([, address]) => fromHex(address)));
});
