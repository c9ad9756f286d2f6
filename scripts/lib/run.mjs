import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const projectRoot = fileURLToPath(new URL('../..', import.meta.url));

/** Windows starts `npm` and `code`, which are batch files there, only through its shell. */
export function spawnTool(command, args, options) {
  if (process.platform !== 'win32') return spawnSync(command, args, options);
  const quoted = [command, ...args].map((word) => (/^[\w.@-]+$/.test(word) ? word : `"${word}"`));
  return spawnSync(quoted.join(' '), { ...options, shell: true });
}

/** Runs a command to its end with its output shown, and throws when it fails. */
export function run(command, args, options = {}) {
  const result = spawnTool(command, args, { cwd: projectRoot, stdio: 'inherit', ...options });
  if (result.error) throw result.error;
  if (result.status !== 0) {
    throw new Error(`${command} ${args.join(' ')} ended with ${result.signal ?? result.status}`);
  }
}
