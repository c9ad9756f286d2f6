import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exportOf, METER_BYTES, meterXml, writeLargeExport } from '../support/exports.mjs';
import { binlens, fixture, scratchFile } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';

const w = useWorkbench(() => ({
  files: {
    'meter.xml': scratchFile('meter.xml', meterXml().replaceAll('meter.bytes', '../meter.bin')),
    'sample.elf': fixture('clang-x86-64.elf'),
  },
}));
const toasts = () => w.page.locator('.notifications-toasts');
const rows = () => w.editor.locator('.rows');
const openExport = async (name) =>
  w.menu((await w.showExplorer()).getByText(name, { exact: true }), 'Open Ghidra Export');

test('an XML file opens as text, and as an export when that is asked for', async () => {
  await w.open('meter.xml', { firstCell: null });
  await expectText(w.page.locator('.editor-instance .view-lines'), 'program_dtd');
  writeFileSync(join(w.folder, '..', 'meter.bin'), METER_BYTES);
  await w.command('Binlens: Open Ghidra Export');
  await expectText(w.cell(0), '??');
  await w.cell(2).hover();
  await expectText(w.tooltip, /wait μs.*unknown/s);
});

test('its bytes outside the folder are read once the user agrees', async () => {
  await toasts().getByRole('button', { name: 'Read Them' }).click();
  await expectText(w.cell(0), '6a');
  await w.cell(0x24).hover();
  await expectText(w.tooltip, /mains\.unit = 2 WATT/);
  await w.view('Thunks');
  const view = await w.view('Export', { alone: false });
  await view.expand('Bookmarks');
  await view.row('Is this locked?').click();
  await expectText(w.editor.locator('.row.selected'), /mov +eax, mains.*Is this locked/);
  await rows().hover();
  await w.page.mouse.wheel(0, -600);
  await expectText(rows(), /Reads the meter.*push +INTERVAL.*Zähler & 5 € <b>/s);
});

test('an export is applied to a binary, with a warning for its hash, and removed again', async () => {
  const { address } = binlens('functions', fixture('clang-x86-64.elf')).find(
    ({ source }) => source === 'symbol',
  );
  const moved = (BigInt(address) + 0x100000n).toString(16);
  writeFileSync(
    join(w.folder, 'named.xml'),
    exportOf(
      `IMAGE_BASE="00100000" INPUT_MD5="${'0'.repeat(32)}"`,
      `<COMMENTS><COMMENT ADDRESS="${moved}" TYPE="plate">Took all of Tuesday</COMMENT></COMMENTS><SYMBOL_TABLE><SYMBOL ADDRESS="${moved}" NAME="decrypt_config"/></SYMBOL_TABLE>`,
    ),
  );
  await w.setTheme('Light Modern', 'vs');
  await w.open('sample.elf');
  await w.command('Binlens: Apply Ghidra Export');
  await w.quickPick.locator('.monaco-list-row', { hasText: 'named.xml' }).click();
  await expectText(w.editor.locator('body'), 'made from another file');
  await w.editor.getByRole('button', { name: 'Listing', exact: true }).click();
  await w.goTo('decrypt_config');
  await expectText(rows(), /Took all of Tuesday.*decrypt_config:/s);
  expect(JSON.parse(readFileSync(join(w.folder, 'sample.elf.binlens.json'))).export).toBe(
    'named.xml',
  );
  await w.view('Export', { alone: false });
  await w.command('Binlens: Remove Ghidra Export');
  await expect.poll(() => rows().textContent()).not.toContain('decrypt_config');
});

test('a large export shows its progress, and can be cancelled', async () => {
  await w.closeAll();
  writeLargeExport(join(w.folder, 'large.xml'), 200e6);
  await openExport('large.xml');
  await expectText(toasts(), 'Reading the export');
  await toasts().getByRole('button', { name: 'Cancel' }).click();
  await expectText(w.editor.locator('body'), 'was stopped');
});
