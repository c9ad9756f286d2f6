import { addOrSubtract } from '../pcode/arm-flags';
import { PcodeBuilder } from '../pcode/builder';
import { constant, register, type Varnode } from '../pcode/pcode';
import { numberedRegisters } from '../processor';
import { PC, SP } from './encoding';

export const registerNames = [...numberedRegisters('r', 13), 'sp', 'lr', 'pc'];

/**
 * ARM's registers as p-code, for one instruction. Writing `pc` is a jump, and bit 0 of its target
 * stays in place to select the instruction set.
 */
export class Machine {
  readonly p = new PcodeBuilder(4);

  constructor(
    readonly word: number,
    /** What reading `pc` gives. */
    readonly pc: bigint,
  ) {}

  read(number: number): Varnode {
    return number === PC ? constant(this.pc, 4) : register(registerNames[number] ?? '', 4);
  }

  /** As the base of an address, `pc` counts from a word boundary. */
  base(number: number): Varnode {
    return number === PC ? constant(this.pc & ~3n, 4) : this.read(number);
  }

  write(number: number, value: Varnode): void {
    if (number === PC) this.p.transfer('BRANCHIND', value);
    else this.p.copy(this.read(number), value);
  }

  /** Without an output, a comparison. */
  arithmetic(
    output: number | null,
    subtract: boolean,
    left: Varnode,
    right: Varnode | number,
    setsFlags: boolean,
  ): void {
    const result = addOrSubtract(
      this.p,
      subtract,
      left,
      typeof right === 'number' ? constant(right, 4) : right,
      setsFlags,
    );
    if (output !== null) this.write(output, result);
  }

  load(output: number, address: Varnode, size: number): void {
    this.write(output, this.p.resize(this.p.load(address, size), 4));
  }

  setTopHalf(number: number, half: number): void {
    const { p } = this;
    this.write(
      number,
      p.compute('INT_OR', p.compute('INT_AND', this.read(number), 0xffff), half * 0x10000),
    );
  }

  push(list: number): void {
    const numbers = registersIn(list);
    const top = this.p.add(this.read(SP), -4 * numbers.length);
    for (const [index, number] of numbers.entries())
      this.p.store(this.p.add(top, 4 * index), this.read(number));
    this.write(SP, top);
  }

  pop(list: number): void {
    const numbers = registersIn(list);
    const top = this.p.keep(this.read(SP));
    this.write(SP, this.p.add(top, 4 * numbers.length));
    for (const [index, number] of numbers.entries())
      this.load(number, this.p.add(top, 4 * index), 4);
  }
}

export type Form = readonly [mask: number, pattern: number, lift: ((m: Machine) => void) | null];

function registersIn(list: number): number[] {
  return registerNames.map((_, number) => number).filter((number) => (list >> number) & 1);
}
