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
