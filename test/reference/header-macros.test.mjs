import { expect, test } from 'vitest';
import { lazy } from '../../src/collections/lazy';
import { predefinedMacros } from '../../src/formats/c-header/target/predefined';
import { ABIS, abiOf } from '../../src/types/source/abi';
import {
  compareHeader,
  languageOptions,
  runClang,
  targetOptions,
} from '../support/header-comparison.mjs';
import { scratchFile, tool } from '../support/tools.mjs';

function clangsMacros(source, options) {
  const { stdout } = runClang(source, ['-dM', '-E', ...options]);
  return Array.from(stdout.matchAll(/^#define (\S+) ?(.*)/gm), ([, name, body]) => [name, body]);
}

const OTHER_ORDER = {
  arm: 'armebv7-linux-gnueabihf',
  'arm-short-enums': 'thumbebv7m-none-eabi -fshort-enums',
  aarch64: 'aarch64_be-linux-gnu',
  mips: 'mipsel-linux-gnu',
  mips64: 'mips64el-linux-gnuabi64',
  powerpc: 'powerpcle-linux-gnu',
  powerpc64: 'powerpc64le-linux-gnu',
};
/** They tell of a build's options, of other languages, or of IBM's names for built-in functions. */
const isLeftOut = ([name, body]) =>
  /^__(pi[ce]__|PI[CE]__|tune_|code_model|AARCH64_CMODEL|riscv_cmodel|GCC_HAVE_DWARF2|clang_\w*encoding)/.test(
    name,
  ) ||
  /^__(OBJC|OPENCL|CONSTANT_CFSTRINGS|private_extern)/.test(name) ||
  /^(__builtin_|bcopy$)/.test(body);

test.each(
  Object.entries(ABIS).flatMap(([name, { endians }]) => endians.map((endian) => [name, endian])),
)("%s, %s-endian, has clang's predefined macros", (name, endian) => {
  const target =
    endian === ABIS[name].endians[0]
      ? targetOptions(name)
      : `--target=${OTHER_ORDER[name]}`.split(' ');
  for (const language of ['C', 'C++']) {
    const theirs = clangsMacros('', [...target, ...languageOptions(language)])
      .filter((macro) => !isLeftOut(macro))
      .map(([macro, body]) => `${macro} ${body.replace('Debian ', '')}`);
    const ours = predefinedMacros(abiOf({ name, endian }), language === 'C++').map(
      ([macro, body]) => `${macro} ${body}`,
    );
    expect({
      missing: theirs.filter((macro) => !ours.includes(macro)),
      extra: ours.filter((macro) => !theirs.includes(macro)),
    }).toEqual({ missing: [], extra: [] });
  }
});

/** The C library has the last word on some limits. Clang is given it, and Binlens is not. */
const LIBRARIES = {
  'x86-64': '/usr/include/x86_64-linux-gnu /usr/include',
  x86: '/usr/i686-linux-gnu/include',
  arm: '/usr/arm-linux-gnueabihf/include',
  'arm-short-enums': '/usr/include/newlib',
  aarch64: '/usr/aarch64-linux-gnu/include',
  riscv64: '/usr/riscv64-linux-gnu/include',
  mips: '/usr/mips-linux-gnu/include',
  mips64: '/usr/mips64el-linux-gnuabi64/include',
  powerpc: '/usr/powerpc-linux-gnu/include',
  'mingw-x64': '/usr/share/mingw-w64/include',
  'mingw-x86': '/usr/share/mingw-w64/include',
};
const INCLUDES = '#include <float.h>\n#include <limits.h>\n#include <stdint.h>\n';
const NO_INTEGER = /^(FLT|L?DBL)_(MAX|MIN|EPSILON|TRUE_MIN|ROUNDS)$/;

test.each(Object.keys(ABIS))("%s has the standard limits of clang's headers", (abi) => {
  const folders = LIBRARIES[abi]?.split(' ') ?? [];
  const bare = ['-nostdlibinc', '-ffreestanding'];
  const names = clangsMacros(INCLUDES, ['-xc', ...bare, ...targetOptions(abi)])
    .map(([name]) => name)
    .filter((name) => /^[A-Z]\w*_\w+$/.test(name) && !NO_INTEGER.test(name))
    // Without a library, clang 14 has values of its own for these. Its USHRT_MAX overflows an `int` of 16 bits.
    .filter((name) => folders.length > 0 || !/FAST|WINT|SIG_ATOMIC|LONG_LONG/.test(name))
    // newlib's WINT_MIN is 0 whatever the type, which clang makes signed there.
    .filter((name) => name !== 'WINT_MIN' || abi !== 'arm-short-enums')
    .filter((name) => name !== 'USHRT_MAX' || ABIS[abi].int > 2);
  const probes = names.map(
    (name) => `enum of_${name} : unsigned long long {
#ifdef ${name}
  value_${name} = ${name}, size_${name} = sizeof(${name}),
#else
  value_${name}, size_${name},
#endif
#if ${name} > 0
  positive_${name},
#endif
  last_${name}
};`,
  );
  const { problems, checked, differences } = compareHeader(
    scratchFile('limits-probe.h', INCLUDES + probes.join('\n')),
    {
      abi,
      options:
        folders.length > 0
          ? ['-nostdlibinc', ...folders.flatMap((folder) => ['-idirafter', folder])]
          : bare,
    },
  );
  expect(differences).toEqual([]);
  expect(
    problems.filter((text) => !/of_(MB_LEN_MAX|U?INT_FAST(8|16)_M..) is left out/.test(text)),
  ).toEqual([]);
  expect(checked).toBeGreaterThanOrEqual(75);
});

const QUESTION = String.raw`__has_((c|cpp|declspec)_)?(attribute|builtin|feature|extension) *\(\w+\)`;
const askedQuestions = lazy(() => [
  ...new Set(tool('grep', '-rhoE', QUESTION, '/usr/include').trim().split('\n')),
]);

test.each(
  ['x86-64', 'arm', 'msvc-x64'].flatMap((abi) => [
    [abi, 'h'],
    [abi, 'hpp'],
  ]),
)(
  "what the system's headers ask of the compiler gets clang's answer, or none, for %s in a .%s",
  (abi, ending) => {
    // Clang 14 takes each of these two in one language alone.
    const foreign = ending === 'h' ? '__has_cpp_' : '__has_c_';
    const questions = askedQuestions().filter((question) => !question.startsWith(foreign));
    const probes = questions.map(
      (question, index) =>
        `enum q${index} {\n#if ${question}\nyes${index},\n#endif\n${question.replace(/\W/g, '_')} };`,
    );
    const first = ending === 'h' ? '' : 'class first {};\n';
    const { checked, problems, differences } = compareHeader(
      scratchFile(`questions.${ending}`, first + probes.join('\n')),
      { abi },
    );
    expect([differences, problems.filter((text) => !text.endsWith('cannot answer'))]).toEqual([
      [],
      [],
    ]);
    expect(checked).toBeGreaterThan(questions.length * 0.7);
  },
);
