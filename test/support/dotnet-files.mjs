// Files that Microsoft's compilers made. The packages are large, so only what is named is kept.
import { built } from './tools.mjs';

const filesOf = (name, paths, then = '') =>
  built(
    `tar xzf "$(npm pack --silent ${name})" --strip-components=1 --wildcards ${paths.map((path) => `'package/${path}'`).join(' ')}; rm ./*.tgz; ${then}`,
  );

/** The last is IL alone, and the others are ReadyToRun for Linux. */
export const ASSEMBLIES = [
  'System.Linq.dll',
  'System.Collections.dll',
  'System.Memory.dll',
  'System.CommandLine.dll',
];
/** One of `ASSEMBLIES`, or the apphost `azmcp`. monodis needs the assemblies that they refer to beside them. */
export const azureFile = (name) =>
  filesOf(
    '@azure/mcp-linux-x64@0.1.0',
    ['dist/System.*.dll', 'dist/azmcp'],
    'find dist -size +700k ! -name System.Private.CoreLib.dll -delete',
  )(`dist/${name}`);

export const bundle = (target, name) =>
  filesOf(`@azure/mcp-${target}@2.0.5`, [`dist/${name}`])(`dist/${name}`);

const EDGE = 'lib/native/win32/x64/26/edge_nativeclr.node';
/** C++/CLI. */
export const mixedAssembly = () => filesOf('edge-js@26.1.0', [EDGE])(EDGE);
