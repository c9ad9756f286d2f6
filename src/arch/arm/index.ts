import { registerRange } from '../bits';
import { CS_ARCH, capstoneDisassembler } from '../capstone';
import { armFlagNames } from '../pcode/arm-flags';
import type { Processor, Site } from '../processor';
import { REGISTER_NAMES } from './helium-encodings';
import { liftArm } from './lift';
import { registerNames } from './machine';
import { armRegisterUse } from './register-use';
import { spellArm, tidyArm } from './text';
import { ThumbScanner } from './thumb-scanner';

const MODE = { THUMB: 1 << 4, M_CLASS: 1 << 5, V8: 1 << 6 } as const;

/** No one mode of Capstone knows the M profile's system registers, ARMv7 and ARMv8 alike. */
function modes({ thumb }: Site): number[] {
  return thumb ? [MODE.THUMB | MODE.M_CLASS, MODE.THUMB, MODE.THUMB | MODE.V8] : [0, MODE.V8];
}

export function arm(thumbOnly: boolean): Processor {
  return {
    pointerSize: 4,
    alignment: 2,
    hasThumb: true,
    hasVeneers: true,
    registers: {
      names: registerNames,
      spelt: REGISTER_NAMES,
      calleeSaved: registerRange(4, 11),
      scratch: ['r12', ...armFlagNames],
      thisPointers: ['r0', 'r1'],
      stackPointer: 'sp',
    },
    scanner: (code, surroundings) => new ThumbScanner(code, surroundings, thumbOnly),
    lift: liftArm,
    loadDisassembler: () =>
      capstoneDisassembler({
        arch: CS_ARCH.ARM,
        modes,
        spell: spellArm,
        tidy: tidyArm,
        registerUse: armRegisterUse,
      }),
  };
}
