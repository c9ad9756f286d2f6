// npm runs this after an install, before a pack, and in its own clone of a git URL.
import { existsSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { basename, join } from 'node:path';
import { bundle, install, isInstalled } from './lib/project.mjs';
import { projectRoot } from './lib/run.mjs';

/**
 * For `npm install --global git+…`, npm first links its temporary clone into place, then unpacks
 * through that link, and then deletes the clone. Between the first two steps, the link can be undone.
 */
function unlinkTemporaryClone() {
  const { npm_config_global, npm_config_global_prefix = '', _PACOTE_NO_PREPARE_ } = process.env;
  if (
    npm_config_global !== 'true' ||
    _PACOTE_NO_PREPARE_ ||
    !basename(projectRoot).startsWith('git-clone')
  )
    return;
  const link = join(
    npm_config_global_prefix,
    process.platform === 'win32' ? '' : 'lib',
    'node_modules',
    'binlens',
  );
  if (!existsSync(link) || realpathSync(link) !== realpathSync(projectRoot)) return;
  rmSync(link);
  mkdirSync(link);
}

if (!isInstalled()) install();
bundle();
unlinkTemporaryClone();
