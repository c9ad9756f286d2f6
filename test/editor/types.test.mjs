import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hostLibc } from '../support/real-files.mjs';
import { built, fixture, scratchFile } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';

const SOURCE = readFileSync(fixture('sources/device.c'), 'utf8');
const BUILD = 'gcc -g -O1 -fdebug-prefix-map=$PWD=/gone';
const made = built(
  `${BUILD} device.c -o old; sed -i 's/^int calls;/int calls; int added(int n) { return n * n * 3; }/' device.c; ${BUILD} device.c -o new`,
  { 'device.c': SOURCE },
);
const HEADER = '#include <stdint.h>\nstruct frame {\n  uint16_t magic;\n  uint16_t length;\n};\n';

const w = useWorkbench(() => ({
  files: {
    'device.elf': made('old'),
    'firmware.c': fixture('sources/device.c'),
    'libc.so': hostLibc,
    'capture.axf': scratchFile(
      'capture',
      Buffer.from('cafe0010000000070102030405060708'.repeat(8), 'hex'),
    ),
    'frame.h': scratchFile('frame.h', HEADER),
  },
  settings: { 'binlens.sourcePaths': { '/gone': `$\{workspaceFolder}` } },
}));

const button = (name) => w.editor.getByRole('button', { name, exact: true });
const rows = () => w.editor.locator('.rows');
const notesOf = (name) => JSON.parse(readFileSync(join(w.folder, `${name}.binlens.json`), 'utf8'));

/** Answers the input box whose title or prompt has some text. */
async function answer(prompt, text) {
  await expectText(w.quickPick, prompt);
  await w.quickPick.locator('input[type="text"]').fill(text);
  await w.page.keyboard.press('Enter');
}

describe('debug information', () => {
  test('decodes a variable in the hover, and expands it in Structures', async () => {
    copyFileSync(join(w.folder, 'firmware.c'), join(w.folder, 'device.c'));
    await w.open('device.elf');
    await w.goTo('config+16');
    await w.editor.locator('.hex .cell.selected').hover();
    await expectText(w.tooltip, 'config.uart[1].baud = 115200');
    await w.menu(w.editor.locator('.hex .cell.selected'), 'Reveal in Structures');
    await expectText(w.page.locator('.pane .monaco-list-row.selected'), /baud.*115200/);
  });

  test('gives the listing its signatures and lines, which lead to the source and back', async () => {
    await button('Listing').click();
    await w.goTo('total_baud');
    await expectText(rows(), 'unsigned int total_baud(const struct config *from, int count)');
    const line = SOURCE.split('\n').findIndex((text) => text.includes('if (from->uart')) + 1;
    await expectText(rows(), `device.c:${line}  if (from->uart[index].enabled)`);
    await w.editor.getByText(`device.c:${line}`, { exact: true }).first().click();
    await expectText(w.page.locator('.statusbar'), `Ln ${line}, Col 1`);
    await w.page.keyboard.press('ArrowDown');
    await w.command('Binlens: Show in Binary');
    await expectText(
      w.editor.locator('.row-of-source:has(+ .row.selected)'),
      `device.c:${line + 1}`,
    );
  });

  test("shows the C library's types from its debug file, as a tree and as a picture, and copies one as C", async () => {
    await w.open('libc.so');
    const types = await w.view('Types');
    await types.row('Structures').waitFor();
    await w.command('Binlens: Filter Types');
    await answer('Filter Types', '_IO_FILE');
    await types.expand('216 bytes');
    await types.row('216 bytes').click();
    await expectText(types.root, /_flags.*\(hole\).*_IO_read_ptr/);
    await expectText(w.editor.locator('.type-details'), '216 bytes, 29 members, 8 bytes in holes');
    expect(await w.editor.locator('.piece-hole').count()).toBe(2);
    await button('Copy as C').click();
    await expect.poll(() => w.clipboard()).toMatch(/^struct _IO_FILE \{\n {4}int _flags;/);
    await w.editor.getByText('struct _IO_marker *').click();
    await expectText(w.editor.locator('.type-details .title'), 'struct _IO_marker');
  });
});

describe('plain bytes', () => {
  test('take the types of a header, once an ABI is picked', async () => {
    await w.open('capture.axf');
    await w.command('Binlens: Load Types from C Header');
    await w.quickPick.locator('.monaco-list-row', { hasText: 'frame.h' }).click();
    await expectText(w.quickPick, 'Choose the ABI');
    await w.pick('MIPS, o32', 'big-endian');
    await w.menu(w.cell(0), 'Apply Type Here');
    await w.pick('frame[2]', 'struct frame[2]');
    await w.cell(2).hover();
    await expectText(w.tooltip, 'frame_0[0].length = 16');
    expect(notesOf('capture.axf')).toMatchObject({
      version: 1,
      abi: { name: 'mips', endian: 'big' },
      headers: ['frame.h'],
    });
  });

  test('follow the header when it is saved, and its faults are problems at their lines', async () => {
    writeFileSync(
      join(w.folder, 'frame.h'),
      `${HEADER.replace('uint16_t length', 'uint32_t length')}struct bad { nothing n; };\n`,
    );
    await w.cell(7).hover();
    await expectText(w.tooltip, 'frame_0[0].length = 7');
    await w.command('Problems: Focus on Problems View');
    await expectText(w.page.locator('.markers-panel'), /nothing is not a known type.*Ln 6/);
    await w.command('View: Toggle Panel Visibility');
  });

  test('become a structure, whose fields are edited in the view', async () => {
    await w.cell(32).click();
    await w.cell(47).click({ modifiers: ['Shift'] });
    await w.menu(w.cell(40), 'Create Structure from Selection');
    await answer('Create Structure', 'packet');
    const members = w.editor.locator('.members');
    await members.getByText('padding').click();
    await button('Replace').click();
    await answer('At which offset', '4');
    await w.pick('uint32_t', '4 bytes');
    await answer('Its name', 'sequence');
    await expectText(members, /hole.*sequence.*padding/);
    await button('Insert').click();
    await answer('At which offset', '8');
    await w.pick('packet', 'struct packet');
    await answer('Its name', 'again');
    await expectText(w.page.locator('.notifications-toasts'), 'packet would hold itself');
    await button('Bytes').click();
    await w.cell(39).hover();
    await expectText(w.tooltip, 'packet_20.sequence = 7');
  });
});

describe('notes', () => {
  test('rename, comment and bookmark from the keyboard, and are undone and redone', async () => {
    await w.open('device.elf');
    expect(existsSync(join(w.folder, 'device.elf.binlens.json'))).toBe(false);
    await button('Listing').click();
    await w.goTo('total_baud');
    await w.editor.locator('.row.selected .gutter').click();
    await w.page.keyboard.press('F2');
    await answer('Name for total_baud', 'sum_of_rates');
    await expectText(rows(), 'sum_of_rates:');
    await w.page.keyboard.press('Control+/');
    await answer('Comment on sum_of_rates', 'Skips <b>disabled</b> ports');
    await expectText(w.editor.locator('.row.selected'), '; Skips <b>disabled</b> ports');
    await w.page.keyboard.press('Control+z');
    await expect.poll(() => w.editor.locator('.token-note').count()).toBe(0);
    await w.page.keyboard.press('Control+y');
    await expectText(w.editor.locator('.row.selected'), 'Skips');
    await w.page.keyboard.press('Control+Alt+k');
    await answer('Bookmark at', 'look again');
    await expectText(
      (await w.view('Notes')).root,
      /Bookmarks.*look again.*Names.*sum_of_rates.*Comments/,
    );
  });

  test('correct the code, and the views follow', async () => {
    await w.goTo('main');
    await expectText(rows(), /call +sum_of_rates/);
    await w.command('Binlens: Mark as Thunk');
    await answer('What it stands for', 'sum_of_rates');
    await expectText(rows(), 'marked as a thunk to sum_of_rates');
    await w.editor
      .locator('.row-of-code', { hasText: /call +sum_of_rates/ })
      .locator('.gutter')
      .click();
    await w.command('Binlens: Override Fall-Through');
    await w.pick('Nowhere');
    await expectText(w.editor.locator('.row.selected'), '[no fall-through]');
  });

  test('follow their symbols through a rebuild', async () => {
    copyFileSync(made('new'), join(w.folder, 'device.elf'));
    await (await w.view('Functions')).row('added').waitFor();
    await w.goTo('sum_of_rates');
    await expectText(rows(), /sum_of_rates:.*unsigned int total_baud.*Skips/);
  });

  test('in a file from a newer version are reported, and left alone', async () => {
    writeFileSync(join(w.folder, 'device.elf.binlens.json'), '{"version": 9}');
    await expectText(w.editor.getByRole('alert'), 'is of version 9, from a newer Binlens');
    await w.command('Binlens: Create Function');
    await expectText(w.page.locator('.notifications-toasts'), 'version 9');
    expect(notesOf('device.elf')).toEqual({ version: 9 });
  });
});
