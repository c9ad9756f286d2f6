// Real code whose functions are known: Debian's static libraries, each linked whole into a program.
import { listedFunctions, placeOf, score } from './scores.mjs';
import { binlens, built, fromHex, tool } from './tools.mjs';

const MAIN = { 'main.c': 'int main(void) { return 0; }\n' };

/** A program with its symbols, without them, and with its unwind tables blanked as well. */
function twins(link) {
  const made = built(
    `${link} -o full
    strip full -o stripped
    cp stripped bare
    readelf -SW bare | sed 's/^.*\\] //' | awk '/^\\.(eh_frame|ARM\\.ex|gcc_except)/ { print $4, $5 }' | while read at size; do
      dd if=/dev/zero of=bare bs=$((0x$size)) count=1 seek=$((0x$at)) oflag=seek_bytes conv=notrunc
    done`,
    MAIN,
  );
  return { full: made('full'), stripped: made('stripped'), bare: made('bare') };
}

const LENIENT = '--allow-multiple-definition --unresolved-symbols=ignore-all';

const withGcc = (gcc, options, library) => () =>
  twins(
    `${gcc} ${options} main.c -Wl,${LENIENT.replace(' ', ',')},--whole-archive -l:${library} -Wl,--no-whole-archive -lm`,
  );

/** For processors whose GCC is not installed: the linker alone, on the C library. */
const withLinker =
  (triple, options = '') =>
  () =>
    twins(
      `${triple}-ld -static ${LENIENT} --defsym=_DYNAMIC=0 ${options} /usr/${triple}/lib/crt[1in].o --whole-archive /usr/${triple}/lib/libc.a`,
    );

const family = (processor, gcc) => [
  { processor, name: 'glibc', build: withGcc(gcc, '-static -Wl,--defsym=_DYNAMIC=0', 'libc.a') },
  { processor, name: 'libstdc++', build: withGcc(gcc, '', 'libstdc++.a') },
  { processor, name: 'libgomp', build: withGcc(gcc, '', 'libgomp.a') },
];

export const corpus = [
  ...family('x86-64', 'gcc'),
  { processor: 'x86-64', name: 'SQLite', build: withGcc('gcc', '', 'libsqlite3.a') },
  ...family('x86', 'i686-linux-gnu-gcc'),
  ...family('AArch64', 'aarch64-linux-gnu-gcc'),
  ...family('Thumb', 'arm-linux-gnueabihf-gcc'),
  // These three played no part in shaping the heuristics.
  {
    processor: 'x86-64',
    name: 'ASan, by clang',
    build: () => twins('clang -fsanitize=address main.c'),
  },
  { processor: 'AArch64', name: 'ASan', build: withGcc('aarch64-linux-gnu-gcc', '', 'libasan.a') },
  { processor: 'Thumb', name: 'ASan', build: withGcc('arm-linux-gnueabihf-gcc', '', 'libasan.a') },
  { processor: 'RISC-V 64', name: 'glibc', build: withLinker('riscv64-linux-gnu') },
  { processor: 'MIPS32', name: 'glibc', build: withLinker('mips-linux-gnu') },
  { processor: 'MIPS64', name: 'glibc', build: withLinker('mips64el-linux-gnuabi64') },
  { processor: 'PowerPC 32', name: 'glibc', build: withLinker('powerpc-linux-gnu') },
  {
    processor: 'PowerPC 64',
    name: 'glibc',
    build: withLinker(
      'powerpc64le-linux-gnu',
      '--defsym=__strcmp_ppc=0 --defsym=__memcpy_ppc=0 --defsym=__strlen_ppc=0',
    ),
  },
];

/** The function symbols that readelf lists, without the Thumb bit. */
export function functionSymbols(file) {
  const isArm = /Machine:\s+ARM/.test(tool('readelf', '-h', file));
  const rows = tool('readelf', '-sW', file).matchAll(
    /^ *\d+: ([\da-f]+) +(\w+) I?FUNC +\w+ +\w+(?: +\[.*\])? +\d+ (\S+)/gm,
  );
  return Array.from(rows, ([, value, size, name]) => {
    const start = placeOf(fromHex(value));
    return { start: isArm ? start - (start % 2) : start, size: Number(size), name };
  });
}

/** Compares the function starts found in `file` with the symbols of its twin `full`. */
export function scoreFunctions(full, file) {
  const COLD = /\.cold(\.\d+)?$/;
  const symbols = functionSymbols(full).map(({ start, size, name }) => ({
    start,
    size,
    name,
    names: [name],
    owners: COLD.test(name) ? [name.replace(COLD, '')] : [],
    isOptional: COLD.test(name),
  }));
  // The linker's stubs have no symbols; they are checked against objdump on their own.
  const hasStubs = /\.(i?plt|MIPS\.stubs|glink)/.test(tool('readelf', '-SW', file));
  const stubs = new Set(
    (hasStubs ? binlens('thunks', file) : [])
      .filter(({ kind }) => kind === 'plt' || kind === 'ifunc')
      .map(({ address }) => placeOf(address)),
  );
  return score(symbols, listedFunctions(file), ({ start }) => stubs.has(start));
}
