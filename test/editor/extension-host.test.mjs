import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { projectRoot } from '../../scripts/lib/run.mjs';
import { useWorkbench } from '../support/use-workbench.mjs';

function payload(port) {
  const remote = (path) => `vscode-remote://localhost:${port}${join(projectRoot, path)}`;
  return [
    ['extensionDevelopmentPath', remote('.')],
    ['extensionTestsPath', remote('test/extension-host/suite.js')],
  ];
}

const w = useWorkbench(() => ({
  installed: false,
  query: (port) => `&payload=${encodeURIComponent(JSON.stringify(payload(port)))}`,
}));

test('the extension-host suite', async () => {
  const path = join(w.folder, 'results.json');
  await expect.poll(() => existsSync(path), { timeout: 240_000 }).toBe(true);
  const results = Object.entries(JSON.parse(readFileSync(path, 'utf8')));
  expect(results.length).toBeGreaterThan(0);
  expect(results.filter(([, result]) => result !== 'passed')).toEqual([]);
});
