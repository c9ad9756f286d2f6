// What a PDB says of the functions of its program, as llvm-pdbutil prints it.
import { readFileSync } from 'node:fs';
import { listedFunctions, score } from './scores.mjs';
import { built, tool } from './tools.mjs';

/** How the compilers name a funclet after its function: MSVC in two ways, and clang. */
const FUNCLET_NAMES = [
  /^`(.+)'::`\d+'::(?:dtor|catch|filt|fin)\$\d+$/,
  /^(.+)\$(?:dtor|catch|filt|fin)\$\d+$/,
  /^\?(?:filt|fin)\$\d+@0@(\w+)@@$/,
];

/**
 * - `functions`: the procedures, the thunks of the compiler and of an incremental link, and the public functions, whose size is 0.
 *   Identical functions are folded, so each has `names`; `owners` are the names that a funclet's own give.
 * - `unnamed`: the stretch that holds the funclets, most of which have no record on x86.
 */
export function pdbFunctions(image) {
  const pdb = image.replace(/\.\w+$/, '.pdb');
  const base = Number(/ImageBase: (\w+)/.exec(tool('llvm-readobj', '--file-headers', image))[1]);
  const dump = built(
    `llvm-pdbutil dump -symbols -publics -section-headers '${pdb}' |
      grep -aE -A2 'S_([GL]PROC32|THUNK32|TRAMPOLINE|PUB32|COFFGROUP|LABEL32)|virtual address' > dump`,
  );
  const text = readFileSync(dump('dump'), 'utf8');
  const sections = Array.from(text.matchAll(/(\w+) virtual address/g), ([, rva]) =>
    Number.parseInt(rva, 16),
  );
  const placeAt = (section, offset) => base + sections[section - 1] + Number(offset);
  const records = (kind, fields) =>
    Array.from(
      text.matchAll(new RegExp(`${kind} \\[size = \\d+\\](?: \`(?<name>.*)\`)?\\n${fields}`, 'g')),
      ({ groups: { name = kind, section, offset, size = 0 } }) => ({
        name,
        start: placeAt(section, offset),
        size: Number(size),
      }),
    ).filter(({ start }) => start > 0);
  const AT = 'addr = (?<section>\\d+):(?<offset>\\d+)';
  const functions = new Map();
  for (const { name, start, size } of [
    ...records('S_[GL]PROC32', `.*${AT}, code size = (?<size>\\d+)`),
    ...records('S_THUNK32', `.*\\n.*size = (?<size>\\d+), ${AT}`),
    ...records('S_TRAMPOLINE', '.*size = (?<size>\\d+), source = (?<section>\\d+):(?<offset>\\d+)'),
    ...records('S_PUB32', ` *flags = .*function.*, ${AT}`),
  ]) {
    const entry = functions.get(start) ?? { start, size, name, names: [], owners: [] };
    functions.set(start, entry);
    entry.names.push(name);
    entry.owners.push(...FUNCLET_NAMES.flatMap((form) => form.exec(name)?.[1] ?? []).slice(0, 1));
  }
  // On x86, the label of a procedure's C++ handler comes before its record.
  for (const [, section, offset, procedure] of text.matchAll(
    /`__ehhandler\$.*` \(addr = (\d+):(\d+)[\s\S]*?S_[GL]PROC32 .*?`(.*)`$/gm,
  )) {
    const start = placeAt(section, offset);
    const label = { start, size: 0, name: `the handler of ${procedure}`, names: [], owners: [] };
    if (!functions.has(start)) functions.set(start, { ...label, isOptional: true });
    functions.get(start).owners.push(procedure);
  }
  return {
    functions: [...functions.values()].sort((a, b) => a.start - b.start),
    unnamed: records('S_COFFGROUP', ` *length = (?<size>\\d+), ${AT}`).find(
      ({ name }) => name === '.text$x',
    ),
  };
}

/**
 * Compares the functions found in an image with its PDB. Where the PDB has no record, a start counts neither
 * way if it is a part that lies among the funclets, or within its owner's procedure, as clang's do.
 */
export function scoreAgainstPdb(image) {
  const { functions, unnamed } = pdbFunctions(image);
  const byStart = new Map(functions.map((entry) => [entry.start, entry]));
  const holds = (area, place) => !!area && place >= area.start && place < area.start + area.size;
  return score(
    functions,
    listedFunctions(image),
    ({ start, owner }) =>
      owner !== null && (holds(unnamed, start) || holds(byStart.get(owner), start)),
  );
}
