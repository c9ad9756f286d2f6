// Usage: node scripts/bench.mjs [commands] [server] [editor]
// Measures each row of docs/performance.md beside its peer. Needs the packages of .ci/packages.txt.
import { cpus } from 'node:os';
import { buildVsix } from './lib/project.mjs';

const PARTS = ['commands', 'server', 'editor'];
const wanted = process.argv.slice(2);
if (wanted.some((part) => !PARTS.includes(part)))
  throw new Error(`The parts are ${PARTS.join(', ')}`);

buildVsix();
console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}`);
for (const part of wanted.length > 0 ? wanted : PARTS) await import(`../test/bench/${part}.mjs`);
