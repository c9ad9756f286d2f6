// Takes the README's pictures in the real editor. Needs what the editor tests need.
import { join } from 'node:path';
import { buildVsix } from './lib/project.mjs';
import { projectRoot } from './lib/run.mjs';

buildVsix();
const { startWorkbench } = await import('../test/support/workbench.mjs');
const files = { 'ls.elf': '/usr/bin/ls', 'libc.so.6': '/usr/aarch64-linux-gnu/lib/libc.so.6' };
const w = await startWorkbench({ files, size: { width: 1400, height: 800 } });

async function take(name) {
  await w.tooltip.waitFor();
  await w.editor.locator('.analysis').waitFor({ state: 'detached' });
  await w.page.waitForTimeout(1000);
  await w.page.screenshot({ path: join(projectRoot, 'media', 'screenshots', `${name}.png`) });
}

try {
  await w.open('ls.elf');
  await w.view('Sections', { alone: false });
  await w.cell(0xb4).hover();
  await take('bytes');

  await w.setTheme('Light Modern', 'vs');
  await w.open('libc.so.6');
  await w.view('Thunks');
  await w.editor.getByRole('button', { name: 'Listing' }).click();
  await w.goTo('perror');
  await w.editor.locator('.row-of-code .row-text', { hasText: /^stp/ }).nth(1).hover();
  await take('listing');
} finally {
  await w.stop();
}
