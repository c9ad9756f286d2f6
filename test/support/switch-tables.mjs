// The jump tables that a compiler wrote into its assembly, and those that Binlens finds in the program.
import { readFileSync } from 'node:fs';
import { EventFlag, EventKind } from '../../src/analysis/events';
import { openSession } from './session.mjs';
import { hex, tool } from './tools.mjs';

const ENTRY =
  /^\s+\.(?:byte|2byte|4byte|short|hword|long|word|quad|dword|gpd?word)\s+\(*(case_\w+|\.L\d+)\b/;
const keyOf = (targets) =>
  [...new Set(targets)]
    .sort((a, b) => a - b)
    .map(hex)
    .join(' ');

/** Each table's targets. `labelled` is the program, with the assembler's own labels kept. */
export function writtenTables(assembly, labelled) {
  const symbols = tool('llvm-readelf', '-sW', labelled).matchAll(
    /^ *\d+: (\w+) +(\d+) (\w+) .* (\S+)$/gm,
  );
  const [labels, ends] = [new Map(), new Set()];
  for (const [, digits, size, type, name] of symbols) {
    const address = Number.parseInt(digits, 16);
    labels.set(name, address);
    if (type === 'FUNC') ends.add(address + Number(size));
  }
  const tables = [[]];
  for (const line of readFileSync(assembly, 'utf8').split('\n')) {
    if (/^\s+\.section\s+\.debug/.test(line)) break;
    const address = labels.get(ENTRY.exec(line)?.[1]);
    if (address === undefined) tables.push([]);
    // A case that cannot occur may be an empty block at the function's end.
    else if (!ends.has(address)) tables.at(-1).push(address);
  }
  return new Set(tables.filter(({ length }) => length > 2).map(keyOf));
}

/** The targets of each jump through a table, and whether the table's size was inferred. */
export async function foundTables(file) {
  const jumps = new Map();
  for (const { flow } of (await openSession(file).analyzed()).sweeps) {
    for (const [index, kind] of flow.kinds.entries()) {
      if (kind !== EventKind.Case) continue;
      const site = flow.sites[index];
      if (!jumps.has(site))
        jumps.set(site, { targets: [], isInferred: !!(flow.flags[index] & EventFlag.Indexed) });
      jumps.get(site).targets.push(flow.targets[index]);
    }
  }
  return Array.from(jumps, ([site, jump]) => ({ site, ...jump, key: keyOf(jump.targets) }));
}
