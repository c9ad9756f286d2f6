// The measures of accuracy that the reference tests hold to a floor.
import { EventKind } from '../../src/analysis/events';
import { Flow } from '../../src/arch/scanner';
import { directCalls, instructions } from './objdump.mjs';
import { openSession } from './session.mjs';
import { binlens, tool } from './tools.mjs';

/** What assemblers fill gaps with, and what objdump makes of zeros. */
const FILLER =
  /^((cs )?nop|udf|unimp|xchg %ax,%ax|lea 0x0\(%esi|add %al,\(%[er]ax\)|movs r0, r0|ori r[12],r[12],0)/;

const percent = (part, whole) => (100 * part) / whole;

/** How many of the direct calls that objdump shows in `full` are found in its twin `file`. */
export function scoreCalls(full, file) {
  const code = binlens('sections', file).filter(({ permissions }) => permissions.includes('x'));
  // A weak function that is absent is called at an address where there is no code.
  const isCode = (address) =>
    code.some(
      (section) =>
        address >= Number(section.address) && address < Number(section.address) + section.size,
    );
  const expected = directCalls(full).filter(({ target }) => isCode(target));
  const found = new Map(binlens('calls', file).map(({ site, to }) => [Number(site), Number(to)]));
  // PowerPC64 calls a function 8 bytes after its start, at its local entry.
  const slack = /PowerPC64/.test(tool('readelf', '-h', full)) ? [0, 8] : [0];
  const missed = expected.filter(({ site, target }) => !slack.includes(target - found.get(site)));
  return {
    calls: expected.length,
    found: percent(expected.length - missed.length, expected.length),
    missed,
  };
}

/** Every instruction that the listing shows. */
export async function allInstructions(session) {
  await session.analyzed();
  const reader = await session.code();
  return reader.space.ranges.flatMap(
    (range) => reader.between(range, range.start, range.end).instructions,
  );
}

/** How many of objdump's instructions in `full` start an instruction in its twin `file`, and the reverse. */
export async function scoreBoundaries(full, file) {
  const isFiller = ({ mnemonic, operands }) => FILLER.test(`${mnemonic} ${operands}`);

  const all = instructions(full);
  const expected = all.filter((instruction) => !isFiller(instruction));
  const ours = (await allInstructions(openSession(file)))
    .filter(({ padding, flow }) => !padding && flow !== Flow.Invalid)
    .map(({ position }) => position);
  const [ourStarts, theirStarts] = [new Set(ours), new Set(all.map(({ address }) => address))];
  return {
    recall: percent(
      expected.filter(({ address }) => ourStarts.has(address)).length,
      expected.length,
    ),
    precision: percent(ours.filter((position) => theirStarts.has(position)).length, ours.length),
  };
}

/** The targets of all jump tables, each with the jump that it is of. */
export async function switchCases(file) {
  const { sweeps } = await openSession(file).analyzed();
  return sweeps.flatMap(({ flow }) =>
    [...flow.kinds.keys()]
      .filter((index) => flow.kinds[index] === EventKind.Case)
      .map((index) => ({ site: flow.sites[index], target: flow.targets[index] })),
  );
}
