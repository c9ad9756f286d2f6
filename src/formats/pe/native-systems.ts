// .NET marks code that it compiled ahead of time for another system than Windows by an XOR on the machine, after pedecoder.h.
import { MACHINE } from './constants';

const LOONGARCH64 = 0x6264;
const MACHINES = [
  MACHINE.I386,
  MACHINE.AMD64,
  MACHINE.ARMNT,
  MACHINE.ARM64,
  MACHINE.RISCV64,
  LOONGARCH64,
];
const SYSTEMS = { macOS: 0x4644, FreeBSD: 0xadc4, Linux: 0x7b79, NetBSD: 0x1993, SunOS: 0x1992 };

/** By the value in the file. None of these is a machine of its own. */
export const FOREIGN_MACHINES: ReadonlyMap<number, { machine: number; system: string }> = new Map(
  Object.entries(SYSTEMS).flatMap(([system, mask]) =>
    MACHINES.map((machine) => [machine ^ mask, { machine, system }] as const),
  ),
);
