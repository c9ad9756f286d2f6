// The short runs of the fuzzer and of the sweep over real files.
import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { projectRoot } from '../../scripts/lib/run.mjs';
import { goProgram } from '../support/go-programs.mjs';
import { crossLibc, crossTriples, peFiles } from '../support/real-files.mjs';
import { fixture, scratchFile } from '../support/tools.mjs';

const script = (name, ...args) =>
  spawnSync(process.execPath, [`scripts/${name}.mjs`, ...args], {
    cwd: projectRoot,
    encoding: 'utf8',
  });

test('every command answers for healthy files, without a diagnostic', () => {
  const files = [
    ...crossTriples.map(crossLibc),
    ...peFiles(),
    // Ada's types of one name hold records that are only declared.
    '/usr/lib/gcc/x86_64-w64-mingw32/12-win32/adalib/libgnarl-12.dll',
    goProgram()('stripped'),
    fixture('managed/inventory.exe'),
  ];
  expect(script('sweep', ...files).stdout).toMatch(
    new RegExp(`^${files.length} of ${files.length} files, \\d{3,} answers, 0 faults`),
  );
});

test('the sweep notices a file that is not healthy', () => {
  const { status, stdout } = script('sweep', scratchFile('cut.elf', '\x7fELF\x02\x01'));
  expect([status, stdout]).toEqual([1, expect.stringContaining('a damaged ELF file')]);
});
