// The command, installed as users install it, from a copy of the checkout that was never built.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { projectRoot } from '../../scripts/lib/run.mjs';
import { crossLibc } from '../support/real-files.mjs';
import { binlens, fixture, tool } from '../support/tools.mjs';

const home = mkdtempSync(join(tmpdir(), 'binlens-shipping-'));
const copy = join(home, 'a checkout');
// Settings inherited from `npm run` would point back at the project.
const { npm_config_local_prefix, npm_config_prefix, ...env } = process.env;
const run = (cwd, command, ...args) =>
  execFileSync(command, args, { cwd, env, encoding: 'utf8', stdio: 'pipe', maxBuffer: 2 ** 29 });

beforeAll(() => {
  const files = tool(
    'git',
    '-C',
    projectRoot,
    'ls-files',
    '--cached',
    '--others',
    '--exclude-standard',
  );
  for (const file of files.trim().split('\n'))
    if (existsSync(join(projectRoot, file))) cpSync(join(projectRoot, file), join(copy, file));
  run(copy, 'git', 'init');
  run(copy, 'git', 'add', '.');
  run(
    copy,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '-m',
    'Copy',
  );
});
afterAll(() => rmSync(home, { recursive: true, force: true }));

/** Between them, these load each WebAssembly file, the layout library and the threads. */
const QUESTIONS = [
  ['disasm', fixture('clang-x86-64.elf'), 'greet'],
  ['disasm', crossLibc('aarch64-linux-gnu'), 'puts'],
  ['symbols', fixture('clang-x86-64.o')],
  ['thunks', process.execPath],
];

function expectWorking(command) {
  for (const question of QUESTIONS)
    expect(JSON.parse(run(home, command, ...question, '--json'))).toEqual(binlens(...question));
  expect(run(home, command, 'graph', fixture('clang-x86-64.elf'), 'greet', '--svg')).toContain(
    '<svg',
  );
}

test('it works from a git URL', () => {
  run(
    home,
    'npm',
    'install',
    '--global',
    '--prefix',
    join(home, 'from-git'),
    `git+${pathToFileURL(copy)}`,
  );
  expectWorking(join(home, 'from-git', 'bin', 'binlens'));
});

test('it works from `npm pack`, which holds no sources or tests', () => {
  const tarball = join(copy, run(copy, 'npm', 'pack', '--silent').trim());
  expect(tool('tar', 'tf', tarball)).not.toMatch(/^package\/(src|test|scripts)\//m);
  run(home, 'npm', 'install', '--global', '--prefix', 'from-pack', tarball);
  rmSync(copy, { recursive: true });
  expectWorking(join(home, 'from-pack', 'bin', 'binlens'));
});
