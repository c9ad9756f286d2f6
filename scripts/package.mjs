import { buildVsix } from './lib/project.mjs';

console.log(`Wrote ${buildVsix()}`);
