const {
  chmodSync,
  copyFileSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} = require('node:fs');
const { join } = require('node:path');
const esbuild = require('esbuild');

const isDebug = process.argv.includes('--debug');
const inModules = (path) => join(__dirname, 'node_modules', path);
const common = {
  absWorkingDir: __dirname,
  outdir: 'dist',
  bundle: true,
  minify: !isDebug,
  sourcemap: isDebug,
  metafile: true,
  logLevel: 'warning',
};

/** These are large and seldom all needed. In files of their own, they cost nothing until they are. */
const LIBRARIES = {
  'iced-x86': 'iced-x86',
  '@alexaltea/capstone-js': 'capstone',
  '@dagrejs/dagre': 'dagre',
};
const librariesApart = {
  name: 'libraries-apart',
  setup: (build) =>
    build.onResolve(
      { filter: /^(iced-x86|@alexaltea\/capstone-js|@dagrejs\/dagre)$/ },
      ({ path }) => ({ path: `./${LIBRARIES[path]}.js`, external: true }),
    ),
};

const forNode = {
  ...common,
  plugins: [librariesApart],
  supported: { 'dynamic-import': false },
  platform: 'node',
  target: 'node20',
  external: ['vscode'],
  // tinypool looks for its threads' entry script beside its own file, which is now the bundle.
  define: { 'import.meta.url': '__bundleUrl' },
  banner: { js: 'const __bundleUrl = require("node:url").pathToFileURL(__filename).href;' },
};

const builds = [
  {
    ...common,
    entryPoints: { webview: 'src/webview/main.tsx' },
    target: 'chrome128',
    loader: { '.ttf': 'file' },
  },
  {
    ...forNode,
    entryPoints: {
      extension: 'src/extension/main.ts',
      server: 'src/server/main.ts',
      worker: 'src/host/worker.ts',
      'entry/worker': inModules('tinypool/dist/entry/worker.js'),
    },
  },
  {
    ...forNode,
    plugins: [],
    entryPoints: Object.fromEntries(
      Object.entries(LIBRARIES).map(([name, file]) => [file, require.resolve(name)]),
    ),
  },
  {
    ...forNode,
    entryPoints: { cli: 'src/cli/main.ts' },
    banner: { js: `#!/usr/bin/env node\n${forNode.banner.js}` },
  },
];

/** Each library reads its WebAssembly from beside the bundle, at its first use. */
const wasmFiles = {
  'iced_x86_bg.wasm': 'iced-x86/iced_x86_bg.wasm',
  'capstone.wasm': '@alexaltea/capstone-js/dist/capstone.wasm',
  'demangle.wasm': 'gecko-profiler-demangle/index_bg.wasm',
};

/** The licence of every package that went into a bundle. */
function notices(results) {
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  const names = new Set(
    inputs.flatMap((path) => /node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? []),
  );
  const parts = [...names].sort().map((name) => {
    const { version, license } = JSON.parse(
      readFileSync(inModules(`${name}/package.json`), 'utf8'),
    );
    const files = readdirSync(inModules(name)).filter((file) => /^licen[cs]e/i.test(file));
    return [
      `${name} ${version} (${license})`,
      ...files.map((file) => readFileSync(inModules(`${name}/${file}`), 'utf8')),
    ].join('\n\n');
  });
  return parts.join(`\n\n${'-'.repeat(80)}\n\n`);
}

async function build() {
  const dist = join(__dirname, 'dist');
  rmSync(dist, { recursive: true, force: true });
  const results = await Promise.all(builds.map((options) => esbuild.build(options)));
  writeFileSync(join(dist, 'third-party-notices.txt'), notices(results));
  for (const [name, source] of Object.entries(wasmFiles))
    copyFileSync(inModules(source), join(dist, name));
  chmodSync(join(dist, 'cli.js'), 0o755);
}

build().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
});
