// Usage: node scripts/build.mjs [--debug]
import { build } from './lib/project.mjs';

build(...process.argv.slice(2));
