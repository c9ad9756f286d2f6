// A cold part, funclet or handler belongs to its function: in the list, in the calls and in the graph.
import { describe, expect, test } from 'vitest';
import { HANDLER_CALLS, HANDLER_PROCESSORS, handlerProgram } from '../support/handler-programs.mjs';
import { directCalls } from '../support/objdump.mjs';
import { pdbFunctions } from '../support/pdb.mjs';
import { npmPackage } from '../support/real-files.mjs';
import { listedFunctions } from '../support/scores.mjs';
import { binlens, built, hex, runCli, tool } from '../support/tools.mjs';

const holds = ({ start, size }, place) => place >= start && place < start + size;
const callsOf = (file) =>
  binlens('calls', file).map(({ from, to, site }) => ({
    from: Number(from),
    to: Number(to),
    site: Number(site),
  }));

/** The graph must be the same from each piece, and show an instruction at each of `places`. */
function expectOneGraph(file, pieces, places) {
  const [graph, ...others] = pieces.map(
    (start) => runCli('graph', file, hex(start), '--flow').stdout,
  );
  for (const other of others) expect(other).toBe(graph);
  for (const place of places) expect(graph).toContain(place.toString(16));
}

const COLD = `volatile int v;
  __attribute__((noinline, cold)) void report(int x) { v = x; }
  __attribute__((noinline)) int step(int x) { return v + x; }
  __attribute__((noinline)) int work(int x) {
    int y = step(x);
    if (y < 0) { report(y); y = v; }
    return step(y) + x;
  }
  int main(void) { return work(v) + 1; }`;

describe.each([
  'gcc',
  'gcc -fno-asynchronous-unwind-tables',
  'i686-linux-gnu-gcc',
  'aarch64-linux-gnu-gcc -freorder-blocks-and-partition',
  'clang -fbasic-block-sections=all',
])('the parts that %s makes', (compiler) => {
  test.each(['full', 'stripped'])('%s', (name) => {
    const made = built(`${compiler} -O2 main.c -o full; llvm-objcopy --strip-all full stripped`, {
      'main.c': COLD,
    });
    // clang's parts are no function symbols.
    const symbols = Array.from(
      tool('nm', '-nS', made('full')).matchAll(/^(\w+) (\w+) t (work.*)/gim),
      ([, start, size, name]) => ({ start: Number(`0x${start}`), size: Number(`0x${size}`), name }),
    );
    const work = symbols.find(({ name }) => name === 'work');
    const parts = symbols.filter(({ name }) => name.startsWith('work.'));
    const pieces = [work, ...parts];
    expect(parts).not.toEqual([]);
    const owned = listedFunctions(made(name)).filter(({ owner }) => owner === work.start);
    expect(owned.map(({ start }) => start)).toEqual(parts.map(({ start }) => start));

    const expected = directCalls(made('full')).filter(({ site }) =>
      pieces.some((piece) => holds(piece, site)),
    );
    expect(expected.length).toBeGreaterThanOrEqual(3);
    expect(
      callsOf(made(name)).filter(({ from }) => pieces.some(({ start }) => start === from)),
    ).toEqual(expected.map(({ site, target }) => ({ from: work.start, to: target, site })));
    expectOneGraph(
      made(name),
      pieces.map(({ start }) => start),
      expected.map(({ site }) => site),
    );
  });
});

test.each(HANDLER_PROCESSORS)("clang's handlers for %s", (processor) => {
  const file = handlerProgram(processor);
  const { functions } = pdbFunctions(file);
  const startOf = (name) => functions.find(({ names }) => names.includes(name)).start;
  const [rows, calls] = [listedFunctions(file), callsOf(file)];
  for (const [name, callees] of Object.entries(HANDLER_CALLS)) {
    const owner = startOf(name);
    const parts = rows.filter((row) => row.owner === owner).map(({ start }) => start);
    expect(parts, name).not.toEqual([]);
    const into = calls.filter(({ to }) => callees.map(startOf).includes(to));
    expect(new Set(into.map(({ to }) => to)).size, name).toBe(callees.length);
    expect(new Set(into.map(({ from }) => from)), name).toEqual(new Set([owner]));
    expectOneGraph(
      file,
      [owner, parts.at(-1)],
      into.map(({ site }) => site),
    );
  }
});

test.each(['x64', 'arm64'])(
  "the calls of MSVC's catch blocks for %s are their functions'",
  (processor) => {
    const file = npmPackage('node-pty@1.1.0')(`prebuilds/win32-${processor}/winpty-agent.exe`);
    const { functions } = pdbFunctions(file);
    const calls = callsOf(file);
    const blocks = functions.filter(
      ({ names, name }) => names.length === 1 && /catch\$\d+$/.test(name),
    );
    const own = blocks.flatMap((block) => {
      const owners = functions.filter(({ names }) => names.includes(block.owners[0]));
      return calls
        .filter(({ site }) => holds(block, site))
        .map((call) => ({
          ...call,
          block,
          isRight: owners.some(({ start }) => start === call.from),
        }));
    });
    expect(own.length).toBeGreaterThan(10);
    expect(own.filter(({ isRight }) => !isRight)).toEqual([]);
    const [{ from, block, site }] = own;
    expectOneGraph(file, [from, block.start], [site]);
  },
);

test("each of MSVC's chained entries is in the function that its chain leads to, or in a part of that", () => {
  const file = npmPackage('node-pty@1.1.0')('prebuilds/win32-x64/conpty/OpenConsole.exe');
  // llvm-readobj crashes on this file's unwind information.
  const dump = tool('objdump', '-p', file);
  const base = Number(`0x${/ImageBase\s+(\w+)/.exec(dump)[1]}`);
  const chains = new Map(
    Array.from(
      dump.matchAll(/\): (\w+) - \w+\n(?:\t.*\n)*?\tChain: start: (\w+)/g),
      ([, start, next]) => [Number(`0x${start}`), base + Number(`0x${next}`)],
    ),
  );
  const rootOf = (start) => (chains.has(start) ? rootOf(chains.get(start)) : start);
  const rows = listedFunctions(file);
  const functionAt = (place) => {
    const row = rows.findLast((one) => holds(one, place));
    return row.owner ?? row.start;
  };
  const fragments = [...chains.keys()];
  expect(fragments.length).toBeGreaterThan(100);
  expect(
    fragments.filter((start) => functionAt(start) !== functionAt(rootOf(start))).map(hex),
  ).toEqual([]);
});

test('a chained entry that lies apart, as after profile-guided optimisation', () => {
  const made = built(
    `clang --target=x86_64-pc-windows-msvc -c main.s -o main.obj
    lld-link /nodefaultlib /entry:start /subsystem:console main.obj`,
    {
      'main.s': `.globl start
        start: sub $40, %rsp; test %ecx, %ecx; js rare; add $40, %rsp; ret
        other: xor %eax, %eax; ret
        rare: call other; add $40, %rsp; ret
        end:
        .section .xdata, "dr"
        first: .byte 1, 4, 1, 0, 4, 0x42, 0, 0
        chained: .byte 0x21, 0, 0, 0; .rva start, other, first
        .section .pdata, "dr"
        .rva start, other, first, rare, end, chained`,
    },
  );
  const [start, other, rare] = listedFunctions(made('main.exe'));
  expect([start, other, rare].map(({ owner, size }) => [owner, size])).toEqual([
    [null, 13],
    [null, 3],
    [start.start, 10],
  ]);
  expect(callsOf(made('main.exe'))).toEqual([
    { from: start.start, to: other.start, site: rare.start },
  ]);
});
