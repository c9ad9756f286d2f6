// Holds the layer rule of docs/architecture.md: a folder of src/ imports only from the rows above its own.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { layerViolations } from './lib/layers.mjs';
import { projectRoot } from './lib/run.mjs';

const source = join(projectRoot, 'src');
const violations = readdirSync(source, { recursive: true })
  .filter((path) => /\.tsx?$/.test(path))
  .flatMap((path) =>
    layerViolations(path.replaceAll('\\', '/'), readFileSync(join(source, path), 'utf8')),
  );
for (const violation of violations) console.error(violation);
process.exitCode = violations.length > 0 ? 1 : 0;
