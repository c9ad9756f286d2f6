// A sweep goes from front to back, so within a loop it takes the first round's registers for those of all.
// This runs the same scanner over the blocks of a function until every way to an instruction agrees.

import type { Site } from '../../arch/processor';
import { agreeing, type RegisterState } from '../../arch/register-facts';
import { Flow, type Scanner } from '../../arch/scanner';
import type { DirectedGraph } from '../../collections/directed-graph';
import type { CodeSpace, DecodableRange } from '../code-space';
import type { Block, FlowEdge, FlowInstruction } from '../flow-graph';
import type { Resolver } from '../resolver';

export const PLACES = ['memory', 'pointer', 'slot', 'target'] as const;
/** What an instruction refers to, with NaN for nothing. */
export type Places = Pick<Scanner, (typeof PLACES)[number]>;

const NOTHING_KNOWN: RegisterState = { known: 0, newest: null };
const MAX_SIZE = 16;

function scanned(scanner: Scanner, resolver: Resolver, { position, thumb }: Site): Places {
  scanner.thumb = thumb;
  scanner.scan(position);
  resolver.resolve(scanner, position);
  const { memory, pointer, slot, target } = scanner;
  return { memory, pointer, slot, target };
}

/** What an instruction refers to whatever the registers hold. */
export function ownPlaces(
  space: CodeSpace,
  resolver: Resolver,
  site: Site & Pick<DecodableRange, 'cpu'>,
): Places {
  return scanned(site.cpu.scanner(site.code, space.surroundings), resolver, site);
}

/**
 * By position: what each instruction refers to at the first visit, and what it refers to at all. A scanner
 * passes over the outputs of rare instructions, so `outputsOf` gives the mask of all that one may write.
 */
export function followAddresses<I extends FlowInstruction & Site>(
  graph: DirectedGraph<Block<I>, FlowEdge>,
  space: CodeSpace,
  resolver: Resolver,
  outputsOf: (instruction: I) => number,
): Map<number, { readonly first: Places; always: Places }> {
  const found = new Map<number, { first: Places; always: Places }>();
  const entries = new Map([[0, NOTHING_KNOWN]]);
  const pending = new Set([0]);
  const arrive = (vertex: number, state: RegisterState) => {
    const entry = entries.get(vertex);
    const known = entry ? agreeing(entry, state) : state.known;
    if (known === entry?.known) return;
    entries.set(vertex, { known, newest: (entry ?? state).newest });
    pending.add(vertex);
  };
  // What no edge leads to is reached by an exception from a call, or by a jump whose targets are unknown.
  const orphans = Array.from({ length: graph.vertices.length }, (_, vertex) => vertex).filter(
    (vertex) => vertex > 0 && graph.edgesOf(vertex, 'in').length === 0,
  );
  let beyond: RegisterState | undefined;
  const leave = ({ known, newest }: RegisterState) => {
    const agreed = beyond ? agreeing(beyond, { known, newest }) : known;
    if (agreed === beyond?.known) return;
    beyond = { known: agreed, newest: (beyond ?? { newest }).newest };
    for (const orphan of orphans) arrive(orphan, beyond);
  };

  const visit = (vertex: number) => {
    const { start, instructions } = graph.vertices.get(vertex);
    const [range, last] = [space.rangeAt(start), instructions.at(-1)];
    if (!range || !last) return;
    const scanner = space.scanner(range, start, last.position + MAX_SIZE);
    Object.assign(scanner, entries.get(vertex));
    // The registers that a call keeps, until it takes effect after its delay slot.
    let kept: number | null = null;
    for (const instruction of instructions) {
      const always = scanned(scanner, resolver, instruction);
      found.set(instruction.position, {
        first: found.get(instruction.position)?.first ?? always,
        always,
      });
      const { flow, writes, helper } = scanner;
      if (flow === Flow.Next && !scanner.padding && scanner.known & ~writes)
        scanner.known &= writes | ~outputsOf(instruction);
      // A call that writes a register is to a helper that only gives the program counter.
      if ((flow === Flow.Call || flow === Flow.IndirectCall) && writes === 0)
        kept =
          range.cpu.registers.calleeSaved | (helper?.kind === 'check' ? 1 << helper.register : 0);
      if (flow === Flow.IndirectJump && instruction.cases.length === 0 && !(always.slot >= 0))
        leave(scanner);
      if (kept === null || instruction.delaySlot) continue;
      scanner.known &= kept;
      kept = null;
      leave(scanner);
    }
    for (const edge of graph.edgesOf(vertex, 'out')) arrive(graph.endOf(edge, 'out'), scanner);
  };
  const settle = () => {
    for (const vertex of pending) {
      pending.delete(vertex);
      visit(vertex);
    }
  };
  settle();
  if (!beyond) leave(NOTHING_KNOWN);
  settle();
  return found;
}
