// Usage: node scripts/test.mjs unit|reference|editor [arguments for vitest]
import { installCodeServer } from './lib/code-server.mjs';
import { build, buildVsix, runModule } from './lib/project.mjs';

const [project, ...rest] = process.argv.slice(2);
if (project === 'editor') {
  buildVsix();
  installCodeServer();
} else build();
// One workbench takes all the processors that a small machine has.
const serial = project === 'editor' ? ['--no-file-parallelism'] : [];
runModule('vitest/vitest.mjs', 'run', '--project', project, ...serial, ...rest);
