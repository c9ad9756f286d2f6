import { expect, test } from 'vitest';
import { SymbolFinder } from '../../src/queries/symbol-finder';
import { structurePath, treeContents } from '../../src/queries/trees';
import { buildElf } from '../support/elf-builder.mjs';
import { openSession } from '../support/session.mjs';
import { fixture } from '../support/tools.mjs';

/** The rows under the one that `labels` lead to. */
async function rowsUnder(session, view, ...labels) {
  let { rows } = await treeContents(session, view, []);
  for (const label of labels)
    ({ rows } = await treeContents(
      session,
      view,
      rows.find((row) => row.label.includes(label)).path,
    ));
  return rows;
}

const labelsOf = (rows) => rows.map(({ label }) => label);

function withManySymbols(count) {
  const names = Array.from({ length: count }, (_, index) => `function_${index}\0`);
  const symbols = Buffer.alloc(24 * count);
  let nameOffset = 0;
  for (const [index, name] of names.entries()) {
    symbols.writeUInt32LE(nameOffset, index * 24);
    symbols.writeUInt32LE(0x10012, index * 24 + 4);
    symbols.writeUInt32LE(0x1000 + index, index * 24 + 8);
    nameOffset += name.length;
  }
  const text = { name: '.text', flags: 6, address: 0x1000, data: Buffer.alloc(count, 0xc3) };
  return openSession(
    buildElf({
      sections: [
        text,
        { name: '.symtab', type: 2, link: 3, data: symbols },
        { name: '.strtab', type: 3, data: Buffer.from(names.join('')) },
      ],
    }),
  );
}

const large = withManySymbols(100_000);

test('a table of 100,000 rows comes in groups', async () => {
  expect(labelsOf(await rowsUnder(large, 'structures', '.symtab'))).toHaveLength(100);
  expect(
    (await rowsUnder(large, 'structures', '.symtab', '99,000 – 99,999', '99,900 – 99,999')).at(-1),
  ).toMatchObject({ label: '[99999]', description: 'function_99999' });
});

test('the path to a field leads through the groups', async () => {
  const offset = large.program.sections[2].offset + 54_321 * 24 + 8;
  const rows = await structurePath(large, offset + 1);
  expect(labelsOf(rows)).toEqual([
    '.symtab',
    '54,000 – 54,999',
    '54,300 – 54,399',
    '[54321]',
    'st_value',
  ]);
  expect(rows.at(-1).span).toEqual({ offset, size: 8 });
});

test('a symbol is found among them by a few letters', async () => {
  expect((await new SymbolFinder(large).find('fn_76543'))[0].label).toBe('function_76543');
});

test('thunks are grouped by library, and expand to their chain and callers', async () => {
  const session = openSession(fixture('clang-x86-64.elf'));
  await session.analyzed();
  expect(labelsOf(await rowsUnder(session, 'thunks'))).toEqual(['libc.so.6', 'In this file']);
  expect(labelsOf(await rowsUnder(session, 'thunks', 'In this file', 'outer → inner'))).toEqual([
    '→ inner',
    '→ helper',
    'Callers',
  ]);
  expect(labelsOf(await rowsUnder(session, 'thunks', 'libc.so.6', 'puts', 'Callers'))).toEqual([
    expect.stringMatching(/^greet\+/),
    expect.stringMatching(/^dispatch\+/),
  ]);
});

test('imports are grouped by library, and exports show where they forward to', async () => {
  const session = openSession(fixture('lld-x86-64.exe'));
  expect(labelsOf(await rowsUnder(session, 'symbols', 'Imports', 'runtime.dll')).sort()).toEqual([
    'abort',
    'puts',
    'rand',
    'runtime.dll#7',
  ]);
  expect(await rowsUnder(session, 'symbols', 'Exports')).toContainEqual(
    expect.objectContaining({
      label: 'elsewhere',
      description: expect.stringContaining('→ runtime.rand'),
    }),
  );
});

test.each(['sections', 'structures', 'thunks', 'functions', 'symbols'])(
  'the empty %s view says why',
  async (view) => {
    const session = openSession(Buffer.from('just text'));
    await session.analyzed();
    expect(await treeContents(session, view, [])).toEqual({
      rows: [],
      message: expect.stringMatching(/Plain bytes|Disassemble Here/),
    });
  },
);
