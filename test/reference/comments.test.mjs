// What the comments beside instructions say, against the source that the program was compiled from.
import { describe, expect, test } from 'vitest';
import { disassemblyRows } from '../../src/queries/code-tables';
import { openSession } from '../support/session.mjs';
import { built } from '../support/tools.mjs';

const textsOf = async (session, name) =>
  (await disassemblyRows(session, name, { syntax: 'intel' })).map(({ text }) => text);
const commentsOf = async (session, name, mnemonic = /./) =>
  (await textsOf(session, name))
    .filter((text) => mnemonic.test(text))
    .flatMap((text) => text.split('  ; ').slice(1));

describe.each(['cortex-m4 -O2', 'cortex-m0plus -Os'])('firmware for %s', (options) => {
  const files = {
    'main.c': `struct { unsigned baud; short id; char name[10]; } config = {115200, 7, "node"};
      typedef struct { volatile unsigned SR, DR; } USART;
      unsigned char received;
      __attribute__((noipa)) int print(const char *text) { return *text; }
      void command(unsigned x) { config.baud = x; }
      unsigned baud(void) { return config.baud; }
      int name(void) { return print(config.name) + 1; }
      void USART1_IRQHandler(void) { received = ((USART *)0x40011000)->DR; }
      __attribute__((section(".RamFunc"))) void unlock(volatile unsigned *key) { *key = 0x45670123; }`,
    // As in ST's scripts, code that runs from RAM makes the section of the variables executable.
    'link.ld': `SECTIONS {
      .text 0x08000000 : { *(.text*) *(.rodata*) }
      .data 0x20000000 : { *(.data*) *(.RamFunc) }
      .bss : { *(.bss*) } }`,
  };
  const open = () =>
    openSession(
      built(
        `arm-none-eabi-gcc -mcpu=${options} -g -nostdlib -T link.ld main.c -o main.elf`,
        files,
      )('main.elf'),
    );

  test('a variable is named, and its first value is not shown', async () => {
    const session = open();
    for (const name of ['command', 'baud'])
      expect(await commentsOf(session, name)).toEqual(['=0x20000000 config', 'config.baud']);
    expect((await commentsOf(session, 'name')).join()).not.toContain('node');
  });

  test('a literal is shown, whether or not it is an address in the file', async () => {
    const session = open();
    expect(await commentsOf(session, 'USART1_IRQHandler')).toEqual(
      expect.arrayContaining(['=0x40011000', '0x40011004', 'received']),
    );
    expect(await commentsOf(session, 'unlock')).toEqual(['=0x45670123']);
  });
});

test.each(['-O -g', '-O', '-g'])('with rustc %s, a string ends at its length', async (options) => {
  const source = `pub enum Msg { Quit, Move(i32), Write(String) }
    #[inline(never)] pub fn show(s: &str) { println!("{}", s); }
    #[inline(never)] pub fn greet(m: &Msg) {
      match m {
        Msg::Quit => show("goodbye"),
        Msg::Move(x) => { show("moving"); std::hint::black_box(x); }
        Msg::Write(s) => show(s),
      }
    }
    fn main() { greet(std::hint::black_box(&Msg::Quit)); }`;
  const session = openSession(
    built(`rustc -Awarnings ${options} enums.rs`, { 'enums.rs': source })('enums'),
  );
  expect((await commentsOf(session, 'enums::greet')).sort()).toEqual([
    '"goodbye"',
    '"moving"',
    'enums::show("goodbye", 7)',
    'enums::show("moving", 6)',
  ]);
});

const assembled = (triple, lines) =>
  openSession(
    built(`llvm-mc-19 -triple ${triple} -filetype=obj in.s -o in.o; ld.lld in.o -o out`, {
      'in.s': `.globl _start\n.type _start, %function\n_start:\n${lines.join('\n')}\n.size _start, . - _start
        .data\n.type counter, %object\ncounter: .long 1\n.size counter, 4\n`,
    })('out'),
  );
const M85 = 'thumbv8.1m.main-none-eabi -mattr=+mve.fp,+pacbti';
const SAMPLES = {
  [M85]: ['movw r0, :lower16:counter; movt r0, :upper16:counter', 'ldr r2, [r0]; bx lr'],
  'armv7a-none-eabi': [
    'movw r0, :lower16:counter; movt r0, :upper16:counter',
    'ldr r2, [r0]; bx lr',
  ],
  'aarch64 -mattr=+v8.4a': ['adrp x0, counter', 'ldr w2, [x0, :lo12:counter]; ret'],
  x86_64: ['lea counter-0x100(%rip), %rax', 'mov 0x100(%rax), %edx; ret'],
};

test.each([
  [M85, 'lsrl r0, r1, #3'],
  [M85, 'vaddv.u32 r0, q0'],
  [M85, 'vldrh.u32 q0, [r0], #8'],
  [M85, 'clrm {r0, apsr}'],
  ['armv7a-none-eabi', 'umaal r0, r1, r2, r3'],
  ['aarch64 -mattr=+v8.4a', 'ldapursw x0, [x1]'],
  ['x86_64', 'cmpxchg %rcx, (%rdi)'],
])('%s: an address in a register is lost to %s', async (triple, writer) => {
  const [before, after] = SAMPLES[triple];
  const accessAfter = async (between) =>
    (await textsOf(assembled(triple, [before, between, after]), '_start')).at(-2);
  expect(await accessAfter('nop')).toMatch(/; counter$/);
  expect(await accessAfter(writer)).not.toContain(';');
});

test("Armv8.1-M's clrm goes on, and its bxaut returns", async () => {
  const rows = await disassemblyRows(
    assembled(M85, ['clrm {r0, apsr}', 'bxaut r12, lr, sp']),
    '_start',
    { syntax: 'intel' },
  );
  expect(rows.map(({ flow }) => flow)).toEqual(['next', 'return']);
});

test('at a fixed address, a table of functions is not a string', async () => {
  const session = assembled('x86_64', [
    'lea table(%rip), %rax; lea word(%rip), %rcx; ret',
    '.section .rodata; .balign 8; table: .quad _start + 0x2020; word: .asciz "zip"; .fill 12',
    '.text; .fill 0x3000, 1, 0xc3',
  ]);
  const [table, word] = await disassemblyRows(session, '_start', { syntax: 'intel', count: 2 });
  expect([table.text, word.text]).toEqual(['lea rax, [table]', 'lea rcx, [word]  ; "zip"']);
});
