import { Register } from 'iced-x86';

export type Bitness = 32 | 64;

const legacy = ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'];

export const AX = 0;
export const SP = 4;

export function registerNames(bitness: Bitness): string[] {
  if (bitness === 32) return legacy.map((name) => `e${name}`);
  return [...legacy.map((name) => `r${name}`), ...legacy.map((_, index) => `r${index + 8}`)];
}

/** For each of iced's registers, the general register that it is part of; -1 for other kinds. */
export const generalIndex = new Int8Array(256).fill(-1);
/** Its size in bytes; 0 for AH, CH, DH and BH, which are not the low part of anything. */
export const generalSize = new Uint8Array(256);

for (let index = 0; index < 16; index++) {
  const low = index < 4 ? Register.AL + index : Register.SPL + index - 4;
  const parts = [low, Register.AX + index, Register.EAX + index, Register.RAX + index];
  for (const [power, part] of parts.entries()) {
    generalIndex[part] = index;
    generalSize[part] = 2 ** power;
  }
  if (index < 4) generalIndex[Register.AH + index] = index;
}
