import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { bytesPage } from '../../src/queries/bytes-page';
import { callRows, functionRows, thunkRows } from '../../src/queries/code-tables';
import { flowDrawing, PICTURE_LIMITS } from '../../src/queries/graphs/flow';
import { hover } from '../../src/queries/hover';
import { listing } from '../../src/queries/listing';
import { overview } from '../../src/queries/overview';
import { sizeReport } from '../../src/queries/sizes';
import { stringRows } from '../../src/queries/strings';
import { summary } from '../../src/queries/summary';
import { exportRows, importRows, info, relocationRows, symbolRows } from '../../src/queries/tables';
import { treeContents } from '../../src/queries/trees';
import { typeDetails, typeRecord } from '../../src/queries/types';
import { elfFixtures, objectFixtures, peFixtures } from '../support/fixtures.mjs';
import { allNodes, openSession } from '../support/session.mjs';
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

async function askEverything(session) {
  const size = session.program.source.length;
  await askAboutSource(session);
  for (const rows of [symbolRows, importRows, exportRows, relocationRows])
    Array.from(rows(session));
  for (const { node } of allNodes(session, 4)) node.present();
  for (const rows of [functionRows, thunkRows, callRows]) Array.from(await rows(session));
  for (const view of ['sections', 'structures', 'thunks', 'functions', 'symbols']) {
    for (const { path } of (await treeContents(session, view, [])).rows.slice(0, 3))
      await treeContents(session, view, path);
  }
  for (let offset = 0; offset < size; offset += 509) await hover(session, offset, 'intel');
  bytesPage(session, { offset: 0, size });
  overview(session);
  await stringRows(
    session,
    { filter: '', shortest: 4, encodings: ['ascii', 'utf-8', 'utf-16'], onlyReferenced: true },
    { first: 0, count: 50 },
  );
  const { starts } = session.analysis().findings.functions;
  for (const start of starts.slice(0, 8))
    await flowDrawing(session, start, 'intel', PICTURE_LIMITS);
  if (starts.length > 0)
    await treeContents(session, 'calls', [], { subject: null, collapseThunks: true });
  const shared = (await sizeReport(session, {})).reduce((sum, row) => sum + row.fileSize, 0);
  const rows = await listing(session, { offset: 0, size }, 'intel');
  return {
    shared,
    size: summary(session).size,
    listed: rows.reduce((sum, row) => sum + row.size, 0),
  };
}

async function askAboutSource(session) {
  session.typedData.variables.finish();
  for (const listed of await session.types.all()) {
    typeRecord(session, listed);
    await typeDetails(session, listed.id);
  }
  Array.from(session.debug()?.statementsIn(() => true) ?? []);
}

const RUNS = Number(process.env.BINLENS_FUZZ_RUNS ?? 12);

test.each([
  ...elfFixtures,
  ...peFixtures,
  ...objectFixtures,
  'debug/dwarf-3.elf',
  'debug/dwarf-5.elf',
  'managed/inventory.exe',
])('every query answers for %s with random damage', { timeout: 0 }, async (name) => {
  const original = readFileSync(fixture(name));
  const place = fc.nat(original.length - 9);
  const value = fc.oneof(
    fc.constantFrom([0], [0xff], [0, 0, 0, 0], [0xff, 0xff, 0xff, 0x7f], new Array(8).fill(0xff)),
    fc.array(fc.nat(255), { minLength: 1, maxLength: 4 }),
  );
  const check = async (changes, length) => {
    const bytes = Buffer.from(original);
    for (const [offset, values] of changes) bytes.set(values, offset);
    const kept = bytes.subarray(0, length ?? bytes.length);
    expect(await askEverything(openSession(kept))).toEqual({
      size: kept.length,
      listed: kept.length,
      shared: kept.length,
    });
  };
  const damage = fc.asyncProperty(
    fc.array(fc.tuple(fc.noBias(place), value), { minLength: 8, maxLength: 40 }),
    fc.noBias(place).map((length) => (length % 4 ? null : length)),
    check,
  );
  await fc.assert(damage, { seed: 3, numRuns: RUNS, endOnFailure: true });
});
