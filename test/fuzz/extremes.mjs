// Inputs that no mutation would come upon: bombs, long chains, deep nesting, and much made of little.
import { deflateSync } from 'node:zlib';
import { buildElf, symbolSections } from '../support/elf-builder.mjs';
import { exportOf } from '../support/exports.mjs';

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const joined = (count, make) => times(count, make).join('\n');
const u32 = (value) => [0, 8, 16, 24].map((shift) => (value >>> shift) & 0xff);
const fromHex = (text, count = 1) => Buffer.from(text.replaceAll(' ', '').repeat(count), 'hex');

const BASE = 0x1000;
const text = (data, address = BASE) => ({ name: '.text', data, flags: 6, address });
const program = (code, symbols) =>
  buildElf({ entry: BASE, sections: [...symbolSections(symbols), text(code)] });
const functions = (count, size, nameOf = (index) => `f${index}`) =>
  times(count, (index) => ({ name: nameOf(index), value: BASE + index * size, size }));

const compressed = (name, type, size, data) => ({
  name,
  flags: 0x800,
  data: Buffer.concat([Buffer.from([type, 0, size, 0, 1, 0].flatMap(u32)), data]),
});
const zlibZeros = (name, size, claimed = size) =>
  compressed(name, 1, claimed, deflateSync(Buffer.alloc(size), { level: 1 }));
/** A frame of RFC 8878 whose blocks each repeat one byte 128 Ki times. */
const zstdZeros = (name, size, window = '38') =>
  compressed(
    name,
    2,
    size,
    Buffer.concat([
      fromHex(`28b52ffd 00 ${window}`),
      fromHex('02001000', size / 2 ** 17 - 1),
      fromHex('03001000'),
    ]),
  );

const Code = {
  Unit: 1,
  Base: 2,
  Typedef: 3,
  Array: 4,
  Range: 5,
  Union: 6,
  Member: 7,
  Namespace: 8,
  Declared: 9,
  Variable: 10,
  Nameless: 11,
  SharedName: 12,
};
const ABBREVIATIONS = fromHex(
  '01 1101 0000  02 2400 0b0b 3e0b 0000  03 1600 0308 4913 0000  04 0101 4913 0000  05 2100 370b 0000' +
    '06 1701 0308 0b0b 0000  07 0d00 4913 0000  08 3901 0308 0000  09 1300 0308 0000  0a 3400 0308 4913 0218 0000  0b 1701 0b0b 0000  0c 1600 030e 4913 0000 00',
);
const nameBytes = (name) => [...Buffer.from(name), 0];

/** One unit of DWARF 4 with `count` entries, each made from the place of the one before, and a variable of the last. */
function dwarf(count, entryAfter) {
  const bytes = [0, 0, 0, 0, 4, 0, 0, 0, 0, 0, 8, Code.Unit, Code.Base, 1, 7];
  let last = 12;
  for (let index = 0; index < count; index++) {
    const entry = entryAfter(u32(last), index);
    last = bytes.length;
    bytes.push(...entry);
  }
  bytes.push(Code.Variable, ...nameBytes('v'), ...u32(last), 9, 3, ...u32(BASE), ...u32(0), 0);
  const data = Buffer.from(bytes);
  data.writeUInt32LE(data.length - 4);
  return buildElf({
    sections: [
      { name: '.data', data: Buffer.alloc(64), flags: 3, address: BASE },
      { name: '.debug_info', data },
      { name: '.debug_abbrev', data: ABBREVIATIONS },
      { name: '.debug_str', data: Buffer.from(`${'x'.repeat(900_000)}\0`) },
    ],
  });
}

/** Each template argument is twice the one before. */
const doublingName = (count, name = 'f') =>
  `_Z${name.length}${name}1A1BIS_S_E${times(count, (index) => `S0_IS${(index + 1).toString(36).toUpperCase()}_S${(index + 1).toString(36).toUpperCase()}_E`).join('')}`;

/** Units of DWARF 4 that hold nothing but the offset of their line table. */
function withLineTables(offsets, lines) {
  const unit = (offset) => Buffer.from([...u32(12), 4, 0, ...u32(0), 8, 1, ...u32(offset)]);
  return buildElf({
    sections: [
      text(fromHex('c3', 16)),
      { name: '.debug_info', data: Buffer.concat(offsets.map(unit)) },
      { name: '.debug_abbrev', data: fromHex('01 1100 1017 0000 00') },
      { name: '.debug_line', data: lines },
    ],
  });
}

/** `count` files called main in one folder, and `rows` rows. */
function lineTable(folder, count, rows) {
  const header = Buffer.concat([
    fromHex('01 01 01 fb 0e 0d 00 01 01 01 01 00 00 00 01 00 00 01'),
    Buffer.from(`${folder}\0\0${'main\0\x01\0\0'.repeat(count)}\0`),
  ]);
  const body = Buffer.concat([
    Buffer.from([4, 0, ...u32(header.length)]),
    header,
    Buffer.from([0, 9, 2, ...u32(BASE), ...u32(0)]),
    fromHex('21', rows),
    fromHex('000101'),
  ]);
  return Buffer.concat([Buffer.from(u32(body.length)), body]);
}

const binary = {
  'packed relocations that take no bytes': () =>
    buildElf({
      type: 3,
      sections: times(2000, (index) => ({
        name: `.rela.${index}`,
        type: 0x60000002,
        flags: 2,
        // 200,000 relative relocations in one group.
        data: fromHex('41505332 c09a0c 00 c09a0c 03 08 08'),
      })),
    }),
  'a zlib bomb': () => buildElf({ sections: [zlibZeros('.debug_info', 2 ** 28)] }),
  'a zlib bomb that claims to be small': () =>
    buildElf({ sections: [zlibZeros('.debug_info', 2 ** 26, 100)] }),
  'a zstd bomb': () => buildElf({ sections: [zstdZeros('.debug_info', 2 ** 30)] }),
  'a zstd bomb with a huge window': () =>
    buildElf({ sections: [zstdZeros('.debug_info', 2 ** 28, 'a0')] }),
  'a zstd bomb of empty blocks': () =>
    buildElf({
      sections: [
        compressed(
          '.debug_info',
          2,
          1,
          fromHex(`28b52ffd 0088 ${'000000'.repeat(100_000)} 010000`),
        ),
      ],
    }),
  'many bombs': () => buildElf({ sections: Array(500).fill(zstdZeros('.debug_info', 2 ** 27)) }),
  'debug sections on the same bytes': () =>
    buildElf({
      sections: Array(20_000).fill({ name: '.debug_info', data: Buffer.alloc(2 ** 20) }),
    }),
  'symbol tables on the same bytes': () => {
    const [table, names] = symbolSections(functions(20_000, 1));
    return buildElf({
      sections: [table, names, text(fromHex('c3', 20_000)), ...Array(20_000).fill(table)],
    });
  },
  'relocation tables on the same bytes': () =>
    buildElf({
      sections: Array(20_000).fill({
        name: '.rela.dyn',
        type: 4,
        entrySize: 24,
        flags: 2,
        data: Buffer.alloc(24 * 20_000),
      }),
    }),
  'code sections on the same bytes': () => {
    const code = fromHex('e800000000', 100_000);
    return buildElf({ sections: times(5000, (index) => text(code, index * 2 ** 20)) });
  },
  'symbols that share a long name': () => {
    const name = 'x'.repeat(900_000);
    return program(
      fromHex('c3', 40_000),
      functions(40_000, 1, () => name),
    );
  },
  'symbols at one address': () =>
    program(
      fromHex('c3'),
      times(100_000, (index) => ({ name: `f${index}`, value: BASE })),
    ),
  'a name that doubles as it is demangled': () =>
    program(
      fromHex('c3'),
      functions(1, 1, () => doublingName(60)),
    ),
  'many names that double': () =>
    program(
      fromHex('c3', 5000),
      functions(5000, 1, (index) => doublingName(60, `f${index}`)),
    ),
  'many names that double a few times': () =>
    program(
      fromHex('c3', 20_000),
      functions(20_000, 1, (index) => doublingName(10, `f${index}`)),
    ),
  'symbols that share a name that doubles a few times': () =>
    program(
      fromHex('c3', 20_000),
      functions(20_000, 1, () => doublingName(10)),
    ),
  'source files that share a long folder': () =>
    withLineTables([0], lineTable('x'.repeat(900_000), 50_000, 1)),
  'units that share a line table': () =>
    withLineTables(Array(20_000).fill(0), lineTable('src', 20_000, 200_000)),
  'a deeply nested name': () =>
    program(
      fromHex('c3'),
      functions(1, 1, () => `_Z1f${'P'.repeat(100_000)}i`),
    ),
  'a chain of thunks': () => program(fromHex(`${'eb00'.repeat(50_000)}c3c3`), functions(50_001, 2)),
  'a chain of calls': () => program(fromHex('e801000000 c3', 50_000), []),
  'a function of branches alone': () => program(fromHex('7400', 200_000), functions(1, 400_000)),
  'a chain of typedefs': () =>
    dwarf(50_000, (last, index) => [Code.Typedef, ...nameBytes(`t${index}`), ...last]),
  'a chain of arrays': () => dwarf(50_000, (last) => [Code.Array, ...last, Code.Range, 1, 0]),
  'unions that double': () =>
    dwarf(90, (last, index) => [
      Code.Union,
      ...nameBytes(`u${index}`),
      1,
      Code.Member,
      ...last,
      Code.Member,
      ...last,
      0,
    ]),
  'nameless unions that double': () =>
    dwarf(60, (last, index) =>
      index === 59
        ? [Code.Typedef, ...nameBytes('t'), ...last]
        : [Code.Nameless, 1, ...times(9, () => [Code.Member, ...last]).flat(), 0],
    ),
  'nested namespaces': () =>
    dwarf(50_000, (last) => [
      Code.Typedef,
      ...nameBytes('t'),
      ...last,
      Code.Namespace,
      ...nameBytes('n'),
    ]),
  'typedefs that share a long name': () =>
    dwarf(40_000, (_, index) => [Code.SharedName, ...u32(index), ...u32(12)]),
  'a structure without a size': () => dwarf(1, () => [Code.Declared, ...nameBytes('s')]),
};

const datatypes = (elements) => exportOf('', `<DATATYPES>${elements}</DATATYPES>`);
const xml = {
  'nested elements': () => exportOf('', '<A>'.repeat(200_000)),
  'entities that double': () =>
    `<!DOCTYPE PROGRAM [${joined(60, (index) => `<!ENTITY e${index + 1} "&e${index};&e${index};">`)}]><PROGRAM NAME="&e60;"/>`,
  'a chain of exported typedefs': () =>
    datatypes(
      joined(
        30_000,
        (index) => `<TYPE_DEF NAME="t${index + 1}" DATATYPE="${index ? `t${index}` : 'int'}[1]"/>`,
      ),
    ),
  'exported unions that double': () =>
    datatypes(
      joined(
        90,
        (index) =>
          `<UNION NAME="u${index + 1}" SIZE="1">${`<MEMBER OFFSET="0" DATATYPE="u${index}" SIZE="1"/>`.repeat(2)}</UNION>`,
      ),
    ),
  'a pointer to pointers': () =>
    datatypes(`<TYPE_DEF NAME="t" DATATYPE="int${' *'.repeat(100_000)}"/>`),
};

const header = {
  'macros that double': () =>
    `#define M0 1+\n${joined(60, (index) => `#define M${index + 1} M${index} M${index}`)}\nstruct s { char a[M60 1]; };`,
  'a name that doubles as it is pasted': () =>
    `#define P(a) a##a\n#define Q(a) P(a)\nstruct s { int ${'Q('.repeat(60)}x${')'.repeat(60)}; };`,
  'a header that includes itself twice': () =>
    '#include "self.h"\n#include "self.h"\nstruct s { int a; };',
  'a long header that includes itself behind a guard': () =>
    `#ifndef G\n#define G\n${'#include "self.h"\nint a;\n'.repeat(4000)}#endif\n`,
  'nested attributes': () => `typedef ${'int a __attribute__((aligned('.repeat(5000)}`,
  'nested brackets': () => `struct s { char a[${'('.repeat(100_000)}1${')'.repeat(100_000)}]; };`,
  'a row of signs': () =>
    `struct s { char a[${'- '.repeat(100_000)}1]; char b[${'1 ? 1 : '.repeat(50_000)}1]; };`,
  'nested structures': () =>
    `struct s { ${'struct { '.repeat(50_000)} int a; ${'};'.repeat(50_001)}`,
  'many stars and dimensions': () =>
    `typedef int ${'*'.repeat(100_000)}p; typedef int a${'[1]'.repeat(100_000)};`,
  'a chain of declared typedefs': () =>
    `typedef int t0;\n${joined(30_000, (index) => `typedef t${index} t${index + 1}[1];`)}`,
  'a chain of declared structures': () =>
    `struct s0 { int a; };\n${joined(30_000, (index) => `struct s${index + 1} { struct s${index} a; };`)}`,
  'declared unions that double': () =>
    `union u0 { int a; };\n${joined(90, (index) => `union u${index + 1} { union u${index} a, b; };`)}`,
  'nested namespaces': () => `${'namespace a { '.repeat(50_000)} struct s { t a; };`,
  'nested classes with constants': () =>
    `${'class a { static const int n = sizeof(struct { '.repeat(5000)}`,
  'a chain of bases': () =>
    `struct s0 { typedef int t; };\n${joined(20_000, (index) => `struct s${index + 1} : s${index} { t a; };`)}`,
  'empty bases that double': () =>
    `struct a0 {}; struct b0 {};\n${joined(90, (index) => `struct a${index + 1} : a${index}, b${index} {}; struct b${index + 1} : a${index}, b${index} {};`)}`,
  'many bases': () =>
    `${joined(20_000, (index) => `struct e${index} {};`)} struct s : ${times(20_000, (index) => `e${index}`)} { t a; };`,
  'a chain of directives': () =>
    `namespace n0 {}\n${joined(20_000, (index) => `namespace n${index + 1} { using namespace n${index}; int8_t a; }`)}`,
  'a template that holds itself': () =>
    'template <int n> struct t { t<n + 1> a; t<n + 2> b; }; struct s { t<0> a; };',
  'a template whose argument doubles': () =>
    'template <class A, class B> struct p {}; template <class A> struct t : t<p<A, A>> {}; struct s : t<int> {};',
  'nested template arguments': () =>
    `template <class A> struct t { A a; }; struct s { ${'t<'.repeat(20_000)}int${'>'.repeat(20_000)} a; };`,
  'nested comparisons that may be templates': () =>
    `template <int n> struct t {}; struct s { char a[${'(t<'.repeat(60)}1${'>::n)'.repeat(60)}]; };`,
  'brackets that never close': () => `class a {};\n${'int f(a < (b; '.repeat(30_000)}`,
  'a chain of atomics and typeofs': () =>
    `typedef int t0;\n${joined(20_000, (index) => `typedef _Atomic(__typeof__(t${index} *)) t${index + 1};`)}`,
  'a chain of constants with long types': () =>
    `int v0;\n${joined(30_000, (index) => `__typeof__(&v${index}) v${index + 1};`)} struct s { __typeof__(v30000) a; };`,
  'a long condition': () =>
    `#if ${'defined(A) + '.repeat(50_000)}${'B + '.repeat(50_000)} 1\n#endif`,
};

const structures = (count, fieldsOf) =>
  JSON.stringify({
    version: 1,
    structures: times(count, (index) => ({
      name: `s${index}`,
      size: 1,
      packing: index % 2 ? 'off' : 'natural',
      fields: fieldsOf({ offset: 0, name: 'a', type: `struct s${index + 1}`, size: 1 }),
    })),
    notes: [],
  });
const notes = {
  'nested lists': () =>
    `{"version":1,"notes":[],"other":${'['.repeat(200_000)}${']'.repeat(200_000)}}`,
  'a chain of own structures': () => structures(20_000, (field) => [field]),
  'own structures that double': () => structures(90, (field) => [field, field]),
};

export const EXTREMES = Object.entries({ binary, xml, header, notes }).flatMap(([kind, makers]) =>
  Object.entries(makers).map(([title, make]) => ({ kind, title, make })),
);
