// Cuts the instructions of one function into basic blocks, and joins them.
import { Flow } from '../arch/scanner';
import { DirectedGraph } from '../collections/directed-graph';
import { itemAt } from '../collections/list';

export interface FlowInstruction {
  readonly position: number;
  readonly size: number;
  readonly flow: Flow;
  readonly conditional: boolean;
  readonly delaySlot: boolean;
  readonly padding: boolean;
  readonly target: number;
  readonly cases: readonly number[];
  /** Where the user says that control goes on to, if not to the next instruction; null for nowhere. */
  readonly fallThrough?: number | null;
}

/** A block without instructions stands for a place outside those given, which a jump leads to. */
export interface Block<I> {
  readonly start: number;
  readonly instructions: readonly I[];
}

export type FlowKind = 'next' | 'jump' | 'taken' | 'not-taken' | 'case';

export interface FlowEdge {
  readonly from: number;
  readonly to: number;
  readonly kind: FlowKind;
}

const isCall = ({ flow }: FlowInstruction) => flow === Flow.Call || flow === Flow.IndirectCall;
const endOf = ({ position, size }: FlowInstruction) => position + size;

/** Block 0 starts with the first instruction. `neverReturns` and `staysInside` are asked about calls. */
export function flowGraph<I extends FlowInstruction>(
  instructions: readonly I[],
  neverReturns: (call: I) => boolean,
  staysInside: (call: I) => boolean = () => false,
): DirectedGraph<Block<I>, FlowEdge> {
  const endsBlock = (instruction: I) =>
    instruction.fallThrough !== undefined ||
    (isCall(instruction)
      ? neverReturns(instruction) || staysInside(instruction)
      : instruction.flow !== Flow.Next);
  const targetsOf = (instruction: I) => {
    const { flow, target, cases } = instruction;
    const leadsThere = flow === Flow.Jump || (flow === Flow.Call && staysInside(instruction));
    return leadsThere && target >= 0 ? [target] : cases;
  };
  const comesBack = (exit: I) => isCall(exit) && !neverReturns(exit);
  const leaders = new Set(
    instructions.flatMap((instruction) => [...targetsOf(instruction), instruction.fallThrough]),
  );

  const runs: { instructions: I[]; exit: I | undefined }[] = [];
  for (const [index, instruction] of instructions.entries()) {
    const before = instructions[index - 1];
    const isAdjacent = !!before && endOf(before) === instruction.position;
    let run = runs.at(-1);
    if (!run || run.exit || !isAdjacent || leaders.has(instruction.position)) {
      run = { instructions: [], exit: undefined };
      runs.push(run);
    }
    run.instructions.push(instruction);
    // A transfer takes effect after its delay slot.
    const isDelayed =
      instruction.delaySlot && instructions[index + 1]?.position === endOf(instruction);
    if (isAdjacent && before.delaySlot && endsBlock(before)) run.exit = before;
    else if (!isDelayed && endsBlock(instruction)) run.exit = instruction;
  }

  const goesOn = (run: (typeof runs)[number] | undefined) =>
    !!run &&
    (!run.exit ||
      ((run.exit.conditional || comesBack(run.exit)) && run.exit.fallThrough === undefined));
  const kept = runs.filter(
    ({ instructions: own }, index) =>
      index === 0 ||
      goesOn(runs[index - 1]) ||
      leaders.has(itemAt(own, 0).position) ||
      !own.every(({ padding }) => padding),
  );
  const blocks: Block<I>[] = kept.map((run) => ({
    start: itemAt(run.instructions, 0).position,
    instructions: run.instructions,
  }));
  const byStart = new Map(blocks.map(({ start }, index) => [start, index]));
  const edges: FlowEdge[] = [];
  const join = (from: number, target: number, kind: FlowKind) => {
    const to = byStart.get(target) ?? blocks.push({ start: target, instructions: [] }) - 1;
    byStart.set(target, to);
    edges.push({ from, to, kind });
  };
  for (const [from, run] of kept.entries()) {
    const { exit } = run;
    for (const target of new Set(exit ? targetsOf(exit) : []))
      join(
        from,
        target,
        exit?.flow !== Flow.Jump && exit?.flow !== Flow.Call
          ? 'case'
          : exit?.conditional
            ? 'taken'
            : 'jump',
      );
    const last = itemAt(run.instructions, run.instructions.length - 1);
    // Code that ends in a call or in padding does not run on into whatever lies after it.
    const runsOn = byStart.has(endOf(last)) || !!exit || !(isCall(last) || last.padding);
    if (exit?.fallThrough != null)
      join(from, exit.fallThrough, exit.conditional ? 'not-taken' : 'next');
    else if (goesOn(run) && runsOn)
      join(from, endOf(last), exit?.conditional ? 'not-taken' : 'next');
  }
  return DirectedGraph.of(blocks, edges);
}
