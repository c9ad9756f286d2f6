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
