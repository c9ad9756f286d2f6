import { registerRange } from '../bits';
import { capstoneDisassembler } from '../capstone';
import type { Processor } from '../processor';
import type { Dialect } from './compressed';
import { liftRiscv, registerNames } from './lift';
import { RiscvScanner } from './scanner';
import { capstoneTarget } from './text';

const SAVED = registerRange(8, 9) | registerRange(18, 27);

export function riscv(pointerSize: 4 | 8, dialect: Dialect = 'standard'): Processor {
  const variant = { size: pointerSize, dialect };
  return {
    pointerSize,
    alignment: 2,
    registers: {
      names: registerNames,
      calleeSaved: SAVED,
      scratch: ['t0', 't1', 't2', 't3', 'a5'],
      thisPointers: ['a0', 'a1'],
      stackPointer: 'sp',
    },
    scanner: (code, surroundings) => new RiscvScanner(variant, code, surroundings),
    lift: (site) => liftRiscv(variant, site),
    loadDisassembler: () => capstoneDisassembler(capstoneTarget(variant)),
  };
}
