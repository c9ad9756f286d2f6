// The p-code of RISC-V's bit manipulation against QEMU's processor.
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { Evaluator } from '../../src/arch/pcode/evaluator';
import { known } from '../../src/arch/pcode/value';
import { riscv } from '../../src/arch/riscv';
import { bitFormOf, bitForms } from '../../src/arch/riscv/bit-manipulation';
import { seeded } from '../support/seeded.mjs';
import { binlens, built, fromHex, tool } from '../support/tools.mjs';

const CASES_EACH = 40;
/** a0 from a1 and a2. */
const REGISTERS = (10 << 7) | (11 << 15);

function casesFor(size) {
  const random = seeded(size);
  const value = () => BigInt.asUintN(size * 8, random.value());
  // QEMU 7 lacks Zicond, which has its own test.
  const forms = bitForms(size).filter(([name, , , lift]) => lift && !name.startsWith('czero'));
  return forms.flatMap(([name, pattern, operands]) =>
    Array.from({ length: CASES_EACH }, () => {
      const counts = operands === 'count' ? size * 8 : 32;
      const last = { nothing: 0, register: 12 }[operands] ?? random.below(counts);
      // QEMU 7 counts on into the high word where the low one is zero.
      const a1 = value() | (name === 'ctzw' ? 1n << 31n : 0n);
      return { name, word: (pattern | REGISTERS | (last << 20)) >>> 0, a1, a2: value() };
    }),
  );
}

function evaluate(size, { word, ...registers }) {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(word);
  const code = { bytes, start: 0, address: 0n, endian: 'little' };
  const evaluator = new Evaluator({
    initial: (name) => known(registers[name], size),
    read: () => null,
  });
  evaluator.run(riscv(size).lift({ code, position: 0, thumb: false }));
  return evaluator.registers.get('a0').constant;
}

test.each([32, 64])('every lifted form on %i bits does what the processor does', (width) => {
  const size = width / 8;
  const cases = casesFor(size);
  const steps = cases.map(
    ({ word, a1, a2 }) =>
      `li a1, ${a1}\nli a2, ${a2}\n.word ${word}\n${size === 8 ? 'sd' : 'sw'} a0, (s0)\naddi s0, s0, 8`,
  );
  const source = `.option norelax\n.globl _start\n_start: la s0, results\n${steps.join('\n')}
li a0, 1\nla a1, results\nsub a2, s0, a1\nli a7, 64\necall\nli a0, 0\nli a7, 93\necall
.bss\nresults: .zero ${cases.length * 8}\n`;
  const program = built(
    `riscv64-unknown-elf-gcc -march=rv${width}i -mabi=${size === 8 ? 'lp64' : 'ilp32'} -nostdlib cases.s -o cases`,
    { 'cases.s': source },
  )('cases');
  const results = execFileSync(`qemu-riscv${width}`, ['-cpu', `rv${width},zbkb=true`, program]);
  expect(new Set(cases.map(({ name }) => name)).size).toBeGreaterThanOrEqual(30);
  expect(
    cases.filter((item, index) => evaluate(size, item) !== results.readBigUInt64LE(index * 8)),
  ).toEqual([]);
});

test.each([
  ['czero.eqz', 0x0ec5d533, [0n, 7n]],
  ['czero.nez', 0x0ec5f533, [7n, 0n]],
])('%s gives zero or its first operand, as its specification says', (name, word, expected) => {
  expect(bitFormOf(word, 4)[0]).toBe(name);
  expect([0n, 5n].map((a2) => evaluate(4, { word, a1: 7n, a2 }))).toEqual(expected);
});

test("Zcmp's push starts a function and its popret ends one, in a file without symbols", () => {
  const made = built(
    `llvm-mc-19 -triple riscv32 -filetype=obj z.s -o z.o
     ld.lld z.o -o full
     llvm-objcopy --strip-all --keep-section .riscv.attributes full bare`,
    {
      'z.s': `.attribute arch, "rv32imc_zcmp"
        .macro function name, body:vararg
        .type \\name, @function
        \\name: cm.push {ra, s0-s1}, -16; cm.mvsa01 s0, s1; jal leaf; cm.mva01s s1, s0; jal leaf; \\body
        .size \\name, . - \\name
        .endm
        .globl _start
        function _start, cm.popret {ra, s0-s1}, 16
        function uncalled, cm.popretz {ra, s0-s1}, 16
        .type leaf, @function
        leaf: add a0, a0, a1; ret
        .size leaf, . - leaf`,
    },
  );
  const stated = tool('llvm-nm', '-nS', made('full')).matchAll(/^(\w+) (\w+) [tT] \w/gm);
  expect(binlens('functions', made('bare'))).toMatchObject(
    Array.from(stated, ([, address, size]) => ({
      address: fromHex(address),
      size: Number.parseInt(size, 16),
    })),
  );
  expect(binlens('disasm', made('full'), 'uncalled').at(-1)).toMatchObject({
    text: 'cm.popretz {ra, s0-s1}, 0x10',
    flow: 'return',
  });
});

test('a switch that scales its index with sh2add has its cases', () => {
  const cases = [0, 1, 2, 3, 4, 5].map((n) => `case ${n}: sink = ${n}; return x * ${n + 3};`);
  const file = built(
    'riscv64-unknown-elf-gcc -march=rv32imac_zba -mabi=ilp32 -O2 -nostdlib -Wl,-e,pick a.c -o a',
    {
      'a.c': `volatile int sink; int pick(int c, int x) { switch (c) { ${cases.join(' ')} } return 0; }`,
    },
  )('a');
  const rows = binlens('disasm', file, 'pick');
  expect(rows.map(({ mnemonic }) => mnemonic)).toContain('sh2add');
  expect(rows.find(({ flow }) => flow === 'indirect-jump').targets).toHaveLength(cases.length);
});
