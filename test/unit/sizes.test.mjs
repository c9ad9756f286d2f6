import { expect, test } from 'vitest';
import { scopesOfSourceName } from '../../src/analysis/sizes/scopes';
import { packageOf } from '../../src/formats/go';
import { parseSize } from '../../src/protocol/numbers';
import { sizeMap, sizeRows } from '../../src/queries/sizes';
import { sizeSnapshot } from '../../src/queries/sizes/ledger';
import { withoutSymbols } from '../support/fixtures.mjs';
import { demangle, openSession } from '../support/session.mjs';
import { fixture } from '../support/tools.mjs';

test.each([
  ['_ZN2ns5Shape4areaEv', 'ns Shape'],
  ['_Z4freePN2ns1TE', ''],
  ['_ZNSt6vectorIN2ns1TESaIS1_EE5clearEv', 'std vector'],
  ['_ZN2ns4makeIiEEN5other1TET_', 'ns'],
  ['_ZN2ns1TltERKS0_', 'ns T'],
  ['_ZN2ns1TcvN5other1UEEv', 'ns T'],
  ['_ZN12_GLOBAL__N_16helperEv', '(anonymous)'],
  ['_ZTVN2ns5ShapeE', 'ns Shape'],
  ['_ZTIN2ns5ShapeE', 'ns Shape'],
  ['_ZThn8_N2ns5Shape4areaEv', 'ns Shape'],
  ['_ZZN2ns3getEvE5cache', 'ns'],
  ['?area@Shape@ns@@UEAAHXZ', 'ns Shape'],
  ['??_7Shape@ns@@6B@', 'ns Shape'],
  ['_ZN4core3fmt5write17h0123456789abcdefE', 'core fmt'],
  [
    '_ZN60_$LT$alloc..string..String$u20$as$u20$core..fmt..Display$GT$3fmt17h0123456789abcdefE',
    'alloc string String',
  ],
])('%s belongs to "%s"', (name, scopes) =>
  expect(scopesOfSourceName(demangle(name)).join(' ')).toBe(scopes),
);

test.each([
  ['net/http.(*Server).Serve', 'net/http'],
  ['main.main.func1', 'main'],
  ['gopkg.in/yaml%2ev3.Marshal', 'gopkg.in/yaml.v3'],
  ['slices.Sort[go.shape.[]example.com/a.T]', 'slices'],
])('%s is in package %s', (name, path) => expect(packageOf(name)).toBe(path));

test('a size is read as people write it', () => {
  expect(
    ['512', ' 0x200 ', '1,024', '4k', '1.5 MiB', '2KB', '1,5', 'big', ''].map(parseSize),
  ).toEqual([512, 512, 1024, 4096, 1572864, 2048, null, null, null]);
});

const TABLE = { measure: 'fileSize', path: [], isFlat: true, filter: '', least: null, most: null };
const rowsOf = async (session, table) =>
  (await sizeRows(session, { ...TABLE, ...table }, { first: 0, count: 500 })).rows;

test('a snapshot stays as it was while the analysis finds more', async () => {
  const session = openSession(withoutSymbols(fixture('clang-x86-64.elf')));
  const { ranking } = await (await sizeSnapshot(session)).symbols('fileSize');
  const before = (await rowsOf(session)).length;
  await session.analyzed();
  expect((await rowsOf(session)).length).toBeGreaterThan(before);
  expect(ranking.entries()).toHaveLength(before);
});

test('a filtered row keeps its rank, and knows the rows with the next sizes', async () => {
  const session = openSession(fixture('clang-x86-64.elf'));
  await session.analyzed();
  const all = await rowsOf(session);
  const rows = await rowsOf(session, { least: 8, most: 40 });
  expect(rows.map(({ name }) => name)).toEqual(
    all.filter(({ fileSize }) => fileSize >= 8 && fileSize <= 40).map(({ name }) => name),
  );
  expect(new Set(rows.map(({ fileSize }) => fileSize)).size).toBeGreaterThan(2);
  for (const { fileSize, rank, larger, smaller } of rows) {
    expect(rank).toBe(all.filter((other) => other.fileSize > fileSize).length + 1);
    expect([larger ?? -1, smaller ?? -1]).toEqual([
      rows.findLastIndex((other) => other.fileSize > fileSize),
      rows.findIndex((other) => other.fileSize < fileSize),
    ]);
  }
});

test('a path that a rebuild has lost leads to the nearest group that is left', async () => {
  const session = openSession(fixture('clang-x86-64.elf'));
  const text = (await rowsOf(session, { isFlat: false })).find(({ name }) => name === '.text');
  const { trail } = await sizeMap(session, { measure: 'fileSize', path: [text.id, 'gone'] });
  expect(trail.map(({ name }) => name)).toEqual(['Whole file', '.text']);
});
