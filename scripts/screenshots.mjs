// Draws the icon, and takes the README's pictures in the real editor. Needs what the editor tests need.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildVsix } from './lib/project.mjs';
import { projectRoot } from './lib/run.mjs';

buildVsix();
const { startWorkbench } = await import('../test/support/workbench.mjs');
const files = {
  'ls.elf': '/usr/bin/ls',
  'node.elf': process.execPath,
  'libc.so.6': '/usr/aarch64-linux-gnu/lib/libc.so.6',
};
const w = await startWorkbench({ files, size: { width: 1400, height: 800 } });

async function take(name) {
  await w.editor.locator('.analysis').waitFor({ state: 'detached' });
  await w.page.waitForTimeout(4000);
  await w.page.screenshot({ path: join(projectRoot, 'media', 'screenshots', `${name}.png`) });
}

async function drawIcon() {
  const page = await w.page.context().newPage();
  const lens = readFileSync(join(projectRoot, 'media', 'binlens.svg'), 'utf8');
  await page.setContent(
    `<div style="box-sizing: border-box; width: 256px; height: 256px; padding: 36px; border-radius: 48px; background: #1f4e79; color: white">${lens}</div>`,
  );
  await page
    .locator('div')
    .screenshot({ path: join(projectRoot, 'media', 'icon.png'), omitBackground: true });
  await page.close();
}

try {
  await drawIcon();
  await w.open('ls.elf');
  await w.view('Sections', { alone: false });
  await w.cell(0xb4).hover();
  await take('bytes');

  const click = (name) => w.editor.getByRole('button', { name, exact: true }).click();
  await w.open('node.elf');
  await w.view('Sections');
  await click('Sizes');
  await w.editor.locator('.tile').getByText('.text', { exact: true }).click();
  await take('sizes');

  await w.open('libc.so.6');
  await w.goTo('perror');
  await click('Calls');
  await w.editor.locator('.node.selected').waitFor();
  await click('Show Call Hierarchy');
  await take('calls');

  await w.setTheme('Light Modern', 'vs');
  await w.view('Thunks');
  await click('Graph');
  await w.goTo('wcscspn');
  await take('graph');
} finally {
  await w.stop();
}
