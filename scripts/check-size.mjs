// Keeps build output and downloaded binaries out of the repository: history never gets smaller.
import { execFileSync } from 'node:child_process';
import { statSync } from 'node:fs';
import { join } from 'node:path';
import { projectRoot } from './lib/run.mjs';

const MAX_KILOBYTES = 400;

const listing = execFileSync(
  'git',
  ['ls-files', '-z', '--cached', '--others', '--exclude-standard'],
  { cwd: projectRoot, encoding: 'utf8' },
);
for (const path of listing.split('\0').filter(Boolean)) {
  const kilobytes =
    (statSync(join(projectRoot, path), { throwIfNoEntry: false })?.size ?? 0) / 1024;
  if (kilobytes <= MAX_KILOBYTES) continue;
  console.error(
    `${path} has ${kilobytes.toFixed(0)} KB; a file in the repository may have ${MAX_KILOBYTES}`,
  );
  process.exitCode = 1;
}
