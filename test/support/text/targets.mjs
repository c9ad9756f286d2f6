// The files whose instructions are compared, and the reference for each processor.
import { sevenZip } from '../real-files.mjs';
import { built } from '../tools.mjs';
import * as samples from './samples.mjs';
import { aarch64, arm, att, intel, mips, powerpc, riscv } from './spelling.mjs';

const glibc = (triple) => {
  const folder = triple === 'x86_64-linux-gnu' ? `/usr/lib/${triple}` : `/usr/${triple}/lib`;
  return { libm: () => `${folder}/libm.so.6`, libc: () => `${folder}/libc.so.6` };
};
const newlib = (options) => () =>
  built(
    `arm-none-eabi-gcc ${options} -nostartfiles -Wl,-e0,--unresolved-symbols=ignore-all,--allow-multiple-definition,--whole-archive -lc -lm -Wl,--no-whole-archive -o newlib`,
  )('newlib');
const libgcc = () =>
  built(
    'riscv64-unknown-elf-gcc -march=rv32imafc -mabi=ilp32f -nostdlib -Wl,-e0,--unresolved-symbols=ignore-all,--allow-multiple-definition,--whole-archive -lgcc -o libgcc',
  )('libgcc');
const object = () =>
  built('ld -r --whole-archive /usr/lib/x86_64-linux-gnu/libresolv.a -o all.o')('all.o');

const gnu = (...options) => ['objdump', '-z', ...options];
const llvm = (...options) => ['llvm-objdump-19', '-z', ...options];
const x86 = (title, bits, files) => [
  { title: `${title}, Intel`, files, references: [gnu('-Mintel')], spell: intel(bits) },
  { title: `${title}, AT&T`, files, references: [gnu()], spell: att(bits), syntax: 'att' },
];

const mipsTarget = (title, bits, files) => ({
  title,
  files,
  references: [gnu('-Mcp0-names=numeric,hwr-names=numeric'), llvm()],
  spell: mips(bits),
});
const powerpcTarget = (title, bits, files) => ({
  title,
  files,
  references: [gnu(), gnu('-Mraw'), llvm()],
  spell: powerpc(bits),
});
const riscvTarget = (bits, files) => ({
  title: `RISC-V ${bits}`,
  files: { ...files, encodings: samples.riscvEncodings(bits) },
  references: [['-Mno-aliases'], []].map((options) =>
    llvm(`--mattr=${samples.RISCV_EXTENSIONS}`, ...options),
  ),
  spell: riscv(bits),
});

export const targets = [
  ...x86('x86-64', 64, {
    ...glibc('x86_64-linux-gnu'),
    MSVC: () => sevenZip('x64'),
    object,
    limits: samples.x86Limits,
  }),
  ...x86('x86', 32, { ...glibc('i686-linux-gnu'), MSVC: () => sevenZip('ia32') }),
  {
    title: 'AArch64',
    files: {
      ...glibc('aarch64-linux-gnu'),
      MSVC: () => sevenZip('arm64'),
      limits: samples.aarch64Limits,
    },
    references: [llvm(), gnu()],
    spell: aarch64,
  },
  {
    title: 'ARM',
    files: {
      newlib: newlib('-marm -march=armv5te+fp -mfloat-abi=hard'),
      system: samples.armSystem('armv7a-none-eabi'),
    },
    references: [llvm('--mattr=+v7,+neon,+virtualization,+trustzone'), gnu()],
    spell: arm,
  },
  {
    title: 'ARM, big-endian',
    files: { system: samples.armSystem('armebv7a-none-eabi') },
    references: [gnu(), llvm('--triple=armebv7a', '--mattr=+neon,+virtualization,+trustzone')],
    spell: arm,
  },
  {
    title: 'Thumb',
    files: glibc('arm-linux-gnueabihf'),
    references: [llvm('--triple=thumbv7a', '--mattr=+neon,+vfp4'), gnu('-Mforce-thumb'), gnu()],
    spell: arm,
  },
  {
    title: 'Cortex-M',
    files: {
      'newlib for M0': newlib('-mthumb -mcpu=cortex-m0'),
      'newlib for M55': newlib('-mthumb -mcpu=cortex-m55 -mfloat-abi=hard'),
      system: samples.cortexMSystem,
      'Armv8.1-M': samples.cortexM81,
    },
    references: [llvm('--triple=thumbv8.1m.main', `--mattr=${samples.M85}`), gnu()],
    spell: arm,
  },
  {
    title: 'Cortex-M85',
    files: { encodings: samples.cortexM85 },
    references: [llvm('--triple=thumbv8.1m.main', `--mattr=${samples.M85}`)],
    spell: arm,
  },
  riscvTarget(64, glibc('riscv64-linux-gnu')),
  riscvTarget(32, { libgcc }),
  ...[
    [32, 'zcb_zcmp_zcmt'],
    [64, 'zcb_zcmp_zcmt'],
    [32, 'xwchc'],
  ].map(([bits, extensions]) => ({
    title: `RISC-V ${bits} with ${extensions}`,
    files: { encodings: samples.riscvDialect(bits, extensions) },
    references: [llvm('-Mno-aliases')],
    spell: riscv(bits),
  })),
  mipsTarget('MIPS32, big-endian', 32, {
    ...glibc('mips-linux-gnu'),
    system: samples.mipsSystem('mips -mcpu=mips32r2'),
  }),
  mipsTarget('MIPS32, little-endian', 32, glibc('mipsel-linux-gnu')),
  mipsTarget('MIPS64, big-endian', 64, { system: samples.mipsSystem('mips64 -mcpu=mips64r2') }),
  mipsTarget('MIPS64, little-endian', 64, glibc('mips64el-linux-gnuabi64')),
  powerpcTarget('PowerPC 32, big-endian', 32, {
    ...glibc('powerpc-linux-gnu'),
    system: samples.powerpcSystem('powerpc'),
  }),
  powerpcTarget('PowerPC 32, little-endian', 32, { system: samples.powerpcSystem('powerpcle') }),
  powerpcTarget('PowerPC 64, big-endian', 64, glibc('powerpc64-linux-gnu')),
  powerpcTarget('PowerPC 64, little-endian', 64, {
    ...glibc('powerpc64le-linux-gnu'),
    system: samples.powerpcSystem('powerpc64le'),
  }),
];
