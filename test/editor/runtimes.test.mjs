import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { goProgram, npmProgram } from '../support/go-programs.mjs';
import { fixture, tool } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';

const w = useWorkbench(() => ({
  files: {
    'esbuild.elf': npmProgram('@esbuild/linux-x64@0.28.2'),
    'gateway.elf': goProgram()('stripped'),
    'inventory.exe': fixture('managed/inventory.exe'),
  },
}));
const selectedRow = () => w.editor.locator('.row.selected');

test('a slice in the module data of Go 1.26 hovers as one value', async () => {
  const headers = tool('readelf', '-SW', join(w.folder, 'esbuild.elf'));
  const [[, start], [, , size]] = ['go.module', 'typelink'].map((name) =>
    new RegExp(`${name} +\\w+ +\\w+ (\\w+) (\\w+)`).exec(headers),
  );
  // After 45 words, by runtime/symtab.go.
  const offset = Number(`0x${start}`) + 45 * 8;
  const count = Number(`0x${size}`) / 4;
  await w.open('esbuild.elf');
  await w.goTo(`file:0x${offset.toString(16)}`);
  await w.cell(offset + 9).hover();
  await expectText(w.tooltip, new RegExp(`typelinks.*len ${count}, cap ${count}`, 's'));
});

test('packages group the functions of a stripped program, and its types have tags and methods', async () => {
  await w.open('gateway.elf');
  const functions = await w.view('Functions');
  await functions.expand(/^main\d/);
  await functions.row(/^main0x/).click();
  await expectText(w.editor.locator('.row'), /main\.go:\d+/);
  const types = await w.view('Types');
  await types.expand(/^main\d/);
  await types.expand('Config');
  await types.row('Config').click();
  await expectText(w.editor.locator('.definition'), 'json:"name,omitempty"');
  await w.editor.getByRole('button', { name: 'func (*main.Config) Write' }).click();
  await expectText(w.editor.locator('.row'), 'main.(*Config).Write:');
});

test('a signature blob hovers as C#', async () => {
  const offset = readFileSync(fixture('managed/inventory.exe')).indexOf(
    Buffer.from('0400010e08', 'hex'),
  );
  await w.setTheme('Light Modern', 'vs');
  await w.open('inventory.exe');
  await w.goTo(`file:0x${offset.toString(16)}`);
  await w.cell(offset + 3).hover();
  await expectText(
    w.tooltip,
    /static string Describe\(int code\).*size prefix 04.*Program::Describe/s,
  );
});

test('the tree of an assembly leads to IL, and its P/Invoke methods are thunks', async () => {
  const types = await w.view('Types');
  await types.expand('Depot.Stock');
  await types.expand('Program');
  await types.row(/^Describe/).click();
  await expectText(selectedRow(), 'ldarg.0');
  await expectText(w.editor.locator('.row'), /ldstr +"empty"/);
  await w.goTo('Main');
  await w.editor.getByRole('button', { name: 'Graph', exact: true }).click();
  await expectText(w.editor.locator('.node'), /catch.*finally|finally.*catch/s);
  const thunks = await w.view('Thunks');
  await thunks.row('libc.so.6').waitFor();
  await thunks.row('ProcessId → getpid').waitFor();
});
