import { describe, expect, test } from 'vitest';
import { functionSymbols } from '../support/corpus.mjs';
import { directCalls, instructions, pltStubs } from '../support/objdump.mjs';
import * as readelf from '../support/readelf.mjs';
import { crossLibc, hostLibc, sevenZip } from '../support/real-files.mjs';
import { binlens, built, fromHex, hex, tool } from '../support/tools.mjs';

const SOURCES = {
  'main.c': `
    #include <stdio.h>
    #include <stdlib.h>
    #include <string.h>
    void *volatile kept;
    __attribute__((noinline)) int own_export(int x) { return rand() + x; }
    static int plain(int x) { return x + 1; }
    static void *pick(void) { return plain; }
    static int chosen(int) __attribute__((ifunc("pick")));
    void *address_of_free(void) { return free; }
    int main(int argc, char **argv) {
      char *copy = kept = strdup(argv[0]);
      printf("%s %d\\n", copy, own_export(chosen(argc)));
      free(copy);
      return puts(getenv("HOME")) + 1;
    }`,
};
const CALLED = ['strdup', 'printf', 'free', 'puts', 'getenv', 'rand'];

function link(command) {
  const made = built(`${command} -O1 -w main.c -o full; strip full -o stripped`, SOURCES);
  return { full: made('full'), stripped: made('stripped') };
}

const linkerStubs = (file) =>
  binlens('thunks', file).filter(({ kind }) => kind === 'plt' || kind === 'ifunc');

/** What each slot is filled with, by readelf: a symbol, or for IRELATIVE the resolver where the addend gives it. */
function slotContents(file) {
  const rows = readelf.relocations(file).map((line) => line.split(' '));
  return new Map(
    rows
      .filter(([, , type]) => /SLOT|GLOB_DAT|IRELATIVE/.test(type ?? ''))
      .map(([, place, type, symbol, addend]) => [place, { type, symbol, addend }]),
  );
}

function expectStubsOfObjdump(file, named = pltStubs(file)) {
  const stubs = linkerStubs(file);
  const ours = new Map(stubs.map((stub) => [stub.address, stub]));
  const slots = slotContents(file);
  const tlsTrampoline = /\(TLSDESC_PLT\) +(\w+)/.exec(tool('readelf', '-d', file))?.[1];
  for (const [address, name] of named) {
    // objdump counts AArch64's entries by a stride, and so runs on into this trampoline.
    if (tlsTrampoline && BigInt(address) >= BigInt(tlsTrampoline)) continue;
    const resolver = /^\*ABS\*(?:\+(\w+))?$/.exec(name);
    expect(ours.get(address), `${name} at ${address}`).toMatchObject(
      resolver ? { kind: 'ifunc' } : { target: { name } },
    );
    if (resolver?.[1]) expect(ours.get(address).target.address).toBe(hex(resolver[1]));
  }
  // objdump has no names for some layouts; there the relocation at the slot must agree.
  for (const { slot, kind, target } of stubs) {
    const { type, symbol } = slots.get(slot);
    if (symbol) expect(target.name).toBe(symbol);
    else expect([kind, type]).toEqual(['ifunc', expect.stringMatching(/IRELATIVE$/)]);
  }
  return { named, stubs };
}

const AARCH64 = 'aarch64-linux-gnu-gcc';
const ARM = 'arm-linux-gnueabihf-gcc';
const X86 = 'i686-linux-gnu-gcc';
const viaClang = (triple, linker) => `clang --target=${triple} -fuse-ld=${linker}`;

describe('stubs of each linker', () => {
  test.each([
    ...['bfd', 'gold', 'lld', 'mold'].flatMap((linker) =>
      ['', '-no-pie', '-shared -fPIC', '-Wl,-z,now'].map(
        (options) => `gcc -fuse-ld=${linker} ${options}`,
      ),
    ),
    'gcc -fcf-protection -Wl,-z,ibtplt',
    'gcc -fcf-protection -fuse-ld=lld -Wl,-z,force-ibt',
    ...['', '-no-pie', '-fuse-ld=gold', '-fcf-protection -Wl,-z,ibtplt', '-shared -fPIC'].map(
      (options) => `${X86} ${options}`,
    ),
    ...[
      '',
      '-fuse-ld=gold',
      '-no-pie -Wl,-z,force-bti',
      '-Wl,-z,pac-plt',
      '-no-pie -Wl,-z,force-bti,-z,pac-plt',
    ].map((options) => `${AARCH64} ${options}`),
    ...['', '-marm', '-fuse-ld=gold', '-Wl,--long-plt', '-shared -fPIC'].map(
      (options) => `${ARM} ${options}`,
    ),
    ...['i686-linux-gnu', 'aarch64-linux-gnu', 'arm-linux-gnueabihf'].flatMap((triple) => [
      viaClang(triple, 'lld'),
      viaClang(triple, 'mold'),
    ]),
    `${viaClang('aarch64-linux-gnu', 'lld')} -Wl,-z,force-bti,-z,pac-plt`,
  ])('%s', (command) => {
    const { full, stripped } = link(command);
    // objdump takes ebx to be where the headers put the GOT, and so names mold's i386 stubs wrongly.
    const { stubs } = expectStubsOfObjdump(
      stripped,
      /i686.*mold/.test(command) ? new Map() : undefined,
    );
    const targets = stubs.map(({ target }) => target.name);
    expect(targets).toEqual(expect.arrayContaining(CALLED));
    expect(stubs.filter(({ kind }) => kind === 'ifunc')).toHaveLength(1);
    expect(stubs.find(({ target }) => target.name === 'puts').target).toMatchObject({
      library: 'libc.so.6',
      address: null,
    });
    const main = hex(functionSymbols(full).find(({ name }) => name === 'main').start);
    const called = binlens('calls', stripped)
      .filter(({ from }) => from === main)
      .map(({ toName }) => toName?.replace('@plt', ''));
    expect(called.filter((name) => CALLED.includes(name))).toEqual([
      'strdup',
      'printf',
      'free',
      'getenv',
      'puts',
    ]);
  });
});

describe('stubs of real libraries', () => {
  test.each([
    hostLibc,
    '/usr/bin/gdb',
    ...['i686-linux-gnu', 'aarch64-linux-gnu', 'arm-linux-gnueabihf', 'riscv64-linux-gnu'].map(
      crossLibc,
    ),
  ])('%s', (file) => {
    expect(expectStubsOfObjdump(file).named.size).toBeGreaterThan(10);
  });

  test.each(['powerpc-linux-gnu', 'powerpc64-linux-gnu', 'powerpc64le-linux-gnu'])(
    '%s, against the relocations',
    (triple) => {
      const file = crossLibc(triple).replace('libc.so.6', 'libresolv.so.2');
      // The stub for __tls_get_addr_opt has a fast path that returns, so it is a function and no thunk.
      const expected = [...slotContents(file)].filter(
        ([, { type, symbol }]) => type.endsWith('JMP_SLOT') && symbol !== '__tls_get_addr_opt',
      );
      const found = new Map(linkerStubs(file).map(({ slot, target }) => [slot, target.name]));
      expect(expected.length).toBeGreaterThan(30);
      expect(found).toEqual(new Map(expected.map(([slot, { symbol }]) => [slot, symbol])));
    },
  );

  test.each(['mips-linux-gnu', 'mipsel-linux-gnu', 'mips64el-linux-gnuabi64'])(
    '%s, against the GOT',
    (triple) => {
      const file = crossLibc(triple).replace('libc.so.6', 'libresolv.so.2');
      // An undefined function's entry starts out with the address of its lazy-binding stub.
      const entries = tool('readelf', '-AW', file).matchAll(
        /^ +(\w+) +-\d+\(gp\) (\w*[1-9a-f]\w*) \w+ FUNC +UND (\w+)/gm,
      );
      const expected = Array.from(entries, ([, slot, stub, name]) => [
        fromHex(stub),
        fromHex(slot),
        name,
      ]);
      expect(expected.length).toBeGreaterThan(30);
      expect(
        linkerStubs(file)
          .map(({ address, slot, target }) => [address, slot, target.name])
          .sort(),
      ).toEqual(expected.sort());
    },
  );

  test('a MIPS program at a fixed address has a PLT', () => {
    const made = built(
      `clang --target=mips-linux-gnu -fno-pic -O1 -c call.c
      mips-linux-gnu-ld -e start call.o ${crossLibc('mips-linux-gnu')} --unresolved-symbols=ignore-all -s -o program`,
      {
        'call.c':
          'int puts(const char *), rand(void); int start(void) { return puts("x") + rand(); }',
      },
    );
    expect(
      expectStubsOfObjdump(made('program'))
        .stubs.map(({ target }) => target.name)
        .sort(),
    ).toEqual(['puts', 'rand']);
  });
});

test("a library's stub for its own export leads to the definition", () => {
  const { full, stripped } = link('gcc -shared -fPIC');
  const { start } = functionSymbols(full).find(({ name }) => name === 'own_export');
  expect(
    linkerStubs(stripped).find(({ target }) => target.name === 'own_export').target,
  ).toMatchObject({ address: hex(start), library: null });
});

test('an IRELATIVE stub of a static program leads to its resolver, and takes its name', () => {
  const { full } = link('gcc -static');
  const strlen = functionSymbols(full).find(({ name }) => name === 'strlen');
  expect(linkerStubs(full)).toContainEqual(
    expect.objectContaining({
      kind: 'ifunc',
      target: expect.objectContaining({ name: 'strlen', address: hex(strlen.start) }),
    }),
  );
});

test.each(['gcc', X86, AARCH64])(
  'calls through the GOT read as the final name: %s -fno-plt',
  (gcc) => {
    const { full } = link(`${gcc} -fno-plt`);
    const text = binlens('disasm', full, 'main')
      .filter(({ flow }) => flow === 'indirect-call')
      .map((row) => row.text)
      .join('\n');
    for (const name of ['strdup', 'printf', 'getenv'])
      expect(text).toMatch(new RegExp(`\\b${name}\\b(?!@)`));
    expect(binlens('calls', full)).toContainEqual(
      expect.objectContaining({
        fromName: 'main',
        toName: 'strdup',
        to: expect.stringMatching(/^external:/),
      }),
    );
    expect(binlens('xrefs', full, 'strdup').map(({ kind }) => kind)).toContain('call');
  },
);

describe('veneers', () => {
  const FAR = {
    'near.c': 'int far(int); int start(int x) { return far(x) + 1; }',
    'far.c': '__attribute__((section(".far"))) int far(int x) { return x * 3; }',
  };
  test.each([
    ['armv7-linux-gnueabihf -marm', 'arm-linux-gnueabihf-ld'],
    ['armv7-linux-gnueabihf -mthumb', 'arm-linux-gnueabihf-ld'],
    ['armv7-linux-gnueabihf -mthumb', 'arm-linux-gnueabihf-ld --pic-veneer'],
    ['armv7-linux-gnueabihf -marm', 'ld.lld'],
    ['armv7-linux-gnueabihf -mthumb', 'ld.lld -pie'],
    ['thumbv7m-none-eabi', 'arm-linux-gnueabihf-ld'],
    ['thumbv6m-none-eabi', 'arm-linux-gnueabihf-ld'],
    ['thumbv6m-none-eabi', 'ld.lld'],
    ['aarch64-linux-gnu', 'aarch64-linux-gnu-ld'],
    ['aarch64-linux-gnu', 'ld.lld'],
    ['powerpc-linux-gnu', 'powerpc-linux-gnu-ld --relax'],
    ['powerpc-linux-gnu', 'ld.lld'],
  ])('%s, by %s', (target, linker) => {
    const made = built(
      `clang --target=${target} -O1 -fno-pic -c near.c far.c
      ${linker} -e start -Ttext=0x100000 --section-start=.far=0x20000000 near.o far.o -o full; strip full -o stripped`,
      FAR,
    );
    for (const file of [made('full'), made('stripped')]) {
      const veneers = binlens('thunks', file).filter(({ kind }) => kind === 'veneer');
      expect(veneers.map(({ target }) => target.address)).toEqual(['0x20000000']);
      expect(binlens('calls', file)).toContainEqual(
        expect.objectContaining({ to: veneers[0].address, kind: 'call' }),
      );
    }
    expect(
      binlens('disasm', made('full'), 'start').find(({ flow }) => flow === 'call').operands,
    ).toBe('far');
  });
});

describe.each([
  ['x86_64-linux-gnu', (to) => `jmp ${to}`, 'sub $8, %rdi', 'ret'],
  ['i686-linux-gnu', (to) => `jmp ${to}`, 'subl $8, 4(%esp)', 'ret'],
  ['aarch64-linux-gnu', (to) => `b ${to}`, 'sub x0, x0, #8', 'ret'],
  ['armv7-linux-gnueabihf', (to) => `b ${to}`, 'sub r0, r0, #8', 'bx lr'],
  ['thumbv7m-none-eabi', (to) => `b.w ${to}`, 'subs r0, #8', 'bx lr'],
  ['riscv64-linux-gnu -mno-relax', (to) => `tail ${to}`, 'addi a0, a0, -8', 'ret'],
  ['mips-linux-gnu -fno-pic', (to) => `j ${to}`, 'addiu $4, $4, -8', 'jr $ra'],
  ['mips64el-linux-gnuabi64 -fno-pic', (to) => `b ${to}`, 'daddiu $4, $4, -8', 'jr $ra'],
  ['powerpc-linux-gnu', (to) => `b ${to}`, 'addi 3, 3, -8', 'blr'],
  ['powerpc64le-linux-gnu', (to) => `b ${to}`, 'addi 3, 3, -8', 'blr'],
])('thunks written for %s', (target, jump, adjust, leave) => {
  const bodies = {
    first: jump('second'),
    second: jump('end'),
    end: leave,
    ping: jump('pong'),
    pong: jump('ping'),
    adjustor: `${adjust}\n${jump('end')}`,
  };
  const source = Object.entries(bodies)
    .map(
      ([name, body]) =>
        `.globl ${name}\n.type ${name}, %function\n${name}:\n${body}\n.size ${name}, . - ${name}\n`,
    )
    .join('');

  test('chains, cycles and adjustors', () => {
    const made = built(
      `clang --target=${target} -c thunks.s; ld.lld -e first thunks.o -o program`,
      { 'thunks.s': source },
    );
    const rows = binlens('thunks', made('program')).map(({ name, kind, target, final }) => [
      name,
      kind === 'veneer' ? 'jump' : kind,
      target.name,
      final?.name ?? null,
    ]);
    expect(rows).toEqual([
      ['first', 'jump', 'second', 'end'],
      ['second', 'jump', 'end', 'end'],
      ['ping', 'jump', 'pong', null],
      ['pong', 'jump', 'ping', null],
      ['adjustor', 'adjustor', 'end', 'end'],
    ]);
  });
});

test("import stubs of Microsoft's linker are the jumps through the IAT that objdump shows", () => {
  const file = sevenZip('x64');
  const imports = new Map(binlens('imports', file).map((row) => [row.slot, row]));
  const stubs = binlens('thunks', file).filter(({ kind }) => kind === 'import');
  const jumps = instructions(file).filter(({ mnemonic }) => mnemonic === 'jmp');
  const slots = new Map(
    jumps.map(({ address, operands }) => [hex(address), /# (\w+)/.exec(operands)?.[1]]),
  );
  const expected = [...new Set(directCalls(file).map(({ target }) => hex(target)))].filter(
    (address) => imports.has(slots.get(address)),
  );
  expect(expected.length).toBeGreaterThan(5);
  expect(stubs.map(({ address }) => address)).toEqual(expect.arrayContaining(expected));
  for (const { address, target } of stubs)
    expect(target).toMatchObject({ name: imports.get(slots.get(address)).name });
});
