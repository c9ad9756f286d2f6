// Usage: npm start [-- FILE]
import { randomBytes } from 'node:crypto';
import { existsSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { cacheFolder } from './lib/cache.mjs';
import { startCodeServer, writeSettings } from './lib/code-server.mjs';
import { build, buildVsix } from './lib/project.mjs';
import { projectRoot, run, spawnTool } from './lib/run.mjs';

const sample = join(projectRoot, 'test', 'fixtures', 'clang-x86-64.elf');
// npm runs scripts in the project's folder; INIT_CWD is where the user typed the command.
const file = resolve(process.env.INIT_CWD ?? '.', process.argv[2] ?? sample);
if (!existsSync(file)) {
  console.error(`There is no file ${file}`);
  process.exit(1);
}

/** A profile apart from the user's own, in which this file opens in Binlens whatever its name. */
const settings = {
  'workbench.startupEditor': 'none',
  'workbench.editor.defaultBinaryEditor': 'binlens.anyFile',
  'security.workspace.trust.startupPrompt': 'never',
};

function openOnDesktop() {
  build();
  const profile = cacheFolder('start-desktop');
  writeSettings(profile, settings);
  run('code', [
    '--new-window',
    '--user-data-dir',
    profile,
    `--extensionDevelopmentPath=${projectRoot}`,
    file,
  ]);
}

async function serve() {
  const vsix = buildVsix();
  const profile = cacheFolder(`start-${process.pid}`);
  const password = randomBytes(12).toString('hex');
  const server = await startCodeServer({ profile, vsix, password, settings });
  const stop = () => {
    server.stop();
    rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    process.exit(0);
  };
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, stop);
  const host = `localhost:${server.port}`;
  const payload = JSON.stringify([
    ['openFile', `vscode-remote://${host}${pathToFileURL(file).pathname}`],
  ]);
  console.log(
    `\nOpen      http://${host}/?${new URLSearchParams({ folder: dirname(file), payload })}`,
  );
  console.log(`Password  ${password}\nCtrl+C stops the server.`);
}

if (spawnTool('code', ['--version'], { stdio: 'ignore' }).status === 0) openOnDesktop();
else await serve();
