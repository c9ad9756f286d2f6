import {
  Formatter,
  FormatterSyntax,
  InstructionInfoFactory,
  MemorySizeOptions,
  OpAccess,
  Register,
  RflagsBits,
} from 'iced-x86';
import { memoize } from '../../collections/lazy';
import { type Disassembler, type Syntax, splitOperands } from '../processor';
import { decodeAt } from './decode';
import type { Bitness } from './registers';
import { isWrite } from './shape';

const FLAGS = ['CF', 'PF', 'AF', 'ZF', 'SF', 'OF', 'DF', 'IF'] as const;
const SMALL_NUMBER = /\b0x(\d)\b/g;
const factory = new InstructionInfoFactory();

const formatterFor = memoize((syntax: Syntax) => {
  const formatter = new Formatter(syntax === 'att' ? FormatterSyntax.Gas : FormatterSyntax.Intel);
  formatter.hexPrefix = '0x';
  formatter.hexSuffix = '';
  formatter.uppercaseHex = false;
  // iced-x86 tells a small number by its low 32 bits alone, and then prints only those.
  formatter.smallHexNumbersInDecimal = false;
  formatter.branchLeadingZeros = false;
  formatter.showBranchSize = false;
  formatter.ripRelativeAddresses = false;
  formatter.memorySizeOptions = MemorySizeOptions.Default;
  return formatter;
});

export function x86Disassembler(bitness: Bitness): Disassembler {
  return (site, syntax) => {
    const instruction = decodeAt(bitness, site);
    if (!instruction) return null;
    const flagsIn = (mask: number) => FLAGS.filter((flag) => mask & RflagsBits[flag]);
    const reads = new Set<string>();
    const writes = new Set<string>();
    const info = factory.info(instruction);
    for (const used of info.usedRegisters()) {
      const { register, access } = used;
      used.free();
      // Flat memory makes the segments that 32-bit code implies beside the point.
      if (register >= Register.ES && register <= Register.DS && !isWrite(access)) continue;
      const name = Register[register]?.toLowerCase() ?? '';
      if (isWrite(access)) writes.add(name);
      if (access !== OpAccess.Write && access !== OpAccess.CondWrite) reads.add(name);
    }
    info.free();
    const formatter = formatterFor(syntax);
    return {
      mnemonic: formatter.formatMnemonic(instruction),
      operands: splitOperands(formatter.formatAllOperands(instruction).replace(SMALL_NUMBER, '$1')),
      reads: [...reads, ...flagsIn(instruction.rflagsRead)],
      writes: [...writes, ...flagsIn(instruction.rflagsModified)],
    };
  };
}
