import { describe, expect, test } from 'vitest';
import { Flow } from '../../src/arch/scanner';
import { corpus } from '../support/corpus.mjs';
import { allInstructions } from '../support/measures.mjs';
import { instructions } from '../support/objdump.mjs';
import { openSession } from '../support/session.mjs';
import { built, tool } from '../support/tools.mjs';

const glibcs = corpus.filter(({ name }) => name === 'glibc');

describe.each(glibcs)('the instructions of glibc for $processor', ({ processor, build }) => {
  test('have text, and branch where objdump says', async () => {
    const { full } = build();
    const session = openSession(full);
    const theirs = new Map(instructions(full).map((row) => [row.address, row]));
    const ours = (await allInstructions(session)).filter(({ position }) => theirs.has(position));
    const disassemble = await (await session.code()).disassembler(ours[0].cpu);
    const sample = ours.filter((_, index) => index % 5 === 0);
    expect(
      sample.filter((site) => disassemble(site, 'intel')).length / sample.length,
    ).toBeGreaterThan(0.99);

    const branches = ours.filter(
      ({ flow, encodedTarget }) => (flow === Flow.Jump || flow === Flow.Call) && encodedTarget >= 0,
    );
    const shown = ({ position }) =>
      !theirs.get(position).operands.includes('[') &&
      /([\da-f]+) <[^>]*>$/.exec(theirs.get(position).operands)?.[1];
    const compared = branches.filter(shown);
    expect(compared.length).toBeGreaterThan(20_000);
    expect(
      compared
        .filter((branch) => Number.parseInt(shown(branch), 16) !== branch.encodedTarget)
        .map(({ position }) => theirs.get(position)),
    ).toEqual([]);
  });

  // objdump follows rip, and pairs of instructions on RISC-V, to the address that they make.
  if (processor === 'x86-64' || processor === 'RISC-V 64') {
    test('refer to the data that objdump says', async () => {
      const { full, stripped } = build();
      const session = openSession(stripped);
      const found = new Set(
        (await session.analyzed()).sweeps.flatMap(({ data }) =>
          Array.from(data.sites, (site, index) => `${site} ${data.targets[index]}`),
        ),
      );
      const expected = instructions(full).flatMap(({ address, mnemonic, operands }) => {
        const target = Number.parseInt(/# ([\da-f]+) </.exec(operands)?.[1], 16);
        return session.program.memory.holds(target) &&
          !/^(jalr|jr)/.test(mnemonic) &&
          !/\b(gp|tp)\b/.test(operands)
          ? [`${address} ${target}`]
          : [];
      });
      expect(expected.length).toBeGreaterThan(5000);
      expect(
        expected.filter((reference) => found.has(reference)).length / expected.length,
      ).toBeGreaterThan(0.99);
    });
  }
});

test('adrp and its partner make the address that the linker wrote into them', async () => {
  const file = built(
    'aarch64-linux-gnu-gcc main.c -Wl,-q,--allow-multiple-definition,--whole-archive -l:libgomp.a -Wl,--no-whole-archive -o file',
    { 'main.c': 'int main(void) { return 0; }' },
  )('file');
  const relocations = tool('readelf', '-rW', file).matchAll(
    /^(\w+) +\w+ R_AARCH64_(?:ADD|LDST\d+)_ABS_LO12_NC +(\w+) \S+ \+ (\w+)/gm,
  );
  const expected = new Map(
    Array.from(relocations, ([, ...numbers]) =>
      numbers.map((digits) => Number.parseInt(digits, 16)),
    ).map(([place, symbol, addend]) => [place, symbol + addend]),
  );
  const found = (await openSession(file).analyzed()).sweeps
    .flatMap(({ data }) => Array.from(data.sites, (site, index) => [site, data.targets[index]]))
    .filter(([site]) => expected.has(site));
  expect(expected.size).toBeGreaterThan(1000);
  expect(found.filter(([site, target]) => expected.get(site) !== target)).toEqual([]);
  expect(found.length / expected.size).toBeGreaterThan(0.95);
});
