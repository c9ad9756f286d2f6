// Which name a place goes by, and which memory keeps its first value.
import { describe, expect, test } from 'vitest';
import { locate } from '../../src/queries/locate';
import { hostLibc } from '../support/real-files.mjs';
import { openSession } from '../support/session.mjs';
import { binlens, built } from '../support/tools.mjs';

const GCC = 'arm-none-eabi-gcc -mcpu=cortex-m4 -O2 -g -nostdlib';

describe('aliases', () => {
  const weakly = (target, ...names) =>
    names.map((name) => `void ${name}(void) __attribute__((weak, alias("${target}")));`).join('\n');
  const file = built(`${GCC} -fno-ipa-icf a.c -o a`, {
    'a.c': `volatile int sink;
      void Default_Handler(void) { for (;;) {} }
      ${weakly('Default_Handler', 'NMI_Handler')}
      void __unhandled_interrupt(void) { sink = 1; }
      ${weakly('__unhandled_interrupt', ...Array.from({ length: 150 }, (_, n) => `irq${n}`))}
      static void own_default(void) { sink = 2; }
      ${weakly('own_default', 'hook')}
      static void in(void) { sink = 3; }
      void exported(void) __attribute__((alias("in")));
      void written_out(void) { sink = 4; }
      void too(void) __attribute__((alias("written_out")));
      void $Sub$$main(void) { sink = 5; }`,
  })('a');

  test.each([
    ['NMI_Handler', 'Default_Handler'],
    ['irq7', '__unhandled_interrupt'],
    ['hook', 'own_default'],
    ['in', 'exported'],
    ['too', 'written_out'],
    ['$Sub$$main', '$Sub$$main'],
  ])('%s goes by %s', (alias, name) => {
    const session = openSession(file);
    expect(session.names().label(locate(session, alias).position)).toBe(name);
  });

  test("a library's public name counts although it is weak", () => {
    const session = openSession(hostLibc);
    expect(session.names().label(locate(session, '_IO_puts').position)).toBe('puts');
  });

  test('an endless loop is no thunk', () => expect(binlens('thunks', file)).toEqual([]));
});

describe('constant memory', () => {
  const constantsOf = (file, ...names) => {
    const session = openSession(file);
    return names.filter((name) => session.program.code.isConstant(locate(session, name).position));
  };

  test.each([
    ['writable and executable', 7],
    ['read-only', 4],
  ])("in firmware with one %s segment, it is the source's constants", (_, flags) => {
    const file = built(`${GCC} -T c.ld c.c -o c`, {
      'c.c': `const int limit = 5; int level = 7, count; __attribute__((section(".kept"))) const int boots;
        __attribute__((section(".ramfunc"))) int _start(void) { return level + count; }`,
      'c.ld': `PHDRS { all PT_LOAD FLAGS(${flags}); }
        SECTIONS { .rodata 0x8000000 : { *(.rodata*) } :all .data : { *(.data*) *(.ramfunc) } :all
          .bss : { *(.bss*) } :all .kept (NOLOAD) : { *(.kept) } :all }`,
    })('c');
    expect(constantsOf(file, 'limit', 'level', 'count', 'boots')).toEqual(['limit']);
  });

  test("a library's constant that the loader copies is not in the file", () => {
    const file = built('gcc -O2 -fPIE -pie c.c -o c', {
      'c.c': `#include <netinet/in.h>
        const char *const names[] = { "a" };
        int main(int n) { return in6addr_loopback.s6_addr[n]; }`,
    })('c');
    expect(constantsOf(file, 'names', 'in6addr_loopback')).toEqual(['names']);
  });
});
