// The command, beside the tools that give the same answers.
import { spawnSync } from 'node:child_process';
import { writeLargeExport } from '../support/exports.mjs';
import { cliPath, scratchFile, tool } from '../support/tools.mjs';
import { against, CHROMIUM, GDB, median, megabytes } from './measure.mjs';

const LLVM = '/usr/lib/x86_64-linux-gnu/libLLVM-14.so.1';
const binlens = (...args) => [process.execPath, cliPath, ...args];

// Where this is set, Node parses certificates at every start, which Binlens never uses.
const { NODE_EXTRA_CA_CERTS, ...env } = process.env;

function runOnce(command) {
  const start = performance.now();
  const { status, stderr } = spawnSync('/usr/bin/time', ['-f', '%M %P', ...command], {
    env,
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  if (status !== 0) throw new Error(`${command.join(' ')} failed: ${stderr}`);
  const [, kibibytes, load] = /(\d+) (\d+)%\s*$/.exec(stderr).map(Number);
  return { time: performance.now() - start, memory: kibibytes * 1024, load };
}

/** The two commands take turns, so that a busy moment falls on both. */
function compare(title, command, peer, count = 7) {
  const rounds = Array.from({ length: count }, () => [runOnce(command), runOnce(peer)]);
  const of = (side, key) => rounds.map((round) => round[side][key]);
  console.log(
    `${title}: ${against(median(of(0, 'time')), median(of(1, 'time')))}, ${megabytes(Math.max(...of(0, 'memory')))}, ${median(of(0, 'load'))}% of a core`,
  );
}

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
compare('calls on libLLVM against gdb', binlens('calls', LLVM), binlens('calls', GDB), 3);
compare('symbols --json on node against nm -C', binlens('symbols', process.execPath, '--json'), [
  'nm',
  '-C',
  process.execPath,
]);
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
