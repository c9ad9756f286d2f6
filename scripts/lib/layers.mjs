import { posix } from 'node:path';

const ROWS = [
  ['collections'],
  ['bytes'],
  ['types'],
  ['program'],
  ['formats', 'arch'],
  ['analysis'],
  ['protocol'],
  ['queries'],
  ['host'],
  ['server', 'cli'],
  ['extension', 'webview'],
];
const EDITOR_SIDE = ROWS.at(-1);
/** Who alone may import a package. The core does no I/O. */
const RESERVED = [
  [/^vscode$/, ['extension']],
  [/^preact/, ['webview']],
  [/^node:(?!(zlib|crypto|buffer)$)/, ['host', 'server', 'cli', 'extension']],
];

const rowOf = (folder) => ROWS.findIndex((row) => row.includes(folder));

/** What is wrong with the imports of one file, whose path counts from src/. */
export function layerViolations(path, text) {
  const [folder] = path.split('/');
  if (rowOf(folder) < 0) return [`${path}: ${folder}/ has no row in the layer table`];
  const isAllowed = (name) => {
    if (!name.startsWith('.'))
      return RESERVED.every(([pattern, owners]) => !pattern.test(name) || owners.includes(folder));
    const [target] = posix.join(posix.dirname(path), name).split('/');
    if (target === folder || target === '..') return true;
    return EDITOR_SIDE.includes(folder) ? target === 'protocol' : rowOf(target) < rowOf(folder);
  };
  const names = Array.from(
    text.matchAll(/(?:\bfrom |\bimport |\bimport\()'([^']+)'/g),
    ([, name]) => name,
  );
  return names
    .filter((name) => !isAllowed(name))
    .map((name) => `${path}: ${folder}/ may not import ${name}`);
}
