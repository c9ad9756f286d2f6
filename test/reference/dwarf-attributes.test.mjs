// What gdb cannot read, or reads in no other test, against the values in the source.
import { describe, expect, test } from 'vitest';
import { binlens, built, runCli, tool } from '../support/tools.mjs';
import { valueBuild } from '../support/value-builds.mjs';
import { readingsAt, sessionWithVariables } from '../support/values.mjs';

/** The values that the hover gives to the bytes of a symbol, as `path = value`, with the symbol left out of the path. */
async function valuesOf(file, symbol) {
  const session = sessionWithVariables(file);
  const { offset } = binlens('at', file, symbol);
  const { size } = binlens('symbols', file).find(({ name }) => name === symbol);
  const found = new Set();
  for (let index = 0; index < size; index++)
    for (const { expression, decimal, value } of await readingsAt(session, offset + index))
      if (value) found.add(`${expression.replace(/^[\w:]+/, '')} = ${decimal ?? value}`.trim());
  return [...found].join('; ');
}

describe('Ada', () => {
  test.each([
    ['a bias', 'today', '.y = 2012; .o = -5; .leap = 1'],
    ['a binary scale', 'level', '= -2.375'],
    ['a decimal scale', 'price', '= 19.99'],
    ['a scale that is a fraction', 'share', '= 2'],
    ['bounds from an enumeration', 'week', '(1) = 8; (2) = 9; (3) = 10'],
    ['a stride of bits', 'small', [1, 2, 3, 4, 5, 6, 7].map((n) => `(${n}) = ${n}`).join('; ')],
    ['rows', 'rows', '(1,5) = 15; (1,6) = 16; (1,7) = 17; (2,5) = 25; (2,6) = 26; (2,7) = 27'],
    ['a variant from a list', 'busy', '.on = 3; .id = 1; .work = 40'],
    ['a variant from one value', 'calm', '.on = 1; .id = 2; .rest = 122'],
    ['the default variant', 'free', '.on = 4; .id = 3'],
  ])('%s', async (_, name, expected) =>
    expect(await valuesOf(valueBuild('gcc -c -g -gnatws'), `ranges__${name}`)).toBe(expected),
  );
});

describe('C', () => {
  test.each([
    ['tight', `.a = 120; .b = ${0x11223344}; .c = 5; .d = ${0x7edcba9876543210n}; .e = -7`],
    ['complex_int', '= 3 - 4i'],
    ['decimal32', '[0] = 1.5; [1] = -9.999999e+96; [2] = 0'],
    ['decimal64', '[0] = 0.1; [1] = 9999999999999999; [2] = Infinity'],
    ['decimal128', '= -1.234567890123456789012345678901234e+30'],
  ])('%s', async (name, expected) =>
    expect(await valuesOf(valueBuild('gcc -gdwarf-3 -O2'), name)).toBe(expected),
  );

  test('bit-fields and enums follow the byte order of their structure', async () => {
    const file = built('gcc -g -shared -nostdlib a.c -o a', {
      'a.c': `enum kind { PLAIN = 1, URGENT = 258 };
        struct __attribute__((scalar_storage_order("big-endian"))) header {
          unsigned version : 4, words : 4; unsigned short length; unsigned flags : 3, part : 13; int drift : 9; enum kind kind;
        } header = {4, 5, 1500, 2, 291, -3, URGENT};`,
    })('a');
    expect(await valuesOf(file, 'header')).toBe(
      '.version = 4; .words = 5; .length = 1500; .flags = 2; .part = 291; .drift = -3; .kind = 258',
    );
  });

  test('a variable that LLVM has shrunk to a flag has the value that the flag stands for', async () =>
    expect(
      await valuesOf(
        built('clang -g -O2 -shared -nostdlib -fno-zero-initialized-in-bss a.c -o a', {
          'a.c': 'static int level = 5; int step(int by) { if (by > 3) level = 42; return level; }',
        })('a'),
        'level',
      ),
    ).toBe('= 5'));
});

test.each(['gcc', 'clang'])(
  'a thread-local variable from %s has its first value',
  async (compiler) => {
    const file = built(`${compiler} -g a.c -o a`, {
      'a.c':
        '__thread int before = 1; __thread struct { short id; long count; } own = {7, -9}; int main(void) { return before + own.id; }',
    })('a');
    const [, start] = / \.tdata +\w+ +\w+ (\w+)/.exec(tool('readelf', '-SW', file));
    const [, distance] = /^(\w+) D own$/m.exec(tool('nm', file));
    const offset = Number(`0x${start}`) + Number(`0x${distance}`) + 8;
    expect(binlens('at', file, `file:${offset.toString(16)}`).field).toMatchObject({
      expression: 'own.count',
      value: '-0x9',
    });
  },
);

test('a virtual base lies where the virtual table says', async () => {
  const file = built('clang++ -std=c++20 -g -fstandalone-debug -no-pie a.cpp -o a', {
    'a.cpp': `struct Top { int top; }; struct Left : virtual Top { int left; };
      extern "C" char table[] __asm("_ZTV4Left");
      struct Image { void *table; int left, top; };
      extern "C" { union Both { Left object; Image image; ~Both() {} } both = {.image = {table + 24, 13, 1}}; }
      int main() { return Left().left; }`,
  })('a');
  expect(await valuesOf(file, 'both')).toMatch(/\.object\.left = 13;.* \.object\.top = 1/);
});

test("Fortran's allocatable array is named as not read, between members that are", async () =>
  expect(await valuesOf(valueBuild('gfortran -g'), '__plant_MOD_depot')).toBe(
    '%before = 5; %items = not read; %after = 6',
  ));

test("a Rust enum has gdb's variants, and no padding in their place", () => {
  const file = valueBuild('rustc -g');
  const stated = tool('gdb', '-batch', '-ex', 'set language rust', '-ex', 'ptype enums::Msg', file);
  const variants = Array.from(stated.matchAll(/^ {2}(\w+)/gm), ([, name]) => name);
  expect(variants).toEqual(['Quit', 'Move', 'Write']);
  const [{ members }] = binlens('types', file, 'enums::Msg');
  expect(members.map(({ name }) => name)).toEqual(expect.arrayContaining(variants));
  expect(runCli('types', file, 'enums::Msg').stdout).not.toMatch(/24 bytes of padding/);
});

describe.each([
  'avr-gcc -mmcu=atmega328p -gdwarf-4',
  'xtensa-lx106-elf-gcc -g',
  'arc-linux-gnu-gcc -g',
  'sh4-linux-gnu-gcc -g',
  'm68k-linux-gnu-gcc -g',
  ...['bpfel', 'bpfeb', 'msp430', 'hexagon', 'sparc', 's390x', 'riscv32'].map(
    (target) => `clang --target=${target} -fintegrated-as -g`,
  ),
])('an object from %s', (compiler) => {
  const made = () =>
    built(`${compiler} -c a.c -o a.o`, {
      'a.c': `struct link { char tag; long rate; const char *name; short last; } link = {1, 70000, 0, -2};
        #define AT(member) __builtin_offsetof(struct link, member)
        char at_tag[1 + AT(tag)] = {1}, at_rate[1 + AT(rate)] = {1}, at_name[1 + AT(name)] = {1},
          at_last[1 + AT(last)] = {1}, at_end[1 + sizeof link] = {1}, at_pointer[1 + sizeof(char *)] = {1};`,
    });

  test("has the compiler's layout, and the source's values", async () => {
    const file = made()('a.o');
    const at = Object.fromEntries(
      Array.from(
        tool('readelf', '-sW', file).matchAll(/ (\d+) OBJECT .* at_(\w+)$/gm),
        ([, size, name]) => [name, size - 1],
      ),
    );
    expect(binlens('types', file, 'link')).toMatchObject([
      {
        size: at.end,
        members: [
          { name: 'tag', offset: at.tag },
          { name: 'rate', offset: at.rate },
          { name: 'name', offset: at.name, size: at.pointer },
          { name: 'last', offset: at.last },
        ],
      },
    ]);
    expect(await valuesOf(file, 'link')).toBe('.tag = 1; .rate = 70000; .name = 0x0; .last = -2');
  });
});

test("a pointer on AVR has the two bytes that its type says, though the file's addresses have four", () => {
  const file = built('avr-gcc -mmcu=atmega328p -gdwarf-4 a.c -o a', {
    'a.c':
      'char text[] = "node"; struct { char *name; char after[2]; } link = {text, "no"}; int main(void) {}',
  })('a');
  const [, address] = /^0080(\w{4}) D text$/m.exec(tool('avr-nm', file));
  expect(binlens('at', file, 'link').field).toMatchObject({
    size: 2,
    value: `0x${Number.parseInt(address, 16).toString(16)}`,
    meaning: expect.stringContaining('"node"'),
  });
});
