import {
  closeSync,
  copyFileSync,
  openSync,
  readFileSync,
  rmSync,
  truncateSync,
  writeFileSync,
  writeSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';

import { sections } from '../support/readelf.mjs';
import { sevenZip } from '../support/real-files.mjs';
import { fixture, hex, scratchFile, tool } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';

const LS = '/usr/bin/ls';
const text = sections(LS).find(({ name }) => name === '.text');

const w = useWorkbench(() => ({
  files: {
    'ls.elf': LS,
    '7za.exe': sevenZip('x64'),
    ls: LS,
    'rebuilt.elf': fixture('clang-x86-64.elf'),
    'libsample.so.1.2': fixture('clang-aarch64.elf'),
    'packed.o': fixture('clang-x86-64-zlib.o'),
    'cut.elf': scratchFile('cut.elf', readFileSync(LS).subarray(0, 40_000)),
    'notes.txt': scratchFile('notes.txt', 'plain text'),
    'huge.elf': scratchFile('huge.elf', ''),
  },
}));

const serverProcesses = () =>
  tool('sh', '-c', `pgrep -f '${join(w.folder, '..')}.*[d]ist/server.js' || true`)
    .split('\n')
    .filter(Boolean)
    .map(Number);

describe('an ELF file', () => {
  test('opens on its first byte, and explains a field under the pointer', async () => {
    await w.open('ls.elf');
    await expectText(w.cell(0), '7f');
    await w.cell(19).hover();
    await expectText(w.tooltip, 'e_machine = 0x3e EM_X86_64');
    await expectText(w.tooltip, 'The processor that the code is for');
    expect(
      await w.editor
        .locator('.hex .lit')
        .evaluateAll((cells) => cells.map((cell) => cell.dataset.offset)),
    ).toEqual(['18', '19']);
  });

  test('follows a pointer from the hover, and goes back and forward', async () => {
    const entry = /Entry point address: +(\w+)/.exec(tool('readelf', '-h', LS))[1];
    await w.cell(24).click();
    await w.tooltip.locator('.link').click();
    await expectText(w.statusBar, `Address ${entry}`);
    await w.page.keyboard.press('Alt+ArrowLeft');
    await expectText(w.statusBar, 'Offset 0x18 ');
    await w.editor.getByRole('button', { name: 'Forward' }).click();
    await expectText(w.statusBar, `Address ${entry}`);
  });

  test('is worked by keyboard alone', async () => {
    await w.open('ls.elf');
    await w.cell(0).click();
    await w.page.mouse.move(5, 5);
    for (const key of ['ArrowDown', 'Space']) await w.page.keyboard.press(key);
    await expectText(w.tooltip, 'ET_DYN');
    for (const key of [
      'Escape',
      'Control+Home',
      'Shift+ArrowRight',
      'Shift+ArrowRight',
      'Shift+ArrowRight',
    ])
      await w.page.keyboard.press(key);
    await expectText(w.statusBar, '4 bytes selected');
    await w.page.keyboard.press('Control+c');
    await expect.poll(() => w.clipboard()).toBe('7f 45 4c 46');
    await w.page.keyboard.press('Control+g');
    await w.quickPick.locator('input[placeholder^="An address"]').fill('file:0x1234');
    await w.page.keyboard.press('Enter');
    await expectText(w.statusBar, 'Offset 0x1234');
    await w.page.keyboard.press('ArrowRight');
    await expectText(w.statusBar, 'Offset 0x1235');
  });

  test('is selected by dragging, and copied from the menu', async () => {
    await w.open('ls.elf');
    await w.cell(1).dragTo(w.cell(3));
    await expectText(w.statusBar, '3 bytes selected');
    await w.menu(w.cell(2), 'Copy as C Array');
    await expect.poll(() => w.clipboard()).toContain('0x45, 0x4c, 0x46,');
  });

  test('is navigated from each view', async () => {
    const sectionView = await w.view('Sections');
    await sectionView.row('.text').click();
    await expectText(
      w.statusBar,
      `Offset ${hex(text.offset)} · Address ${text.address} · ${text.size.toLocaleString('en-US')} bytes`,
    );
    await w.cell(text.offset).waitFor();

    const structures = await w.view('Structures');
    await structures.expand('ELF header');
    await expectText(structures.row('e_machine'), 'EM_X86_64');
    await structures.row('e_machine').click();
    await expectText(w.statusBar, 'Offset 0x12 · Address 0x12 · 2 bytes');

    const stub = /^0*(\w+) <getenv@plt>/m.exec(tool('objdump', '-d', '-j.plt', LS))[1];
    await (await w.view('Thunks')).row('→ getenv').click();
    await expectText(w.statusBar, `Address 0x${stub} `);

    const symbols = await w.view('Symbols');
    await symbols.expand('Imports');
    await symbols.expand('libselinux');
    await symbols.row('freecon').click();
    await expectText(
      w.statusBar,
      `Address 0x${/^0*(\w+) .*JUMP_SLOT.* freecon/m.exec(tool('readelf', '-rW', LS))[1]} `,
    );
  });

  test('reveals a byte in Structures', async () => {
    const table = sections(LS).find(({ name }) => name === '.rela.dyn');
    const offset = table.offset + 24 * 205 + 16;
    await w.goTo(`file:${hex(offset)}`);
    await w.menu(w.cell(offset), 'Reveal in Structures');
    const { root } = await w.view('Structures', { alone: false });
    await expectText(root.locator('.monaco-list-row.selected'), 'r_addend');
    await expectText(root, '[205]');
  });

  test('is navigated by its map', async () => {
    await w.editor.locator('.band', { hasText: '.rodata' }).click();
    const { offset, size } = sections(LS).find(({ name }) => name === '.rodata');
    const shown = async () => Number(/Offset (\w+)/.exec(await w.statusBar.innerText())[1]);
    await expect
      .poll(async () => Math.abs((await shown()) - offset - size / 2))
      .toBeLessThan(size / 10);
  });

  test('survives a killed server', async () => {
    const [before] = serverProcesses();
    process.kill(before, 'SIGKILL');
    await expect.poll(() => serverProcesses().filter((id) => id !== before)).toHaveLength(1);
    await w.goTo('file:0');
    await w.cell(16).hover();
    await expectText(w.tooltip, 'ET_DYN');
    await expectText((await w.view('Thunks')).root, '→ getenv');
  });
});

describe('a PE file', () => {
  test('opens, hovers, and shows addresses', async () => {
    await w.open('7za.exe');
    await w.cell(readFileSync(sevenZip('x64')).readUInt32LE(0x3c) + 4).hover();
    await expectText(w.tooltip, 'Machine = 0x8664 IMAGE_FILE_MACHINE_AMD64');
    await w.editor.getByRole('button', { name: 'Addresses' }).click();
    await expectText(w.editor.locator('.rows .gutter').first(), '00400000');
  });

  test('is navigated from each view', async () => {
    await (await w.view('Sections')).row('.pdata').click();
    await expectText(
      w.statusBar,
      `Address 0x${/\.pdata +\w+ +0*(\w+)/.exec(tool('objdump', '-h', sevenZip('x64')))[1]} `,
    );
    await (await w.view('Structures')).row('Rich header').click();
    await expectText(w.statusBar, 'Offset 0x80 ');
    const thunks = await w.view('Thunks');
    await thunks.row('→').click();
    await expectText(w.statusBar, /Address \w+ · 6 bytes selected/);
  });

  test('the views follow the active editor, and each tab keeps its place', async () => {
    const place = await w.statusBar.innerText();
    await w.open('ls.elf', { alone: false });
    await expectText((await w.view('Sections')).root, '.interp');
    await w.page.locator('.tab', { hasText: '7za.exe' }).click();
    await expectText((await w.view('Sections')).root, '.rsrc');
    await expectText(w.statusBar, place);
  });
});

describe('opening', () => {
  test('a versioned library is taken, and a text file is left alone', async () => {
    await w.open('libsample.so.1.2');
    await expectText(w.editor.locator('.description'), 'aarch64');
    await w.open('notes.txt', { firstCell: null });
    await expectText(w.page.locator('.editor-instance .view-lines'), /plain.text/);
  });

  test("a file without an extension opens from the Explorer's menu", async () => {
    await w.menu((await w.showExplorer()).getByText('ls', { exact: true }), 'Open in Binlens');
    await expectText(w.cell(1), '45');
  });

  test('any other file is plain bytes, and says so', async () => {
    await w.closeAll();
    await w.menu((await w.showExplorer()).getByText('notes.txt'), 'Open in Binlens');
    await expectText(w.editor.locator('.description'), 'Plain bytes');
    await expectText((await w.view('Sections')).root, 'no sections are known');
  });

  test('a damaged file shows what is left, and what is wrong where', async () => {
    await w.open('cut.elf');
    await expectText(w.editor.locator('.problems'), 'Section headers: the file ends at 0x9c40');
    await w.editor.locator('.problems li', { hasText: 'Segment 3' }).getByRole('button').click();
    await expectText(w.statusBar, `Offset ${hex(64 + 3 * 56)}`);
  });

  test('a compressed section opens decompressed', async () => {
    await w.open('packed.o');
    const row = (await w.view('Sections')).row(/\.debug_str\d/);
    await row.hover();
    await row.getByRole('button', { name: 'Open Decompressed' }).click();
    await expectText(w.editor.locator('.description'), 'Section .debug_str, decompressed');
    await expectText(w.editor.locator('.text').first(), 'sources/sample');
  });

  test('the last byte of a 5 GB file is reached by the scrollbar', async () => {
    const size = 5 * 2 ** 30;
    const descriptor = openSync(join(w.folder, 'huge.elf'), 'r+');
    writeSync(descriptor, Buffer.from([0xab]), 0, 1, size - 1);
    closeSync(descriptor);
    await w.open('huge.elf');
    const track = w.editor.locator('.scrollbar');
    await track.click({ position: { x: 5, y: (await track.boundingBox()).height - 1 } });
    await expectText(w.cell(size - 1), 'ab');
  });
});

describe('an open file', () => {
  const path = () => join(w.folder, 'rebuilt.elf');

  test('reloads in place when it is rebuilt', async () => {
    await w.open('rebuilt.elf');
    await w.cell(18).click();
    rmSync(path());
    await expectText(w.editor.getByRole('alert'), 'no such file');
    copyFileSync(fixture('clang-riscv64.elf'), path());
    await expectText(w.cell(18), 'f3');
    await expectText(w.statusBar, 'Offset 0x12');
    writeFileSync(path(), readFileSync(fixture('clang-aarch64.elf')));
    await expectText(w.cell(18), 'b7');
    truncateSync(path(), 200);
    await expectText(w.editor.locator('.problems'), 'problem');
    writeFileSync(path(), readFileSync(fixture('clang-aarch64.elf')));
    await w.editor.locator('.problems').waitFor({ state: 'detached' });
  });

  test('works split, each side with its own place', async () => {
    await w.open('ls.elf');
    await w.command('View: Split Editor Right');
    await expect.poll(() => w.page.locator('iframe.webview:visible').count()).toBe(2);
    await w.goTo('.text');
    await w.cell(text.offset).waitFor();
    await expectText(
      w.page
        .locator('iframe.webview:visible')
        .first()
        .contentFrame()
        .frameLocator('#active-frame')
        .locator('[data-offset="0"]'),
      '7f',
    );
  });

  test('keeps its place over a reload of the window', async () => {
    await w.open('ls.elf');
    await w.goTo('file:0x9000');
    await w.cell(0x9000).waitFor();
    const reloaded = w.page.waitForEvent('load');
    await w.command('Developer: Reload Window');
    await reloaded;
    await w.cell(0x9000).waitFor();
    await expectText(w.statusBar, 'Offset 0x9000');
  });

  test('follows the theme', async () => {
    const brightness = () =>
      w
        .cell(0x9000)
        .evaluate((cell) => Number(/\d+/.exec(getComputedStyle(cell.closest('main')).color)[0]));
    expect(await brightness()).toBeGreaterThan(150);
    await w.setTheme('Light Modern', 'vs');
    await expect.poll(brightness).toBeLessThan(100);
  });
});

test('the server ends a while after the last file is closed, and comes back for the next', async () => {
  await w.open('ls.elf');
  expect(serverProcesses()).toHaveLength(1);
  await w.closeAll();
  await expect.poll(serverProcesses, { timeout: 120_000, interval: 1000 }).toEqual([]);
  await w.open('ls.elf');
});
