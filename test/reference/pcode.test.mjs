// The lifters against a processor, and how much of real programs they cover.

import { describe, expect, test } from 'vitest';
import { aarch64Machine } from '../support/cpu/aarch64.mjs';
import {
  INSTRUCTION_AT,
  instructionAddress,
  LAST_PAD,
  MEMORY_SIZE,
  runCases,
} from '../support/cpu/harness.mjs';
import { x86Machine } from '../support/cpu/x86.mjs';
import { instructions } from '../support/objdump.mjs';
import { crossLibc, hostLibc } from '../support/real-files.mjs';
import { seeded } from '../support/seeded.mjs';
import { openSession } from '../support/session.mjs';

const SEED = Number(process.env.BINLENS_SEED ?? 8);

function differences({ state, expected, mayFault, mayBeOpen }, { after, outcome }, index) {
  if (outcome === 'fault') return mayFault ? [] : ['a fault'];
  const slot = instructionAddress(index) - INSTRUCTION_AT;
  const wanted = { [slot]: 'first pad', [slot + LAST_PAD]: 'last pad' }[expected.target] ?? 'next';
  const registers = [...state.layout.places.keys()].flatMap((name) => {
    if (expected.open.has(name)) return mayBeOpen(name) ? [] : [`${name} is left open`];
    const [ours, theirs] = [expected.after, after].map((own) => own.get(name).toString(16));
    return ours === theirs
      ? []
      : [`${name} from ${state.get(name).toString(16)} to ${ours}, not ${theirs}`];
  });
  const hasSameMemory =
    expected.after.block.compare(after.block, 0, MEMORY_SIZE, 0, MEMORY_SIZE) === 0;
  return [
    ...(outcome === wanted ? [] : [`goes to the ${wanted}, not the ${outcome}`]),
    ...registers,
    ...(hasSameMemory ? [] : ['other memory']),
  ];
}

test.each([
  ['x86-64', () => x86Machine(64), 24, 700],
  ['x86', () => x86Machine(32), 24, 550],
  ['AArch64', () => aarch64Machine, 300, 50],
])('every lifted form of %s does what the processor does', (title, make, casesEach, leastForms) => {
  const [machine, random] = [make(), seeded(SEED)];
  const forms = machine.forms(random);
  const cases = [];
  for (const [form, encodings] of forms)
    for (let [tries, made] = [0, 0]; made < casesEach && tries < casesEach * 20; tries++) {
      const prepared = machine.prepare(random.pick(encodings), cases.length, random);
      if (prepared) made += Number(cases.push({ ...prepared, form }) > 0);
    }
  const results = runCases(machine, cases);
  const wrong = new Map(
    cases.flatMap((item, index) => {
      const found = differences(item, results[index], index);
      return found.length > 0
        ? [[item.form, `${item.text} (${item.bytes.toString('hex')}): ${found.join('; ')}`]]
        : [];
    }),
  );
  expect([...wrong.values()].slice(0, 30)).toEqual([]);
  const ran = cases.filter((_, index) => results[index].outcome !== 'fault');
  const proved = new Set(ran.map(({ form }) => form));
  expect([...forms.keys()].filter((form) => !proved.has(form))).toEqual([]);
  expect(forms.size).toBeGreaterThanOrEqual(leastForms);
  console.log(`${title}: ${forms.size} forms, ${ran.length} cases`);
});

describe.each([
  ['glibc for x86-64', hostLibc],
  ['gdb for x86-64', '/usr/bin/gdb'],
  ['glibc for x86', crossLibc('i686-linux-gnu')],
  ['glibc for AArch64', crossLibc('aarch64-linux-gnu')],
  ['libstdc++ for AArch64', '/usr/aarch64-linux-gnu/lib/libstdc++.so.6'],
])('%s', (title, path) => {
  test('has p-code for 95% of the instructions that objdump lists, which branches where objdump says', async () => {
    const space = await openSession(path).space();
    const range = space.ranges.toSorted((a, b) => b.end - b.start - (a.end - a.start))[0];
    const code = space.codeOf(range, range.start, range.end);
    // Of a large program, every seventh.
    const all = instructions(path, '-j', '.text');
    const sample = all.filter((_, index) => all.length < 500_000 || index % 7 === 0);
    const [missed, wrong] = [new Map(), []];
    for (const { address, mnemonic, operands } of sample) {
      const ops = range.cpu.lift({ code, position: address, thumb: false });
      if (!ops) missed.set(mnemonic, (missed.get(mnemonic) ?? 0) + 1);
      const last = ops?.at(-1);
      if (
        /^(C?BRANCH|CALL)$/.test(last?.opcode) &&
        !mnemonic.startsWith('rep') &&
        !operands.includes(last.inputs[0].value.toString(16))
      )
        wrong.push(address);
    }
    const share = 1 - [...missed.values()].reduce((sum, count) => sum + count, 0) / sample.length;
    console.log(
      `${title}: ${(share * 100).toFixed(2)}% of ${sample.length}; most missed: ${[...missed]
        .sort((a, b) => b[1] - a[1])
        .slice(0, 6)
        .join(' ')}`,
    );
    expect(wrong).toEqual([]);
    expect(share).toBeGreaterThanOrEqual(0.95);
  });
});
