// The programs that are run, and how each is built.
import { readFileSync } from 'node:fs';
import { built, fixture } from '../tools.mjs';
import { machines } from './machines.mjs';

const sources = (...names) =>
  Object.fromEntries(
    names.map((name) => [name, readFileSync(fixture(`sources/running/${name}`), 'utf8')]),
  );
const TRIPLES = {
  x86: 'i686-linux-gnu',
  AArch64: 'aarch64-linux-gnu',
  ARM: 'arm-linux-gnueabihf',
  'RISC-V 64': 'riscv64-linux-gnu',
  MIPS: 'mips-linux-gnu',
  'PowerPC 32': 'powerpc-linux-gnu',
  'PowerPC 64': 'powerpc64le-linux-gnu',
};
const rootOf = (processor) => TRIPLES[processor] && `/usr/${TRIPLES[processor]}`;

function build(processor, title, script, files, more = {}) {
  return {
    title: `${processor}: ${title}`,
    options: () => ({
      program: built(script, files)('program'),
      machine: machines[processor],
      root: rootOf(processor),
      ...more,
    }),
  };
}

/** Debian's C libraries for other processors come without the compiler's start files, which these programs do not need. */
function commandFor(processor, command) {
  const [compiler, ...options] = command.split(' ');
  const triple = TRIPLES[processor];
  if (!triple) return command;
  if (compiler === 'gcc' && processor !== 'RISC-V 64') return `${triple}-${command}`;
  const start = options.includes('-no-pie') ? 'crt1.o' : 'Scrt1.o';
  const bare = ['RISC-V 64', 'MIPS', 'PowerPC 64'].includes(processor)
    ? `-isystem /usr/${triple}/include -nostdlib -L/usr/${triple}/lib ${[start, 'crti.o', 'crtn.o'].map((name) => `/usr/${triple}/lib/${name}`).join(' ')} -lc`
    : '';
  if (compiler === 'gcc')
    return `riscv64-unknown-elf-${command} -D__linux__ -B/usr/bin/${triple}- ${bare} -Wl,-dynamic-linker=/lib/ld-linux-riscv64-lp64d.so.1,-rpath-link=/usr/${triple}/lib`;
  return `${command} --target=${triple} ${bare}`;
}

const c = (processor, command, more) =>
  build(
    processor,
    more ? `libc.so.6` : command,
    `${commandFor(processor, command)} -w -g changing.c look-up.c -o program`,
    sources('changing.c', 'look-up.c'),
    more,
  );
const libc = (processor, command) =>
  c(processor, command, {
    library: `${processor === 'x86-64' ? '/usr/lib/x86_64-linux-gnu' : `${rootOf(processor)}/lib`}/libc.so.6`,
  });
const cpp = (processor, command) =>
  build(
    processor,
    command,
    `${commandFor(processor, command)} -std=c++17 -w -g changing.cpp look-up.c -o program`,
    sources('changing.cpp', 'look-up.c'),
  );
const firmware = (options) =>
  build(
    'ARM',
    `newlib, ${options}`,
    `arm-none-eabi-gcc ${options} -w -g -nostartfiles --specs=nosys.specs changing.c bare.c -o program`,
    sources('changing.c', 'bare.c'),
  );

/** Each string of a source, and each piece of a Rust format. */
const literalsOf = (text) =>
  new Set(
    Array.from(text.matchAll(/"(.*?)"/g), ([, inner]) => inner.replaceAll('\\n', '\n')).flatMap(
      (whole) => [whole, `${whole}\n`].flatMap((each) => [each, ...each.split('{}')]),
    ),
  );

function rust(options) {
  const files = sources('changing.rs', 'look-up.c');
  return build(
    'x86-64',
    `rustc ${options}`,
    `gcc -fPIC -c look-up.c; rustc -Awarnings ${options} -C link-arg=look-up.o changing.rs -o program`,
    files,
    { literals: literalsOf(files['changing.rs']) },
  );
}

function go(processor, name) {
  const files = sources('changing.go');
  return build(
    processor,
    'Go',
    `GOARCH=${name} CGO_ENABLED=0 go build -o program changing.go`,
    files,
    {
      literals: literalsOf(files['changing.go']),
      // The runtime's threads would stop at times that no two runs share.
      only: /^(main|fmt|os|strconv|reflect|errors|io)\b/,
    },
  );
}

export const builds = [
  c('x86-64', 'gcc -O0'),
  c('x86-64', 'gcc -O2 -static'),
  c('x86-64', 'clang -O2 -fPIC -pie -fno-plt -fuse-ld=lld'),
  libc('x86-64', 'gcc -O0'),
  cpp('x86-64', 'g++ -O2'),
  cpp('x86-64', 'clang++ -O1 -fno-pie -no-pie'),
  rust('-O -g'),
  rust('-C opt-level=0'),
  go('x86-64', 'amd64'),
  c('x86', 'gcc -O2'),
  c('x86', 'gcc -Os -fno-pie -static'),
  c('x86', 'clang -O2 -fPIC -pie'),
  c('AArch64', 'gcc -O2 -static'),
  c('AArch64', 'clang -O2 -fPIC -pie -fuse-ld=lld'),
  cpp('AArch64', 'clang++ -O2'),
  c('ARM', 'gcc -O2 -marm'),
  c('ARM', 'gcc -O2 -mthumb -static'),
  c('ARM', 'clang -O2 -mthumb -fno-pie -no-pie'),
  cpp('ARM', 'clang++ -O2 -marm'),
  firmware('-mcpu=cortex-m0 -Os'),
  firmware('-mcpu=cortex-m4 -O2'),
  firmware('-mcpu=arm926ej-s -O2'),
  c('RISC-V 64', 'gcc -O2 -mcmodel=medany'),
  c('RISC-V 64', 'clang -O2 -fno-pie -no-pie'),
  c('RISC-V 64', 'clang -O1 -fPIC -pie'),
  libc('RISC-V 64', 'clang -O1 -fPIC -pie'),
  c('MIPS', 'clang -O2 -fPIC -pie'),
  c('MIPS', 'clang -O2 -fno-pic -no-pie'),
  libc('MIPS', 'clang -O2 -fPIC -pie'),
  c('PowerPC 32', 'gcc -O2'),
  c('PowerPC 32', 'gcc -O2 -fno-pie -static'),
  c('PowerPC 64', 'clang -O2 -fPIC -pie'),
  libc('PowerPC 64', 'clang -O2 -fPIC -pie'),
  ...(process.env.BINLENS_ALL_FILES
    ? [
        libc('x86', 'gcc -O2'),
        libc('AArch64', 'clang -O2 -fPIC -pie -fuse-ld=lld'),
        libc('ARM', 'gcc -O2 -marm'),
        libc('PowerPC 32', 'gcc -O2'),
        go('AArch64', 'arm64'),
      ]
    : []),
];
