// What compilers add to the start and the end of functions. Each stripped program must give the functions of its symbols.
import { expect, test } from 'vitest';
import { functionSymbols, scoreFunctions } from '../support/corpus.mjs';
import { listedFunctions } from '../support/scores.mjs';
import { built, hex } from '../support/tools.mjs';

/** Each shape of function comes three times: called, in a table, and unused. */
const shapes = (use) => `
  KEEP int ${use}_leaf(int x) { return v * x + __LINE__; }
  KEEP int ${use}_store(int x) { v = x; return __LINE__; }
  KEEP int ${use}_frame(int x) { return called_leaf(x) + called_store(x + __LINE__); }
  KEEP int ${use}_tail(int x) { return called_frame(x + __LINE__); }
  KEEP int ${use}_indirect(int x) { return callback(x) + __LINE__; }
  KEEP int ${use}_early(int x) { if (v > x) return __LINE__; while (v) x += called_leaf(x); return x; }
  KEEP int ${use}_fatal(int x) { if (v == x) stop(__LINE__); return called_leaf(x) + 1; }
  KEEP int ${use}_saves(int x) {
    int a = v, b = v, c = v, d = v, e = v, f = v, g = v;
    return (called_leaf(x) * a + b) * c + (called_store(d) ^ e) * f - g + __LINE__;
  }`;
const names = (use) => Array.from(shapes(use).matchAll(/KEEP int (\w+)/g), ([, name]) => name);

const SOURCES = {
  'main.c': `#define KEEP __attribute__((noinline))
    volatile int v;
    int (*volatile callback)(int);
    #ifdef STOP_RETURNS
    KEEP void stop(int x) { v = x; }
    #else
    KEEP __attribute__((noreturn)) void stop(int x) { for (;;) v = x; }
    #endif
    ${['called', 'listed', 'unused'].map(shapes).join('')}
    int (*const table[])(int) = { ${names('listed').join(', ')} };
    void _start(void) { for (;;) v = table[v](${names('called')
      .map((name) => `${name}(v)`)
      .join(' + ')}); }`,
};

/** The run-time library is a shared one, as the hooks of most programs are in the C library. */
const program = (compiler) =>
  built(
    `${compiler} -fno-asynchronous-unwind-tables -fno-unwind-tables -c main.c
    ${compiler.replace(/ -(pg|fsanitize\S+|fxray\S+)/g, '')} -nostdlib -Wl,--unresolved-symbols=ignore-all \\
      ${compiler.includes('-elf-') || compiler.includes('-eabi') ? '' : '-shared -Wl,-e,_start,--version-script=hidden'} \\
      main.o ${compiler.includes('gcc') ? '-lgcc' : ''} -o full
    llvm-objcopy --strip-all -R .eh_frame -R .eh_frame_hdr -R .ARM.exidx full stripped`,
    { ...SOURCES, hidden: '{ local: *; };' },
  );

const clang = (target) => `clang --target=${target} -fuse-ld=lld -w -O2 -fPIC -fvisibility=hidden`;
const gcc = (prefix = '') => `${prefix}gcc -O2 -fPIC -fvisibility=hidden`;
const [GCC_X86, GCC_ARM64, GCC_THUMB, GCC_POWERPC] = [
  'i686-linux-gnu-',
  'aarch64-linux-gnu-',
  'arm-linux-gnueabihf-',
  'powerpc-linux-gnu-',
].map(gcc);
const [CLANG, CLANG_ARM64] = ['x86_64-linux-gnu', 'aarch64-linux-gnu'].map(clang);
const GCC_CORTEX = 'arm-none-eabi-gcc -Os -mcpu=cortex-m0';
const GCC_RISCV = 'riscv64-unknown-elf-gcc -Os';

const KINDS = {
  tracing: [
    `${gcc()} -pg`,
    `${gcc()} -pg -mfentry`,
    `${gcc()} -pg -mfentry -fcf-protection`,
    `${gcc()} -pg -mfentry -mrecord-mcount -minstrument-return=call`,
    `${gcc()} -finstrument-functions`,
    `${GCC_X86} -pg`,
    `${GCC_ARM64} -pg`,
    `${GCC_THUMB} -pg`,
    `${GCC_THUMB} -marm -pg`,
    `${GCC_POWERPC} -pg`,
    `${GCC_RISCV} -pg`,
    `${CLANG} -pg -mfentry`,
    `${CLANG} -fxray-instrument -fxray-instruction-threshold=1`,
    `${CLANG_ARM64} -fxray-instrument -fxray-instruction-threshold=1`,
    `${CLANG} -fsanitize-coverage=trace-pc`,
    `${clang('armv7-linux-gnueabihf')} -fxray-instrument -fxray-instruction-threshold=1`,
    `${clang('i686-linux-gnu')} -pg`,
    `${clang('armv7-linux-gnueabihf')} -pg`,
    `${clang('mips-linux-gnu')} -pg`,
    `${GCC_CORTEX} -pg`,
    `${GCC_CORTEX} -finstrument-functions`,
    `${gcc()} -fsplit-stack -fuse-ld=bfd`,
    `${gcc()} -fstack-protector-all`,
  ],
  patching: [
    `${gcc()} -fpatchable-function-entry=5`,
    `${gcc()} -fpatchable-function-entry=16,16`,
    `${gcc()} -fpatchable-function-entry=7,5`,
    `${gcc()} -fpatchable-function-entry=5 -fcf-protection`,
    `${GCC_X86} -fpatchable-function-entry=5`,
    `${GCC_ARM64} -fpatchable-function-entry=2`,
    `${GCC_ARM64} -fpatchable-function-entry=4,2 -mbranch-protection=standard`,
    `${GCC_THUMB} -fpatchable-function-entry=2`,
    `${GCC_POWERPC} -fpatchable-function-entry=2`,
    `${GCC_RISCV} -fpatchable-function-entry=4`,
    `${CLANG} -fpatchable-function-entry=5`,
    `${CLANG_ARM64} -fpatchable-function-entry=3,1`,
  ],
  mitigations: [
    `${gcc()} -mindirect-branch=thunk -mfunction-return=thunk`,
    `${gcc()} -mindirect-branch=thunk-inline -mfunction-return=thunk-inline`,
    `${gcc()} -mharden-sls=all`,
    `${gcc()} -fzero-call-used-regs=all-gpr`,
    `${gcc()} -Wa,-mlfence-before-ret=shl`,
    `${GCC_X86} -mindirect-branch=thunk -mfunction-return=thunk`,
    `${GCC_ARM64} -mharden-sls=all`,
    `${GCC_ARM64} -mbranch-protection=standard`,
    `${GCC_ARM64} -mtrack-speculation`,
    `${CLANG} -mretpoline`,
    `${clang('i686-linux-gnu')} -mretpoline`,
    `${CLANG} -mlvi-hardening`,
    // The check that follows a call which never returns is a known gap: it is taken for a function.
    `${CLANG} -mspeculative-load-hardening -DSTOP_RETURNS`,
    `${CLANG_ARM64} -mspeculative-load-hardening -DSTOP_RETURNS`,
    `${CLANG_ARM64} -mharden-sls=all`,
    `${CLANG_ARM64} -ffixed-x18 -fsanitize=shadow-call-stack`,
    `${clang('armv7-linux-gnueabihf')} -mharden-sls=all`,
    `${clang('thumbv7-linux-gnueabihf')} -mthumb -mharden-sls=all`,
  ],
  'register saves': [
    `${GCC_RISCV} -msave-restore`,
    `${GCC_RISCV} -march=rv32imac -mabi=ilp32 -msave-restore`,
    `${GCC_POWERPC} -Os`,
    `${CLANG_ARM64} -Oz`,
    `${clang('thumbv7-linux-gnueabihf')} -mthumb -Oz`,
  ],
  'calls to the next instruction': [
    clang('i686-linux-gnu'),
    GCC_POWERPC,
    clang('powerpc-linux-gnu'),
  ],
};

/** Rows of routines that the compiler brings along. Nothing leads to most, and many overlap. */
const IN_ASSEMBLY =
  /^(_(save|rest)gpr|__riscv_(save|restore)|__morestack|__llvm_slsblr_thunk_(arm|thumb))/;

test.each(
  Object.entries(KINDS).flatMap(([kind, compilers]) => compilers.map((one) => [kind, one])),
)('%s: %s', (_, compiler) => {
  const made = program(compiler);
  const { functions, wrong, missed, missized } = scoreFunctions(made('full'), made('stripped'));
  const assembly = functionSymbols(made('full')).filter(({ name }) => IN_ASSEMBLY.test(name));
  const compiled = (rows) =>
    rows
      .filter(
        (row) =>
          !assembly.some(({ start, size }) => row.start >= start && row.start < start + size),
      )
      .map(({ name, start }) => name ?? hex(start));
  expect(functions).toBeGreaterThan(25);
  expect(
    { wrong: compiled(wrong), missed: compiled(missed), missized: compiled(missized) },
    made('full'),
  ).toEqual({ wrong: [], missed: [], missized: [] });
});

function expectFunctionsOfSymbols(compiler, source) {
  const made = built(
    `${compiler} -O2 -nostdlib main.c -o full; llvm-objcopy --strip-all full stripped`,
    { 'main.c': source },
  );
  const symbols = functionSymbols(made('full')).filter(({ name }) => name !== 'hook');
  expect(listedFunctions(made('stripped'))).toMatchObject(
    symbols
      .sort((a, b) => a.start - b.start)
      .map(({ start, size }) => (size ? { start, size } : { start })),
  );
}

test('few traced functions, with the hook in the program', () =>
  expectFunctionsOfSymbols(
    'gcc -fno-pie -no-pie -fno-asynchronous-unwind-tables -pg -mfentry',
    `volatile int v;
    __attribute__((noinline)) int called(int x) { return v + x; }
    int op_open(int x) { v = x; return 1; }
    int op_read(int x) { return v * x; }
    int op_close(int x) { v = 0; return x; }
    int (*const ops[])(int) = { op_open, op_read, op_close };
    void _start(void) { for (;;) called(ops[v](1)); }
    __asm__(".text; .type __fentry__, @function; __fentry__: ret");`,
  ));

test.each([
  'clang -fuse-ld=lld --target=aarch64-linux-gnu',
  'clang -fuse-ld=lld --target=armv7-linux-gnueabihf',
  'clang -fuse-ld=lld --target=armv7-linux-gnueabihf -mthumb',
  'clang -fuse-ld=lld --target=riscv64-linux-gnu -mno-relax',
  'clang -fuse-ld=lld --target=powerpc64le-linux-gnu',
  'aarch64-linux-gnu-gcc',
  'arm-none-eabi-gcc -mcpu=cortex-m0',
])('a call to a missing weak function: %s', (compiler) =>
  expectFunctionsOfSymbols(
    `${compiler} -static`,
    '__attribute__((weak)) int hook(int); int _start(int x) { return hook(x) * 3 + x; }',
  ),
);

test('data that reads as a jump to below address 0', () => {
  const made = built('gcc -nostdlib -static main.s -s -o stripped', {
    'main.s': `.globl _start
      _start: ret
      .p2align 4
      push %rbx; .byte 0x0f, 0x84; .long -0x70000000; pop %rbx; ret`,
  });
  expect(listedFunctions(made('stripped')).map(({ size }) => size)).toEqual([1, 9]);
});
