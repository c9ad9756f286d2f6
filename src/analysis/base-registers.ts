// The values of the registers through which a program at a fixed address reaches its small data.
import { unitAt } from '../arch/processor';
import type { BaseRegister, Surroundings } from '../arch/scanner';
import type { CodeSpace } from './code-space';
import { symbolsMayHold } from './helper-table';

const SEARCHED = 32 * 1024;
const SEARCHED_RANGES = 4;
/** How far from its base an instruction reaches. */
const REACH = 0x8000;

/** The linker's symbol counts first, then what the headers say, then what the start-up code sets. */
export function findBases(space: CodeSpace): Partial<Pick<Surroundings, BaseRegister['role']>> {
  const { program, ranges, surroundings } = space;
  const [first] = ranges;
  const found: Partial<Record<BaseRegister['role'], number>> = {};
  if (!first || !surroundings.absolute) return found;
  for (const base of space.scanner(first, first.start, first.start).baseRegisters ?? []) {
    const isNamed = program.sections.some(({ name }) => base.section?.test(name) ?? true);
    const symbol =
      isNamed && symbolsMayHold(program, [base.symbol])
        ? [...program.symbols()].find(({ name, defined }) => defined && name === base.symbol)
        : undefined;
    const stated = symbol ? program.memory.positionOfValue(symbol.value) : null;
    found[base.role] = stated ?? (surroundings[base.role] || setByCode(space, base));
  }
  return found;
}

/** NaN unless all the code near the start agrees. */
function setByCode(space: CodeSpace, base: BaseRegister): number {
  const { memory, identity } = space.program;
  const entry = identity.entry && memory.positionOf(identity.entry);
  const values = new Set<number>();
  for (const start of [
    entry ?? Number.NaN,
    ...space.ranges.slice(0, SEARCHED_RANGES).map((range) => range.start),
  ]) {
    const range = space.rangeAt(start);
    if (!range) continue;
    const code = space.codeOf(range, start, start + SEARCHED);
    for (let index = 0; index + 8 <= code.bytes.length; index += range.cpu.alignment) {
      const site = { code, position: start + index, thumb: false };
      const value = base.setBy(
        unitAt(site, 4) | 0,
        unitAt(site, 4, 4) | 0,
        code.address + BigInt(index),
      );
      const position = value === null ? null : memory.positionOfValue(value);
      if (position !== null) values.add(position);
    }
  }
  // Position-independent code on MIPS starts with the same two instructions, and then adds its own address.
  const isNearMemory = (position: number) =>
    identity.format === 'raw' ||
    memory.blocks.some(
      (block) =>
        position + REACH >= block.position && position - REACH <= block.position + block.size,
    );
  const [only = Number.NaN, other] = [...values].filter(isNearMemory);
  return other === undefined ? only : Number.NaN;
}
