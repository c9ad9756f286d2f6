import { expect, test } from 'vitest';
import { layerViolations } from '../../scripts/lib/layers.mjs';

test.each([
  ['types/a.ts', '../bytes/reader', 0],
  ['types/a.ts', '../program/address', 1],
  ['formats/elf/a.ts', '../../arch/registry', 1],
  ['extension/a.ts', '../protocol/views', 0],
  ['extension/a.ts', '../queries/hover', 1],
  ['server/a.ts', 'vscode', 1],
  ['analysis/a.ts', 'node:fs', 1],
  ['elsewhere/a.ts', './b', 1],
])('%s importing %s breaks the layer rule %i times', (path, name, count) => {
  expect(layerViolations(path, `import { x } from '${name}';`)).toHaveLength(count);
});
