import { mkdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';

/** A folder for large things that can be made again. It lies outside the checkout, so git never sees it. */
export function cacheFolder(...names) {
  const base = process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache');
  const folder = join(process.env.BINLENS_CACHE ?? join(base, 'binlens'), ...names);
  mkdirSync(folder, { recursive: true });
  return folder;
}
