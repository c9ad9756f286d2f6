import { expect, test } from 'vitest';
import { relocationNames } from '../../src/formats/elf/machines';
import { relocationRows } from '../../src/queries/tables';
import { buildElf } from '../support/elf-builder.mjs';
import { openSession } from '../support/session.mjs';
import { scratchFile, tool } from '../support/tools.mjs';

const MACHINES = [
  2, 3, 4, 8, 20, 21, 22, 36, 40, 42, 62, 83, 87, 92, 93, 94, 105, 113, 144, 164, 173, 183, 189,
  195, 197, 243, 247, 252, 258,
];
const STANDALONE = 255;

test.each([...MACHINES.map((machine) => [machine, 0]), [105, STANDALONE]])(
  'the relocation types of machine %i with OS ABI %i are named as by readelf, or else by LLVM',
  (machine, osAbi) => {
    const known = relocationNames({ e_machine: machine, e_flags: 0, e_ident: { EI_OSABI: osAbi } });
    const bits = [...known.keys()].some((type) => type > 255) ? 64 : 32;
    const [count, word] = [bits === 64 ? 1100 : 256, bits / 8];
    const data = Buffer.alloc(count * word * 3);
    for (let type = 0; type < count; type++) data.writeUInt32LE(type, (type * 3 + 1) * word);
    const sections = [{ name: '.rela.x', type: 4, data, entrySize: word * 3 }];
    const bytes = buildElf({ bits, machine, type: 1, sections }).fill(osAbi, 7, 8);
    const file = scratchFile('types.o', bytes);
    const [gnu, llvm] = ['readelf', 'llvm-readelf-19'].map((name) =>
      Array.from(tool(name, '-rW', file).matchAll(/^0{8,} +\w+ (R_\w+)?/gm), ([, type]) => type),
    );
    const ours = Array.from(relocationRows(openSession(bytes)), ({ type }) => type);
    expect(ours).toEqual(
      gnu.map(
        (name, type) => name ?? (known.has(type) ? llvm[type] : `unknown (0x${type.toString(16)})`),
      ),
    );
  },
);
