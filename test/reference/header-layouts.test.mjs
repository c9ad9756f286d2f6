import { spawnSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { ABIS } from '../../src/types/source/abi';
import { compareHeader, readFromDisk } from '../support/header-comparison.mjs';
import { HEADER_SETS, headersOf, settingsFor } from '../support/header-sets.mjs';
import { randomClasses } from '../support/random-classes.mjs';
import { binlens, fixture, scratchFile } from '../support/tools.mjs';

const BARE = ['-ffreestanding', '-nostdlibinc'];
const whole = (checked) => ({ checked, problems: [], differences: [] });
/** Clang 14 aligns types on AVR otherwise than its programs have them. */
const CLANGS_ABIS = Object.keys(ABIS).filter((abi) => abi !== 'avr');

describe.each([
  ['macros.h', 'C', 6],
  ['expressions.h', 'C', 11],
  ['classes.h', 'C++', 29],
])('%s', (name, language, count) => {
  test.each(CLANGS_ABIS)("has clang's layouts for %s", (abi) =>
    expect(compareHeader(fixture(`headers/${name}`), { abi, options: BARE })).toEqual({
      language,
      ...whole(count),
    }),
  );
});

test.each([
  [
    '#include <limits.h>\n#ifndef PATH_MAX\n#define PATH_MAX 1024\n#endif',
    'char[4096]',
    'PATH_MAX',
  ],
  ['#include <png.h>', 'char[16]', 'sizeof(png_int_16) * PNG_INFO_PLTE'],
])('the command reads %j with the include paths', (start, type, size) => {
  const header = scratchFile('system.h', `${start}\nstruct path { char text[${size}]; };`);
  const paths = ['-I', '/usr/include', '-I', '/usr/include/x86_64-linux-gnu'];
  const [path] = binlens(
    'types',
    fixture('clang-x86-64.elf'),
    'path',
    '--header',
    header,
    ...paths,
  );
  expect(path.members[0].type).toBe(type);
  expect(compareHeader(header, settingsFor('system'))).toMatchObject({
    problems: [],
    differences: [],
  });
});

test.each([
  [
    'h',
    'struct b { long l : 3; long w : 40; } b; struct s { char l[sizeof +b.l], w[sizeof +b.w]; };',
    2,
  ],
  ['h', '#include <stdint.h>\n#if INT_MAX > 5\ntypedef char t;\n#else\ntypedef int t;\n#endif', 1],
  ['h', 'enum e { FIRST, MAX_PATH, CHAR_BIT }; struct s { char a[MAX_PATH], b[CHAR_BIT]; };', 2],
  [
    'h',
    '#define S(x) #x\nstruct s { char a[sizeof S(a  "b\\n")], b[sizeof S(a\\n)], c[sizeof __DATE__]; };',
    1,
  ],
  ['h', 'typedef int undefined; typedef struct { int a; } GUID; struct s { GUID g; };', 3],
  ['h', 'void f(struct p { int a; } *p); struct p { char c; };', 1],
  ['h', 'enum { N = 2 }; void f(enum { N = 9 } e); struct s { char c[N]; };', 1],
  ['h', 'struct s { int class, template, namespace, operator, public : 1; }; struct empty {};', 2],
  ['h', '#include <immintrin.h>\nstruct s { char c; __m64 a; __m128i b; __m256 d; };', 1],
  [
    'h',
    '#if __has_include(<windows.h>) || __has_include(<vector>)\ntypedef char t;\n#else\ntypedef int t;\n#endif',
    1,
  ],
  [
    'hpp',
    'namespace a { using t = long; } namespace b { using t = char; namespace c { using namespace a; struct s { t x; }; } }',
    3,
  ],
  [
    'hpp',
    'namespace a { using t = long; } namespace b { using namespace a; } namespace c { using namespace b; struct s { t x; c::t y; }; }',
    2,
  ],
  [
    'hpp',
    'const int N = 2; namespace n { const int M = 1 < 2, N = 5; struct s { char a[N]; }; }',
    1,
  ],
  ['hpp', 'enum { N = 2 }; struct b { enum { N = 7 }; }; struct s : b { char a[N]; };', 2],
  ['hpp', "struct s { char a[sizeof(true ? 'a' : 'b')]; int b = 1 < 2, c = 3 > 2; };", 1],
  [
    'hpp',
    'using u = char; namespace n { template <class T> struct a { u x; }; using u = long; struct s { a<int> x; }; }',
    4,
  ],
  [
    'hpp',
    'template <class T> struct b { using x = long; }; using x = char; template <class T> struct d { using base = b<T>; struct i : base { x m; } m; }; struct s { d<int> m; };',
    5,
  ],
  [
    'hpp',
    'template <class T> struct e {}; struct s : e<long> { e<long long> m; }; struct t : e<long> { e<long> m; };',
    4,
  ],
  [
    'hpp',
    'struct s { typedef void f(); virtual f run; int (x); int s::*data; void (s::*method)(); };',
    1,
  ],
])('%s: %j', (ending, text, count) =>
  expect(
    compareHeader(scratchFile(`case.${ending}`, text), { abi: 'x86-64', options: BARE }),
  ).toMatchObject(whole(count)),
);

describe('random classes', () => {
  const COUNT = 300;
  const isDisputed = /Compilers differ on whether|which is left out$/;

  test.each(CLANGS_ABIS)("have clang's layouts for %s", (abi) => {
    const header = scratchFile('random.hpp', randomClasses(CLANGS_ABIS.indexOf(abi), COUNT));
    const { checked, problems, differences } = compareHeader(header, { abi, options: BARE });
    expect([differences, problems.filter((text) => !isDisputed.test(text))]).toEqual([[], []]);
    expect(checked).toBeGreaterThan(COUNT * 0.8);
  });

  test.each([
    ['x86-64', 'g++'],
    ['arm-short-enums', 'arm-none-eabi-g++'],
  ])("have GCC's layouts for %s", (abi, compiler) => {
    const text = randomClasses(99, COUNT * 2);
    const { types } = readFromDisk(scratchFile('random.hpp', text), abi);
    const claims = types.flatMap(({ name, type }) => [
      `sizeof(${name}) == ${type().size} && alignof(${name}) == ${type().alignment}`,
      ...type()
        .members()
        .filter((member) => member.name?.startsWith('m') && member.bitSize === null)
        .map((member) => `__builtin_offsetof(${name}, ${member.name}) == ${member.bit / 8}`),
    ]);
    const { status, stderr } = spawnSync(
      compiler,
      ['-w', '-fsyntax-only', '-fno-access-control', '-std=gnu++17', '-xc++', '-'],
      {
        input: text + claims.map((claim) => `static_assert(${claim});\n`).join(''),
        encoding: 'utf8',
      },
    );
    expect([status, stderr.slice(0, 2000)]).toEqual([0, '']);
    expect(types.length).toBeGreaterThan(COUNT * 1.6);
  });
});

// `npm run headers` compares all of a set.
test.each([
  ['system', 101, 0.8],
  ['pathless', 67, 0.2],
  ['newlib', 13, 0.9],
])("a sample of the %s headers has clang's layouts", (name, every, share) => {
  const opened = new Map();
  const results = headersOf(name, every).flatMap((path) => {
    const result = compareHeader(path, { ...settingsFor(name), opened });
    return result ? { path, ...result } : [];
  });
  expect(
    results.flatMap(({ path, differences }) => differences.map((text) => `${path}: ${text}`)),
  ).toEqual([]);
  expect(results.reduce((sum, { checked }) => sum + checked, 0)).toBeGreaterThan(20);
  const loaded = results.filter(({ problems }) => problems.length === 0);
  expect(loaded.length / results.length).toBeGreaterThanOrEqual(share);
});

test.each([
  ['windows', 'windows.h', 4000],
  ['avr', 'stdlib.h', 2],
])("%s: %s has clang's layouts", (name, header, least) => {
  const { checked, ...rest } = compareHeader(
    `${HEADER_SETS[name].folder}/${header}`,
    settingsFor(name),
  );
  expect(rest).toEqual({ language: 'C', problems: [], differences: [] });
  expect(checked).toBeGreaterThanOrEqual(least);
});

test('the comparison tells another layout, and a type that is lost', () => {
  const header = scratchFile(
    'other.h',
    '#ifdef OTHER\nstruct lost { int a; };\n#define W 4\n#else\n#define W 3\n#endif\nstruct bits { int a : W; };\nstruct size { char a[W]; };\nenum value { A = W };',
  );
  const { differences } = compareHeader(header, { abi: 'x86-64', options: ['-DOTHER'] });
  expect(differences.map((text) => text.split(':')[0]).sort()).toEqual([
    'enum value',
    'struct bits',
    'struct lost',
    'struct size',
  ]);
});
