import {
  chmodSync,
  copyFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterEach, beforeEach, describe, expect, test } from 'vitest';
import { formatNotes, parseNotes } from '../../src/analysis/notes/format';
import { savedForms } from '../support/noted.mjs';
import { startServer } from '../support/server.mjs';
import { binlens, cliPath, fixture, runCli } from '../support/tools.mjs';

const VERSION_1 = readFileSync(fixture('notes/version-1.json'), 'utf8');
let [folder, binary, notesFile, servers] = [];

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'binlens-notes-'));
  [binary, servers] = [join(folder, 'a.elf'), []];
  notesFile = `${binary}.binlens.json`;
  copyFileSync(fixture('clang-x86-64.elf'), binary);
});
afterEach(() => {
  for (const { child } of servers) child.kill();
  rmSync(folder, { recursive: true, force: true });
});

/** A server of its own, as each window has. */
function openWindow(options, more) {
  servers.push(startServer(options));
  const ask = servers.at(-1).open(binary, more);
  return { ask, edit: async (edit) => ask('changeNotes', await ask('planEdit', edit)) };
}
const texts = (file = notesFile) =>
  JSON.parse(readFileSync(file, 'utf8')).notes.map(({ text }) => text);

describe('a file of version 1', () => {
  const put = (contents) => {
    writeFileSync(notesFile, contents);
    writeFileSync(join(folder, 'point.h'), 'struct point { short x, y; };');
  };

  test.each([['LF', VERSION_1], ...Object.entries(savedForms(VERSION_1))])(
    'opens whole when saved with %s',
    (_, contents) => {
      put(contents);
      expect(
        binlens('notes', binary)
          .map(({ kind, text, stale }) => `${kind}${stale ? ' (stale)' : ''}: ${text}`)
          .sort(),
      ).toEqual([
        'bookmark: Start here',
        'comment (stale): Of a function that is gone',
        'comment: Größe in €',
        'function: a function',
        'name: say_hello',
        'override: flow: call, then return',
        'thunk: a thunk to puts',
        'type: struct header',
      ]);
      expect(binlens('at', binary, 'file:0x6').field).toMatchObject({
        expression: 'header_0.corner.y',
        value: '0x1',
      });
      expect(binlens('functions', binary).map(({ name }) => name)).toContain('say_hello');
      expect(binlens('types', binary, 'header')[0].members.at(-1)).toMatchObject({
        name: 'flag',
        offset: 8,
        bitOffset: 2,
        bitSize: 3,
      });
    },
  );

  test('is written back byte for byte, whatever the order of its notes', () => {
    const notes = parseNotes(Buffer.from(VERSION_1));
    expect(formatNotes({ ...notes, notes: notes.notes.toReversed() })).toBe(VERSION_1);
  });

  test('keeps the keys that this version does not know, and its stale notes, through an edit and its undoing', async () => {
    const text = VERSION_1.replace('"version": 1,', '"version": 1,\n  "author": "me",');
    put(text);
    const { ask } = openWindow();
    const changes = await ask('planEdit', { kind: 'comment', offset: 16, text: 'new' });
    await ask('changeNotes', changes);
    expect(
      readFileSync(notesFile, 'utf8')
        .split('\n')
        .filter((line) => !text.includes(line)),
    ).toEqual([expect.stringContaining('"new"')]);
    await ask(
      'changeNotes',
      changes.map(({ list, before, after }) => ({ list, before: after, after: before })),
    );
    expect(JSON.parse(readFileSync(notesFile, 'utf8'))).toEqual(JSON.parse(text));
  });
});

test('the file is made at the first note, and the binary stays as it was', async () => {
  const { ask, edit } = openWindow();
  await ask('readNotes', { haveHeadersChanged: true });
  await ask('planEdit', { kind: 'comment', offset: 0, text: 'only planned' });
  expect(readdirSync(folder)).toEqual(['a.elf']);
  await edit({ kind: 'comment', offset: 0, text: 'made' });
  expect([readdirSync(folder), texts()]).toEqual([['a.elf', 'a.elf.binlens.json'], ['made']]);
  expect(readFileSync(binary).equals(readFileSync(fixture('clang-x86-64.elf')))).toBe(true);
});

test("two windows that write at once keep each other's notes", async () => {
  const offsets = Array.from({ length: 30 }, (_, offset) => offset);
  const windows = [openWindow(), openWindow()];
  await Promise.all(
    offsets.map((offset) =>
      windows[offset % 2].edit({ kind: 'comment', offset, text: `at ${offset}` }),
    ),
  );
  expect(texts()).toEqual(offsets.map((offset) => `at ${offset}`));
});

test('a change to a note that another window has changed since is refused, and one sent twice is made once', async () => {
  const [one, other] = [openWindow(), openWindow()];
  await one.edit({ kind: 'comment', offset: 0, text: 'first' });
  const late = await one.ask('planEdit', { kind: 'comment', offset: 0, text: 'mine' });
  const theirs = await other.ask('planEdit', { kind: 'comment', offset: 0, text: 'theirs' });
  for (const _ of [1, 2]) await other.ask('changeNotes', theirs);
  await expect(one.ask('changeNotes', late)).rejects.toThrow('changed elsewhere');
  expect(texts()).toEqual(['theirs']);
});

test('the lock of a process that died is no obstacle', async () => {
  mkdirSync(`${notesFile}.lock`);
  utimesSync(`${notesFile}.lock`, 1, 1);
  await openWindow().edit({ kind: 'comment', offset: 0, text: 'after' });
  expect([texts(), existsSync(`${notesFile}.lock`)]).toEqual([['after'], false]);
});

test.each([
  [VERSION_1.slice(0, 300), 'not JSON'],
  ['', 'it is empty'],
  [`<<<<<<< HEAD\n${VERSION_1}`, 'merge conflict'],
  [VERSION_1.replace('"kind":"name"', '"kind":"nome"'), /damaged at notes\.\d\.kind/],
  ['[]', 'damaged'],
  ['{"version": 2, "everything": "different"}', 'of version 2, from a newer Binlens'],
])(
  'a file that cannot be read is reported and never written: case %#',
  async (contents, message) => {
    writeFileSync(notesFile, contents);
    const { edit } = openWindow();
    await expect(edit({ kind: 'comment', offset: 0, text: 'lost?' })).rejects.toThrow(message);
    expect(servers[0].statuses.at(-1).notesProblem).toMatch(message);
    expect(readFileSync(notesFile, 'utf8')).toBe(contents);
    expect(runCli('functions', binary)).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(message),
    });
    expect(runCli('functions', binary, '--no-notes').stderr).toBe('');
  },
);

test.skipIf(process.platform === 'win32')(
  'in a read-only folder the notes go to the spare place, with those that were there',
  async () => {
    const spare = join(folder, 'spare');
    await openWindow().edit({ kind: 'comment', offset: 0, text: 'old' });
    mkdirSync(spare);
    chmodSync(spare, 0o777);
    cpSync(dirname(cliPath), join(folder, 'dist'), { recursive: true });
    chmodSync(folder, 0o555);
    const surroundings = {
      notes: notesFile,
      spareNotes: join(spare, 'notes', 'a.json'),
      debugFolders: [],
      includePaths: [],
      sourcePaths: {},
    };
    // Nothing is read-only to root.
    const NOBODY = 65534;
    const { edit } = openWindow(
      { dist: join(folder, 'dist'), cwd: folder, uid: process.getuid() === 0 ? NOBODY : undefined },
      { surroundings },
    );
    const state = await edit({ kind: 'comment', offset: 1, text: 'new' }).finally(() =>
      chmodSync(folder, 0o755),
    );
    expect([state.notesFile, texts(surroundings.spareNotes), texts()]).toEqual([
      surroundings.spareNotes,
      ['old', 'new'],
      ['old'],
    ]);
  },
);
