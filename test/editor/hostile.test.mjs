import { afterEach, expect, test } from 'vitest';
import { hostileElf, hostileExport, MARKUP } from '../support/hostile.mjs';
import { scratchFile } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';

const { xml, bytes } = hostileExport();
const w = useWorkbench(() => ({
  files: {
    'hostile.elf': scratchFile('hostile.elf', hostileElf()),
    'meter.xml': scratchFile('meter.xml', xml),
    'meter.bytes': scratchFile('meter.bytes', bytes),
  },
}));
const TAG = '<img src=x>';
const click = (name) => w.editor.getByRole('button', { name, exact: true }).click();

/** The text is there, and nothing was made of it. */
async function expectInert(place, text = MARKUP) {
  await expectText(place, text);
  expect(
    await place.locator('img, a[href*="command:"], a[data-href*="command:"], .codicon-bug').count(),
  ).toBe(0);
  expect((await place.allTextContents()).join()).not.toMatch(/[^\P{Cc}\n\t]|\u202e/u);
}

afterEach(() => w.page.keyboard.press('Escape'));

test('names stay text in the hover and on each page', async () => {
  await w.open('hostile.elf');
  await w.goTo('0x1000');
  await w.editor.locator('.cell.cursor[data-offset]').hover();
  await expectInert(w.tooltip);
  for (const page of ['Listing', 'Graph', 'Calls', 'Sizes', 'Strings', 'Overview', 'Bytes']) {
    await click(page);
    await w.editor.locator('[aria-pressed="true"]', { hasText: page }).first().waitFor();
    await expectInert(w.editor.locator('body'), TAG);
  }
});

test.each(['Sections', 'Thunks', 'Functions'])(
  'names stay text in the %s view and its tooltips',
  async (name) => {
    const view = await w.view(name);
    if (name === 'Thunks' && !(await view.row(TAG).isVisible())) await view.expand('');
    await view.row(TAG).hover();
    await expectInert(view.root);
    await expectInert(w.page.locator('.workbench-hover'), TAG);
  },
);

test('names stay text in lists and prompts', async () => {
  await click('Go to Symbol');
  await expectInert(w.quickPick);
  await w.pick('cimg', 'c<img');
  await w.command('Binlens: Find References');
  await expectInert(w.quickPick);
  await w.page.keyboard.press('Escape');
  await w.command('Binlens: Rename…');
  await expect.poll(() => w.quickPick.locator('input[type="text"]').inputValue()).toContain(TAG);
  expect(await w.quickPick.locator('a[href*="command:"]').count()).toBe(0);
});

test('a link in a message is no link', async () => {
  await w.editor.getByRole('button', { name: 'Go to Location' }).click();
  await w.quickPick.locator('input[type="text"]').fill(MARKUP);
  await expectInert(w.quickPick.locator('.monaco-list'), TAG);
});

test("an export's names, types and comments stay text", async () => {
  await w.closeAll();
  await w.menu(
    (await w.showExplorer()).getByText('meter.xml', { exact: true }),
    'Open Ghidra Export',
  );
  await w.cell(0).waitFor();
  await click('Listing');
  await expectInert(w.editor.locator('.rows'));
  const types = await w.view('Types');
  await types.expand('/app');
  await types.row(/^Meter/).click();
  await expectInert(w.editor.locator('body'), `next${TAG}`);
  // The export has two types of this name.
  await expectText(w.editor.locator('.type-list'), 'Unit#2');
});
