import { test } from 'vitest';
import { fixture } from '../support/tools.mjs';
import { expectText, useWorkbench } from '../support/use-workbench.mjs';

const w = useWorkbench(() => ({
  files: { 'sample.exe': fixture('lld-x86-64.exe'), program: fixture('clang-x86-64.elf') },
  settings: {
    'security.workspace.trust.enabled': true,
    'security.workspace.trust.startupPrompt': 'never',
    'workbench.editor.defaultBinaryEditor': 'binlens.anyFile',
  },
}));

test('works in an untrusted workspace', async () => {
  await expectText(w.page.locator('.statusbar'), 'Restricted Mode');
  await w.open('sample.exe');
  await w.cell(0).hover();
  await expectText(w.tooltip, 'e_magic');
});

test('takes files without an extension as the default binary editor', async () => {
  await w.open('program');
  await expectText(w.cell(1), '45');
});
