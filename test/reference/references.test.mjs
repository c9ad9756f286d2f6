// References that are not spelt out in one instruction, and those that lead out of the file.
import { describe, expect, test } from 'vitest';
import { placesReferringTo, referencePlaces } from '../../src/queries/navigation';
import { referencesTo } from '../../src/queries/references';
import { referencesNamed } from '../../src/queries/references-named';
import { instructions } from '../support/objdump.mjs';
import { openSession } from '../support/session.mjs';
import { binlens, built, hex, runCli, tool } from '../support/tools.mjs';

const addressOf = (file, name) =>
  Number.parseInt(new RegExp(`^(\\w+) \\w ${name}$`, 'm').exec(tool('llvm-nm', file))[1], 16);

async function analyzed(file) {
  const session = openSession(file);
  await session.analyzed();
  return session;
}

describe('through a base register', () => {
  const source = `int first[2], counter; int *volatile kept; long long a = 1, b = 2, c = 3, d = 4;
    __attribute__((noinline)) void count(int x) { counter += x; }
    __attribute__((noinline)) void keep(void) { kept = &counter; }
    void _start(void) { __asm volatile(SETUP); for (;;) { count(first[1]); keep(); } }`;
  const RISCV = `-DSETUP='".option push; .option norelax; la gp, __global_pointer$; .option pop"'`;
  const MIPS =
    'clang --target=mips-linux-gnu -mno-abicalls -fno-pic -mgpopt -G8 -fuse-ld=lld -static';
  const POWERPC = `.globl _start
    _start: lis 13,_SDA_BASE_@ha; addi 13,13,_SDA_BASE_@l; lis 2,_SDA2_BASE_@h; ori 2,2,_SDA2_BASE_@l; bl main; b .
    main: lwz 3,counter@sda21(0); stw 3,counter@sda21(0); la 3,counter@sda21(0); lwz 4,limit@sda21(0); blr
    .section .sdata,"aw"; .long 0; counter: .long 1
    .section .sdata2,"a"; .long 0; limit: .long 2\n`;
  const kindOf = (mnemonic) =>
    /^(lw|lwz)$/.test(mnemonic) ? 'read' : /^(sw|sd|stw)$/.test(mnemonic) ? 'write' : 'address';

  test.each([
    ['RISC-V 32', `riscv64-unknown-elf-gcc -march=rv32imac -mabi=ilp32 ${RISCV} -O2 -nostdlib s.c`],
    ['RISC-V 64', `riscv64-unknown-elf-gcc ${RISCV} -O2 -nostdlib s.c`],
    ['MIPS, by its header', `${MIPS} -DSETUP='""' -O2 -nostdlib s.c`],
    [
      'PowerPC',
      'powerpc-linux-gnu-as -mppc -memb p.s -o p.o; powerpc-linux-gnu-ld -m elf32ppc p.o',
    ],
  ])('%s, with symbols and stripped', async (name, command) => {
    const made = built(`${command} -o full; llvm-objcopy --strip-all full bare`, {
      's.c': source,
      'p.s': POWERPC,
    });
    const bases = {
      gp: name.startsWith('MIPS') ? '_gp' : '__global_pointer\\$',
      r13: '_SDA_BASE_',
      r2: '_SDA2_BASE_',
    };
    const accesses = instructions(made('full')).flatMap(({ address, mnemonic, operands }) => {
      const [, offset, base, added, amount] =
        /(-?\d+)\((gp|r13|r2)\)|^(?!gp|r13|r2)\w+,(gp|r13),(-?\d+)/.exec(operands) ?? [];
      const to =
        (base ?? added) && addressOf(made('full'), bases[base ?? added]) + Number(offset ?? amount);
      return to ? [{ from: address, to, kind: kindOf(mnemonic) }] : [];
    });
    expect(accesses.map(({ kind }) => kind)).toEqual(expect.arrayContaining(['read', 'write']));
    for (const file of ['full', 'bare']) {
      const session = await analyzed(made(file));
      for (const access of accesses)
        expect(referencesTo(session, access.to)).toContainEqual(expect.objectContaining(access));
    }
  });
});

describe("through the relocations of an object's data", () => {
  const files = {
    'o.c': `extern int elsewhere(void);
      static int first(void) { return 2; }
      static int xmit(void) { return 1; }
      const struct { int (*a)(void), (*b)(void), (*c)(void); } ops = { first, xmit, elsewhere };`,
  };
  test.each([
    ...'x86_64 i386 aarch64 armv7 thumbv7m riscv32 riscv64 mips mips64el powerpc powerpc64le s390x sparc64'
      .split(' ')
      .map((processor) => `clang --target=${processor}-linux-gnu -fintegrated-as`),
    'gcc',
    'avr-gcc',
  ])('%s', async (compiler) => {
    const object = built(`${compiler} -O2 -c o.c`, files)('o.o');
    const [, rows] = tool('llvm-readelf', '-rW', object).split(
      /^Relocation section '\.rela?\.(?:rodata|data).*\n.*\n/m,
    );
    const places = Array.from(rows.split('\n\n')[0].matchAll(/^([\da-f]+) /gm), ([, digits]) =>
      hex(`0x${digits}`),
    );
    const session = await analyzed(object);
    expect(places).toHaveLength(3);
    for (const [index, name] of ['first', 'xmit', 'elsewhere'].entries()) {
      const { references } = await referencesNamed(session, name);
      expect(
        references.map(({ from, kind }) => `${kind} ${session.addressText(from).split(':')[1]}`),
      ).toEqual([`pointer ${places[index]}`]);
    }
  });

  test("a distance counts from its own place, as in a kernel's tables, or from the table that code indexes", async () => {
    const object = built('gcc -c t.s', {
      't.s': `f: lea table(%rip), %rax; movq $g, kept(%rip); one: nop; two: ret; g: ret
        .section .rodata; table: .long one - table, two - table
        .section __ksymtab, "a"; .long f - ., g - .
        .bss; kept: .quad 0\n`,
    })('t.o');
    const from = (name) => binlens('xrefs', object, name).map((row) => `${row.kind} ${row.from}`);
    expect(from('two')).toEqual(['pointer .rodata:0x4']);
    expect(from('g')).toEqual(['address .text:0x7', 'pointer __ksymtab:0x4']);
  });

  test("ARM's literals", async () => {
    const object = built('arm-none-eabi-gcc -mthumb -O2 -c l.c', {
      'l.c': 'extern int far; int *get(void) { return &far; }',
    })('l.o');
    expect(binlens('xrefs', object, 'far')).toMatchObject([{ kind: 'address', within: 'get' }]);
  });
});

describe('to a peripheral', () => {
  const files = {
    'p.c': `typedef struct { volatile unsigned status, data; } Port;
      #define UART ((Port *)0x40011000)
      #define GPIO ((Port *)0x48000000)
      unsigned receive(void) { return UART->data; }
      void send(unsigned x) { UART->data = x; }
      unsigned poll(void) { return UART->status; }
      void light(unsigned x) { GPIO->data = x; }
      void _start(void) { for (;;) {} }`,
  };
  const build = (compiler) =>
    built(`${compiler} -O2 -fno-pic -static -nostdlib p.c -o p`, files)('p');
  const M4 = 'arm-none-eabi-gcc -mcpu=cortex-m4';

  test.each([
    M4,
    'arm-none-eabi-gcc -mcpu=cortex-m0',
    'arm-none-eabi-gcc -mcpu=arm7tdmi -marm',
    'riscv64-unknown-elf-gcc',
    'gcc -no-pie',
    ...[
      'thumbv7m-none-eabi',
      'thumbv6m-none-eabi',
      'armv5-none-eabi',
      'aarch64-linux',
      'riscv32-linux -mno-relax',
      'mips-linux -mno-abicalls',
      'powerpc-linux',
    ].map((target) => `clang -fuse-ld=lld --target=${target}`),
  ])('%s', async (compiler) => {
    const session = await analyzed(build(compiler));
    const accesses = async (text) =>
      (await referencesNamed(session, text)).references
        .filter(({ kind }) => kind !== 'address')
        .map(
          ({ from, to, kind }) =>
            `${session.names().describe(from).split('+')[0]} ${kind} ${hex(to)}`,
        );
    expect(await accesses('0x40011000..0x400113ff')).toEqual([
      'receive read 0x40011004',
      'send write 0x40011004',
      'poll read 0x40011000',
    ]);
    expect(await accesses('0x48000004')).toEqual(['light write 0x48000004']);
  });

  test('its base lists the accesses that are made from it', () => {
    const rows = binlens('xrefs', build(M4), '0x40011000').filter(({ kind }) => kind !== 'address');
    expect(rows).toMatchObject([
      { kind: 'read', to: '0x40011004', via: '0x40011000' },
      { kind: 'write', to: '0x40011004', via: '0x40011000' },
      { kind: 'read', to: '0x40011000', via: null },
    ]);
    expect(runCli('xrefs', build(M4), '0x50000000')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('No code is known to refer'),
    });
  });

  test('the editor finds them from the typed address, and from an access', async () => {
    const session = await analyzed(build(M4));
    const { title, places } = await placesReferringTo(session, '0x40011004', 'intel');
    expect(title).toBe('2 references to 0x40011004');
    expect(places.map(({ description }) => description.split(' · ')[1])).toEqual(['read', 'write']);
    expect(await referencePlaces(session, places[1], 'intel')).toEqual({ title, places });
  });
});

describe('in firmware at address 0', () => {
  const made = built(
    `arm-none-eabi-gcc -mcpu=cortex-m0 -O2 -nostartfiles --specs=nosys.specs -Wl,-q,--section-start=.vectors=0,-Ttext=0xc0,-Tdata=0x20000000,-e,reset z.c -lm -o full
     llvm-objcopy --strip-all full bare`,
    {
      'z.c': `#include <math.h>
        #include <stdio.h>
        #include <time.h>
        const int squares[] = { ${Array.from({ length: 300 }, (_, n) => n * n)} };
        volatile int baud, delay; char line[80];
        void tick(void) { delay = 10000; baud = 9600; }
        void reset(void) {
          time_t now = delay;
          strftime(line, 80, "%c", gmtime(&now));
          printf("%s %f\\n", line, pow(baud, squares[delay]));
        }
        __attribute__((section(".vectors"))) void (*const vectors[48])(void) = { (void *)0x20008000, reset, tick };`,
    },
  );

  test.each([
    ['full', 0.98, 0.88],
    ['bare', 0.98, 0.8],
  ])(
    "a number is an address where the linker's relocations say so: %s",
    async (name, precision, recall) => {
      const relocated = new Set(
        Array.from(
          tool('llvm-readelf', '-rW', made('full'))
            .split(/^Relocation section '\.rel\.debug/m)[0]
            .matchAll(/^(\w+) +\w+ R_ARM_(?:ABS32|TARGET1)/gm),
          ([, digits]) => Number.parseInt(digits, 16),
        ),
      );
      const session = await analyzed(made(name));
      const reader = await session.code();
      const end = 0x100000;
      const placeOf = ({ from, kind }) =>
        kind === 'pointer'
          ? from
          : kind === 'address'
            ? reader.containing(from).memory
            : Number.NaN;
      const words = [...session.program.memory.blocks].flatMap(({ position, fileSize }) =>
        Array.from({ length: fileSize >> 2 }, (_, index) =>
          Number(reader.space.read(position + index * 4, 4)),
        ),
      );
      const references = [...new Set(words)]
        .filter((value) => value > 0 && value < end)
        .flatMap((value) => referencesTo(session, value));
      const found = new Set(references.map(placeOf).filter((place) => place >= 0));
      // Those that hold a case of a switch are listed as its jumps.
      const cases = new Set(references.filter(({ kind }) => kind === 'jump').map(({ to }) => to));
      const valueAt = (place) => Number(reader.space.read(place, 4));
      const wanted = [...relocated].filter((place) => {
        const value = valueAt(place);
        const inside = session.names().functionAt(value);
        return (
          value > 0 && value < end && !cases.has(value) && !(inside && value - inside.start > 1)
        );
      });
      const right = [...found].filter((place) => relocated.has(place));
      expect(wanted.length).toBeGreaterThan(100);
      expect(right.length / found.size).toBeGreaterThan(precision);
      expect(wanted.filter((place) => found.has(place)).length / wanted.length).toBeGreaterThan(
        recall,
      );
    },
  );
});
