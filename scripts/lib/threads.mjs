// Runs test code that imports the sources on threads, at the speed of the built product.
import { mkdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join } from 'node:path';
import { projectRoot } from './run.mjs';

/** Bundles `test/<name>/worker.mjs`, and gives the path of the result. */
export async function bundleWorker(name) {
  // Two folders down, as the helpers in it expect to be.
  const folder = join(projectRoot, 'test-results', name);
  mkdirSync(folder, { recursive: true });
  const script = join(folder, 'worker.cjs');
  (await import('esbuild')).buildSync({
    entryPoints: [join(projectRoot, 'test', name, 'worker.mjs')],
    outfile: script,
    bundle: true,
    platform: 'node',
    external: ['iced-x86', '@alexaltea/capstone-js'],
    logLevel: 'error',
    define: { 'import.meta.url': '__url' },
    banner: { js: 'const __url = require("node:url").pathToFileURL(__filename).href;' },
  });
  return script;
}

/** Works through the items in order, one for each processor at a time. */
export function onAllProcessors(items, work) {
  const left = [...items];
  return Promise.all(
    Array.from({ length: availableParallelism() }, async () => {
      while (left.length > 0) await work(left.shift());
    }),
  );
}
