// Sections that take turns at one address.
import { describe, expect, test } from 'vitest';
import { placeNamed, referencePlaces } from '../../src/queries/navigation';
import { instructions } from '../support/objdump.mjs';
import { openSession } from '../support/session.mjs';
import { binlens, built, hex, runCli } from '../support/tools.mjs';

const FILES = {
  'o.c': `#define IN(name) __attribute__((section(name), noinline))
    volatile int sink;
    __attribute__((noinline)) int resident(int x) { sink = x; return sink; }
    IN(".ov1") int first(int x) { return x + 1; }
    IN(".ov2") int second(int x) {
      return resident(x * x - 7) + 3;
    }
    IN(".ov2") int third(int x) { return second(x) + second(sink); }
    __attribute__((section(".d1"))) int level = 5;
    __attribute__((section(".d2"))) float gain = 1.5;
    int _start(int x) { return first(x) + second(x) + third(x); }`,
  'o.ld': `SECTIONS { .text 0x100000 : { *(.text*) }
    OVERLAY RAM : AT(0x101000) { .ov1 { *(.ov1) } .ov2 { *(.ov2) } }
    OVERLAY RAM + 0x1000 : AT(0x102000) { .d1 { *(.d1) } .d2 { *(.d2) } }
    .bss RAM + 0x2000 : { *(.bss .sbss) } }`,
};
const THUMB = 'arm-none-eabi-gcc -mcpu=cortex-m4';
const build = (compiler, ram = '0x180000') =>
  built(
    `sed s/RAM/${ram}/ o.ld > l.ld
     ${compiler} -O1 -g -fno-pie -fno-asynchronous-unwind-tables -static -nostdlib -Wl,--build-id=none -T l.ld o.c -o full
     llvm-objcopy --strip-sections full bare`,
    FILES,
  );
const calleesOf = (file, name) =>
  binlens('disasm', file, name)
    .filter(({ flow }) => flow === 'call')
    .map(({ text }) => /(?:first or )?(?:first|second|third|resident)/.exec(text)?.[0]);

describe.each([THUMB, 'gcc', 'aarch64-linux-gnu-gcc', 'riscv64-unknown-elf-gcc'])(
  '%s',
  (compiler) => {
    const file = build(compiler)('full');

    test("each overlay has objdump's instructions", () => {
      for (const [section, ...names] of [
        ['.ov1', 'first'],
        ['.ov2', 'second', 'third'],
      ]) {
        const rows = names.flatMap((name) => binlens('disasm', file, name));
        expect(rows.map(({ address }) => address)).toEqual(
          instructions(file, '-j', section)
            .filter(({ mnemonic }) => mnemonic !== 'nop')
            .map(({ address }) => `${section}:${hex(address)}`),
        );
      }
    });

    test('a call from an overlay stays in it or leaves it, and one from outside says what it may mean', () => {
      expect(calleesOf(file, 'second')).toEqual(['resident']);
      expect(calleesOf(file, 'third')).toEqual(['second', 'second']);
      expect(calleesOf(file, '_start')).toEqual(['first or second', 'first or second', 'third']);
      const doubt = ['.ov1:0x180000', '.ov2:0x180000'];
      expect(
        binlens('xrefs', file, 'second').map(({ within, candidates }) => [
          within.split('+')[0],
          candidates,
        ]),
      ).toEqual([
        ['_start', doubt],
        ['_start', doubt],
        ['third', undefined],
        ['third', undefined],
      ]);
    });
  },
);

describe('on Cortex-M', () => {
  const made = build(THUMB);

  test('a location says which overlay it means, or is refused', async () => {
    expect(binlens('at', made('full'), '.ov2:0x180000')).toMatchObject({
      symbol: 'second',
      section: '.ov2',
    });
    expect(runCli('at', made('full'), '0x180000')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('.ov1:0x180000 or .ov2:0x180000'),
    });
    expect(binlens('at', made('full'), '0x180008').address).toBe('.ov2:0x180008');
    const session = openSession(made('full'));
    await session.analyzed();
    const { places } = await referencePlaces(session, placeNamed(session, 'first'), 'intel');
    expect(places.map(({ description }) => description.split(' · ')[1])).toEqual(
      Array(2).fill('call of first or second'),
    );
  });

  test("lines, signatures and variables are each overlay's own", () => {
    const lineOf = (name) =>
      FILES['o.c'].split('\n').findIndex((line) => line.includes(`int ${name}(`)) + 1;
    expect(
      binlens('functions', made('full')).filter(({ address }) => address.startsWith('.ov')),
    ).toMatchObject(
      ['first', 'second', 'third'].map((name) => ({
        name,
        signature: `int ${name}(int x)`,
        line: lineOf(name),
      })),
    );
    expect(binlens('at', made('full'), 'level').field).toMatchObject({ type: 'int', value: '0x5' });
    expect(binlens('at', made('full'), 'gain').field).toMatchObject({
      type: 'float',
      value: '1.5',
    });
  });

  test('the list of calls has each callee that is possible', () => {
    const rows = binlens('calls', made('full')).filter(({ fromName }) => fromName === '_start');
    expect(rows.map(({ toName, ambiguous }) => `${toName}${ambiguous ? '?' : ''}`).join(' ')).toBe(
      'first? second? first? second? third',
    );
  });

  test.each([
    ["the linker's veneers", build(THUMB, '0x20000000')],
    ['kept relocations', build(`${THUMB} -Wl,-q`)],
  ])('%s say which is called', (_, other) => {
    expect(calleesOf(other('full'), '_start')).toEqual(['first', 'second', 'third']);
  });

  test('without sections, the segments are the overlays', () => {
    const bytes = (file, location) =>
      binlens('disasm', file, location, '--count', '2').map((row) => row.bytes);
    expect(bytes(made('bare'), 'overlay1:0x180000')).toEqual(bytes(made('full'), 'first'));
    expect(bytes(made('bare'), 'overlay2:0x180000')).toEqual(bytes(made('full'), 'second'));
  });
});
