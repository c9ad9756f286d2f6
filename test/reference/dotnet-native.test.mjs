// .NET's files that have native code: ReadyToRun, mixed mode, the apphost and a single-file bundle.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { azureFile, bundle, mixedAssembly } from '../support/dotnet-files.mjs';
import { openSession } from '../support/session.mjs';
import { binlens, runCli } from '../support/tools.mjs';

test('ReadyToRun code for Linux has the processor that its disguised machine stands for', () => {
  const file = azureFile('System.Linq.dll');
  const bytes = readFileSync(file);
  const [AMD64, LINUX] = [0x8664, 0x7b79];
  expect(bytes.readUInt16LE(bytes.readUInt32LE(0x3c) + 4)).toBe(AMD64 ^ LINUX);
  expect(binlens('info', file)).toMatchObject({
    arch: 'x86-64',
    description: expect.stringContaining('ReadyToRun for x86-64 on Linux'),
    notRead: expect.arrayContaining([
      expect.objectContaining({ message: expect.stringContaining('ReadyToRun tables') }),
    ]),
  });
});

test.each([
  ['IL alone', () => azureFile('System.CommandLine.dll'), /\.NET DLL, IL only$/],
  ['C++/CLI', mixedAssembly, /mixed mode, IL and x86-64$/],
  ['a launcher', () => azureFile('azmcp'), /a \.NET apphost$/],
])('%s is described as that', (_, file, description) =>
  expect(binlens('info', file()).description).toMatch(description),
);

test('a bundle is called one, and has the assemblies that its own list of dependencies names', () => {
  const file = bundle('win32-x64', 'azmcp.exe');
  expect(runCli('clr', file)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/is a \.NET single-file bundle .* assemblies are not read/),
  });
  const bytes = readFileSync(file);
  const { members } = openSession(file)
    .program.structures()
    .find(({ name }) => name === 'Single-file bundle')
    .members.at(-1);
  const contents = new Map(
    members.map(({ name, offset, end }) => [name, bytes.subarray(offset, end)]),
  );
  const { targets, runtimeTarget } = JSON.parse(contents.get('azmcp.deps.json'));
  const assemblies = Object.values(targets[runtimeTarget.name]).flatMap(({ runtime = {} }) =>
    Object.keys(runtime).map((path) => path.split('/').at(-1)),
  );
  expect(assemblies.length).toBeGreaterThan(100);
  expect(
    assemblies.filter((name) => contents.get(name)?.toString('latin1', 0, 2) !== 'MZ'),
  ).toEqual([]);
});
