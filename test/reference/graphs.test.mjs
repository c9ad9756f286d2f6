import { describe, expect, test } from 'vitest';
import { flowDrawing, NO_LIMITS, PICTURE_LIMITS } from '../../src/queries/graphs/flow';
import { instructions } from '../support/objdump.mjs';
import { crossLibc, hostLibc } from '../support/real-files.mjs';
import { openSession } from '../support/session.mjs';
import { binlens, built, runCli, scratchFile, tool } from '../support/tools.mjs';

const JUMPS = {
  [hostLibc]: /^j/,
  [crossLibc('aarch64-linux-gnu')]: /^(b|b\.\w+|[ct]bn?z)$/,
  [crossLibc('mips-linux-gnu')]: /^b(?!al|reak|gezal|ltzal)/,
  [crossLibc('riscv64-linux-gnu')]: /^(j|b(eq|ne|lt|ge|gt|le)[uz]?)$/,
};

test.each(Object.entries(JUMPS))(
  "the branches in the flow graphs of %s are objdump's",
  async (file, isJump) => {
    const session = openSession(file);
    const { functions } = (await session.analyzed()).findings;
    const listed = new Map(
      instructions(file).map((instruction) => [instruction.address, instruction]),
    );
    const targetOf = (address) => {
      const { mnemonic, operands } = listed.get(address);
      return (
        isJump.test(mnemonic) &&
        /([\da-f]+) <[^>]*>$/.exec(operands.replace(/\s*(\/\/|# ).*/, ''))?.[1]
      );
    };
    const hasDelaySlots = file.includes('mips');
    let compared = 0;
    for (const start of functions.starts.filter((_, index) => index % 8 === 0)) {
      const drawing = await flowDrawing(session, start, 'intel', NO_LIMITS);
      const addresses = (node) => node.rows.map(({ address }) => Number(address));
      const expected = drawing.nodes.flatMap(addresses).flatMap((address) => {
        const target = targetOf(address);
        return target ? [`${address} ${Number.parseInt(target, 16)}`] : [];
      });
      const site = (node) => (hasDelaySlots ? addresses(node).at(-1) - 4 : addresses(node).at(-1));
      // A jump through a register whose value is known has no target for objdump.
      const found = drawing.edges
        .filter(
          ({ kind, from }) =>
            (kind === 'taken' || kind === 'jump') && targetOf(site(drawing.nodes[from])),
        )
        .map(({ from, to }) => `${site(drawing.nodes[from])} ${drawing.nodes[to].key}`);
      expect(found.sort(), drawing.title).toEqual(expected.sort());
      compared += expected.length;
    }
    expect(compared).toBeGreaterThan(2000);
  },
);

const SOURCE = `
#include <stdio.h>
#include <stdlib.h>
int leaf(int n) { return n + 1; }
int odd(int n);
int even(int n) { return n ? odd(n - 1) : 1; }
int odd(int n) { return n ? even(n - 1) : 0; }
int itself(int n) { return n ? itself(n - 1) * n : 1; }
int middle(int n) { return leaf(n) + leaf(n + 1); }
int detour(int n) { return middle(n) + 1; }
int pointed(int n) { return n; }
int (*table[])(int) = { pointed };
int dead_callee(int n) { return n; }
int dead(int n) { return dead_callee(n) + 1; }
int sum(int n) { int total = 0; if (n < 0) abort(); while (n) total += n--; return total; }
int pick(int n) { switch (n) { case 0: return 11; case 1: return 7; case 2: return 5; case 3: return 3; case 4: return 2; } return 0; }
int main(int n, char **v) { puts(*v); return even(n) + itself(n) + middle(n) + detour(n) + sum(n) + pick(n); }
`;

describe.each(['gcc', 'aarch64-linux-gnu-gcc', 'x86_64-w64-mingw32-gcc'])(
  'a program from %s',
  (compiler) => {
    const file = () => built(`${compiler} -O0 a.c -o a.exe`, { 'a.c': SOURCE })('a.exe');
    const own = (rows) =>
      rows
        .map(({ name }) => name)
        .filter((name) => SOURCE.includes(`int ${name}(`))
        .sort();
    const list = (kind) => binlens('graph', file(), '--list', kind);

    test('has the calls of its source', () => {
      const { nodes, edges } = binlens('graph', file(), 'middle');
      const name = (address) => nodes.find((node) => node.address === address).name;
      expect(edges.map(({ from, to }) => `${name(from)} ${name(to)}`).sort()).toEqual([
        'detour middle',
        'main detour',
        'main middle',
        'middle leaf',
        'middle leaf',
      ]);
      expect(own(binlens('graph', file(), 'leaf', '--callers').nodes)).toEqual([
        'detour',
        'leaf',
        'main',
        'middle',
      ]);
      expect(own(binlens('graph', file(), 'detour', '--callees').nodes)).toEqual([
        'detour',
        'leaf',
        'middle',
      ]);
      const paths = binlens('graph', file(), 'main', '--to', 'leaf').nodes;
      expect([own(paths), own(paths.filter((node) => node.onShortestPath))]).toEqual([
        ['detour', 'leaf', 'main', 'middle'],
        ['leaf', 'main', 'middle'],
      ]);
      expect(runCli('graph', file(), 'leaf', '--to', 'dead')).toMatchObject({
        status: 1,
        stderr: expect.stringContaining('No chain of calls joins leaf and dead'),
      });
    });

    test('has the groups of its source', () => {
      expect(own(list('recursion'))).toEqual(['even', 'itself', 'odd']);
      expect(own(list('unreached'))).toEqual(['dead', 'dead_callee']);
      expect(own(list('leaves'))).toEqual(['dead_callee', 'leaf', 'pick', 'pointed']);
      expect(own(list('roots')).filter((name) => name !== 'main')).toEqual(['dead', 'pointed']);
      const parts = list('components');
      expect(
        own(parts.filter(({ group }) => group === parts.find(({ name }) => name === 'dead').group)),
      ).toEqual(['dead', 'dead_callee']);
    });

    test('calls an import through its thunk, or straight once that is collapsed', () => {
      const kindOfPuts = (...options) =>
        binlens('graph', file(), 'main', ...options).nodes.find(({ name }) =>
          name?.startsWith('puts'),
        ).kind;
      expect([kindOfPuts(), kindOfPuts('--collapse-thunks')]).toEqual(['thunk', 'import']);
    });

    test('has one loop in sum, and nothing after abort', () => {
      const { nodes, edges } = binlens('graph', file(), 'sum', '--flow');
      expect(edges.filter((edge) => edge.closesLoop)).toHaveLength(1);
      expect(nodes.filter((node) => node.inLoop)).toHaveLength(2);
      const fatal = nodes.find((node) => node.instructions.at(-1).text.includes('abort'));
      expect(edges.filter(({ from }) => from === fatal.address)).toEqual([]);
    });
  },
);

test('a switch has an edge for each case', () => {
  const { edges } = binlens(
    'graph',
    built('gcc -O0 a.c -o a.exe', { 'a.c': SOURCE })('a.exe'),
    'pick',
    '--flow',
  );
  expect(edges.filter(({ kind }) => kind === 'case')).toHaveLength(5);
});

test('of a function that is too large, the part around the cursor is drawn', async () => {
  const body = Array.from({ length: 900 }, (_, index) => `if (p[${index}]) p[0] += ${index};`).join(
    '\n',
  );
  const session = openSession(
    built('gcc -O0 -shared a.c -o a.so', { 'a.c': `void big(int *p) {\n${body}\n}` })('a.so'),
  );
  const { functions } = (await session.analyzed()).findings;
  const middle = functions.starts[functions.sizes.indexOf(Math.max(...functions.sizes))] + 15_000;
  const { message, nodes } = await flowDrawing(session, middle, 'intel', PICTURE_LIMITS);
  expect(message).toMatch(/too large to draw \(1,801 blocks/);
  expect(nodes.filter(({ kind }) => kind === 'more').length).toBeGreaterThanOrEqual(2);
  expect(
    nodes
      .flatMap(({ rows }) => rows)
      .some(({ address, size }) => Number(address) <= middle && middle < Number(address) + size),
  ).toBe(true);
});

describe('Graphviz', () => {
  const labels = (...args) => {
    const { status, stdout, stderr } = runCli('graph', ...args);
    expect([status, stderr]).toEqual([0, '']);
    const { objects } = JSON.parse(tool('dot', '-Tjson', scratchFile('graph.dot', stdout)));
    return objects.map((node) =>
      node._ldraw_
        .filter(({ op }) => op === 'T')
        .map(({ text }) => text)
        .join(''),
    );
  };

  test("draws the C++ names of the standard library's calls as they are", () => {
    const args = [
      '/usr/lib/x86_64-linux-gnu/libstdc++.so.6',
      '_ZNSo9_M_insertIlEERSoT_',
      '--depth',
      '2',
      '--callees',
      '--collapse-thunks',
    ];
    const names = binlens('graph', ...args)
      .nodes.filter(({ demangled }) => demangled)
      .map(({ demangled }) => demangled);
    expect(names.join()).toMatch(/<.*&/);
    expect(labels(...args).map((label) => label.replace(/ {2}\[.*\]$/, ''))).toEqual(
      expect.arrayContaining(names),
    );
    expect(labels(...args.slice(0, 2), '--flow').length).toBeGreaterThan(10);
  });

  test('takes names with quotes, backslashes, entities and 20,000 letters, and the SVG is well-formed', () => {
    const names = ['a"];x[label="b', 'back\\slash\\N\\', '<b>&amp;</b>{|}', 'w'.repeat(20_000)];
    const renames = names.map((name, index) => `--redefine-sym 'f${index}=${name}'`).join(' ');
    const source = `${names.map((_, index) => `int f${index}(void) { return ${index}; }`).join('')} int main(void) { return f0() + f1() + f2() + f3(); }`;
    const file = built(`gcc a.c -o a && objcopy ${renames} a`, { 'a.c': source })('a');
    expect(labels(file, 'main')).toEqual(['main', ...names]);
    const svg = scratchFile('graph.svg', runCli('graph', file, 'main', '--svg').stdout);
    const titles = tool(
      '/usr/bin/python3',
      '-c',
      'import sys, json, xml.etree.ElementTree as x; print(json.dumps([e.text for e in x.parse(sys.argv[1]).iter() if e.tag.endswith("title")]))',
      svg,
    );
    expect(JSON.parse(titles)).toEqual(['Calls of main', 'main', ...names]);
  });
});
