// Ordinary ELF files that have broken other tools.
import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { importRows, symbolRows } from '../../src/queries/tables';
import { expectHealthy, expectSameRows, pick } from '../support/compare.mjs';
import { functionSymbols } from '../support/corpus.mjs';
import { expectTablesOfReadelf, relocationLines } from '../support/elf-tables.mjs';
import { directCalls, instructions, pltStubs } from '../support/objdump.mjs';
import * as readelf from '../support/readelf.mjs';
import { crossLibc, crossTriples } from '../support/real-files.mjs';
import { allNodes, openSession } from '../support/session.mjs';
import { binlens, built, hex, runCli, scratchFile, tool } from '../support/tools.mjs';

const PROGRAM = {
  'main.c': `
    int puts(const char *);
    const char *words[70] = { [0 ... 69] = "word" };
    __attribute__((noinline)) static int first(int i) { return puts(words[i]) + 1; }
    int second(int i) { return first(i) * first(i + 1); }
    int main(int argc) { return second(argc) + puts("the end"); }`,
};

describe('without section headers', () => {
  const small = (options) => built(`gcc -w ${options} main.c -s -o file`, PROGRAM)('file');
  test.each([
    ['a GNU hash table with empty buckets', () => '/usr/bin/ls'],
    ['a GNU hash table that covers nothing', () => small('-no-pie -Wl,--hash-style=gnu')],
    ['a System V hash table', () => small('-Wl,--hash-style=sysv')],
    ...crossTriples.map((triple) => [triple, () => crossLibc(triple)]),
  ])('%s', (name, make) => {
    const file = make();
    const bytes = readFileSync(file);
    const is64 = bytes[4] === 2;
    bytes
      .fill(0, is64 ? 0x28 : 0x20, is64 ? 0x30 : 0x24)
      .fill(0, is64 ? 0x3c : 0x30, is64 ? 0x40 : 0x34);
    const session = openSession(bytes);
    const columns = (row) => pick(row, 'value', 'size', 'kind', 'defined');
    expect(session.program.sections).toEqual([]);
    expectSameRows(Array.from(symbolRows(session), columns), readelf.symbols(file).map(columns));
    expect(importRows(session)).toEqual(importRows(openSession(file)));
    const places = (lines) => lines.map((line) => line.split(' ').slice(1, 3).join(' ')).sort();
    expectSameRows(places(relocationLines(session)), places(readelf.relocations(file)));
    expectHealthy(session);
    if (name.includes('hash')) {
      const called = new Set(directCalls(file).map(({ target }) => hex(target)));
      const thunks = binlens('thunks', scratchFile('headless', bytes)).map(
        ({ address, target }) => [address, target.name],
      );
      expect(thunks).toEqual(
        expect.arrayContaining([...pltStubs(file)].filter(([address]) => called.has(address))),
      );
    }
  });
});

test('more than 65,279 sections', () => {
  const source = Array.from(
    { length: 66_000 },
    (_, index) => `.section .text.f${index},"ax"\n.type f${index},@function\nf${index}: ret\n`,
  ).join('');
  const file = built('as many.s -o many.o', { 'many.s': source })('many.o');
  expect(expectTablesOfReadelf(file).program.sections.length).toBeGreaterThan(66_000);
  expect(binlens('at', file, 'f65999')).toMatchObject({
    section: '.text.f65999',
    instruction: { text: 'ret' },
  });
});

test.each([
  'gcc -Wl,-z,pack-relative-relocs',
  'clang --target=arm-linux-gnueabihf -fuse-ld=lld -Wl,--pack-dyn-relocs=relr',
])('RELR: %s', (command) => {
  const file = built(`${command} -w main.c -o file`, PROGRAM)('file');
  expect(
    relocationLines(expectTablesOfReadelf(file)).filter((line) => line.startsWith('.relr')).length,
  ).toBeGreaterThan(70);
});

test.each(['zlib', 'zlib-gnu', 'zstd'])('a section compressed with %s', (method) => {
  const made = built(
    `gcc -w -g3 -include stdio.h main.c -o plain
    objcopy --compress-debug-sections=${method} plain packed
    objcopy --dump-section .debug_str=strings plain`,
    PROGRAM,
  );
  const section = expectTablesOfReadelf(made('packed')).program.sections.find(({ name }) =>
    name.endsWith('debug_str'),
  );
  expect(Buffer.from(section.decompress()).equals(readFileSync(made('strings')))).toBe(true);
});

describe.each([
  'x86_64-linux-gnu',
  'i686-linux-gnu',
  'aarch64-linux-gnu',
  'armv7-linux-gnueabihf',
  'thumbv7m-none-eabi',
  'riscv64-linux-gnu',
  'mips-linux-gnu',
  'mips64el-linux-gnuabi64',
  'powerpc-linux-gnu',
  'powerpc64le-linux-gnu',
])('an object file for %s', (target) => {
  test.each(['-ffunction-sections -fno-pic', '-fPIC'])(
    'has its calls by relocation, with %s',
    (options) => {
      const file = built(
        `clang --target=${target} -w -O1 -fno-inline ${options} -c main.c`,
        PROGRAM,
      )('main.o');
      expectTablesOfReadelf(file);
      const calls = binlens('calls', file).map(({ fromName, toName }) => `${fromName} ${toName}`);
      expect(calls.sort()).toEqual([
        'first puts',
        'main puts',
        'main second',
        'second first',
        'second first',
      ]);
      expect(
        binlens('disasm', file, 'main')
          .map(({ text }) => text)
          .join('\n'),
      ).toMatch(/\bsecond\b[\s\S]*\bputs\b/);
    },
  );
});

test('in an object file each section is an address space of its own', () => {
  const file = built('gcc -w -O1 -ffunction-sections -c main.c', PROGRAM)('main.o');
  const addresses = binlens('functions', file).map(({ name, address }) => `${name} ${address}`);
  expect(addresses).toEqual([
    'first .text.first:0x0',
    'second .text.second:0x0',
    'main .text.main:0x0',
  ]);
  expect(binlens('at', file, '.text.main:0').offset).toBe(
    readelf.sections(file).find(({ name }) => name === '.text.main').offset,
  );
});

test.each([
  ['x86_64-linux-gnu -mcmodel=kernel', '0xffffffff81000000'],
  ['aarch64-linux-gnu', '0xffff800008000000'],
  ['powerpc64le-linux-gnu', '0xc000000000000000'],
])('a kernel for %s at %s', (target, base) => {
  const file = built(
    `clang --target=${target} -w -O1 -fno-pic -fno-inline -c main.c puts.c; ld.lld -e main --image-base=${base} main.o puts.o -o kernel`,
    { ...PROGRAM, 'puts.c': 'int puts(const char *text) { return *text; }' },
  )('kernel');
  expectTablesOfReadelf(file);
  const { value } = readelf.symbols(file).find(({ name }) => name === 'second');
  expect(binlens('at', file, `${value}+1`)).toMatchObject({
    address: hex(BigInt(value) + 1n),
    section: '.text',
  });
  expect(binlens('calls', file)).toContainEqual(
    expect.objectContaining({ fromName: 'main', to: value }),
  );
  expect(
    binlens('disasm', file, 'main')
      .map(({ text }) => text)
      .join('\n'),
  ).toContain('"the end"');
});

test('a core file', () => {
  const made = built(
    'gcc -w -g -no-pie main.c -o program; gdb -batch -ex "break second" -ex run -ex "gcore core" ./program',
    PROGRAM,
  );
  const session = expectTablesOfReadelf(made('core'));
  expect(session.program.identity.description).toBe('ELF 64-bit core dump, x86-64');
  const notes = [...allNodes(session)]
    .filter(({ node }) => node.type.name === 'Elf64_Nhdr')
    .map(({ node }) => node.present().text);
  expect(notes.filter((name) => name.startsWith('NT_'))).toEqual(
    tool('readelf', '-nW', made('core')).match(/\bNT_(?!GDB)\w+/g),
  );
  // The process's own copy of `words` holds the address that the linker gave the string.
  const { value } = readelf.symbols(made('program')).find(({ name }) => name === 'words');
  const word = (file) => readFileSync(file).readBigUInt64LE(binlens('at', file, value).offset);
  expect(word(made('core'))).toBe(word(made('program')));
});

test('unwind tables that objcopy has removed are not missed', () => {
  const made = built(
    'gcc -w -O1 main.c -o full; objcopy -S -R .eh_frame -R .eh_frame_hdr full bare',
    PROGRAM,
  );
  const found = binlens('functions', made('bare')).map(({ address }) => Number(address));
  expect(found).toEqual(
    expect.arrayContaining(
      functionSymbols(made('full'))
        .filter(({ size }) => size > 0)
        .map(({ start }) => start),
    ),
  );
});

describe('ARM', () => {
  const made = () =>
    built(
      'clang --target=armv7-linux-gnueabihf -c mixed.s; ld.lld -e in_arm mixed.o -o full; strip full -o stripped',
      {
        'mixed.s': `
        .syntax unified
        .arm
        .globl in_arm
        .type in_arm, %function
        in_arm: push {r4, lr}
          ldr r0, =0xebfffffe
          blx in_thumb
          pop {r4, pc}
          .ltorg
        .thumb
        .type in_thumb, %function
        in_thumb: push {r4, lr}
          cmp r0, #1
          ite eq
          moveq r1, #1
          movne r1, #2
          ldr r0, =0xf802f7ff
          blx back_in_arm
          pop {r4, pc}
          .ltorg
        .arm
        .type back_in_arm, %function
        back_in_arm: bx lr
        .data
        .byte 0
        .type odd, %object
        odd: .byte 1`,
      },
    );

  test('bit 0 is cleared on functions only', () => {
    const symbols = binlens('symbols', made()('full'));
    const stored = (name) =>
      BigInt(readelf.symbols(made()('full')).find((row) => row.name === name).value);
    expect([stored('in_thumb') % 2n, stored('odd') % 2n]).toEqual([1n, 1n]);
    expect(symbols.find(({ name }) => name === 'in_thumb').address).toBe(
      hex(stored('in_thumb') - 1n),
    );
    expect(symbols.find(({ name }) => name === 'odd').address).toBe(hex(stored('odd')));
  });

  test.each(['full', 'stripped'])(
    'both instruction sets, and literals that look like calls: %s',
    (name) => {
      const file = made()(name);
      const rows = binlens('functions', file).flatMap(({ address }) =>
        binlens('disasm', file, address),
      );
      const expected = instructions(made()('full')).map(
        ({ address, mnemonic }) => `${hex(address)} ${mnemonic}`,
      );
      expect(rows.map(({ address, mnemonic }) => `${address} ${mnemonic}`)).toEqual(expected);
      expect(binlens('calls', file)).toHaveLength(2);
    },
  );
});

test.each(['s390x', 'sparc64'])('%s gets everything but code, and a word about that', (arch) => {
  const file = crossLibc(`${arch}-linux-gnu`);
  const reason = `Binlens does not decode ${arch} instructions.`;
  expect(runCli('functions', file, '--json')).toMatchObject({
    status: 0,
    stdout: '[]\n',
    stderr: expect.stringContaining(reason),
  });
  expect(runCli('disasm', file, 'malloc')).toMatchObject({
    status: 1,
    stderr: expect.stringContaining(reason),
  });
  expect(binlens('at', file, 'malloc')).toMatchObject({ section: '.text', instruction: null });
});

test('firmware for Cortex-M is Thumb throughout, also where a word looks like a call of ARM code', () => {
  const made = built(
    `arm-none-eabi-gcc -mcpu=cortex-m4 -nostdlib a.s -o full
     arm-none-eabi-strip full -o bare`,
    {
      'a.s': `.syntax unified; .thumb; .globl _start; .thumb_func
        _start: push {r4, lr}; nop; .inst.w 0xf000e802; pop {r4, pc}; nop
        adds r0, #1; adds r0, #2; adds r0, #3; bx lr`,
    },
  );
  const { address } = instructions(made('full')).find(({ mnemonic }) => mnemonic === 'adds');
  expect(
    binlens('disasm', made('bare'), hex(address), '--count', '4').map(({ text }) => text),
  ).toEqual(['adds r0, #1', 'adds r0, #2', 'adds r0, #3', 'bx lr']);
});
