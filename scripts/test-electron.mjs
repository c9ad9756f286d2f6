// The extension-host suite in desktop VS Code, which @vscode/test-electron downloads.
import { join } from 'node:path';
import { build } from './lib/project.mjs';
import { projectRoot } from './lib/run.mjs';

build();
const { runTests } = await import('@vscode/test-electron');
await runTests({
  extensionDevelopmentPath: projectRoot,
  extensionTestsPath: join(projectRoot, 'test', 'extension-host', 'suite.js'),
  launchArgs: ['--disable-extensions'],
});
