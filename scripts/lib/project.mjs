// The steps that the commands in package.json share. They need nothing but Node to start.
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot, run } from './run.mjs';

/** Runs a script of an installed package. */
export function runModule(script, ...args) {
  run(process.execPath, [join(projectRoot, 'node_modules', script), ...args]);
}

/** Installs the dependencies unless those of the present lock file are there. */
export function install() {
  const stamp = join(projectRoot, 'node_modules', '.binlens-lock-hash');
  const hash = createHash('sha256')
    .update(readFileSync(join(projectRoot, 'package-lock.json')))
    .digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === hash) return;
  // An outer `npm install --global` hands its settings down, and `prepare` would come back here.
  run(
    'npm',
    [
      'ci',
      '--include=dev',
      '--global=false',
      '--dry-run=false',
      '--prefix',
      projectRoot,
      '--ignore-scripts',
      '--no-audit',
      '--no-fund',
    ],
    { stdio: ['ignore', process.stderr, process.stderr] },
  );
  writeFileSync(stamp, hash);
}

export const isInstalled = () => existsSync(join(projectRoot, 'node_modules', 'esbuild'));

export const bundle = (...options) => run(process.execPath, ['esbuild.js', ...options]);

export function build(...options) {
  install();
  bundle(...options);
}

export function buildVsix() {
  build();
  const vsix = join(projectRoot, 'binlens.vsix');
  runModule(
    '@vscode/vsce/vsce',
    'package',
    '--no-dependencies',
    '--allow-missing-repository',
    '--no-rewrite-relative-links',
    '--out',
    vsix,
  );
  return vsix;
}
