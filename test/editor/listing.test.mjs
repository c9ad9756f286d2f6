import { describe, expect, test } from 'vitest';
import { functionSymbols } from '../support/corpus.mjs';
import { directCalls, pltStubs } from '../support/objdump.mjs';
import { crossLibc } from '../support/real-files.mjs';
import { binlens, fixture, hex, scratchFile } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';

const LS = '/usr/bin/ls';

const w = useWorkbench(() => ({
  files: {
    'ls.elf': LS,
    'node.elf': process.execPath,
    'sample.elf': fixture('clang-thumb.elf'),
    's390x.so': crossLibc('s390x-linux-gnu'),
    // Four bytes of data; then push {lr}; bl +8; pop {pc}; bx lr.
    'firmware.axf': scratchFile('firmware.axf', Buffer.from('0010002000b500f001f800bd7047', 'hex')),
  },
}));

const showListing = () => w.editor.getByRole('button', { name: 'Listing' }).click();
const selectedRow = () => w.editor.locator('.row.selected').first();
const rows = () => w.editor.locator('.rows');

describe('a stripped program', () => {
  const [stub] = [...pltStubs(LS)].find(([, name]) => name === 'bindtextdomain');
  const { site } = directCalls(LS).find(({ target }) => hex(target) === stub);

  test('shares its selection between Bytes and Listing, and names its calls', async () => {
    await w.open('ls.elf');
    await w.goTo(hex(site + 2));
    await w.cell(site + 2).hover();
    await expectText(w.tooltip, 'call bindtextdomain');
    await showListing();
    await expectText(selectedRow(), /call +bindtextdomain/);
    await expectText(rows(), '"/usr/share/locale"');
  });

  test('follows a call with F12, and lists the references with Shift+F12', async () => {
    await selectedRow().locator('.gutter').click();
    await w.page.keyboard.press('F12');
    await expectText(w.statusBar, `Address ${stub}`);
    await expectText(rows(), 'bindtextdomain@plt:');
    await w.page.keyboard.press('Shift+F12');
    await expectText(w.quickPick, '1 reference to bindtextdomain@plt');
    await w.page.keyboard.press('Enter');
    await expectText(w.statusBar, `Address ${hex(site)}`);
  });

  test('follows a click on a name', async () => {
    await selectedRow().getByText('bindtextdomain').first().click();
    await expectText(w.statusBar, `Address ${stub}`);
  });

  test('expands a thunk to its callers', async () => {
    const thunks = await w.view('Thunks');
    await thunks.row('→ getenv').hover();
    await w.page.mouse.wheel(0, 300);
    await thunks.expand('→ bindtextdomain');
    await thunks.row('Callers').waitFor();
    await w.page.mouse.wheel(0, 100);
    await thunks.row(hex(site)).click();
    await expectText(selectedRow(), /call +bindtextdomain/);
  });

  test('scrolls on without a gap', async () => {
    const shown = () =>
      w.editor
        .locator('.row-of-code')
        .evaluateAll((all) => all.map((row) => Number(row.dataset.rowOffset)));
    await rows().hover();
    for (let before = await shown(); before[0] < site + 2500; before = await shown()) {
      await w.page.mouse.wheel(0, 400);
      await expect.poll(async () => (await shown())[0]).toBeGreaterThan(before[0]);
      expect(before).toContain((await shown())[0]);
    }
    expect(await w.editor.locator('.arrow').count()).toBeGreaterThan(0);
  });

  test('is written in AT&T syntax by a setting', async () => {
    await w.command('Preferences: Open User Settings (JSON)');
    await w.page.locator('.editor-instance .view-lines').click();
    for (const key of ['Control+Home', 'ArrowRight']) await w.page.keyboard.press(key);
    await w.page.keyboard.insertText('"binlens.x86Syntax": "att",');
    await w.page.keyboard.press('Control+s');
    await w.page.locator('.tab', { hasText: 'ls.elf' }).click();
    await expectText(rows(), /%r[a-z]{2}/);
  });
});

test('the Functions view leads to the listing, where a literal pool is data', async () => {
  await w.open('sample.elf');
  await (await w.view('Functions')).row('greet').click();
  await expectText(selectedRow(), 'push');
  await expectText(rows(), /"Hello from the sample".*blx +puts.*\.long/);
});

test('a symbol is found among 100,000 by a few letters, while the analysis shows its progress', async () => {
  const { start } = functionSymbols(process.execPath).find(({ name }) => name === 'uv_loop_close');
  await w.open('node.elf');
  await w.editor.getByRole('button', { name: 'Stop the Analysis' }).click();
  await w.editor.getByRole('button', { name: 'Resume the Analysis' }).click();
  await w.cell(18).click();
  await expectText(w.tooltip, 'EM_X86_64');
  await w.page.keyboard.press('Control+Shift+O');
  await w.pick('uvloopclose', 'uv_loop_close');
  await expectText(w.statusBar, `Address ${hex(start)}`);
});

test('firmware is disassembled after a processor and a base are picked, also when opened again', async () => {
  await w.open('firmware.axf');
  await w.menu(w.cell(4), 'Disassemble Here');
  await w.pick('Cortex-M');

  await expectText(w.quickPick, "the file's first byte");
  await w.quickPick.locator('input[type="text"]').fill('0x08000000');
  await w.page.keyboard.press('Enter');
  await expectText(rows(), /\.byte.*push +\{lr\}.*bl +sub_800000c/);
  await w.open('firmware.axf');
  await showListing();
  await expectText(rows(), /bl +sub_800000c/);
});

test('another processor gets a plain word', async () => {
  await w.open('s390x.so');
  await showListing();
  await expectText(w.editor.locator('.notice'), 'Binlens does not decode s390x instructions.');
});

test('says what an instruction does, in the hover and as a column, and shows the arguments of a call', async () => {
  await w.open('ls.elf');
  await w.editor.getByRole('button', { name: 'Listing', exact: true }).click();
  const [call] = binlens('xrefs', '/usr/bin/ls', 'bindtextdomain');
  await w.goTo(call.from);
  await expectText(selectedRow(), 'bindtextdomain("coreutils", "/usr/share/locale")');
  await w.editor.getByRole('button', { name: 'Effects' }).click();
  await expectText(selectedRow().locator('.effect'), 'call bindtextdomain');
  await w.editor
    .locator('.row', { hasText: 'rdi = r' })
    .first()
    .locator('.row-text')
    .first()
    .hover();
  await expectText(w.tooltip, /rdi = r\w+.*Reads r\w+ · Writes rdi/s);
  await w.tooltip.getByRole('button', { name: 'P-code' }).click();
  await expectText(w.tooltip, /rdi:8 = COPY r\w+:8/);
});
