// x86 can reach into a table with one operand, of which the scanner gives only the constant part.
import type { CodeReader, Decoded } from '../code-reader';

/**
 * The registers that an instruction adds to `table`, as `+esi*4`. Empty where the operand has the
 * table's address in it, and so says all; null where nothing is added.
 */
export async function indexTerms(
  reader: CodeReader,
  instruction: Decoded,
  table: number,
): Promise<string | null> {
  if (instruction.cpu.alignment > 1) return null;
  const text = (await reader.disassembler(instruction.cpu))(instruction, 'intel');
  const terms = /\[(.*)\]/.exec(text?.operands.join() ?? '')?.[1]?.split(/(?=[+-])/) ?? [];
  const registers = terms.filter((term) => /^\+?[a-z]/.test(term));
  if (registers.length === 0) return null;
  const displacement = terms.find((term) => !registers.includes(term)) ?? '0';
  const number = BigInt(displacement.replace(/^[+-]/, '')) * (displacement[0] === '-' ? -1n : 1n);
  const address = BigInt.asUintN(instruction.cpu.pointerSize * 8, number);
  if (
    reader.space.surroundings.unlinked ||
    reader.space.positionFrom(instruction.code, address) === table
  )
    return '';
  return registers.slice(1).join('') || null;
}
