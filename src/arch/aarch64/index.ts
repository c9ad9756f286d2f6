import { registerRange } from '../bits';
import { CS_ARCH, capstoneDisassembler } from '../capstone';
import { armFlagNames } from '../pcode/arm-flags';
import { numberedRegisters, type Processor } from '../processor';
import { liftAarch64 } from './lift';
import { aarch64RegisterUse } from './register-use';
import { Aarch64Scanner } from './scanner';

export const aarch64: Processor = {
  pointerSize: 8,
  alignment: 4,
  hasVeneers: true,
  registers: {
    names: [...numberedRegisters('x', 31), 'sp'],
    calleeSaved: registerRange(19, 29),
    scratch: ['x8', 'x9', 'x16', 'x17', ...armFlagNames],
    thisPointers: ['x0'],
    stackPointer: 'sp',
  },
  scanner: (code, surroundings) => new Aarch64Scanner(code, surroundings),
  lift: liftAarch64,
  loadDisassembler: () =>
    capstoneDisassembler({
      arch: CS_ARCH.ARM64,
      modes: () => [0],
      registerUse: aarch64RegisterUse,
    }),
};
