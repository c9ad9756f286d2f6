import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { hostLibc } from '../support/real-files.mjs';
import { hex, tool } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';

const w = useWorkbench(() => ({ files: { 'libc.so': hostLibc, 'node.elf': process.execPath } }));

const button = (name) => w.editor.getByRole('button', { name, exact: true });
const node = (name) =>
  w.editor.locator('.node', { has: w.editor.getByText(name, { exact: true }) });
const currentRow = () => w.editor.locator('.table .row.current');
const addressOf = (name) =>
  Number(`0x${new RegExp(`^(\\w+) \\w ${name}@`, 'm').exec(tool('nm', '-D', hostLibc))[1]}`);
const press = async (...keys) => {
  for (const key of keys) await w.page.keyboard.press(key);
};

async function exported(format, name) {
  await button(format).click();
  await w.quickPick.locator('input[type="text"]').and(w.page.locator(':focus')).waitFor();
  await expect.poll(() => w.quickPick.locator('input[type="text"]').inputValue()).toContain(name);
  await w.quickPick.getByRole('button', { name: 'OK' }).click();
  const path = join(w.folder, name);
  await expect.poll(() => existsSync(path) && statSync(path).size).toBeGreaterThan(0);
  return path;
}

describe('control flow', () => {
  test('shows the function at the cursor with its loops, and shares the selection', async () => {
    await w.open('libc.so');
    await button('Graph').click();
    await w.goTo('getenv');
    await expectText(w.editor.locator('.node-entry'), /^getenv/);
    await expectText(w.editor.locator('.node .badge'), 'loop');
    expect(await w.editor.locator('.edge.edge-taken').count()).toBe(
      await w.editor.locator('.edge.edge-not-taken').count(),
    );
    await w.editor.locator('.node-entry .block-row').last().locator('.token-flow').click();
    await expectText(w.tooltip, 'Conditional jump');
    await press('ArrowDown');
    await expect.poll(() => w.editor.locator('.node-entry .selected').count()).toBe(0);
    const text = await w.editor.locator('.block-row.selected').textContent();
    await button('Listing').click();
    await expectText(w.editor.locator('.row.selected .row-text'), new RegExp(text.split(' ')[0]));
    await button('Graph').click();
  });

  test('pans, zooms and fits', async () => {
    const entry = w.editor.locator('.node-entry');
    const canvas = await w.editor.locator('.canvas').boundingBox();
    const before = await entry.boundingBox();
    await w.page.mouse.move(canvas.x + 8, canvas.y + 8);
    await w.page.mouse.down();
    await w.page.mouse.move(canvas.x + 68, canvas.y + 48, { steps: 3 });
    await w.page.mouse.up();
    await expect.poll(async () => Math.round((await entry.boundingBox()).x - before.x)).toBe(60);
    await press('+');
    await expect
      .poll(async () => (await entry.boundingBox()).width / before.width)
      .toBeCloseTo(1.25);
    await press('0');
    await expect
      .poll(async () => (await w.editor.locator('.edges').boundingBox()).height)
      .toBeLessThanOrEqual(canvas.height + 1);
  });

  test('is exported as DOT', async () => {
    expect(tool('dot', '-Tplain', await exported('DOT', 'getenv.dot'))).toContain('getenv');
  });

  test('gives way to the listing outside functions', async () => {
    await w.goTo('.rodata');
    await expectText(w.editor.locator('.notice'), 'in no known function');
    await w.editor.locator('.row-of-data').first().waitFor();
  });
});

describe('calls', () => {
  test('grow from the function at the cursor', async () => {
    await w.goTo('perror');
    await button('Calls').click();
    await expectText(w.editor.locator('.node.selected'), 'perror');
    expect(await node('malloc').count()).toBe(0);
    await node('fdopen').getByRole('button', { name: 'Add callees' }).click();
    await node('malloc').waitFor();
    await expectText(w.statusBar, `Address ${hex(addressOf('fdopen'))}`);
  });

  test('show their thunks on request', async () => {
    await button('Collapse thunks').click();
    await expect.poll(() => button('Collapse thunks').getAttribute('aria-pressed')).toBe('false');
    await node('fdopen').getByRole('button', { name: 'Add callees' }).click();
    await node('malloc@plt').waitFor();
    await button('Collapse thunks').click();
    await node('malloc@plt').waitFor({ state: 'detached' });
  });

  test('highlight the shortest path to another function, and are exported as SVG', async () => {
    await button('Add a Function').click();
    await w.pick('perror', /^perror0x/);
    await expectText(w.editor.locator('.node.selected'), 'perror');
    await button('Paths to…').click();
    await w.pick('malloc', /^malloc0x/);
    await expectText(
      w.editor.locator('.notice'),
      'The shortest path from perror to malloc has 2 calls',
    );
    await expect
      .poll(() => w.editor.locator('.node.highlighted .name').allTextContents())
      .toEqual(['perror', 'fdopen', 'malloc']);
    expect(readFileSync(await exported('SVG', 'Calls-of-perror.svg'), 'utf8')).toContain(
      '<title>fdopen</title>',
    );
  });

  test('are a tree in the sidebar, with the answers about the whole program', async () => {
    const calls = await w.view('Calls');
    await expectText(
      calls.root,
      /Roots.*Leaves.*Recursion groups.*Components.*Unreached.*indirect calls may/,
    );
    await button('Show Call Hierarchy').click();
    await expectText(calls.root, /perror.*Callers.*Callees/);
    await calls.row('Callers').click();
    await calls.row(/^fdopen/).hover();
    await calls
      .row(/^fdopen/)
      .getByLabel('Add to Call Graph')
      .click();
    await expectText(w.editor.locator('.node.selected'), 'fdopen');
  });
});

test('sizes add up, lead from a section to a symbol, and filter by size', async () => {
  await button('Sizes').click();
  await expectText(
    w.editor.getByRole('status'),
    `${statSync(hostLibc).size.toLocaleString('en-US')} bytes in the file`,
  );
  await w.editor.locator('.tile').getByText('.text', { exact: true }).click();
  await expectText(w.editor.locator('.trail'), '.text');
  const [, size] = /^\w+ (\w+) T getaddrinfo@/m.exec(tool('nm', '-DS', hostLibc));
  for (const label of ['Min. size', 'Max. size'])
    await w.editor.getByLabel(label).fill(`0x${size}`);
  await expectText(currentRow(), 'getaddrinfo');
  await currentRow().getByText('getaddrinfo').click();
  await expectText(w.editor.locator('.row-of-function'), 'getaddrinfo:');
  await button('Back').click();
  await expectText(currentRow(), 'getaddrinfo');
});

test('a string leads to the code that uses it', async () => {
  await button('Strings').click();
  await w.editor.getByLabel('Filter').fill('CORRUPTED top size');
  await expectText(currentRow(), /\.rodata *malloc\(\): corrupted top size/);
  await currentRow().locator('.references .link').click();
  await expectText(w.editor.locator('.row.selected'), '"malloc(): corrupted top size"');
});

test('a fact of the overview leads to its bytes, and the map shows entropy', async () => {
  const id = /Build ID: (\w+)/.exec(tool('readelf', '-n', hostLibc))[1];
  await button('Overview').click();
  await expectText(w.editor.locator('.hashes'), tool('sha256sum', hostLibc).slice(0, 64));
  await w.editor.getByRole('link', { name: id }).click();
  await expect
    .poll(async () => (await w.editor.locator('.hex .cell.selected').allTextContents()).join(''))
    .toBe(id);
  expect(
    (await w.editor.locator('.entropy path').first().getAttribute('d')).length,
  ).toBeGreaterThan(1000);
});

describe('search', () => {
  const status = () => w.editor.locator('.find [role="status"]');

  test('counts, steps both ways and round the end, and marks the map', async () => {
    const offsets = Array.from(
      tool('grep', '-obUa', 'malloc(): ', hostLibc).matchAll(/^(\d+):/gm),
      ([, offset]) => hex(offset),
    );
    await w.editor.locator('.hex .cell.selected').first().click();
    await press('Control+f');
    await w.editor.locator('.find input:focus').fill('6d 61 6c 6c ?? 63 28 29 3a 20');
    await expectText(status(), `1 of ${offsets.length}`);
    await press('Enter');
    await expectText(w.statusBar, `Offset ${offsets[1]}`);
    await press('Shift+Enter');
    await expectText(status(), /^1 of/);
    await press('Shift+Enter');
    await expectText(status(), `${offsets.length} of ${offsets.length}`);
    await expectText(w.statusBar, `Offset ${offsets.at(-1)}`);
    expect(await w.editor.locator('.match-marks path').getAttribute('d')).toMatch(/^M/);
  });

  test('says what is wrong with a pattern', async () => {
    await w.editor.getByLabel('Read as').selectOption('int8');
    await w.editor.locator('.find input').fill('300');
    await expectText(status(), '300 does not fit in 8 bits');
    await press('Escape');
    await status().waitFor({ state: 'detached' });
  });

  test('streams in on a large file, and can be stopped', async () => {
    await w.open('node.elf');
    await button('Find').click();
    await w.editor.locator('.find input').fill('00');
    await expectText(status(), /[1-9][\d,]* (matches )?so far/);
    await button('Stop the Search').click();
    await expectText(status(), /in the first \d+%/);
  });
});
