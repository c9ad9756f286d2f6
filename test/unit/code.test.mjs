// What is expected here is what test/fixtures/sources/sample.cpp says.
import { describe, expect, test } from 'vitest';
import {
  callRows,
  disassemblyRows,
  functionRows,
  referenceRows,
  thunkRows,
} from '../../src/queries/code-tables';
import { listing } from '../../src/queries/listing';
import { symbolRows } from '../../src/queries/tables';
import { elfFixtures, peFixtures, withoutSymbols } from '../support/fixtures.mjs';
import { openSession } from '../support/session.mjs';
import { fixture } from '../support/tools.mjs';

const disassemble = (session, name) => disassemblyRows(session, name, { syntax: 'intel' });

describe.each([...elfFixtures, ...peFixtures])('%s', (name) => {
  const session = openSession(fixture(name));

  test('names the call and shows the string in greet', async () => {
    const rows = await disassemble(session, 'greet');
    expect(
      rows
        .filter(({ flow }) => flow.endsWith('call'))
        .map(({ text }) => /\bputs($|\("Hello from the sample"\))/.test(text)),
    ).toContain(true);
    expect(
      rows.filter(({ text, flow }) => flow === 'next' && text.includes('"Hello from the sample"')),
    ).toHaveLength(1);
  });

  test('finds the seven cases of dispatch', async () => {
    const rows = await disassemble(session, 'dispatch');
    const tables = rows.filter(
      ({ flow, targets }) => flow === 'indirect-jump' && targets.length > 0,
    );
    expect(tables.map(({ targets }) => targets.length)).toEqual([7]);
    expect(rows.map(({ address }) => address)).toEqual(expect.arrayContaining(tables[0].targets));
  });

  test('knows who calls puts', async () => {
    const callers = (await referenceRows(session, 'puts'))
      .filter(({ kind }) => kind === 'call')
      .map(({ within }) => within.split('+')[0]);
    expect(callers).toEqual(['greet', 'dispatch']);
    expect([...(await callRows(session))]).toContainEqual(
      expect.objectContaining({ fromName: 'greet', toName: expect.stringMatching(/puts/) }),
    );
  });

  test.each([2048, 100])(
    'has a listing whose pages of %i bytes cover the file once',
    async (size) => {
      await session.analyzed();
      let next = 0;
      for (let offset = 0; offset < session.program.source.length; offset += size) {
        for (const row of await listing(session, { offset, size }, 'intel')) {
          expect(row.offset).toBe(next);
          next += row.size;
        }
      }
      expect(next).toBe(session.program.source.length);
    },
  );
});

test.each(elfFixtures)('the functions of %s are found without its symbols', async (name) => {
  const symbols = [...symbolRows(openSession(fixture(name)))].filter(
    ({ kind, defined, name }) => kind === 'function' && defined && !name.includes('plt_'),
  );
  const found = await functionRows(openSession(withoutSymbols(fixture(name))));
  const stubs = new Set(
    (await thunkRows(openSession(fixture(name))))
      .filter(({ kind }) => kind === 'plt')
      .map(({ address }) => address),
  );
  const starts = (rows) =>
    new Set(rows.map(({ address }) => address).filter((address) => !stubs.has(address)));
  expect(found.filter(({ source }) => source === 'symbol')).toEqual([]);
  expect(starts(found)).toEqual(starts(symbols));
});

test.each(elfFixtures.filter((name) => name !== 'clang-powerpc.elf'))(
  'the reads and writes of counter in %s',
  async (name) => {
    const references = await referenceRows(openSession(fixture(name)), 'counter');
    expect(references.map(({ kind }) => kind)).toContain('write');
    expect(new Set(references.map(({ within }) => within.split('+')[0]))).toEqual(
      new Set(['greet']),
    );
  },
);

test.each(['x86-64', 'aarch64', 'arm', 'thumb', 'riscv32', 'riscv64', 'powerpc64le'])(
  'the thunks of clang-%s.elf',
  async (name) => {
    const session = openSession(fixture(`clang-${name}.elf`));
    const rows = (await thunkRows(session)).map(({ kind, target, final }) => [
      kind,
      target.demangled ?? target.name,
      final.demangled ?? final.name,
      target.library,
    ]);
    expect(rows).toEqual([
      ['jump', 'helper', 'helper', null],
      ['jump', 'inner', 'helper', null],
      ['adjustor', 'Shape::area()', 'Shape::area()', null],
      ...['rand', 'puts', 'abort'].map((symbol) => ['plt', symbol, symbol, 'libc.so.6']),
    ]);
    expect((await disassemble(session, 'outer')).find(({ flow }) => flow === 'jump').text).toMatch(
      /\bhelper\b.*via inner$/,
    );
  },
);

test.each(peFixtures)('the import stubs of %s', async (name) => {
  const stubs = (await thunkRows(openSession(fixture(name)))).filter(
    ({ target }) => target.library,
  );
  expect(
    stubs.map(({ kind, target }) => `${kind} ${target.library} ${target.name}`).sort(),
  ).toEqual([
    'delay-import plugin.dll late',
    'delay-load plugin.dll late',
    ...['abort', 'puts', 'rand'].map((symbol) => `import runtime.dll ${symbol}`),
  ]);
});

describe('thunks in plain x86-64 bytes', () => {
  const thunksOf = (hex) =>
    thunkRows(
      openSession(Buffer.from(hex, 'hex'), {
        choices: {
          base: '0x401000',
          starts: [{ offset: 0, processor: 'x86-64', endian: 'little' }],
        },
      }),
    );
  test.each([
    ['jmp rax', 'ffe0', { kind: 'indirect', target: { name: null, address: null } }],
    ['a jump out of memory', 'e9fb0f0000', { kind: 'jump', target: { address: '0x402000' } }],
  ])('%s', async (_, hex, expected) => expect(await thunksOf(hex)).toMatchObject([expected]));

  test.each([
    ['is an endless loop', 'ebfe'],
    ['sets an argument', 'bf01000000e9f60f0000'],
    ['writes memory', '488907e9f80f0000'],
    ['jumps into its own loop', 'eb02ffc0ffcf75fac3'],
  ])('code that %s is none', async (_, hex) => expect(await thunksOf(hex)).toEqual([]));
});
