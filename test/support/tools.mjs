import { execFileSync, spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { cacheFolder } from '../../scripts/lib/cache.mjs';
import { projectRoot } from '../../scripts/lib/run.mjs';

const maxBuffer = 500 * 1024 * 1024;
export const cliPath = join(projectRoot, 'dist', 'cli.js');
export const fixture = (name) => join(projectRoot, 'test', 'fixtures', name);

/** What another program prints. */
export function tool(command, ...args) {
  return execFileSync(command, args, {
    encoding: 'utf8',
    maxBuffer,
    stdio: 'pipe',
    env: { ...process.env, LC_ALL: 'C' },
  });
}

export function runCli(...args) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [cliPath, ...args], {
    encoding: 'utf8',
    maxBuffer,
  });
  return { status, stdout, stderr };
}

/** The command's JSON for a healthy file: any complaint is a failure. */
export function binlens(...args) {
  const { status, stdout, stderr } = runCli(...args, '--json');
  if (status !== 0 || stderr !== '')
    throw new Error(`binlens ${args.join(' ')} ended with ${status}: ${stderr}`);
  return JSON.parse(stdout);
}

let scratch;

/** Writes a file into a folder that goes when the process ends. */
export function scratchFile(name, contents) {
  if (!scratch) {
    scratch = mkdtempSync(join(tmpdir(), 'binlens-test-'));
    process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));
  }
  writeFileSync(join(scratch, name), contents);
  return join(scratch, name);
}

/** Runs a shell script in a folder that holds `files`, once for each recipe, and gives a way to name what it made. */
export function built(script, files = {}) {
  const key = createHash('sha256')
    .update(JSON.stringify([script, files]))
    .digest('hex')
    .slice(0, 16);
  const folder = join(cacheFolder('built'), key);
  if (!existsSync(folder)) {
    const draft = `${folder}.${process.pid}`;
    mkdirSync(draft, { recursive: true });
    for (const [name, text] of Object.entries(files)) writeFileSync(join(draft, name), text);
    try {
      execFileSync('bash', ['-ec', script], { cwd: draft, stdio: 'pipe', maxBuffer });
      if (!existsSync(folder)) renameSync(draft, folder);
    } finally {
      rmSync(draft, { recursive: true, force: true });
    }
  }
  return (name) => join(folder, name);
}

export const hex = (value) => `0x${BigInt(value).toString(16)}`;
export const fromHex = (digits) => hex(`0x${digits}`);
