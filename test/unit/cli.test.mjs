import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { buildElf } from '../support/elf-builder.mjs';
import { binlens, cliPath, fixture, runCli, scratchFile } from '../support/tools.mjs';

const ELF = fixture('clang-x86-64.elf');
const PE = fixture('lld-x86-64.exe');

// Scripts depend on these names.
test.each([
  [['info'], 'format arch bits endian entry imageBase diagnostics'],
  [['sections'], 'name address offset size type permissions'],
  [['symbols'], 'name demangled address size kind'],
  [['imports'], 'name ordinal library slot delayed'],
  [['exports'], 'name ordinal address forwardsTo'],
  [
    ['at', 'file:0x12'],
    'offset address section instruction field.path field.type field.offset field.size field.value field.meaning',
  ],
  [['thunks'], 'address size kind target.name target.address target.library'],
  [['functions'], 'address size name source'],
  [['disasm', 'greet'], 'address size text flow targets pcode'],
  [['xrefs', 'helper'], 'from to kind'],
  [['calls'], 'from to site'],
])('%s has its public fields, and a form for people', ([command, ...rest], fields) => {
  const result = binlens(command, ELF, ...rest);
  for (const name of fields.split(' '))
    expect(Array.isArray(result) ? result[0] : result).toHaveProperty(name);
  expect(runCli(command, ELF, ...rest)).toMatchObject({
    status: 0,
    stdout: expect.stringMatching(/^[A-Z]\w+ .*\n./),
    stderr: '',
  });
});

test('the format is told by content', () => {
  expect(binlens('info', scratchFile('wrong.elf', readFileSync(PE)))).toMatchObject({
    format: 'pe',
    arch: 'x86-64',
    bits: 64,
    imageBase: '0x140000000',
  });
});

test('a variable without bytes in the file has an address and no offset', () => {
  expect(binlens('at', ELF, 'counter')).toMatchObject({
    offset: null,
    section: '.bss',
    symbol: 'counter',
    field: null,
  });
});

test('firmware is read with a processor and a base address', () => {
  // push {lr}; bl +8; pop {pc}; bx lr
  const file = scratchFile('firmware.bin', Buffer.from('00b500f001f800bd7047', 'hex'));
  expect(binlens('calls', file, '--processor', 'thumb', '--base', '0x08000000')).toMatchObject([
    { from: '0x8000000', site: '0x8000002', to: '0x8000008' },
  ]);
});

describe('exit codes', () => {
  test.each([
    [1, ['info', fixture('missing')], 'no such file or directory'],
    [1, ['info', dirname(ELF)], 'it is a folder'],
    [1, ['at', ELF, 'nosuch'], 'neither an address nor a symbol'],
    [1, ['disasm', ELF, 'counter'], 'No function is at'],
    [2, [], 'Usage'],
    [2, ['nosuch', ELF], 'unknown command'],
    [2, ['at', ELF], 'missing required argument'],
    [2, ['info', ELF, '--nosuch'], 'unknown option'],
    [2, ['disasm', ELF, 'greet', '--count', '-1'], 'whole number'],
    [2, ['functions', ELF, '--processor', 'arm'], 'is for plain bytes'],
  ])('%i for %j', (status, args, message) =>
    expect(runCli(...args)).toEqual({
      status,
      stdout: '',
      stderr: expect.stringContaining(message),
    }),
  );

  test('0 for a partial answer, with the damage on standard error', () => {
    const { status, stdout, stderr } = runCli(
      'sections',
      scratchFile('cut.exe', readFileSync(PE).subarray(0, 1200)),
      '--json',
    );
    expect([status, JSON.parse(stdout)[0].name]).toEqual([0, '.text']);
    expect(stderr).toMatch(/at 0x\w+: Section \.text should have/);
  });
});

describe('a long answer', () => {
  const file = () =>
    scratchFile(
      'long.o',
      buildElf({
        type: 1,
        sections: [{ name: '.rela.x', type: 4, data: Buffer.alloc(24 * 50_000) }],
      }),
    );

  test('is not cut short', () => expect(binlens('relocations', file())).toHaveLength(50_000));

  test('ends quietly when its pipe closes', async () => {
    const child = spawn(process.execPath, [cliPath, 'relocations', file()]);
    let errors = '';
    child.stderr.on('data', (text) => {
      errors += text;
    });
    child.stdout.once('data', () => child.stdout.destroy());
    expect([(await once(child, 'close'))[0], errors]).toEqual([0, '']);
  });
});

test('control characters in a name never reach the terminal', () => {
  const name = 'a\x1b[2J\u009b\u202e';
  const file = scratchFile('hostile.o', buildElf({ sections: [{ name, data: Buffer.alloc(1) }] }));
  expect(runCli('sections', file).stdout).toContain('a\\x1b[2J\\x9b\\u{202e}');
  expect(runCli('sections', file, '--json').stdout).toContain('a\\u001b[2J\\u009b');
  expect(binlens('sections', file)[1].name).toBe(name);
});
