import fc from 'fast-check';
import { expect, test } from 'vitest';
import { entropyProfile } from '../../src/analysis/entropy';
import { bufferSource } from '../../src/bytes/source';
import { stringRows } from '../../src/queries/strings';
import { openSession } from '../support/session.mjs';
import { binlens, fixture, runCli, scratchFile } from '../support/tools.mjs';

const ALL = {
  filter: '',
  shortest: 4,
  encodings: ['ascii', 'utf-8', 'utf-16'],
  onlyReferenced: false,
};
const rowsOf = async (session, options) =>
  (
    await stringRows(
      session,
      { ...ALL, ...options },
      { first: 0, count: 1000 },
      new AbortController().signal,
    )
  ).rows;
const padded = (...parts) =>
  Buffer.concat(
    parts.flatMap((part) => [Buffer.alloc(5), Buffer.from(part)]).concat(Buffer.alloc(4)),
  );
const wide = (text) => Buffer.from(text, 'utf16le');

test('ASCII and UTF-16 runs equal those of a regular expression, for any shortest length', async () => {
  const piece = fc.constantFrom(
    'a',
    'Zq',
    '\t',
    '\0',
    '\0\0',
    'b\0',
    'c\0d\0',
    '\x7f',
    '\n',
    '\x90',
  );
  const check = async (pieces, shortest) => {
    const text = pieces.join('');
    const session = openSession(Buffer.from(text, 'latin1'));
    const found = async (encoding) =>
      (await rowsOf(session, { shortest, encodings: [encoding] })).map(({ offset, size }) => [
        offset,
        size,
      ]);
    const matches = (unit) =>
      Array.from(text.matchAll(new RegExp(`(?:${unit}){${shortest},}`, 'g')), (match) => [
        match.index,
        match[0].length,
      ]);
    expect(await found('ascii')).toEqual(matches('[\\t -~]'));
    expect(await found('utf-16')).toEqual(matches('[\\t -~]\\0'));
  };
  await fc.assert(
    fc.asyncProperty(
      fc.array(piece, { minLength: 20, maxLength: 150, size: 'max' }),
      fc.integer({ min: 1, max: 6 }),
      check,
    ),
    { seed: 4, numRuns: 300 },
  );
});

test('text beyond ASCII is one string, without its ASCII pieces', async () => {
  const texts = [
    'Grüße aus München',
    'Привет, мир',
    '你好',
    '設定ファイルを開けません: %s',
    'done ✓ 🎉 all tests',
  ];
  const rows = await rowsOf(
    openSession(padded(...texts, wide('Größe ändern'), wide('Файл не найден'))),
  );
  expect(rows.map(({ text, encoding }) => `${encoding} ${text}`)).toEqual([
    ...texts.map((text) => `utf-8 ${text}`),
    'utf-16 Größe ändern',
    'utf-16 Файл не найден',
  ]);
});

test('x86 code and tables that happen to decode are no strings', async () => {
  const table = Uint16Array.from({ length: 20 }, (_, index) => 0x410 + index);
  const session = openSession(
    padded(
      Buffer.from('e8948f5a', 'hex'),
      Buffer.from('48c7835041', 'hex'),
      Buffer.from(table.buffer),
    ),
  );
  expect(await rowsOf(session, { encodings: ['utf-8', 'utf-16'] })).toEqual([]);
});

test('a string that crosses the borders of the scan is whole, and listed once', () => {
  const MEGABYTE = 1024 * 1024;
  const bytes = Buffer.alloc(5 * MEGABYTE);
  bytes.fill('x', MEGABYTE - 2, 2 * MEGABYTE + 9);
  bytes.write('Grüße aus München', 3 * MEGABYTE - 3);
  wide('across a border').copy(bytes, 4 * MEGABYTE - 5);
  const rows = binlens('strings', scratchFile('borders', bytes), '--min-length', '9');
  expect(rows.map(({ offset, size, encoding }) => [offset, size, encoding])).toEqual([
    [MEGABYTE - 2, MEGABYTE + 11, 'ascii'],
    [3 * MEGABYTE - 3, 20, 'utf-8'],
    [4 * MEGABYTE - 5, 30, 'utf-16'],
  ]);
});

test('the command escapes what JSON must, and prints nothing that a terminal acts on', () => {
  const file = scratchFile(
    'escapes',
    padded('say "\\n"\tnow', 'left \u202eright über alles', '\x1b[2Jcleared'),
  );
  expect(binlens('strings', file).map(({ text }) => text)).toEqual(
    expect.arrayContaining(['say "\\n"\tnow', 'left \u202eright über alles']),
  );
  const { stdout } = runCli('strings', file);
  expect(stdout).toContain('left \\u{202e}right');
  expect(stdout).not.toContain('\x1b');
});

test.each(['clang-x86-64.elf', 'clang-aarch64.elf', 'clang-mips.elf', 'lld-x86.exe'])(
  'a string of %s has its section and the function that uses it',
  async (name) => {
    const session = openSession(fixture(name));
    await session.analyzed();
    const rows = await rowsOf(session, { filter: 'HELLO FROM', onlyReferenced: true });
    expect(rows).toMatchObject([
      {
        text: expect.stringMatching(/Hello from the sample$/),
        section: expect.stringMatching(/^\.ro?data$/),
        references: [{ text: expect.stringMatching(/greet\+/) }],
      },
    ]);
  },
);

test('entropy is 0 for one value, 1 for two and 8 for all', () => {
  const bytes = Uint8Array.from(
    { length: 3072 },
    (_, index) => [7, index % 2, index % 256][index >> 10],
  );
  expect(entropyProfile(bufferSource(bytes))).toEqual({ step: 1024, values: [0, 1, 8] });
});

test('the command prints UTF-16 as UTF-8, and escapes it in JSON', () => {
  const texts = [
    'Größe ändern',
    'Файл не найден',
    'Please wait for the other file…',
    'a "b"\tc\\d',
  ];
  const file = scratchFile('wide.bin', padded(...texts.map(wide)));
  const only = ['strings', file, '--encoding', 'utf-16'];
  expect(binlens(...only).map(({ text }) => text)).toEqual(texts);
  const { stdout } = runCli(...only);
  for (const text of texts) expect(stdout).toContain(`  ${text}\n`);
});
