// The function around an instruction as a graph, and what surely holds at each of its instructions.
import { followAddresses, ownPlaces, PLACES } from '../../analysis/constants/register-addresses';
import { type Block, type FlowEdge, flowGraph } from '../../analysis/flow-graph';
import { type FunctionEntry, functionContaining, withParts } from '../../analysis/function-table';
import { Resolver } from '../../analysis/resolver';
import type { InstructionText, Processor } from '../../arch/processor';
import { Flow } from '../../arch/scanner';
import type { DirectedGraph } from '../../collections/directed-graph';
import { lazy, memoize, memoizeLast } from '../../collections/lazy';
import { indexOfSorted } from '../../collections/search';
import type { CodeReader, Decoded } from '../code-reader';
import { perSession } from '../per-session';
import type { Session } from '../session';

export interface FunctionInView {
  readonly graph: DirectedGraph<Block<Decoded>, FlowEdge>;
  /** False for a stretch of a large function, or of code in none. */
  readonly isWhole: boolean;
  /** Where code outside the graph may jump to. */
  readonly entered: ReadonlySet<number>;
  addresses(): Promise<ReturnType<typeof followAddresses>>;
}

/** A larger function is taken a stretch at a time. */
const MAX_FUNCTION = 16 * 1024;
const STRETCH = 2048;
const MAX_PARTS = 32;
const MAX_CACHED = 64;

const cacheOf = perSession(() =>
  memoizeLast((_anchors: unknown, _stage: string) => new Map<number, FunctionInView>()),
);
const resolverOf = (session: Session, reader: CodeReader) =>
  new Resolver(reader.space, session.analysis().anchors.functions);

function instructionsIn(reader: CodeReader, within: number, from: number, to: number) {
  const range = reader.space.rangeAt(within);
  return range
    ? reader.between(range, Math.max(range.start, from), Math.min(range.end, to))
    : { instructions: [], labels: new Set<number>() };
}

/**
 * The code of a function and of its parts, from its entry on. GCC moves seldom-run code away, and that
 * jumps back. Until analysis has tied the parts to their functions, those jumps tell them.
 */
function withItsParts(session: Session, reader: CodeReader, viewed: FunctionEntry): Decoded[] {
  const { functions } = session.analysis().findings;
  // What is too large is left out, so that the ways from there count as unknown.
  const codeOf = memoize((start: number) => {
    const size = functionContaining(functions, start)?.size ?? 0;
    return size > MAX_FUNCTION
      ? []
      : instructionsIn(reader, start, start, start + size).instructions;
  });
  const exitsOf = memoize((start: number) =>
    codeOf(start)
      .flatMap(({ flow, target, cases }) => (flow === Flow.Jump ? [target] : cases))
      .flatMap((place) => {
        const to = functionContaining(functions, place)?.start ?? start;
        return to === start ? [] : [{ to, isInside: place !== to }];
      }),
  );
  const rejoins = (part: number, owner: number) =>
    exitsOf(part).some(({ to, isInside }) => to === owner && isInside) &&
    exitsOf(owner).some(({ to }) => to === part);
  const [whole = viewed, ...parts] = withParts(
    functions,
    indexOfSorted(functions.starts, viewed.start),
  );
  const near = [...new Set(exitsOf(viewed.start).map(({ to }) => to))].slice(0, MAX_PARTS);
  // Where each jumps into the other, the entry is that of the larger.
  const owner = near.find(
    (other) => rejoins(viewed.start, other) && codeOf(other).length > codeOf(viewed.start).length,
  );
  const family = new Set([
    parts.length > 0 && whole.size <= MAX_FUNCTION ? whole.start : (owner ?? viewed.start),
    viewed.start,
    ...parts.slice(0, MAX_PARTS).map(({ start }) => start),
    ...near.filter((other) => rejoins(other, viewed.start)),
  ]);
  return [...family].flatMap((start) => codeOf(start));
}

/** The mask of the general registers that an instruction writes; of all, for one that is not known. */
function outputsOf({ registers, semantics }: Processor, text: InstructionText | null): number {
  const indices = text?.writes.map((name) =>
    (registers.spelt ?? registers.names).indexOf(semantics?.wholeName(name) ?? name),
  );
  return (
    indices?.reduce((mask, index) => (index >= 0 && index < 32 ? mask | (1 << index) : mask), 0) ??
    -1
  );
}

/** Null where it is not worked out yet and `onlyIfKnown` is set. */
export function functionInView(
  session: Session,
  reader: CodeReader,
  { position, cpu }: Decoded,
  onlyIfKnown: boolean,
): FunctionInView | null {
  const found = session.names().functionAt(position);
  const owner = found?.size ? found : null;
  const isWhole = !!owner && owner.size <= MAX_FUNCTION;
  const stretch = position - (position % STRETCH);
  const [start, end] = owner
    ? [owner.start, owner.start + owner.size]
    : [0, Number.POSITIVE_INFINITY];
  const key = isWhole ? start : -Math.max(start, stretch) - 1;
  const cache = cacheOf(session)(session.analysis().anchors, session.analysis().stage);
  const known = cache.get(key);
  if (known || onlyIfKnown) return known ?? null;

  const { instructions, labels } = isWhole
    ? instructionsIn(reader, position, start, end)
    : instructionsIn(
        reader,
        position,
        Math.max(start, stretch - STRETCH / 4),
        Math.min(end, stretch + STRETCH),
      );
  const { fatalCalls } = session.analysis().findings;
  const graph = flowGraph(
    isWhole ? withItsParts(session, reader, owner) : instructions,
    (call) => indexOfSorted(fatalCalls, call.position) >= 0,
  );
  const view = {
    graph,
    isWhole,
    entered: isWhole ? new Set<number>() : labels,
    addresses: lazy(async () => {
      const disassemble = await reader.disassembler(cpu);
      const outputs = memoize((instruction: Decoded) =>
        outputsOf(cpu, disassemble(instruction, 'intel')),
      );
      return followAddresses(graph, reader.space, resolverOf(session, reader), outputs);
    }),
  };
  if (cache.size >= MAX_CACHED) cache.clear();
  cache.set(key, view);
  return view;
}

/**
 * The instruction without the places that it refers to only at times, as in the first round of a loop.
 * With `onlyIfKnown`, no function is gone through for it, and all that depends on a register is then left out.
 */
export async function withSurePlaces(
  session: Session,
  reader: CodeReader,
  instruction: Decoded,
  onlyIfKnown: boolean,
): Promise<Decoded> {
  const stated = PLACES.filter((name) => instruction[name] >= 0);
  if (stated.length === 0 || session.program.code.tokens) return instruction;
  const own = ownPlaces(reader.space, resolverOf(session, reader), instruction);
  // The user may have given an instruction another target, or a jump where it has none.
  const isOverridden = session
    .analysis()
    .anchors.corrections.overrides.some(([place]) => place === instruction.position);
  const doubtful = stated.filter((name) => Number.isNaN(own[name]) && !isOverridden);
  if (doubtful.length === 0) return instruction;
  const view = functionInView(session, reader, instruction, onlyIfKnown);
  const { first, always } = (await view?.addresses())?.get(instruction.position) ?? {};
  const sure = { ...instruction };
  for (const name of doubtful) {
    // A stretch lacks the start of its function, so there the sweep counts unless the stretch refutes it.
    const isUnrefuted = view?.isWhole === false && !(first && first[name] >= 0);
    const value = always?.[name] ?? Number.NaN;
    const isSame = name === 'target' ? value >= 0 : value === instruction[name];
    if (!isSame && !isUnrefuted) sure[name] = Number.NaN;
  }
  return sure;
}
