// Follows constants through the p-code of one function, to the calls that it makes.
import { Evaluator } from '../../arch/pcode/evaluator';
import { type PcodeOp, pruned, repeats } from '../../arch/pcode/pcode';
import { compute, known, unknown, type Value } from '../../arch/pcode/value';
import {
  addressOf,
  type Convention,
  type Processor,
  type Semantics,
  type Site,
} from '../../arch/processor';
import { Flow, type Scanner } from '../../arch/scanner';
import type { DirectedGraph } from '../../collections/directed-graph';
import { memoize } from '../../collections/lazy';
import type { Block, FlowEdge, FlowInstruction } from '../flow-graph';
import { MachineState, placeValue, slotName, stackAt, stackPlace } from './machine-state';

export interface CallFacts {
  /** Of an indirect call or jump, where it is known. */
  readonly target: Value | null;
  /** Up to the last that the caller has prepared, and null where one is not known. Empty where none is. */
  readonly arguments: readonly (Value | null)[];
}

export interface Context<I> {
  readonly cpu: Processor;
  readonly semantics: Semantics;
  readonly convention: Convention;
  /** Memory that the running program cannot change. */
  read(address: bigint, size: number): bigint | Value | null;
  /** The general registers that an instruction without p-code may change. */
  clobbers(instruction: I): readonly string[];
  /** For an instruction that awaits a relocation: the position whose address it takes, else NaN. Null for any other. */
  patched(instruction: I): number | null;
  /** The p-code of a callee that only hands its return address back. */
  inlined(call: I): readonly PcodeOp[] | null;
  /** Whether the callee comes back a second time, as `setjmp` does, when the stack has changed. */
  returnsTwice(call: I): boolean;
  /** Whether code outside the graph jumps to a position. */
  isEntered(position: number): boolean;
}

const MAX_STACK_ARGUMENTS = 16;
/** Each pass through a block loses some knowledge or is its last, so few are needed. */
const MAX_VISITS = 20;

/** By the position of the call. `mayMissEdges` says that any block may be reached in a way that the graph lacks. */
export function propagateConstants<I extends FlowInstruction & Site & Pick<Scanner, 'helper'>>(
  graph: DirectedGraph<Block<I>, FlowEdge>,
  context: Context<I>,
  mayMissEdges: boolean,
): Map<number, CallFacts> {
  const { cpu, semantics, convention } = context;
  const { stackPointer } = cpu.registers;
  const size = cpu.pointerSize;
  const calls = new Map<number, CallFacts>();
  const opsOf = memoize((instruction: I) => {
    const ops = cpu.lift(instruction);
    if (!ops) return null;
    const reads = new Set(
      ops.flatMap(({ inputs }) =>
        inputs.flatMap((input) => (input.space === 'register' ? [input.name] : [])),
      ),
    );
    return {
      reads,
      ops: pruned(ops, (name) => !semantics.flags.includes(name)),
      isLoop: repeats(ops, addressOf(instruction)),
    };
  });

  function argumentsIn(state: MachineState): (Value | null)[] {
    const { registers, firstOnStack } = convention;
    const values = registers
      .slice(0, registers.findLastIndex((name) => state.prepared.has(name)) + 1)
      .map((name) => state.registers.get(name) ?? null);
    const top =
      values.length === registers.length ? stackPlace(state.registers.get(stackPointer)) : null;
    for (let index = 0; top && index < MAX_STACK_ARGUMENTS; index++) {
      const place = { base: top.base, offset: top.offset + firstOnStack + index * size };
      const slot = state.prepared.has(slotName(place)) ? state.slotAt(place) : undefined;
      if (!slot) break;
      values.push(slot.value);
    }
    // Compilers push any register to keep the stack aligned.
    while (values.length > registers.length && values.at(-1) === null) values.pop();
    return values.some((value) => value && !stackPlace(value)) ? values : [];
  }

  function returnFromCall(state: MachineState, call: I): void {
    for (const [name, value] of state.registers) {
      if (name === stackPointer || convention.preserved.includes(name)) continue;
      if (stackPlace(value)) state.escape();
      state.set(name, null);
    }
    state.forgetSlots(!convention.mayPop && !context.returnsTwice(call));
    state.prepared.clear();
    if (convention.mayPop) state.set(stackPointer, stackAt(call.position, size));
  }

  function step(state: MachineState, instruction: I): void {
    const { position, flow, target, helper } = instruction;
    const lifted = opsOf(instruction);
    if (!state.registers.has(stackPointer)) state.set(stackPointer, stackAt(-position, size));
    if (helper?.kind === 'check') {
      // It keeps the arguments of the call that it comes before, and the target.
      const checked = cpu.registers.names[helper.register] ?? '';
      for (const name of cpu.registers.names) {
        const isKept = [
          checked,
          stackPointer,
          ...convention.registers,
          ...convention.preserved,
        ].includes(name);
        if (!isKept) state.set(name, null);
      }
      state.prepared.delete(checked);
      return;
    }
    if (!lifted) {
      for (const name of context.clobbers(instruction)) state.set(name, null);
      state.forgetSlots();
      if (flow === Flow.Call || flow === Flow.IndirectCall) returnFromCall(state, instruction);
      return;
    }
    const patched = context.patched(instruction);
    const inlined =
      flow === Flow.Call
        ? target === position + instruction.size && patched === null
          ? []
          : context.inlined(instruction)
        : null;
    const evaluator = new Evaluator({
      initial: (name) => state.registers.get(name) ?? null,
      read: (address, bytes) => (patched === null ? context.read(address, bytes) : null),
      readElsewhere: (address, bytes) => {
        const place = stackPlace(address);
        if (place) state.prepared.delete(slotName(place));
        const value = place && state.slotAt(place)?.value;
        return !value || value.size < bytes
          ? null
          : value.size === bytes
            ? value
            : compute('SUBPIECE', bytes, value, known(0n, 4));
      },
    });
    const { transfer } = evaluator.run(lifted.ops);
    for (const name of lifted.reads) state.prepared.delete(name);
    if (transfer && !inlined && transfer.opcode !== 'RETURN' && !lifted.isLoop) {
      if (helper?.kind === 'dispatch')
        state.prepared.delete(cpu.registers.names[helper.register] ?? '');
      calls.set(position, {
        target:
          helper?.kind === 'dispatch'
            ? (state.registers.get(cpu.registers.names[helper.register] ?? '') ?? null)
            : transfer.opcode.endsWith('IND') && patched === null
              ? transfer.target
              : null,
        arguments: argumentsIn(state),
      });
      if (transfer.opcode.startsWith('CALL')) returnFromCall(state, instruction);
      return;
    }
    if (inlined) evaluator.run(inlined);
    const isExact = patched === null && !lifted.isLoop;
    const result = (value: Value) =>
      isExact || (stackPlace(value) && !lifted.isLoop)
        ? value
        : patched !== null && patched >= 0
          ? placeValue(patched, value.size)
          : unknown('?', value.size);

    for (const { address, value } of evaluator.stores) state.store(address, result(value));
    for (const [name, value] of evaluator.registers) {
      if (lifted.isLoop && stackPlace(value)) state.escape();
      state.set(name, result(value));
      state.prepared.add(name);
    }
    if (lifted.isLoop) state.forgetSlots();
  }

  const unknownState = () => {
    const state = new MachineState();
    state.escape();
    return state;
  };
  const entries = new Map<number, MachineState>();
  const visits = new Map<number, number>();
  const pending = new Set<number>();
  for (let vertex = 0; vertex < graph.vertices.length; vertex++) {
    if (vertex > 0 && !mayMissEdges && graph.edgesOf(vertex, 'in').length > 0) continue;
    entries.set(vertex, vertex === 0 ? new MachineState() : unknownState());
    pending.add(vertex);
  }
  for (const vertex of pending) {
    pending.delete(vertex);
    visits.set(vertex, (visits.get(vertex) ?? 0) + 1);
    if ((visits.get(vertex) ?? 0) > MAX_VISITS) entries.set(vertex, unknownState());
    let state = entries.get(vertex)?.clone() ?? unknownState();
    for (const instruction of graph.vertices.get(vertex).instructions) {
      if (context.isEntered(instruction.position)) state = unknownState();
      step(state, instruction);
    }
    for (const edge of graph.edgesOf(vertex, 'out')) {
      const next = graph.endOf(edge, 'out');
      const entry = entries.get(next);
      if (!entry) entries.set(next, state.clone());
      if (!entry || entry.meet(state)) pending.add(next);
    }
  }
  return calls;
}
