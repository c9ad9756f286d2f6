// Transfers by way of a compiler's helper: switches on Thumb-1, retpolines and Control Flow Guard.
import { describe, expect, test } from 'vitest';
import { allCalls } from '../../src/analysis/calls';
import { instructions } from '../support/objdump.mjs';
import { npmPackage } from '../support/real-files.mjs';
import { openSession } from '../support/session.mjs';
import { foundTables, writtenTables } from '../support/switch-tables.mjs';
import { binlens, built, hex, tool } from '../support/tools.mjs';

const STORE = 'sink = x;';
const cases = (body) => [0, 1, 2, 3, 4, 5].map((n) => `case ${n}: ${body(n)} sink = ${n + 9};`);
const switchOf = (head, body, end = 'return x;') =>
  `${head}(int c, int x) { switch (c) { ${cases(body).join(` ${end} `)} ${end} } return 0; }`;
/** A case that starts a loop lies before its switch, and so needs a signed entry. */
const loopOf = (name, length) => `int ${name}(int x) { for (;;) { ${STORE.repeat(length)}
  again: switch (sink) { case 0: continue; ${cases((n) => `x += ${n};`)
    .slice(1)
    .join(' goto again; ')} return x; default: return 0; } } }`;

describe("GCC's switches on Thumb-1", () => {
  const GCC = 'arm-none-eabi-gcc -mcpu=cortex-m0plus -mthumb -Os';
  const made = built(
    `${GCC} -S s.c
     ${GCC} -c -Wa,-L s.s
     ${GCC} -nostdlib -Wl,-e,0,-Ttext=0x8000000,--section-start=.ram=0x20000000,--discard-none s.o -lgcc -o full
     llvm-objcopy --strip-all full bare`,
    {
      's.c': [
        'volatile int sink;',
        switchOf('int bytes', () => ''),
        `void halves(int c) { switch (c) { ${cases((n) => `__asm volatile("${'nop\\n'.repeat(70 + n)}");`).join(' break; ')} } sink = 0; }`,
        switchOf('int words', (n) =>
          n === 2 ? '__asm volatile(".rept 8\\n nop\\n.endr\\n" MANY);' : '',
        ),
        switchOf('__attribute__((section(".ram"))) int in_ram', () => ''),
        `int always(int c) { switch (c) { ${cases(() => '').join(' break; ')} break; default: __builtin_unreachable(); } return 1; }`,
        loopOf('signed_bytes', 1),
        loopOf('signed_halves', 200),
      ]
        .join('\n')
        .replace('MANY', `"${'nop\\n'.repeat(66000)}"`),
    },
  );
  const calls = instructions(made('full')).filter(
    ({ mnemonic, operands }) => mnemonic === 'bl' && operands.includes('gnu_thumb1_case'),
  );

  test('the source uses each helper, and a veneer', () => {
    expect(new Set(calls.map(({ operands }) => /case_(\w+)/.exec(operands)[1]))).toEqual(
      new Set(['uqi', 'sqi', 'uhi', 'shi', 'si', 'uqi_veneer']),
    );
  });

  test.each(['full', 'bare'])("the cases are the compiler's, in the %s file", async (name) => {
    const found = await foundTables(made(name));
    expect(found.map(({ site }) => site)).toEqual(calls.map(({ address }) => address));
    expect(new Set(found.map(({ key }) => key))).toEqual(writtenTables(made('s.s'), made('full')));
  });

  test('stripped, the table is data, and each case has its edge', () => {
    const [, digits, size] = /^(\w+) (\w+) T bytes$/m.exec(tool('nm', '-S', made('full')));
    const start = Number.parseInt(digits, 16);
    const own = instructions(made('full'), '--disassemble=bytes').filter(
      ({ mnemonic }) => mnemonic !== 'nop',
    );
    const rows = binlens('disasm', made('bare'), hex(start)).filter(
      ({ bytes }) => bytes !== 'c0 46',
    );
    expect(own.at(-1).address).toBeLessThan(start + Number.parseInt(size, 16));
    expect(rows.map(({ address }) => address)).toEqual(own.map(({ address }) => hex(address)));
    const { edges } = binlens('graph', made('bare'), hex(start), '--flow');
    expect(edges.filter(({ kind }) => kind === 'case')).toHaveLength(6);
  });

  test('in an object, the helper is known by its name', () => {
    const jump = binlens('disasm', made('s.o'), 'bytes').find(({ mnemonic }) => mnemonic === 'bl');
    expect(jump).toMatchObject({ flow: 'indirect-jump', targets: { length: 6 } });
  });

  test('the helper is referred to by the calls', () => {
    const sites = calls.filter(({ operands }) => operands.endsWith('case_uhi>'));
    expect(binlens('xrefs', made('full'), '__gnu_thumb1_case_uhi')).toMatchObject(
      sites.map(({ address }) => ({ from: hex(address), kind: 'call' })),
    );
  });
});

test("the switch helper of Arm's compiler has a count and a default", async () => {
  const made = built(
    'arm-none-eabi-gcc -mcpu=cortex-m0 -nostdlib -Wl,-e,f k.s -o full; llvm-objcopy --strip-all full bare',
    {
      'k.s': `.syntax unified; .thumb; .globl f; .thumb_func
      f: push {lr}; movs r3, r0; bl helper
      table: .byte 3, (c0-table)/2, (c1-table)/2, (c2-table)/2, (other-table)/2, 0
      c0: movs r0, #5; pop {pc}
      c1: movs r0, #6; pop {pc}
      c2: movs r0, #7; pop {pc}
      other: movs r0, #0; pop {pc}
      .thumb_func
      helper: push {r4, r5}; mov r4, lr; subs r4, r4, #1; ldrb r5, [r4]; adds r4, r4, #1
      cmp r3, r5; bcs 1f; mov r5, r3
      1: ldrb r3, [r4, r5]; lsls r3, r3, #1; adds r3, r4, r3; pop {r4, r5}; bx r3\n`.replace(
        /(\w+) r4, r4, #1/g,
        (_, name) => `.inst.n ${name === 'subs' ? '0x1e64' : '0x1c64'}`,
      ),
    },
  );
  const labels = tool('nm', '-n', made('full')).matchAll(/^(\w+) t (?:c\d|other)$/gm);
  expect(await foundTables(made('bare'))).toMatchObject([
    { targets: Array.from(labels, ([, digits]) => Number.parseInt(digits, 16)) },
  ]);
});

describe('retpolines and return thunks', () => {
  const sources = {
    'r.c': `int (*volatile hook)(int);
      __attribute__((noinline)) int through(int x) { return hook(x) + 1; }
      __attribute__((noinline)) int onward(int x) { return hook(x + 2); }
      __attribute__((noinline)) void empty(void) { __asm volatile(""); }
      int _start(int x) { empty(); return through(x) + onward(x); }`,
    // As in Linux, where the return thunk is a plain return until it is patched.
    'kernel.s': `.globl __x86_indirect_thunk_rax, __x86_return_thunk
      __x86_indirect_thunk_rax: call 1f; int3
      1: mov %rax, (%rsp); {disp32} jmp __x86_return_thunk
      .balign 16, 0xcc
      __x86_return_thunk: ret; int3\n`,
  };
  const EXTERN = '-mindirect-branch=thunk-extern -mfunction-return=thunk-extern';
  const flowsOfObjdump = (file) =>
    instructions(file, '-r').flatMap(({ address, mnemonic, operands }) => {
      const [, name] = /<__(?:x86|llvm)_(\w+)>/.exec(operands) ?? [];
      const flow =
        name === 'return_thunk'
          ? 'return'
          : mnemonic === 'call'
            ? 'indirect-call'
            : 'indirect-jump';
      return name && /^(call|jmp)$/.test(mnemonic)
        ? [{ address: hex(address), flow, targets: [] }]
        : [];
    });

  test.each([
    'gcc -mindirect-branch=thunk -mfunction-return=thunk',
    'i686-linux-gnu-gcc -mindirect-branch=thunk -mindirect-branch-register -mfunction-return=thunk',
    `gcc ${EXTERN} kernel.s`,
    'clang -mretpoline',
    'clang -m32 -fuse-ld=lld -mretpoline',
  ])('%s, stripped', (compiler) => {
    const made = built(
      `${compiler} -O2 -fno-pie -static -nostdlib r.c -o full; strip full -o bare`,
      sources,
    );
    const expected = flowsOfObjdump(made('full'));
    const [first] = instructions(made('full'));
    const rows = binlens('disasm', made('bare'), hex(first.address), '--count', '80');
    expect(expected.map(({ flow }) => flow)).toContain('indirect-call');
    expect(
      rows.filter(({ address }) => expected.some((row) => row.address === address)),
    ).toMatchObject(expected);
    const callees = binlens('calls', made('full')).map(({ toName }) => toName);
    expect(callees.sort()).toEqual(['empty', 'onward', 'through']);
    expect(binlens('thunks', made('full')).map(({ name }) => name)).not.toContain('empty');
  });

  test('in an object, they are known by their names', () => {
    const object = built(`gcc -O2 -fno-pie ${EXTERN} -c r.c`, sources)('r.o');
    const flows = binlens('disasm', object, 'through').map(({ flow }) => flow);
    expect(flows.filter((flow) => flow !== 'next')).toEqual(['indirect-call', 'return']);
  });
});

describe("Control Flow Guard in Microsoft's OpenConsole", () => {
  const program = (processor) =>
    npmPackage('node-pty@1.1.0')(`prebuilds/win32-${processor}/conpty/OpenConsole.exe`);
  const pointerOf = (file, name) =>
    Number(new RegExp(`${name}: (\\w+)`).exec(tool('llvm-readobj', '--coff-load-config', file))[1]);

  test.each([
    ['x64', 'GuardCFCheckDispatch', 'dispatch'],
    ['arm64', 'GuardCFCheckFunction', 'check'],
  ])("%s: nothing calls the file's stand-in for the routine", async (processor, field, kind) => {
    const session = openSession(program(processor));
    const slot = pointerOf(program(processor), field);
    const standIn = session.program.code.pointerAt(slot);
    const { outcome } = await session.analyzed();
    const reader = await session.code();
    // The linker folds the stand-in with other empty functions, which are called directly.
    const calls = [...allCalls(reader.space, outcome)].filter(({ to }) => to === standIn);
    expect(calls.filter(({ site }) => reader.containing(site).encodedTarget !== standIn)).toEqual(
      [],
    );
    const site = { x64: 0x140001076, arm64: 0x140001050 }[processor];
    expect(reader.containing(site)).toMatchObject({
      helper: { kind },
      helperAt: slot,
      target: Number.NaN,
    });
  });

  test('the callee is in rax', () => {
    const [row] = binlens('disasm', program('x64'), '0x140001076', '--count', '1');
    expect(row).toMatchObject({
      flow: 'indirect-call',
      targets: [],
    });
  });
});
