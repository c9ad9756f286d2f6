import { matches, registerRange } from '../bits';
import { capstoneDisassembler } from '../capstone';
import { numberedRegisters, type Processor, unitAt } from '../processor';
import type { Code } from '../scanner';
import { liftPowerpc } from './lift';
import { PowerpcScanner } from './scanner';
import { capstoneTarget } from './text';

const SAVED = registerRange(14, 31);

/** In the second 64-bit ABI, callers that share a function's TOC skip the two instructions that load it. */
function localEntry(code: Code, position: number): number {
  const site = { code, position, thumb: false };
  const first = unitAt(site, 4);
  const loadsHigh =
    matches(first, 0xffff0000, 0x3c4c0000) || matches(first, 0xffff0000, 0x3c400000);
  return loadsHigh && matches(unitAt(site, 4, 4), 0xffff0000, 0x38420000) ? 8 : 0;
}

export function powerpc(pointerSize: 4 | 8): Processor {
  const is64 = pointerSize === 8;
  return {
    pointerSize,
    alignment: 4,
    hasVeneers: true,
    registers: {
      names: numberedRegisters('r', 32),
      calleeSaved: SAVED,
      scratch: ['r0', 'r11', 'r12', 'ctr', 'cr0.lt', 'cr0.gt', 'cr0.eq'],
      thisPointers: ['r3', 'r4'],
      stackPointer: 'r1',
      global: is64 ? { name: 'r2', pinned: true } : undefined,
      callerTable: is64 ? undefined : 30,
    },
    localEntry: is64 ? localEntry : undefined,
    scanner: (code, surroundings) => new PowerpcScanner(pointerSize, code, surroundings),
    lift: (site) => liftPowerpc(pointerSize, site),
    loadDisassembler: () => capstoneDisassembler(capstoneTarget(pointerSize)),
  };
}
