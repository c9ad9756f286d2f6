// code-server is the real VS Code workbench and extension host, and installs from npm.
import { spawn } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { cacheFolder } from './cache.mjs';
import { run } from './run.mjs';

/** VS Code 1.100: a release that runs on Node 20. */
const VERSION = '4.100.3';

/** Installs code-server into the cache unless it is there, and returns its entry script. */
export function installCodeServer() {
  const folder = cacheFolder(`code-server-${VERSION}`);
  const home = join(folder, 'node_modules', 'code-server');
  const stamp = join(folder, `installed-for-node-abi-${process.versions.modules}`);
  if (!existsSync(stamp)) {
    console.log(`Installing code-server ${VERSION} into ${folder}. This happens once.`);
    // Settings inherited from `npm run` would point the nested npm back at the project.
    const env = { ...process.env, npm_config_local_prefix: undefined };
    const npm = (cwd, ...args) => run('npm', [...args, '--loglevel=error'], { cwd, env });
    const workbench = join(home, 'lib', 'vscode');
    rmSync(join(folder, 'node_modules'), { recursive: true, force: true });
    writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
    npm(folder, 'install', '--ignore-scripts', '--no-audit', `code-server@${VERSION}`);
    npm(folder, 'rebuild', 'argon2');
    npm(workbench, 'install', '--omit=dev', '--ignore-scripts', '--no-audit');
    npm(workbench, 'rebuild', '@vscode/spdlog', 'native-watchdog');
    symlinkSync('node_modules', join(workbench, 'node_modules.asar'), 'junction');
    writeFileSync(stamp, '');
  }
  return join(home, 'out', 'node', 'entry.js');
}

export function writeSettings(userDataFolder, settings) {
  mkdirSync(join(userDataFolder, 'User'), { recursive: true });
  writeFileSync(join(userDataFolder, 'User', 'settings.json'), JSON.stringify(settings));
}

/**
 * Starts code-server on a free loopback port, with `vsix` installed and its state under `profile`.
 * Without a password it asks for none.
 */
export async function startCodeServer({ profile, vsix, password, settings = {} }) {
  const entry = installCodeServer();
  const config = join(profile, 'config.yaml');
  writeSettings(join(profile, 'data'), settings);
  const auth = password ? `auth: password\npassword: "${password}"` : 'auth: none';
  writeFileSync(config, `bind-addr: 127.0.0.1:0\n${auth}\ncert: false\n`, { mode: 0o600 });

  const args = [
    entry,
    ...['--config', config],
    ...['--user-data-dir', join(profile, 'data')],
    ...['--extensions-dir', join(profile, 'extensions')],
  ];
  // PORT and the password variables would override the configuration above.
  const { PORT, PASSWORD, HASHED_PASSWORD, VSCODE_IPC_HOOK_CLI, ...inherited } = process.env;
  const env = { ...inherited, EXTENSIONS_GALLERY: '{}' };
  if (vsix) run(process.execPath, [...args, '--install-extension', vsix], { env, stdio: 'pipe' });

  const offline = ['--disable-telemetry', '--disable-update-check', '--disable-proxy'];
  const child = spawn(process.execPath, [...args, ...offline], { env, detached: true });
  let log = '';
  const port = await new Promise((resolve, reject) => {
    const watch = (data) => {
      log += data;
      const match = /listening on http:\/\/127\.0\.0\.1:(\d+)/.exec(log);
      if (match) resolve(Number(match[1]));
    };
    child.stdout.on('data', watch);
    child.stderr.on('data', watch);
    child.on('exit', () => reject(new Error(`code-server ended before it listened:\n${log}`)));
  });
  return { port, stop: () => process.kill(-child.pid, 'SIGKILL') };
}
