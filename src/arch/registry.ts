import type { Endian } from '../bytes/reader';
import type { Processor } from './processor';

export interface ProcessorEntry {
  readonly name: string;
  readonly title: string;
  readonly bits: number;
  /** The usual one first. */
  readonly endians: readonly Endian[];
  /** Loads the code for it, which stays out of start-up until then. */
  load(): Promise<Processor>;
}

const little: Endian[] = ['little'];
const either: Endian[] = ['little', 'big'];
const bigFirst: Endian[] = ['big', 'little'];

function entry(
  name: string,
  title: string,
  bits: number,
  endians: Endian[],
  load: () => Promise<Processor>,
): ProcessorEntry {
  return { name, title, bits, endians, load };
}

export const processors: readonly ProcessorEntry[] = [
  entry('x86-64', 'x86-64', 64, little, async () => (await import('./x86')).x86(64)),
  entry('x86', 'x86, 32 bits', 32, little, async () => (await import('./x86')).x86(32)),
  entry('thumb', 'ARM Thumb, as on Cortex-M', 32, either, async () =>
    (await import('./arm')).arm(true),
  ),
  entry('arm', 'ARM, with Thumb', 32, either, async () => (await import('./arm')).arm(false)),
  entry('aarch64', 'AArch64', 64, little, async () => (await import('./aarch64')).aarch64),
  entry('riscv32', 'RISC-V, 32 bits', 32, little, async () => (await import('./riscv')).riscv(4)),
  entry('riscv64', 'RISC-V, 64 bits', 64, little, async () => (await import('./riscv')).riscv(8)),
  entry('riscv32-zcmp', 'RISC-V, 32 bits, with Zcmp and Zcmt', 32, little, async () =>
    (await import('./riscv')).riscv(4, 'zcmp'),
  ),
  entry('riscv64-zcmp', 'RISC-V, 64 bits, with Zcmp and Zcmt', 64, little, async () =>
    (await import('./riscv')).riscv(8, 'zcmp'),
  ),
  entry('riscv32-xw', "RISC-V, 32 bits, with WCH's XW", 32, little, async () =>
    (await import('./riscv')).riscv(4, 'xw'),
  ),
  entry('mips', 'MIPS32', 32, bigFirst, async () => (await import('./mips')).mips(4)),
  entry('mips64', 'MIPS64', 64, bigFirst, async () => (await import('./mips')).mips(8)),
  entry('powerpc', 'PowerPC, 32 bits', 32, bigFirst, async () =>
    (await import('./powerpc')).powerpc(4),
  ),
  entry('powerpc64', 'PowerPC, 64 bits', 64, bigFirst, async () =>
    (await import('./powerpc')).powerpc(8),
  ),
  entry('cil', '.NET IL', 64, little, async () => (await import('./cil')).cil),
];

export function processorNamed(name: string): ProcessorEntry | undefined {
  return processors.find((processor) => processor.name === name);
}
