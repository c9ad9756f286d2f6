import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { exportRows, importRows, info, symbolRows } from '../../src/queries/tables';
import { typeRecord } from '../../src/queries/types';
import { EXTREMES } from '../fuzz/extremes.mjs';
import { openSession } from '../support/session.mjs';
import { fixture } from '../support/tools.mjs';

const elf = () => readFileSync(fixture('clang-x86-64.elf'));
const pe = () => readFileSync(fixture('lld-x86-64.exe'));

test('an ELF file that has lost its section headers still has its imports', () => {
  const bytes = elf();
  const start = Number(bytes.readBigUInt64LE(0x28));
  const session = openSession(bytes.subarray(0, start + 100));
  expect(info(session).diagnostics).toContainEqual({
    offset: start,
    message: expect.stringMatching(/^Section headers: the file ends .* holds 1 of/),
  });
  expect(
    importRows(session)
      .map(({ name }) => name)
      .sort(),
  ).toEqual(['abort', 'puts', 'rand']);
});

test('a header that is cut off leaves plain bytes, and the reason', () => {
  expect(info(openSession(elf().subarray(0, 30)))).toMatchObject({
    format: 'raw',
    description: 'Plain bytes (a damaged ELF file)',
    diagnostics: [{ offset: 24, message: expect.stringContaining('the data ends at 0x1e') }],
  });
});

test('a bad import table leaves the exports, and names its entry in the header', () => {
  const bytes = pe();
  const entry = bytes.readUInt32LE(0x3c) + 24 + 112 + 8;
  bytes.writeUInt32LE(0x7000000, entry);
  const session = openSession(bytes);
  expect(info(session).diagnostics).toEqual([
    { offset: entry, message: 'Import table: the file holds nothing at RVA 0x7000000' },
  ]);
  expect(exportRows(session).map(({ name }) => name)).toContain('greet');
});

test('a resource directory that holds itself is reported', () => {
  const bytes = pe();
  const root = openSession(bytes).program.sections.find(({ name }) => name === '.rsrc').offset;
  bytes.writeUInt32LE(0x80000000, root + 20);
  expect(info(openSession(bytes)).diagnostics).toEqual([
    { offset: root, message: 'Resource table: a directory is reached twice' },
  ]);
});

test.each([
  ['an empty file', ''],
  ['a DOS program', `MZ${'\0'.repeat(100)}`],
  ['text', 'hello'],
])('%s is plain bytes', (_, text) => {
  expect(info(openSession(Buffer.from(text)))).toMatchObject({
    format: 'raw',
    arch: null,
    entry: null,
    diagnostics: [],
  });
});

const extreme = (wanted) => openSession(EXTREMES.find(({ title }) => title === wanted).make());

test.each([
  ['a zlib bomb that claims to be small', /zlib data is damaged/],
  ['a zstd bomb with a huge window', /window of 1073741824 bytes is too large/],
  ['symbol tables on the same bytes', /too many others have the same bytes/],
  ['symbols that share a long name', /long names add up to many times the size of the file/],
  ['typedefs that share a long name', /DWARF.*long names add up/],
  ['source files that share a long folder', /DWARF.*long names add up/],
  ['many names that double', /Some names stay mangled/],
  ['a chain of typedefs', /nested more than 100 deep/],
])('%s is reported', async (title, message) => {
  const session = extreme(title);
  Array.from(symbolRows(session));
  Array.from(session.debug()?.statementsIn(() => true) ?? []);
  for (const listed of await session.types.all()) typeRecord(session, listed);
  expect(
    info(session)
      .diagnostics.map((item) => item.message)
      .join('\n'),
  ).toMatch(message);
});

test('a name that doubles as it is demangled stays as it is, and the next is demangled', () => {
  const session = extreme('a name that doubles as it is demangled');
  expect([...symbolRows(session)]).toMatchObject([{ demangled: null }]);
  expect(session.demangle('_Z1fi')).toBe('f(int)');
});

test('a line table that units share gives its statements once', () => {
  const debug = extreme('units that share a line table').debug();
  // Each row is one byte and one line on from the last.
  const statements = [...debug.statementsIn((file) => file === 'src/main')];
  expect(statements).toHaveLength(200_000);
  expect(statements[2]).toEqual({ file: 'src/main', line: 4, position: 0x1003 });
});
