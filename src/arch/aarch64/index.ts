import { matches, registerRange } from '../bits';
import { CS_ARCH, capstoneDisassembler } from '../capstone';
import { armFlagNames } from '../pcode/arm-flags';
import { numberedRegisters, type Processor, unitAt } from '../processor';
import { liftAarch64 } from './lift';
import { aarch64RegisterUse } from './register-use';
import { Aarch64Scanner } from './scanner';
import { tidyAarch64 } from './text';

const ALIASES: Readonly<Record<string, string>> = { sp: 'sp', wsp: 'sp', fp: 'x29', lr: 'x30' };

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
  // autia1716 and autib1716 leave an authentic pointer as it is.
  isTransparent: (site) => matches(unitAt(site, 4), 0xffffffbf, 0xd503219f),
  semantics: {
    flags: armFlagNames,
    framePointer: 'x29',
    partName(whole, offset, size) {
      const letter = whole.startsWith('q')
        ? ' bh s   d'[size]?.trim()
        : size === 4 && /^(x\d|sp)/.test(whole) && 'w';
      if (!letter || offset % size !== 0) return null;
      if (offset > 0)
        return letter === 'w' ? null : `v${whole.slice(1)}.${letter}[${offset / size}]`;
      return letter + whole.replace(/^[xq]/, '');
    },
    wholeName: (part) => (/^[wx]\d+$/.test(part) ? `x${part.slice(1)}` : (ALIASES[part] ?? null)),
    convention: () => ({
      registers: numberedRegisters('x', 8),
      firstOnStack: 0,
      preserved: numberedRegisters('x', 30).slice(19),
    }),
  },
  loadDisassembler: () =>
    capstoneDisassembler({
      arch: CS_ARCH.ARM64,
      modes: () => [0],
      tidy: tidyAarch64,
      registerUse: aarch64RegisterUse,
    }),
};
