import { registerRange } from '../bits';
import { capstoneDisassembler } from '../capstone';
import type { Processor } from '../processor';
import { liftMips, registerNames } from './lift';
import { MipsScanner } from './scanner';
import { capstoneTarget } from './text';

const SAVED = registerRange(16, 23) | (1 << 30);

export function mips(pointerSize: 4 | 8): Processor {
  const names = registerNames(pointerSize);
  return {
    pointerSize,
    alignment: 4,
    registers: {
      names,
      calleeSaved: SAVED,
      scratch: ['at', 'v0', 'v1', ...names.slice(14, 16), 't8', 't9'],
      thisPointers: ['a0', 'a1'],
      stackPointer: 'sp',
      global: { name: 'gp', pinned: true },
      symbolIndex: 't8',
    },
    scanner: (code, surroundings) => new MipsScanner(pointerSize, code, surroundings),
    lift: (site) => liftMips(pointerSize, site),
    loadDisassembler: () => capstoneDisassembler(capstoneTarget(pointerSize)),
  };
}
