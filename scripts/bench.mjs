// Measures each row of docs/performance.md beside its peer, in one run. Needs Debian's gdb, binutils, chromium and time.
import { spawnSync } from 'node:child_process';
import { cpus } from 'node:os';
import { build } from './lib/project.mjs';

build();
const { startServer } = await import('../test/support/server.mjs');
const { writeLargeExport } = await import('../test/support/exports.mjs');
const { cliPath, scratchFile, tool } = await import('../test/support/tools.mjs');

const CHROMIUM = '/usr/lib/chromium/chromium';
const GDB = '/usr/bin/gdb';
const ROUNDS = 7;

const quantile = (values, share) =>
  values.toSorted((a, b) => a - b)[Math.floor((values.length - 1) * share)];
const binlens = (...args) => [process.execPath, cliPath, ...args];
const ms = (time) => `${time.toFixed(time < 10 ? 1 : 0)} ms`;

function runOnce(command) {
  const start = performance.now();
  const { status, stderr } = spawnSync('/usr/bin/time', ['-f', '%M', ...command], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${stderr}`);
  return { time: performance.now() - start, megabytes: Number(stderr) / 1024 };
}

/** The two commands take turns, so that a busy moment falls on both. */
function compare(title, command, peer, count = ROUNDS) {
  const rounds = Array.from({ length: count }, () => [runOnce(command), runOnce(peer)]);
  const [ours, theirs] = [0, 1].map((side) =>
    quantile(
      rounds.map((round) => round[side].time),
      0.5,
    ),
  );
  const memory = Math.max(...rounds.map(([{ megabytes }]) => megabytes));
  console.log(
    `${title}: ${ms(ours)} against ${ms(theirs)}, ${(ours / theirs).toFixed(2)}x, ${memory.toFixed(0)} MB`,
  );
}

async function timed(action) {
  const start = performance.now();
  await action();
  return performance.now() - start;
}

async function editorReplies(title, path, query) {
  const { child, statuses, open } = startServer();
  await open('/usr/bin/ls')('summary');
  const ask = open(path);
  let summary;
  const opening = await timed(async () => {
    summary = await ask('summary');
    await ask('bytes', { offset: 0, size: 2048 });
  });
  const code = summary.map.find(({ name }) => name === '.text');
  const hovers = [];
  const analysis = await timed(async () => {
    await ask('startAnalysis');
    while (statuses.at(-1).stage === 'running') {
      const offset = code.offset + ((hovers.length * 1_000_003) % code.size);
      hovers.push(await timed(() => ask('hover', { offset, syntax: 'intel' })));
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  });
  if (statuses.at(-1).stage !== 'done')
    throw new Error(`The analysis of ${path} ${statuses.at(-1).stage}`);
  const [first, ...rest] = hovers;
  // A user takes a moment before searching, in which the server prepares the names.
  await new Promise((resolve) => setTimeout(resolve, 3000));
  const searches = [];
  for (let length = 0; length <= query.length; length++)
    searches.push(await timed(() => ask('findSymbols', { query: query.slice(0, length) })));
  console.log(`${title}: first bytes ${ms(opening)}; analysis ${(analysis / 1000).toFixed(1)} s`);
  console.log(
    `  hover meanwhile: first ${ms(first)}, median ${ms(quantile(rest, 0.5))}, 95th percentile ${ms(quantile(rest, 0.95))}, worst ${ms(quantile(rest, 1))}`,
  );
  console.log(
    `  symbol search: opening ${ms(searches[0])}, each key median ${ms(quantile(searches.slice(1), 0.5))}, worst ${ms(quantile(searches.slice(1), 1))}`,
  );
  await pageReplies(ask, summary, code);
  child.kill();
}

/** The first answer of each page, once the analysis has ended. */
async function pageReplies(ask, { size }, code) {
  const range = { first: 0, count: 100 };
  const scope = { measure: 'fileSize', path: [] };
  const strings = (filter) =>
    ask('stringRows', {
      table: {
        filter,
        shortest: 4,
        encodings: ['ascii', 'utf-8', 'utf-16'],
        onlyReferenced: false,
      },
      range,
    });
  const offsets = Array.from(
    { length: 50 },
    (_, index) => code.offset + Math.floor((code.size * (index + 0.5)) / 50),
  );
  const flows = [];
  for (const offset of offsets)
    flows.push(
      await timed(() =>
        ask('picture', { subject: { kind: 'flow', offset, syntax: 'intel' }, characterWidth: 7 }),
      ),
    );
  console.log(
    `  control flow of 50 functions: median ${ms(quantile(flows, 0.5))}, worst ${ms(quantile(flows, 1))}`,
  );
  const pages = {
    'call graph': () =>
      ask('callQuestion', {
        query: 'around',
        subject: { offset: offsets[25] },
        shown: [],
        collapseThunks: true,
      }),
    'whole-program calls': () =>
      ask('tree', { view: 'calls', path: [], context: { subject: null, collapseThunks: true } }),
    treemap: () => ask('sizeMap', scope),
    'all symbols ranked': () =>
      ask('sizeRows', {
        table: { ...scope, isFlat: true, filter: '', least: null, most: null },
        range,
      }),
    strings: () => strings(''),
    'strings filtered': () => strings('error'),
    search: async () => {
      const query = { text: '48 8b ?? 10', kind: 'hex', matchCase: false };
      for (let page = 0; page * 16384 < size; )
        page += (await ask('searchStep', { query, page })).counts.length;
    },
  };
  for (const [title, action] of Object.entries(pages))
    console.log(`  ${title}: ${ms(await timed(action))}`);
}

console.log(`${cpus().length} x ${cpus()[0].model}, Node ${process.version}`);
compare(
  'sections, Chromium against ls',
  binlens('sections', CHROMIUM),
  binlens('sections', '/usr/bin/ls'),
);
compare('calls --json on gdb against objdump -d', binlens('calls', GDB, '--json'), [
  'objdump',
  '-d',
  GDB,
]);
compare('calls on gdb against objdump -d', binlens('calls', GDB), ['objdump', '-d', GDB]);
for (const options of [['--encoding', 'ascii'], [], ['--json']])
  compare(
    `strings ${options.join(' ')} on node against strings -a`,
    binlens('strings', process.execPath, ...options),
    ['strings', '-a', process.execPath],
  );
const id = /Build ID: (\w\w)(\w+)/.exec(
  tool('readelf', '-n', '/usr/lib/x86_64-linux-gnu/libc.so.6'),
);
const debugFile = `/usr/lib/debug/.build-id/${id[1]}/${id[2]}.debug`;
for (const options of [[], ['--json']])
  compare(
    `types ${options.join(' ')} on the C library against pahole`,
    binlens('types', debugFile, ...options),
    ['pahole', debugFile],
  );
const [half, whole] = [100e6, 200e6].map((size) => {
  const path = scratchFile(`${size}.xml`, '');
  writeLargeExport(path, size);
  return path;
});
const BARE_PASS = `const parser = new (require('saxes').SaxesParser)();
require('fs').createReadStream(process.argv[1], 'utf8').on('data', (text) => parser.write(text)).on('end', () => parser.close())`;
compare(
  'a 200 MB export against a bare saxes pass',
  binlens('project', whole),
  [process.execPath, '-e', BARE_PASS, whole],
  3,
);
compare(
  'that export against one of half its size',
  binlens('project', whole),
  binlens('project', half),
  3,
);
await editorReplies('Node', process.execPath, 'uvloopclose');
await editorReplies('Chromium', CHROMIUM, 'malloc');
