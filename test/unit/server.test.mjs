import { once } from 'node:events';
import {
  closeSync,
  openSync,
  readFileSync,
  rmSync,
  truncateSync,
  watch,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { dirname } from 'node:path';
import { afterEach, beforeEach, expect, test } from 'vitest';
import { CancellationTokenSource } from 'vscode-jsonrpc';
import { ERROR_CODES } from '../../src/protocol/requests';
import { startServer } from '../support/server.mjs';
import { binlens, fixture, scratchFile } from '../support/tools.mjs';

const ELF = fixture('clang-thumb.elf');
const bytesOf = ({ data }) => Buffer.from(data, 'base64');
let server;

beforeEach(() => {
  server = startServer();
});
afterEach(() => server.child.kill());

test('analyses on its threads, with progress, to the same functions as the command', async () => {
  const ask = server.open(ELF);
  await ask('startAnalysis');
  await expect.poll(() => server.statuses.at(-1)).toMatchObject({ stage: 'done', progress: 1 });
  expect(server.statuses.some(({ progress }) => progress > 0 && progress < 1)).toBe(true);
  const { rows } = await ask('tree', { view: 'functions', path: [] });
  expect(rows.map(({ description }) => description.split(' ')[0])).toEqual(
    binlens('functions', ELF).map(({ address }) => address),
  );
});

test('stops an analysis, answers meanwhile, and takes it up again', async () => {
  const ask = server.open(ELF);
  await Promise.all([ask('startAnalysis'), ask('cancelAnalysis')]);
  expect((await ask('tree', { view: 'thunks', path: [] })).message).toMatch(/stopped/);
  expect((await ask('hover', { offset: 18, syntax: 'intel' })).field.meaning).toBe('EM_ARM');
  await ask('startAnalysis');
  await expect.poll(() => server.statuses.at(-1).stage).toBe('done');
});

test('gives each failure an error reply, and goes on', async () => {
  const ask = server.open(ELF);
  await expect(server.open(fixture('missing'))('summary')).rejects.toMatchObject({
    code: ERROR_CODES.unreadable,
  });
  await expect(ask('locate', { text: 'nosuch' })).rejects.toMatchObject({
    code: ERROR_CODES.noAnswer,
  });
  await expect(ask('nosuch')).rejects.toThrow('Unhandled method');
  expect((await ask('summary')).arch).toBe('arm');
});

test('skips a request that is withdrawn while it waits', async () => {
  const ask = server.open(ELF);
  const cancellation = new CancellationTokenSource();
  // The server is still starting, so both messages are there when it first looks.
  const [first, withdrawn] = [ask('summary'), ask('summary', null, cancellation.token)];
  cancellation.cancel();
  await expect(withdrawn).rejects.toThrow('Cancelled');
  await first;
});

test.each([
  ['overwritten', (path) => writeFileSync(path, Buffer.alloc(200_001, 2))],
  ['truncated', (path) => truncateSync(path, 100)],
])('never mixes two versions of a file that is %s', async (_, change) => {
  const path = scratchFile('changing.bin', Buffer.alloc(200_000, 1));
  const ask = server.open(path);
  await ask('summary');
  change(path);
  for (const request of [['bytes', { offset: 150_000, size: 1 }], ['hashes']])
    await expect(ask(...request)).rejects.toMatchObject({ code: ERROR_CODES.fileChanged });
});

test('says that a file is gone, also where a thread finds that', async () => {
  const path = scratchFile('gone.bin', Buffer.alloc(200_000, 1));
  const ask = server.open(path);
  await ask('summary');
  rmSync(path);
  await expect(ask('hashes')).rejects.toMatchObject({
    code: ERROR_CODES.unreadable,
    message: `Cannot read ${path}: no such file or directory`,
  });
});

test.skipIf(process.platform === 'win32')(
  'reads the last byte of a sparse file of 5 GB',
  async () => {
    const path = scratchFile('huge.bin', '');
    const descriptor = openSync(path, 'r+');
    writeSync(descriptor, Buffer.from([0xab]), 0, 1, 5e9 - 1);
    closeSync(descriptor);
    expect([...bytesOf(await server.open(path)('bytes', { offset: 5e9 - 2, size: 16 }))]).toEqual([
      0, 0xab,
    ]);
  },
);

test('opens a compressed section decompressed', async () => {
  const path = fixture('clang-x86-64-zlib.o');
  const section = binlens('sections', path).findIndex(({ name }) => name === '.debug_str');
  const source = '_vptr$Sized';
  expect(readFileSync(path).includes(source)).toBe(false);
  expect(
    bytesOf(await server.open(path, { section })('bytes', { offset: 0, size: 4096 })).includes(
      source,
    ),
  ).toBe(true);
});

test('exits when its parent goes, though its threads are running', async () => {
  await server.open(ELF)('startAnalysis');
  server.child.disconnect();
  expect(await once(server.child, 'exit')).toEqual([0, null]);
});

test('closing a document ends its work, and leaves the others alone', async () => {
  const [closing, other] = [server.open(process.execPath), server.open(ELF)];
  await Promise.all([closing('summary'), other('summary')]);
  const work = Promise.allSettled([
    closing('hashes'),
    closing('entropy'),
    closing('findSymbols', { query: 'main' }),
  ]);
  await closing('startAnalysis');
  await other('startAnalysis');
  await server.connection.sendNotification('close', 1);
  expect((await work).map(({ reason }) => reason?.message)).toEqual(Array(3).fill('Cancelled'));
  const stageOf = (id) => server.statuses.findLast((status) => status.id === id)?.stage;
  await expect.poll(() => [stageOf(1), stageOf(2)]).toEqual(['cancelled', 'done']);
});

test('that is killed while it writes notes leaves a whole file, with every note that it confirmed', async () => {
  const path = scratchFile('noted.bin', Buffer.alloc(100_000));
  const filler = 'x'.repeat(200_000);
  let confirmed = 0;
  for (let round = 0; round < 4; round++) {
    const ask = server.open(path);
    const comment = async (offset) =>
      ask('changeNotes', await ask('planEdit', { kind: 'comment', offset, text: filler }));
    for (let left = 3; left > 0; left--) await comment(confirmed++);
    // The lock is the first file of a write, and the new text the second.
    const watcher = watch(
      dirname(path),
      (_, name) => /\.json\.\d+$/.test(name) && server.child.kill('SIGKILL'),
    );
    comment(confirmed + 1000 * (round + 1)).catch(() => {});
    await once(server.child, 'exit');
    watcher.close();
    server.connection.dispose();
    const { notes } = JSON.parse(readFileSync(`${path}.binlens.json`, 'utf8'));
    expect(notes.length - confirmed).toBeGreaterThanOrEqual(0);
    expect(notes.length - confirmed).toBeLessThanOrEqual(round + 1);
    server = startServer();
  }
});
