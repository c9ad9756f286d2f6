import { bits } from '../bits';
import { numberText, type Spelling } from '../capstone';
import { type Site, unitAt } from '../processor';

const ELEMENT_BITS: Readonly<Record<string, number>> = { b: 8, h: 16, s: 32 };

/** Mends the numbers that Capstone prints wrongly. */
export function tidyAarch64({ mnemonic, operands }: Spelling, site: Site): Spelling {
  // It leaves out a kind of prefetch that it has no name for.
  if (/^prf(u?m|[bhwd])$/.test(mnemonic) && !/^p(ld|li|st)/.test(operands[0] ?? '')) {
    const kind = bits(unitAt(site, 4), 0, mnemonic.endsWith('m') ? 5 : 4);
    return { mnemonic, operands: [`#${numberText(kind)}`, ...operands] };
  }
  // It repeats a mask of SVE beyond the width of an element.
  const width = ELEMENT_BITS[/^z\d+\.(.)$/.exec(operands[0] ?? '')?.[1] ?? ''];
  const mend = (operand: string) => {
    // It negates the least 32-bit number in 32 bits, and prints that in 64.
    if (operand === '#-0xffffffff80000000') return '#-0x80000000';
    return width && /^#0x[\da-f]+$/.test(operand)
      ? `#${numberText(BigInt.asUintN(width, BigInt(operand.slice(1))))}`
      : operand;
  };
  return { mnemonic, operands: operands.map(mend) };
}
