import { EncodingKind, FlowControl } from 'iced-x86';
import type { PcodeOp } from '../../pcode/pcode';
import type { Site } from '../../processor';
import { decodeAt } from '../decode';
import type { Bitness } from '../registers';
import { arithmetic } from './arithmetic';
import { bits } from './bits';
import { flow } from './flow';
import { moves } from './moves';
import { type Lifters, Operands } from './operands';
import { shifts } from './shifts';
import { strings } from './strings';
import { vectors } from './vectors';

const lifters: Lifters = { ...moves, ...arithmetic, ...shifts, ...bits, ...flow, ...vectors };

/** Whether a prefix asks for 16-bit operands. On a branch in 64-bit code AMD obeys it, and Intel does not. */
function isNarrowed({ code, position }: Site): boolean {
  const start = position - code.start;
  const bytes = Buffer.from(code.bytes.subarray(start, start + 15)).toString('latin1');
  const prefixes = /^[\x26\x2e\x36\x3e\x40-\x4f\x64-\x67\xf2\xf3]*/.exec(bytes)?.[0] ?? '';
  return prefixes.includes('\x66') && !/[\x48-\x4f]$/.test(prefixes);
}

export function liftX86(
  bitness: Bitness,
  names: readonly string[],
  site: Site,
): readonly PcodeOp[] | null {
  const instruction = decodeAt(bitness, site);
  if (!instruction || instruction.encoding > EncodingKind.VEX) return null;
  if (instruction.flowControl !== FlowControl.Next && isNarrowed(site)) return null;
  const lifter = (instruction.isStringInstruction ? strings : lifters)[instruction.mnemonic];
  const operands = new Operands(instruction, names, bitness / 8);
  return lifter && operands.areSupported && lifter(operands) !== false ? operands.p.ops : null;
}
