// Takes the README's pictures in the real editor. Needs what the editor tests need.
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

try {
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
