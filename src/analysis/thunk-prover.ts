// Proves that code is a thunk: evaluates it to the address or slot that it jumps through, and checks
// that it changed nothing on the way. Nothing is inferred from a stub's place in its table.
import { type Effect, type Environment, Evaluator } from '../arch/pcode/evaluator';
import { known, subformulas, type Value } from '../arch/pcode/value';
import { type Code, Flow, type Scanner } from '../arch/scanner';
import { itemAt } from '../collections/list';
import type { CodeSpace, DecodableRange } from './code-space';
import { Resolver } from './resolver';

export type ThunkKind =
  | 'plt'
  | 'import'
  | 'delay-import'
  | 'p/invoke'
  | 'inferred'
  | 'delay-load'
  | 'ifunc'
  | 'veneer'
  | 'jump'
  | 'adjustor'
  | 'indirect'
  | 'user';

export interface Thunk {
  readonly start: number;
  readonly size: number;
  readonly kind: ThunkKind;
  /** The next hop, which for an import is in the external space. Null where it is unknown. */
  readonly target: number | null;
  /** The pointer that it jumps through. */
  readonly slot: number | null;
}

export const MAX_THUNK_SIZE = 64;
const MAX_INSTRUCTIONS = 12;

interface Run {
  readonly evaluator: Evaluator;
  readonly transfer: NonNullable<Effect['transfer']>;
  readonly size: number;
  /** The target that a relocation of an object file gives the jump. */
  readonly patchedTarget: number | null;
  readonly isConditional: boolean;
}

/** `table` is what the thunk's callers hold in `RegisterRoles.callerTable`. */
export function proveThunk(
  space: CodeSpace,
  range: DecodableRange,
  scanner: Scanner,
  start: number,
  thumb: boolean,
  table?: number,
): Thunk | null {
  const { code } = scanner;
  const own = space.helpers().byStart.get(start);
  if (own?.kind === 'dispatch' && own.size)
    return { start, size: own.size, kind: 'indirect', target: null, slot: null };
  const run = evaluate(
    space,
    range,
    scanner,
    start,
    thumb,
    new Evaluator(environment(space, range, code, table)),
  );
  if (!run) return null;
  const { evaluator, transfer, size } = run;
  const { registers, hasThumb, hasVeneers } = range.cpu;
  const thunk = (kind: ThunkKind, target: number | null, slot: number | null = null) => ({
    start,
    size,
    kind,
    target,
    slot,
  });
  const positionOf = (value: Value | undefined) =>
    value?.constant == null ? null : space.positionFrom(code, value.constant);

  if (transfer.opcode === 'CALLIND') {
    const index =
      registers.symbolIndex && range.stubs
        ? evaluator.registers.get(registers.symbolIndex)?.constant
        : null;
    const slot = index == null ? null : (space.program.code.slotOfSymbol?.(Number(index)) ?? null);
    return slot === null ? null : thunk('plt', space.destinationOf(slot), slot);
  }
  if (transfer.opcode !== 'BRANCH' && transfer.opcode !== 'BRANCHIND') return null;

  const slot =
    run.patchedTarget === null && transfer.target.opcode === 'LOAD'
      ? positionOf(transfer.target.operands[0])
      : null;
  let target =
    run.patchedTarget ?? (slot === null ? positionOf(transfer.target) : space.destinationOf(slot));
  if (
    target !== null &&
    (space.rangeAt(target) || space.program.memory.overlays.placesOf(target).length > 0)
  )
    target = space.entryOf(hasThumb ? target - (target % 2) : target);
  const effects = sideEffects(range, evaluator);

  // A thread-safe PowerPC64 stub jumps once its slot is bound, and else has it bound by the next instruction.
  if (run.isConditional) {
    const isStub =
      slot !== null &&
      effects === 'none' &&
      kindOfSlot(space, range, slot) !== 'jump' &&
      target !== null &&
      registers.global?.pinned;
    return isStub
      ? { ...thunk(kindOfSlot(space, range, slot), target, slot), size: size + 4 }
      : null;
  }
  const delayed = transfer.opcode === 'BRANCH' && delayedSlot(space, evaluator, start, positionOf);
  if (delayed) return thunk('delay-load', space.destinationOf(delayed), delayed);
  if (effects === 'adjusts') return thunk('adjustor', target, slot);
  if (effects === 'other') return null;
  if (target === null) {
    // `mov eax, 1; jmp [table]` passes something on; a thunk uses its scratch registers for the jump.
    return transfer.target.constant === null &&
      !range.stubs &&
      !passesValues(range, evaluator, transfer.target)
      ? thunk('indirect', null, slot)
      : null;
  }
  if (slot !== null) return thunk(kindOfSlot(space, range, slot), target, slot);
  // An endless loop leads nowhere.
  if (target >= start && target < start + size) return null;
  if (transfer.opcode === 'BRANCHIND') return thunk(hasVeneers ? 'veneer' : 'jump', target);
  return evaluator.registers.size === 0
    ? thunk(size > 4 && thumb ? 'veneer' : 'jump', target)
    : null;
}

function kindOfSlot({ program }: CodeSpace, range: DecodableRange, slot: number): ThunkKind {
  const bound = program.slots().get(slot);
  if (bound?.indirect) return 'ifunc';
  if (bound?.import?.delayed) return 'delay-import';
  // PowerPC's linkers put the stubs of the PLT among the code.
  const isLinkerStub = range.stubs || (bound && range.processor.startsWith('powerpc'));
  return isLinkerStub ? 'plt' : bound?.import ? 'import' : 'jump';
}

function environment(
  space: CodeSpace,
  { cpu }: DecodableRange,
  code: Code,
  table: number | undefined,
): Environment {
  const { global, callerTable, names } = cpu.registers;
  return {
    pinned: global?.pinned ? global.name : undefined,
    initial(name, size) {
      const isTable = callerTable !== undefined && name === names[callerTable];
      const position =
        (isTable ? table : name === global?.name ? space.globalPointer() : undefined) ?? Number.NaN;
      return Number.isNaN(position)
        ? null
        : known(space.program.memory.addressAt(position).offset, size);
    },
    // Only literals among the code are read. Any other load stays a load, which shows its slot.
    read(address, size) {
      const position = space.positionFrom(code, address);
      const isLiteral =
        position !== null && space.rangeAt(position) && !space.program.slots().has(position);
      return isLiteral && !space.surroundings.unlinked ? space.read(position, size) : null;
    },
  };
}

/** Runs straight on from `start` through the first transfer of control. */
function evaluate(
  space: CodeSpace,
  { cpu }: DecodableRange,
  scanner: Scanner,
  start: number,
  startsInThumb: boolean,
  evaluator: Evaluator,
): Run | null {
  const { code } = scanner;
  let position = start;
  let thumb = startsInThumb;
  const step = () => {
    scanner.thumb = thumb;
    scanner.known = 0;
    scanner.scan(position);
    const site = { code, position, thumb };
    const ops =
      scanner.flow === Flow.Invalid ? null : cpu.isTransparent?.(site) ? [] : cpu.lift(site);
    position += scanner.size;
    return ops && evaluator.run(ops);
  };
  for (let count = 0; count < MAX_INSTRUCTIONS; count++) {
    const site = position;
    const effect = step();
    if (!effect || (effect.branch && !effect.transfer)) return null;
    let { transfer } = effect;
    if (!transfer) continue;
    // Thumb's `bx pc` only changes to the ARM code that follows it.
    if (scanner.switchesSet && scanner.target === site + 4) {
      position = site + 4;
      thumb = false;
      continue;
    }
    new Resolver(space).resolve(scanner, site);
    const { helper } = scanner;
    if (helper && helper.kind !== 'check') {
      if (helper.kind !== 'dispatch' || scanner.flow !== Flow.IndirectJump) return null;
      const name = itemAt(cpu.registers.names, helper.register);
      transfer = { opcode: 'BRANCHIND', target: evaluator.registerValue(name, cpu.pointerSize) };
    }
    const patchedTarget =
      space.surroundings.unlinked && scanner.flow === Flow.Jump ? scanner.target : null;
    if (scanner.delaySlot && !step()) return null;
    return {
      evaluator,
      transfer,
      size: position - start,
      patchedTarget,
      isConditional: !!effect.branch,
    };
  }
  return null;
}

function changedRegisters(evaluator: Evaluator): [string, Value][] {
  return [...evaluator.registers].filter(
    ([name, value]) => value.key !== evaluator.initialValue(name, value.size).key,
  );
}

/** A linker's stub may use any register but the stack pointer: it knows which are free. */
function sideEffects(
  { cpu, stubs: isLinkerStub }: DecodableRange,
  evaluator: Evaluator,
): 'none' | 'adjusts' | 'other' {
  const { scratch, stackPointer, thisPointers, global } = cpu.registers;
  const adjusts = (value: Value, original: string) =>
    value.opcode === 'INT_ADD' &&
    [...subformulas(value)].every(
      (part) => part.opcode !== 'UNKNOWN' || original.includes(part.key),
    ) &&
    value.operands.some(
      (operand) =>
        operand.key === original ||
        (operand.opcode === 'INT_ADD' && operand.operands[0]?.key === original),
    );
  let adjustments = 0;
  for (const [name, value] of changedRegisters(evaluator)) {
    if (thisPointers.includes(name) && !isLinkerStub && adjusts(value, name)) adjustments++;
    else if (name === stackPointer || !(isLinkerStub || scratch.includes(name))) return 'other';
  }
  for (const { address, value } of evaluator.stores) {
    const [base, offset] = address.opcode === 'INT_ADD' ? address.operands : [address];
    if (base?.key !== stackPointer) return 'other';
    const isBelowStack = BigInt.asIntN(cpu.pointerSize * 8, offset?.constant ?? 0n) < 0n;
    const savesGlobal =
      global?.pinned && value.key === evaluator.initialValue(global.name, value.size).key;
    if (adjusts(value, `LOAD${value.size}(${address.key})`)) adjustments++;
    else if (!isBelowStack && !savesGlobal) return 'other';
  }
  return adjustments === 0 ? 'none' : adjustments === 1 ? 'adjusts' : 'other';
}

function passesValues({ cpu }: DecodableRange, evaluator: Evaluator, target: Value): boolean {
  const used = new Set(Array.from(subformulas(target), ({ key }) => key));
  // Processors with fixed-size instructions build an address in steps, of which the first is left over.
  const isLeftOver = (value: Value) => value.constant !== null && cpu.alignment > 1;
  return changedRegisters(evaluator).some(
    ([, value]) => value.size > 1 && !used.has(value.key) && !isLeftOver(value),
  );
}

/** The slot of a delayed import that first points at this code, and whose address the code hands on. */
function delayedSlot(
  { program }: CodeSpace,
  evaluator: Evaluator,
  start: number,
  positionOf: (value: Value) => number | null,
): number | null {
  const values = [...evaluator.registers.values(), ...evaluator.stores.map(({ value }) => value)];
  const isOwnSlot = (slot: number | null) =>
    slot !== null &&
    program.identity.format === 'pe' &&
    program.slots().get(slot)?.import?.delayed &&
    program.code.pointerAt(slot) === start;
  return values.map(positionOf).find(isOwnSlot) ?? null;
}
