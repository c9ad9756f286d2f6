// The time to the server's replies, and what it keeps of closed files.
import { once } from 'node:events';
import { setTimeout as pause } from 'node:timers/promises';
import { startServer } from '../support/server.mjs';
import { scratchFile } from '../support/tools.mjs';
import { against, CHROMIUM, GDB, LS, megabytes, ms, quantile, timed } from './measure.mjs';

const IDLE_THREADS_END = 17_000;

async function editorReplies(title, path, query) {
  const { child, statuses, open } = startServer();
  await open(LS)('summary');
  const ask = open(path);
  let summary;
  const opening = await timed(async () => {
    summary = await ask('summary');
    await ask('bytes', { offset: 0, size: 2048 });
  });
  const code = summary.map.find(({ name }) => name === '.text');
  const hovers = [];
  const hoverOnce = async () => {
    const offset = code.offset + ((hovers.length * 1_000_003) % code.size);
    hovers.push(await timed(() => ask('hover', { offset, syntax: 'intel' })));
    await pause(20);
  };
  const analysis = await timed(async () => {
    await ask('startAnalysis');
    while (statuses.at(-1).stage === 'running') await hoverOnce();
  });
  if (statuses.at(-1).stage !== 'done')
    throw new Error(`The analysis of ${path} ${statuses.at(-1).stage}`);
  const [first, ...rest] = hovers;
  // A user takes a moment before searching, in which the server prepares the names.
  await pause(3000);
  for (let left = 300; left > 0; left--) await hoverOnce();
  const idle = hovers.slice(-300);
  const searches = [];
  for (let length = 0; length <= query.length; length++)
    searches.push(await timed(() => ask('findSymbols', { query: query.slice(0, length) })));
  console.log(`${title}: first bytes ${ms(opening)}; analysis ${(analysis / 1000).toFixed(1)} s`);
  console.log(
    `  hover meanwhile: first ${ms(first)}, median ${ms(quantile(rest, 0.5))}, worst ${ms(quantile(rest, 1))}; 95th percentile ${against(quantile(rest, 0.95), quantile(idle, 0.95))} of that when idle`,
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

const REPORT_MEMORY = `if (require('worker_threads').isMainThread) process.on('SIGUSR2', () => {
  gc();
  setTimeout(() => { gc(); console.log(JSON.stringify(process.memoryUsage())) }, 200);
})`;

/** Every tenth is analysed to its end; the others are closed in the middle of that. */
async function opensAndCloses() {
  const { child, connection, statuses, open } = startServer({
    execArgv: ['--expose-gc', '--require', scratchFile('report.cjs', REPORT_MEMORY)],
    stdio: ['ignore', 'pipe', 'inherit', 'ipc'],
  });
  for (let id = 1; id <= 60; id++) {
    const ask = open(GDB);
    const code = (await ask('summary')).map.find(({ name }) => name === '.text');
    await ask('startAnalysis');
    await ask('listing', { offset: code.offset, size: 2048, syntax: 'intel' });
    await ask('findSymbols', { query: 'main' });
    while (id % 10 === 0 && statuses.at(-1).stage === 'running') await pause(20);
    await connection.sendNotification('close', id);
    if (id !== 10 && id !== 60) continue;
    await pause(IDLE_THREADS_END);
    child.kill('SIGUSR2');
    const { heapUsed, external, rss } = JSON.parse((await once(child.stdout, 'data'))[0]);
    console.log(
      `The server after ${id} opens and closes of gdb: ${megabytes(heapUsed + external)} in use, ${megabytes(rss)} resident`,
    );
  }
  child.kill();
}

await editorReplies('Node', process.execPath, 'uvloopclose');
await editorReplies('Chromium', CHROMIUM, 'malloc');
await opensAndCloses();
