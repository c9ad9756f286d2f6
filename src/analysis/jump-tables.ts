// Finds the cases of a switch: runs the path to its jump on unknown inputs, finds the comparison
// that bounds the index, and computes the jump's target for each value that passes it.

import { type Environment, Evaluator } from '../arch/pcode/evaluator';
import { type PcodeOp, repeats } from '../arch/pcode/pcode';
import { formula, known, subformulas, type Value } from '../arch/pcode/value';
import { addressOf } from '../arch/processor';
import { factOf } from '../arch/register-facts';
import type { Code } from '../arch/scanner';
import { itemAt } from '../collections/list';
import type { CodeSpace, DecodableRange } from './code-space';
import type { TrailStep } from './trail';

export interface JumpTable {
  readonly targets: readonly number[];
  /** The memory that the table's entries take. */
  readonly entries: readonly (readonly [position: number, size: number])[];
}

/** A table whose size the path does not show. */
export interface OpenTable {
  readonly start: number;
  readonly entrySize: number;
  /** NaN where the entry leads to no code. */
  targetOf(entry: number): number;
}

/** An indirect jump, with the way to it. */
export interface Jump {
  readonly code: Code;
  readonly path: readonly TrailStep[];
  readonly thumb: boolean;
  /** What its last step does, where that is a call to a helper. */
  readonly ops?: readonly PcodeOp[];
}

/** A conditional branch on the path, and which way the path went there. */
interface Guard {
  readonly condition: Value;
  readonly taken: boolean;
}

/** A guess at what selects the case, and the highest value that it may have. */
interface Index {
  readonly value: Value;
  readonly highest: bigint;
  readonly guard?: Guard;
}

const MAX_CASES = 4096n;
const SHORT_PATH = 8;

export function findJumpTable(
  space: CodeSpace,
  range: DecodableRange,
  jump: Jump,
): JumpTable | OpenTable | null {
  // The bound is nearly always just before the jump, and evaluation is slow.
  const { path } = jump;
  const near =
    path.length > SHORT_PATH
      ? tableAlong(space, range, { ...jump, path: path.slice(-SHORT_PATH) })
      : null;
  if (near && 'targets' in near) return near;
  return tableAlong(space, range, jump) ?? near;
}

function tableAlong(
  space: CodeSpace,
  range: DecodableRange,
  { code, path, thumb, ops: lastOps }: Jump,
): JumpTable | OpenTable | null {
  const { cpu } = range;
  let entries: [number, number][] | null = null;
  const evaluator = new Evaluator(
    environment(space, range, code, itemAt(path, 0), (position, size) =>
      entries?.push([position, size]),
    ),
  );
  const guards: Guard[] = [];
  let target: Value | undefined;
  for (const [index, { position, writes }] of path.entries()) {
    const lifted = (index === path.length - 1 && lastOps) || cpu.lift({ code, position, thumb });
    // One pass through an instruction that repeats says nothing of its result.
    const ops = lifted && !repeats(lifted, addressOf({ code, position, thumb })) ? lifted : null;
    const { branch, transfer } = ops ? evaluator.run(ops) : {};
    target = transfer?.target;
    // The scanner knows some values that the path alone does not, and what unlifted instructions write.
    const next = path[index + 1];
    for (let rest = writes; rest !== 0 && next; rest &= rest - 1) {
      const register = 31 - Math.clz32(rest & -rest);
      const fact = factOf(next, register);
      const value = fact && !fact.loaded ? space.program.memory.addressAt(fact.value).offset : null;
      // An invalid encoding may name the register after the last, as a pair that starts at ARM's pc does.
      const name = cpu.registers.names[register];
      if (name !== undefined && (!ops || value !== null))
        evaluator.assume(name, cpu.pointerSize, value);
    }
    if (!branch) continue;
    // A delay slot may lie between a branch and its target.
    const destination = space.positionFrom(code, branch.target);
    guards.unshift({
      condition: branch.condition,
      taken: path.slice(index + 1, index + 3).some((step) => step.position === destination),
    });
  }
  if (!target || target.constant !== null) return null;

  const codeAt = (address: bigint | null) => {
    const position =
      address === null ? null : space.positionFrom(code, cpu.hasThumb ? address & ~1n : address);
    return position !== null && space.rangeAt(position) && position % cpu.alignment === 0
      ? position
      : Number.NaN;
  };
  for (const index of indexCandidates(target, guards)) {
    entries = [];
    const targets = casesOf(evaluator, target, index)?.map(codeAt);
    if (targets?.length && !targets.some(Number.isNaN))
      return { targets: [...new Set(targets)], entries };
  }
  entries = null;
  for (const { opcode, size, operands } of subformulas(target)) {
    const [address] = operands;
    const base =
      opcode === 'LOAD' && address?.opcode === 'INT_ADD' ? address.operands[1]?.constant : null;
    const start = base ? space.positionFrom(code, base) : null;
    if (!address || !base || start === null) continue;
    // A small number is the offset of a member, unless the jump lies just before it.
    const isBehindJump =
      start - itemAt(path, path.length - 1).position <= 8 && start > itemAt(path, 0).position;
    if (!isBehindJump && !(base > 0xfffn && space.program.code.isConstant(start))) continue;
    const whole = target;
    return {
      start,
      entrySize: size,
      targetOf: (entry) =>
        codeAt(
          evaluator.substitute(whole, new Map([[address.key, base + BigInt(entry * size)]]))
            .constant,
        ),
    };
  }
  return null;
}

function environment(
  space: CodeSpace,
  { cpu }: DecodableRange,
  code: Code,
  first: TrailStep,
  onRead: (position: number, size: number) => void,
): Environment {
  const { memory, code: facts } = space.program;
  const { names, global } = cpu.registers;
  const addressAt = (position: number) => memory.addressAt(position).offset;
  const read = (address: bigint, size: number) => {
    const position = space.positionFrom(code, address);
    // A variable may have any value by now, whatever the file says.
    if (position === null || !(space.rangeAt(position) || facts.isConstant(position))) return null;
    onRead(position, size);
    const relocated =
      size === cpu.pointerSize &&
      !facts.absolute &&
      memory.blockAt(position)?.permissions.includes('w');
    const pointer = relocated ? facts.pointerAt(position) : null;
    return pointer === null ? space.read(position, size) : addressAt(pointer);
  };
  return {
    pinned: global?.pinned ? global.name : undefined,
    read,
    initial(name, size) {
      const { globalPointer } = space.surroundings;
      if (global?.pinned && name === global.name)
        return Number.isNaN(globalPointer) ? null : known(addressAt(globalPointer), size);
      const fact = names.includes(name) ? factOf(first, names.indexOf(name)) : null;
      if (!fact) return null;
      const address = addressAt(fact.value);
      const value = fact.loaded ? read(address, size) : address;
      return value === null ? formula('LOAD', size, [known(address, size)]) : known(value, size);
    },
  };
}

function plainBound(left: Value, right: Value): Index | null {
  if (right.constant !== null) return { value: left, highest: right.constant };
  return left.constant === null ? null : { value: right, highest: left.constant };
}

/** The sign flag of a comparison is that of a difference: the index less its bound. */
function signBound({ opcode, size, operands: [value, addend] }: Value): Index | null {
  return opcode === 'INT_ADD' && value && addend?.constant != null
    ? { value, highest: BigInt.asUintN(size * 8, -addend.constant) }
    : null;
}

function* indexCandidates(target: Value, guards: readonly Guard[]): Iterable<Index> {
  for (const guard of guards) {
    for (const { opcode, operands } of subformulas(guard.condition)) {
      const [left, right] = operands;
      if ((opcode !== 'INT_LESS' && opcode !== 'INT_SLESS') || !left || !right) continue;
      const bound =
        opcode === 'INT_SLESS' && right.constant === 0n ? signBound(left) : plainBound(left, right);
      if (bound && bound.highest < MAX_CASES) yield { ...bound, guard };
    }
  }
  // Without a comparison, a mask such as `index & 7` bounds it.
  for (const value of subformulas(target)) {
    const mask = value.opcode === 'INT_AND' ? value.operands[1]?.constant : null;
    if (mask && mask < 0xffn && (mask & (mask + 1n)) === 0n) yield { value, highest: mask };
  }
}

function casesOf(
  evaluator: Evaluator,
  target: Value,
  { value, highest, guard }: Index,
): bigint[] | null {
  const passes = (bindings: ReadonlyMap<string, bigint>) =>
    !guard || evaluator.substitute(guard.condition, bindings).constant === (guard.taken ? 1n : 0n);
  if (guard && passes(bind(value, highest + 1n))) return null;
  const cases: bigint[] = [];
  for (let number = 0n; number <= highest; number++) {
    const bindings = bind(value, number);
    if (!passes(bindings)) continue;
    const { constant } = evaluator.substitute(target, bindings);
    if (constant === null) return null;
    cases.push(constant);
  }
  return cases;
}

/** Gives a formula a value, and with it the formulas inside whose values follow from that. */
function bind(
  value: Value,
  number: bigint,
  bindings = new Map<string, bigint>(),
): Map<string, bigint> {
  bindings.set(value.key, number);
  const [inner, addend] = value.operands;
  if (!inner) return bindings;
  if (value.opcode === 'INT_ADD' && addend?.constant != null)
    return bind(inner, number - addend.constant, bindings);
  const onlyResizes =
    value.opcode === 'INT_ZEXT' || value.opcode === 'INT_SEXT' || value.opcode === 'SUBPIECE';
  return onlyResizes ? bind(inner, number, bindings) : bindings;
}
