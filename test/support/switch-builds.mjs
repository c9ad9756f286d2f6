// One source's switches, as each compiler builds them for each processor.
import { foundTables, writtenTables } from './switch-tables.mjs';
import { built } from './tools.mjs';

const BARE = 'arm-none-eabi-gcc';
const RISCV = 'riscv64-unknown-elf-gcc';
const RV32 = `${RISCV} -mabi=ilp32 -march=rv32imac`;
const clang = (target, options) => `clang --target=${target} -fintegrated-as ${options}`;

export const switchCompilers = [
  'gcc -O0 -fpie',
  'gcc -O2 -fpie',
  'gcc -O2 -fno-pie -fcf-protection',
  'i686-linux-gnu-gcc -O2 -fno-pie',
  'i686-linux-gnu-gcc -O2 -fpie',
  'aarch64-linux-gnu-gcc -O0',
  'aarch64-linux-gnu-gcc -O2 -mbranch-protection=standard -mharden-sls=all',
  `${BARE} -mcpu=cortex-m0 -O0`,
  `${BARE} -mcpu=cortex-m0 -O2`,
  `${BARE} -mcpu=cortex-m0 -Os`,
  `${BARE} -mcpu=cortex-m0 -O2 -fpic`,
  `${BARE} -mcpu=cortex-m4 -O0`,
  `${BARE} -mcpu=cortex-m4 -Os`,
  `${BARE} -mcpu=arm7tdmi -marm -O2`,
  `${RV32} -O0`,
  `${RV32}_zba_zbb -O2`,
  `${RV32} -Os -msave-restore -mcmodel=medany`,
  `${RISCV} -march=rv64gc_zba_zbb_zbs -O2`,
  `${RISCV} -march=rv64gc_zba_zbb_zbs -O2 -mcmodel=medany`,
  'powerpc-linux-gnu-gcc -O2 -fno-pie',
  'powerpc-linux-gnu-gcc -O2 -fpie',
  clang('x86_64-linux', '-O0 -fpie'),
  clang('x86_64-linux', '-O2 -fpie'),
  clang('i686-linux', '-O2 -fpie'),
  clang('aarch64-linux', '-O0'),
  clang('aarch64-linux', '-O2'),
  clang('thumbv6m-none-eabi', '-Oz'),
  clang('thumbv6m-none-eabi', '-O0'),
  clang('thumbv7m-none-eabi', '-O2'),
  clang('armv7-none-eabi', '-O2 -fpie'),
  clang('riscv32', '-O2 -mno-relax -march=rv32imc_zba_zbb'),
  clang('riscv64', '-O2 -mno-relax -march=rv64gc_zba_zbb -mcmodel=medany'),
  clang('mips-linux', '-O2 -fno-pic -mno-abicalls -mno-gpopt'),
  clang('mips-linux', '-O2 -fpic'),
  clang('mips64el-linux', '-O2 -fpic'),
  clang('powerpc-linux', '-O2 -fno-pic'),
  clang('powerpc64le-linux', '-O2'),
];

/** Compares the tables found in the stripped program with those in the compiler's assembly. */
export async function scoreSwitches(compiler, source) {
  const isClang = compiler.startsWith('clang');
  const made = built(
    `${compiler} -w -S -isystem /usr/lib/arm-none-eabi/include -D__IEEE_LITTLE_ENDIAN ${source} -o raw.s
     # A label of the assembler's own would not reach the symbols.
     sed -E 's/(\\.L|\\$)(BB[0-9]+_[0-9]+)\\b/case_\\2/g; s/\\.L([0-9]+)\\b/case_\\1/g' raw.s > s.s
     ${compiler} -w -c s.s
     for name in $(llvm-nm -uj s.o | grep -vE '^(_GLOBAL_OFFSET|_gp_disp|\\.TOC|__gnu_(thumb1|local)|__riscv_(save|restore))'); do
       echo "void stub_$name(void) __asm(\\"$name\\"); __attribute__((aligned(8))) void stub_$name(void) {}"
     done > stubs.c
     ${compiler} -w -nostdlib -static -Wl,-e,0 ${isClang ? '-fuse-ld=lld' : ''} s.o stubs.c ${isClang ? '' : '-lgcc'} -o full
     llvm-objcopy --strip-all full bare`,
  );
  const written = writtenTables(made('s.s'), made('full'));
  const found = await foundTables(made('bare'));
  const keys = new Set(found.map(({ key }) => key));
  return {
    tables: written.size,
    wrong: found.filter(({ key }) => !written.has(key)),
    found: [...written].filter((key) => keys.has(key)).length,
  };
}
