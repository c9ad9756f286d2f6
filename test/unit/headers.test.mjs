import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readHeader } from '../../src/formats/c-header';
import { abiOf } from '../../src/types/source/abi';
import { sizeOf } from '../../src/types/source/model';
import { spell } from '../../src/types/source/spelling';
import { savedForms } from '../support/noted.mjs';
import { binlens, fixture, runCli, scratchFile } from '../support/tools.mjs';

function read(text, abi = 'x86-64', others = {}) {
  const include = (name) => (name in others ? { path: name, text: others[name] } : null);
  const { types, problems } = readHeader(
    { path: 'a.h', text },
    abiOf({ name: abi, endian: 'little' }),
    include,
  );
  return {
    types,
    sizes: Object.fromEntries(types.map(({ name, type }) => [name, sizeOf(type())])),
    problems: problems.map(({ line, message }) => `${line}: ${message}`),
  };
}

test.each([
  ['(1 << 3) + 010 + 0b11 + 0x10u', 35],
  ['~0u >> 28', 15],
  ['(-1 < 0u) + 1', 1],
  ['(unsigned char)0x1ff', 255],
  ['0 && 1 / 0 ? 1 : -7 / 2 + 10', 7],
  ["'A' + '\\n'", 75],
  ['sizeof(long) * _Alignof(short)', 16],
  ['MAX(SQUARE(2 + 1), PASTE(1, 2))', 12],
  ['COUNT(a, b, c) + LAST', 9],
])('%s is %i', (expression, value) => {
  const macros =
    '#define MAX(a, b) ((a) > (b) ? (a) : (b))\n#define SQUARE(n) ((n) \\\n * (n))\n#define PASTE(a, b) a ## b\n#define PICK(a, b, c, n, ...) n\n#define COUNT(...) PICK(__VA_ARGS__, 3, 2, 1)\nenum { FIRST = 5, LAST };';
  expect(read(`${macros}\ntypedef char t[${expression}];`)).toMatchObject({
    sizes: { t: value },
    problems: [],
  });
});

test.each([
  'int *[3]',
  'int (*)[3]',
  'void (*(*)(int, ...))(char *name)',
  'const char *const *',
  'unsigned long long[2][3]',
  'struct later *',
])('the type %s is read and spelt the same', (text) => {
  const declared = text.replace(/(\(\*(?=\))|(?=\[)|$)/, '$1 t');
  expect(spell(read(`typedef ${declared};`).types[0].type().target)).toBe(text);
});

test('guards, conditions, includes and packing headers are followed, and code is passed over', () => {
  const inner =
    '#ifndef INNER_H\n#define INNER_H\ntypedef struct { BYTE tag; DWORD value; } Inner;\n#endif';
  const text = `#include <windows.h>
#include <pshpack1.h>
#include "inner.h"
#include <poppack.h>
#include "inner.h"
#ifdef __cplusplus
extern "C" {
#elif defined(_WIN64) && !defined NOTHING
typedef struct _Outer { Inner inner; HANDLE handle; WCHAR name[MAX_PATH]; } Outer, *POuter;
#else
#error not this one
#endif
static inline int twice(int n) { struct local { int x; }; return n * 2; }
extern int table[3], WINAPI call(FILE *file, int sizes[static 2]);
_Static_assert(sizeof(Inner) == 5, "packed");`;
  expect(read(text, 'msvc-x64', { 'inner.h': inner })).toMatchObject({
    sizes: { Inner: 5, _Outer: 536, Outer: 536, POuter: 8 },
    problems: [],
  });
});

test.each([
  ['struct s { foo_t x; };', 'foo_t is not a known type'],
  ['struct s { char x[SIZE]; };', 'SIZE is not defined'],
  ['struct s { char a; int b; } PACKED;', 'PACKED is not defined'],
  ['typedef struct s { char a; int b; } PACKED s_t;', 'PACKED is not defined|Expected ";"'],
  ['struct PACKED s { char a; int b; };', 'PACKED is not defined'],
  ['PACKED struct s { char a; int b; };', 'PACKED is not defined'],
  ['struct s { char a; int b ALIGNED(8); };', 'Expected ";"'],
  ['struct s { int b __attribute__((bits(16))); };', 'bits is not known'],
  ['__attribute__((packed)) struct s { char a; int b; };', 'compilers differ'],
  [
    'typedef struct s { char a; int b; } s_t __attribute__((packed));',
    'ignore "packed" on a typedef',
  ],
  ['struct s { char a : 9; };', 'cannot have 9 bits'],
  ['struct s { float a : 2; };', 'cannot be of type float'],
  ['struct s { struct s inner; };', 'size of struct s is not known'],
  ['struct s { char a[]; int b; };', 'must be the last'],
  ['struct s { char a[1 / 0]; };', 'divides by zero'],
  ['struct s { int a; _Static_assert(sizeof(long) == 4, ""); };', 'assertion fails'],
  ['struct s { char a; _Pragma("pack(1)") int b; };', 'packing changes inside'],
  [`struct s { int ${'('.repeat(5000)}a${')'.repeat(5000)}; };`, 'nested more than'],
])('%.70s is reported at its line, and takes only its own types with it', (text, message) => {
  const { sizes, problems } = read(
    `struct before { int a; };\n/* two\nlines */\n${text}\nstruct user { struct s s; };\nstruct after { char a; };`,
  );
  expect(problems).toEqual([
    expect.stringMatching(new RegExp(`^4: .*(${message})`)),
    '5: struct user is left out. It needs struct s, which is left out',
  ]);
  expect(sizes).toEqual({ before: 4, after: 1 });
});

test.each([
  ['#if VERSION(3)', 'VERSION is not defined'],
  ['#pragma pack(3)', '#pragma pack takes'],
  ['#pragma scalar_storage_order big-endian', 'does not follow'],
  ['#error Unknown chip', 'Unknown chip'],
  ['#include "a.h"', 'included too deeply'],
  [
    `#define M0 x x\n${Array.from({ length: 40 }, (_, n) => `#define M${n + 1} M${n} M${n}`).join('\n')}\nM40`,
    'more than 2 million',
  ],
])('after %.40j nothing more is read', (text, message) => {
  const { sizes, problems } = read(`${text}\nstruct after { char a; };`, 'x86-64', {
    'a.h': '#include "a.h"',
  });
  expect([sizes, problems]).toEqual([{}, [expect.stringContaining(message)]]);
});

test.each([
  ['struct v {}; struct s : virtual v {};', 'does not lay out virtual bases'],
  ['struct s { std::string name; };', 'its layout is up to the C++ library'],
  ['struct e {}; struct s { [[no_unique_address]] e a; e b; };', 'does not follow the attribute'],
  ['constexpr int f() { return 2; } struct s { char a[f()]; };', 'does not follow calls'],
  ['struct s { decltype("ab") text; static int n; };', 'does not read decltype'],
  ['struct b { b() = default; int a; char c; }; struct s : b { char d; };', 'Compilers differ'],
  [
    'template <class T> struct t {}; template <> struct t<int> { int a; }; struct s { t<int> a; };',
    'specialisations',
  ],
  [
    'template <class T> struct t { struct i {}; }; template <> struct t<int>::i { int a; }; struct s { t<int>::i a; };',
    'not a known type',
  ],
  [
    'const int n = 2; namespace a { const int n = f(); } struct s { char c[a::n]; };',
    'f is not defined',
  ],
  [
    '#include <stdio.h>\nstruct s { int a;\n#ifdef _XOPEN_SOURCE\nint b;\n#endif\n};',
    'which stdio.h may define',
  ],
  [
    '#include <stdlib.h>\nstruct s { int a;\n#if BYTE_ORDER == BIG_ENDIAN\nint b;\n#endif\n};',
    'which stdlib.h may define',
  ],
  [
    '#include <windows.h>\nstruct s { int a;\n#if WINVER >= 0x500\nint b;\n#endif\n};',
    'which windows.h may define',
  ],
  ['#line 9\nstruct s { char a[__LINE__]; };', 'does not follow #line'],
  ['struct __fixed(8) s { int a; };', 'fixed offsets of IDA'],
  [
    '#include <limits.h>\n#ifndef PATH_MAX\n#define PATH_MAX 9\n#endif\nstruct s { char a[PATH_MAX]; };',
    'which limits.h may define',
  ],
  [
    '#include "config.h"\nstruct s { int a;\n#ifdef WIDE\nint b;\n#endif\n};',
    'which config.h may define',
  ],
  [
    'struct s { int a;\n#if __has_include(<sys/acl.h>)\nint b;\n#endif\n};',
    'whether the system has sys/acl.h',
  ],
])('%j is left out, and gets no other layout', (text, message) => {
  const { sizes, problems } = read(`${text}\nstruct after { char a; };`);
  expect([sizes.s, sizes.after]).toEqual([undefined, 1]);
  expect(problems.at(-1)).toMatch(/^\d: struct s is left out/);
  expect(problems.at(-1)).toContain(message);
});

test('a header that a missing one may choose against is in doubt, and one that it may only leave out is not', () => {
  const text = `#include "config.h"
#ifndef NO_EXTRAS
#include "extra.h"
#endif
#ifndef WIDE
#include "narrow.h"
#else
#include "wide.h"
#endif`;
  const others = { 'extra.h': 'typedef char extra;', 'narrow.h': 'typedef short cell;' };
  const { sizes, problems } = read(text, 'x86-64', others);
  expect([sizes, problems[1]]).toEqual([
    { extra: 1 },
    expect.stringContaining('cell is left out. It depends on WIDE'),
  ]);
});

test('a function in the old style takes no type with it', () =>
  expect(read('int f(a) int a; { return a; }\nstruct after { char a; };').sizes).toEqual({
    after: 1,
  }));

test('an instance that is not read lists none of its inner types', () =>
  expect(
    read(
      'template <class T> struct t { struct i {}; T a; }; struct u; using a = t<u>; using b = t<char>;',
    ).sizes,
  ).toEqual({ 't<char>': 1, 't<char>::i': 1, b: 1 }));

/** The size of each record, and then the offset of each member. */
function exported(name, abi) {
  const { types, problems } = read(readFileSync(fixture(`headers/${name}`), 'utf8'), abi);
  const records = types.filter(({ kind }) => kind === 'struct' || kind === 'union');
  const layoutOf = (record) =>
    [record.size, ...record.members().map(({ bit }) => bit / 8)].join(' ');
  return {
    problems,
    ...Object.fromEntries(records.map((own) => [own.name, layoutOf(own.type())])),
  };
}

test("IDA's names and words are read", () =>
  expect(exported('ida.h', 'msvc-x64')).toEqual({
    problems: [],
    Slot: '16 0 4 6 8',
    $0F1E2D3C4B5A69788796A5B4C3D2E1F0: '4 0 0',
    Unit: '24 0 8 10 12 16',
    Unit_vtbl: '32 0 8 16 24',
    'std::allocator<Unit *>': '1',
    'std::vector<Unit *>': '16 0 0 8',
    'std::ctype<char>_vtbl': '8 0',
    'Army::<unnamed_type_place>': '4 0 2',
    '<lambda_0a1b2c3d>': '8 0',
    Army: '64 0 24 40 48 56',
    Tight: '5 0 1',
    Loose: '6 0 1',
  }));

test("Ghidra's types have their true sizes, and its members the offsets in their names", () =>
  expect(exported('ghidra.h', 'msvc-x86')).toEqual({
    problems: [],
    Directory: '8 0 4',
    DebugInfo: '24 0 4 20',
    Dos: '32 0 2 10 30',
    Odd: '17 0 1 5 8',
    Fault: '12 0 4 8',
    'list<int,class_std::allocator<int>_>': '4 0',
    'Owner.conflict': '4 0 4',
  }));

test("a layout that Ghidra's header does not settle is said to be so", () => {
  const text = `typedef unsigned char undefined;
struct sure { char a; undefined field1_0x1; int field2_0x4; };
struct holed { char a; int b; };
struct moved { char a; int field1_0x2; };`;
  expect(read(text)).toMatchObject({
    sizes: { sure: 8, holed: 8 },
    problems: [
      expect.stringMatching(/^4: struct moved is left out. field1_0x2 would not lie/),
      expect.stringMatching(/^3: .* so holed may have another layout/),
    ],
  });
});

const HEADER =
  '// Größe in €\n#define N \\\n  3\n#include "missing.h"\nstruct maß { char a[N]; /* two\n lines */ int b : 4; };\nstruct bad { nothing n; };\n';

test.each(Object.entries(savedForms(HEADER)))(
  'a header saved with %s reads the same, and so do its problems',
  (_, bytes) => {
    const header = scratchFile('saved.h', bytes);
    const { stdout, stderr } = runCli(
      'types',
      fixture('clang-arm.elf'),
      '--header',
      header,
      '--json',
    );
    expect(JSON.parse(stdout)).toMatchObject([
      {
        name: 'maß',
        kind: 'struct',
        size: 4,
        members: [
          { name: 'a', type: 'char[3]', offset: 0, bitSize: null },
          { name: 'b', offset: 0, bitOffset: 24, bitSize: 4 },
        ],
      },
    ]);
    expect(stderr).toBe(
      `binlens: ${header}:4: missing.h was not found\nbinlens: ${header}:7: struct bad is left out. nothing is not a known type\n`,
    );
  },
);

test('plain bytes need an ABI, and a header that is missing is an error', () => {
  const [file, header] = [
    scratchFile('blob', 'bytes'),
    scratchFile('p.h', 'struct p { void *p; };'),
  ];
  expect(runCli('types', file, '--header', header)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('--abi'),
  });
  expect(binlens('types', file, 'struct p', '--header', header, '--abi', 'mips')[0].size).toBe(4);
  expect(runCli('types', file, '--header', `${header}x`)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('no such file'),
  });
});
