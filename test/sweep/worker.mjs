// Runs the code of each command. The commands of a file share one analysis, which saves hours.

import { parentPort, workerData } from 'node:worker_threads';
import { commands } from '../../src/cli/commands';
import { ClrRuntime } from '../../src/formats/clr';
import { GoRuntime } from '../../src/formats/go';
import { loadProgram } from '../../src/formats/registry';
import { FileSource } from '../../src/host/file-source';
import { NearbyFiles } from '../../src/host/nearby-files';
import { clrTables } from '../../src/queries/runtimes';
import { Session } from '../../src/queries/session';
import { demangle } from '../support/session.mjs';

/** What each command is asked: its name, its argument and its options. */
async function questionsFor(session) {
  const { starts } = (await session.analyzed()).findings.functions;
  const places = [
    ...new Set([0, 0.3, 0.7].map((share) => starts[Math.floor(starts.length * share)])),
  ]
    .filter((start) => start !== undefined && session.program.memory.offsetAt(start) !== null)
    .map((start) => session.addressText(start));
  const runtime = session.program.runtime();
  const special = {
    at: [['file:0x12'], ...places.map((place) => [place])],
    disasm: places.map((place) => [place, { pcode: true }]),
    xrefs: places.map((place) => [place]),
    graph: places.flatMap((place, index) => [
      [place, { flow: true }],
      [place, { depth: 1 }],
      ['', { list: ['roots', 'recursion', 'unreached'][index] }],
    ]),
    search: [['48 8b ?? 10', { as: 'auto' }]],
    go: runtime instanceof GoRuntime ? [['']] : [],
    clr:
      runtime instanceof ClrRuntime
        ? ['', ...clrTables(session).map(({ name }) => name)].map((name) => [name])
        : [],
    project: [],
  };
  return Object.keys(commands).flatMap((name) =>
    (special[name] ?? [['']]).map((rest) => [name, ...rest]),
  );
}

async function sweep(path) {
  const faults = [];
  let answers = 0;
  const file = new FileSource(path);
  const program = loadProgram(file.bytes);
  const files = new NearbyFiles(path, {
    notes: null,
    debugFolders: [],
    includePaths: [],
    sourcePaths: {},
  });
  const session = new Session(program, { demangle, files });
  const failed = (what) => (error) => {
    faults.push(`${what}: ${error.stack.split('\n').slice(0, 3).join(' ')}`);
    return [];
  };
  for (const [name, argument, options] of await questionsFor(session).catch(failed('analysis'))) {
    // JSON and text take turns.
    const json = (answers++ + path.length) % 2 === 0;
    const print = async () => {
      const request = { session, argument, json, syntax: 'intel', by: 'symbol', ...options };
      const pieces = await commands[name].answer(request);
      if (Symbol.asyncIterator in pieces) for await (const _ of pieces);
      else for (const _ of pieces);
    };
    await print().catch(failed(`${name} ${argument}`));
  }
  if (program.identity.format === 'raw') faults.push(program.identity.description);
  const damage = program.diagnostics.items.filter(({ isUnread }) => !isUnread);
  faults.push(...damage.slice(0, 3).map(({ message }) => message));
  file.close();
  parentPort.postMessage({ path, answers, faults });
}

// The commands also say on standard error that a file has no debug information, which is no fault.
process.stderr.write = () => true;
(async () => {
  for (const path of workerData) await sweep(path);
})();
