import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { relocationNames } from '../../src/formats/elf/machines';
import { relocationRows } from '../../src/queries/tables';
import { expectHealthy } from '../support/compare.mjs';
import { buildElf } from '../support/elf-builder.mjs';
import { openSession } from '../support/session.mjs';
import { binlens, built, fixture, hex, scratchFile, tool } from '../support/tools.mjs';

const MACHINES = [
  2, 3, 4, 8, 20, 21, 22, 36, 40, 42, 62, 83, 87, 92, 93, 94, 105, 113, 144, 164, 173, 183, 189,
  195, 197, 243, 247, 252, 258,
];
const STANDALONE = 255;

test.each([...MACHINES.map((machine) => [machine, 0]), [105, STANDALONE]])(
  'the relocation types of machine %i with OS ABI %i are named as by readelf, or else by LLVM',
  (machine, osAbi) => {
    const known = relocationNames({ e_machine: machine, e_flags: 0, e_ident: { EI_OSABI: osAbi } });
    const bits = [...known.keys()].some((type) => type > 255) ? 64 : 32;
    const [count, word] = [bits === 64 ? 1100 : 256, bits / 8];
    const data = Buffer.alloc(count * word * 3);
    for (let type = 0; type < count; type++) data.writeUInt32LE(type, (type * 3 + 1) * word);
    const sections = [{ name: '.rela.x', type: 4, data, entrySize: word * 3 }];
    const bytes = buildElf({ bits, machine, type: 1, sections }).fill(osAbi, 7, 8);
    const file = scratchFile('types.o', bytes);
    const [gnu, llvm] = ['readelf', 'llvm-readelf-19'].map((name) =>
      Array.from(tool(name, '-rW', file).matchAll(/^0{8,} +\w+ (R_\w+)?/gm), ([, type]) => type),
    );
    const ours = Array.from(relocationRows(openSession(bytes)), ({ type }) => type);
    expect(ours).toEqual(
      gnu.map(
        (name, type) => name ?? (known.has(type) ? llvm[type] : `unknown (0x${type.toString(16)})`),
      ),
    );
  },
);

const POINTERS = `
extern int puts(const char *), outside, others[];
static int one(void) { return 1; }
static int two(void) { return puts("two") + outside; }
#define TEN(x) x, x, x, x, x, x, x, x, x, x
int (*const table[])(void) = { TEN(one), 0, TEN(two), 0, 0, one };
struct { int *p; long gap; } spaced[] = { TEN({ &outside }), { others + 3 }, { others - 1 } };
__attribute__((constructor)) static void init(void) { puts("init"); }
`;

function llvmRelocations(file) {
  const rows = tool('llvm-readobj-19', '-r', file).matchAll(
    /^ +(0x\w+) (R_\w+) (.+?)(?: (0x\w+))?$/gm,
  );
  const bits = readFileSync(file)[4] * 32;
  // LLVM prints an addend of 0 for this kind of table, whose addends are at the places.
  const isRel = /ANDROID_REL\b/.test(tool('llvm-readelf-19', '-S', file));
  return Array.from(rows, ([, place, type, symbol, addend]) => ({
    place: hex(place),
    type,
    symbol: symbol === '-' ? null : symbol,
    addend: addend && !isRel ? BigInt.asIntN(bits, BigInt(addend)) : null,
  }));
}

const relocationsOf = ({ program }) =>
  Array.from(program.relocations(), ({ address, type, symbol, addend }) => ({
    place: hex(address.offset),
    type,
    symbol,
    addend,
  }));

const sizeOfLeaves = (node) =>
  [...node.leaves(node.offset, node.end)].reduce((sum, { size }) => sum + size, 0);

describe.each([
  ['aarch64-linux-android29', 'android'],
  ['armv7-linux-androideabi29', 'android'],
  ['x86_64-linux-android29', 'android+relr --use-android-relr-tags'],
  ['i686-linux-android29', 'android+relr'],
  ['powerpc64-linux-gnu', 'android'],
])('a library for %s, packed as %s', (target, packing) => {
  const made = () =>
    built(
      `clang --target=${target} -O1 -fPIC -c a.c
      ld.lld -shared --pack-dyn-relocs=${packing} a.o -o packed.so
      llvm-objcopy --strip-sections packed.so bare.so`,
      { 'a.c': POINTERS },
    );

  test("has llvm-readobj's relocations, also without section headers", () => {
    const expected = llvmRelocations(made()('packed.so'));
    expect(expected.length).toBeGreaterThan(33);
    const sorted = (rows) => rows.toSorted((a, b) => a.place - b.place);
    for (const name of ['packed.so', 'bare.so']) {
      const session = openSession(made()(name));
      expect(sorted(relocationsOf(session))).toEqual(sorted(expected));
      expectHealthy(session);
      const table = session.program.structures().find(({ type }) => type.name === 'APS2');
      expect(sizeOfLeaves(table)).toBe(table.size);
    }
  });

  test.skipIf(target.startsWith('powerpc'))('has its pointers and imports filled from them', () => {
    const file = made()('packed.so');
    expect(binlens('xrefs', file, 'two').filter(({ kind }) => kind === 'pointer')).toHaveLength(10);
    expect(binlens('imports', file).find(({ name }) => name === 'outside').slot).not.toBeNull();
  });
});

test('the hover on a packed relocation gives what its differences add up to', () => {
  const file = fixture('packed/android.elf');
  const [{ place, type, addend }] = llvmRelocations(file);
  const { offset } = openSession(file)
    .program.structures()
    .find(({ name }) => name === '.rela.dyn')
    .part('[0]');
  expect(binlens('at', file, `file:${hex(offset)}`).field.meaning).toBe(
    `${type} + ${hex(addend)} at ${place}`,
  );
});

describe.each(['x86_64', 'aarch64', 'riscv32', 'powerpc64', 'armv7'])('CREL for %s', (target) => {
  const made = () =>
    built(
      `clang --target=${target}-linux-gnu -O1 -g -gdwarf-4 -fno-addrsig -S a.c
      sed -i /rv32i2p0/d a.s
      llvm-mc-19 -triple=${target}-linux-gnu ${target === 'riscv32' ? '-mattr=+m,+a,+f,+d,+c' : ''} -filetype=obj -crel a.s -o crel.o`,
      { 'a.c': POINTERS },
    );

  test("equals llvm-readobj's", () => {
    const file = made()('crel.o');
    const session = openSession(file);
    const withoutSymbol = (rows) => rows.map(({ symbol, ...rest }) => rest);
    const named = (rows) =>
      rows.map(({ symbol }) => symbol).filter((name) => /^\w/.test(name ?? ''));
    expect(withoutSymbol(relocationsOf(session))).toEqual(withoutSymbol(llvmRelocations(file)));
    expect(named(relocationsOf(session))).toEqual(named(llvmRelocations(file)));
    expectHealthy(session);
    const tables = session.program.structures().filter(({ type }) => type.name === 'CREL');
    expect(tables.length).toBeGreaterThan(3);
    for (const table of tables) expect(sizeOfLeaves(table)).toBe(table.size);
  });

  test('names the callees and patches the debug sections', () => {
    const file = made()('crel.o');
    expect(JSON.stringify(binlens('calls', file))).toContain('puts');
    expect(binlens('at', file, 'spaced').field.path).toContain('spaced');
  });
});

test.each([
  ['APS1\x01\x00', 'does not start with "APS2"'],
  ['APS2\xff\xff\xff\xff\x3f\x00', 'no room for 17179869183 relocations'],
  ['APS2\x02\x00\x03\x00', 'A group claims 3 relocations, where 2 are left'],
])('a damaged packed table says why: %j', (text, problem) => {
  const sections = [{ name: '.rela.dyn', type: 0x60000002, data: Buffer.from(text, 'latin1') }];
  const session = openSession(buildElf({ type: 3, sections }));
  expect(relocationsOf(session)).toEqual([]);
  expect(session.program.diagnostics.items[0].message).toContain(problem);
});
