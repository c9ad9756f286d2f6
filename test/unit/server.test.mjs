import { once } from 'node:events';
import { closeSync, openSync, readFileSync, writeFileSync, writeSync } from 'node:fs';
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

test('never mixes two versions of a file', async () => {
  const path = scratchFile('changing.bin', Buffer.alloc(200_000, 1));
  const ask = server.open(path);
  await ask('summary');
  writeFileSync(path, Buffer.alloc(200_001, 2));
  await expect(ask('bytes', { offset: 150_000, size: 1 })).rejects.toMatchObject({
    code: ERROR_CODES.fileChanged,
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
