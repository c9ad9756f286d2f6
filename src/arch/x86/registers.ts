import { Register } from 'iced-x86';

export type Bitness = 32 | 64;

const legacy = ['ax', 'cx', 'dx', 'bx', 'sp', 'bp', 'si', 'di'];

export const AX = 0;
export const CX = 1;
export const DX = 2;
export const SP = 4;
export const BP = 5;
export const SI = 6;
export const DI = 7;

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

const NAMES_OF_PARTS = new Map<string, string>();
const WHOLE_INDICES = new Map<string, number>();
for (const [part, index] of generalIndex.entries()) {
  if (index < 0) continue;
  const name = (Register[part] ?? '').toLowerCase();
  WHOLE_INDICES.set(name, index);
  NAMES_OF_PARTS.set(
    `${index} ${generalSize[part] ? 0 : 1} ${generalSize[part] || 1}`,
    name.replace(/(\d)l$/, '$1b'),
  );
}

export function partName(whole: string, offset: number, size: number): string | null {
  if (whole.startsWith('ymm')) return offset === 0 && size === 16 ? whole.replace('y', 'x') : null;
  return NAMES_OF_PARTS.get(`${WHOLE_INDICES.get(whole)} ${offset} ${size}`) ?? null;
}

export const indexOfPart = (name: string) => WHOLE_INDICES.get(name) ?? -1;
