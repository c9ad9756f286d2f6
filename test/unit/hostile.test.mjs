import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hostileElf, hostileExport, hostileNotes, withEscapes } from '../support/hostile.mjs';
import { fixture, runCli, scratchFile } from '../support/tools.mjs';

const ACTS_ON_A_TERMINAL = /[^\P{Cc}\n]|\u202e/u;
const ESCAPED = /\\(x1b|x9b|u001b|u009b)/;

const FILES = {
  elf: () => scratchFile('hostile.elf', hostileElf()),
  export() {
    const { xml, bytes } = hostileExport();
    scratchFile('meter.bytes', bytes);
    return scratchFile('meter.xml', xml);
  },
  notes() {
    scratchFile('noted.elf.binlens.json', hostileNotes());
    return scratchFile('noted.elf', readFileSync(fixture('clang-x86-64.elf')));
  },
  dwarf: () =>
    scratchFile('dwarf.elf', withEscapes(fixture('debug/dwarf-5.elf'), /baud|uart|device\.c/g)),
  pe: () =>
    scratchFile('escapes.exe', withEscapes(fixture('lld-x86-64.exe'), /greet|puts|\w+(?=\.dll)/g)),
  clr: () =>
    scratchFile('managed.exe', withEscapes(fixture('managed/inventory.exe'), /Main|System/g)),
};

test.each(
  Object.entries({
    elf: [
      'sections',
      'symbols',
      'functions',
      'thunks',
      'calls',
      'sizes',
      'overview',
      'at 1000',
      'disasm 1000 --pcode',
      'xrefs 1008',
      'graph 1000',
      'graph 1000 --flow',
      'graph --list roots',
      'search e8010000',
      'symbols --json',
      'graph 1000 --json',
    ],
    export: ['sections', 'functions', 'types Unit', 'project comments', 'disasm 401000'],
    notes: ['notes', 'functions'],
    dwarf: ['functions', 'types', 'types --json'],
    pe: ['imports', 'exports', 'thunks'],
    clr: ['clr MethodDef', 'functions'],
  }).flatMap(([kind, lines]) => lines.map((line) => [kind, line])),
)('names in a file (%s) reach the terminal escaped: %s', (kind, line) => {
  const [command, ...rest] = line.split(' ');
  const { status, stdout, stderr } = runCli(command, FILES[kind](), ...rest);
  expect(status).toBe(0);
  expect(stdout).toMatch(ESCAPED);
  expect(stdout + stderr).not.toMatch(ACTS_ON_A_TERMINAL);
});

test('markup in a name is text in an SVG picture', () => {
  const { stdout } = runCli('graph', FILES.elf(), '1000', '--svg');
  expect(stdout).toMatch(/(&lt;|&#60;)img/);
  expect(stdout).not.toMatch(/<img/);
});

test('a diagnostic escapes the name in it', () => {
  const bytes = hostileElf();
  bytes.writeUInt32LE(0x10000, bytes.length - 4 * 64 + 32);
  const { stderr } = runCli('sections', scratchFile('long.elf', bytes));
  expect(stderr).toMatch(ESCAPED);
  expect(stderr).not.toMatch(ACTS_ON_A_TERMINAL);
});
