// The control flow of the function at a position, as a drawing.

import { type Block, type FlowEdge, flowGraph } from '../../analysis/flow-graph';
import { type FunctionEntry, withParts } from '../../analysis/function-table';
import type { Syntax } from '../../arch/processor';
import type { DirectedGraph } from '../../collections/directed-graph';
import { cycleGroups, walkDepthFirst } from '../../collections/graph-components';
import { reach } from '../../collections/graph-paths';
import { groupBy, itemAt } from '../../collections/list';
import { indexOfSorted } from '../../collections/search';
import { formatCount } from '../../protocol/numbers';
import type { BlockRow, Drawing, GraphEdge, GraphNode } from '../../protocol/pictures';
import { countText } from '../../types/array';
import type { CodeReader, Decoded } from '../code-reader';
import { lineOf, render } from '../instruction-text';
import { remarksWithin, remarkTokens } from '../notes/describe';
import { projectRemarks } from '../project';
import type { Session } from '../session';

export interface FlowLimits {
  /** How much code on each side of the cursor is decoded. */
  readonly bytes: number;
  readonly blocks: number;
  readonly instructions: number;
}

/** What can be laid out in about a second, and still be read. */
export const PICTURE_LIMITS: FlowLimits = { bytes: 64 * 1024, blocks: 200, instructions: 2500 };
export const NO_LIMITS: FlowLimits = {
  bytes: Number.POSITIVE_INFINITY,
  blocks: Number.POSITIVE_INFINITY,
  instructions: Number.POSITIVE_INFINITY,
};

const MNEMONIC_WIDTH = 7;
type FlowGraph = DirectedGraph<Block<Decoded>, FlowEdge>;

/** Null where no function holds the position. */
export async function flowDrawing(
  session: Session,
  position: number,
  syntax: Syntax,
  limits: FlowLimits,
): Promise<Drawing | null> {
  const names = session.names();
  const reader = await session.code();
  const { functions, fatalCalls } = session.analysis().findings;
  const held = names.functionAt(position);
  if (!held?.size) return null;
  const pieces = withParts(functions, indexOfSorted(functions.starts, held.start));
  const owner = itemAt(pieces, 0);
  const { instructions, isWhole } = decodePieces(reader, pieces, position, limits.bytes);
  if (instructions.length === 0) return null;

  const holds = (place: number) =>
    pieces.some(({ start, size }) => place >= start && place < start + size);
  const partStarts = new Set(pieces.slice(1).map(({ start }) => start));
  const graph = flowGraph(
    instructions,
    (call) => indexOfSorted(fatalCalls, call.position) >= 0,
    // As the call of a finally block does. One to the next instruction goes nowhere.
    ({ position, size, target }) =>
      target !== position &&
      target !== position + size &&
      (partStarts.has(target) || (holds(target) && !names.startsFunction(target))),
  );
  const blocks = [...graph.vertices];
  const { backEdges } = walkDepthFirst(graph);
  const loopStarts = new Set([...backEdges].map((edge) => graph.endOf(edge, 'out')));
  const inLoops = new Set(cycleGroups(graph).flat());
  const current = Math.max(
    0,
    blocks.findLastIndex(
      ({ start, instructions }) =>
        instructions.length > 0 && start >= held.start && start <= position,
    ),
  );
  const shown = blocksAround(graph, current, limits);

  const hasFunclets = session.program.identity.format === 'pe';
  const nodes: GraphNode[] = [];
  let isCut = !isWhole || shown.length < blocks.length;
  for (const vertex of shown) {
    const block = itemAt(blocks, vertex);
    const own = instructionsAround(block.instructions, position, limits.instructions);
    isCut ||= own.length < block.instructions.length;
    const isInside = holds(block.start);
    const isEntry = block.start === owner.start;
    const isOrphan = !isEntry && isWhole && graph.edgesOf(vertex, 'in').length === 0;
    const rows: BlockRow[] = [];
    for (const instruction of own) {
      const offset = session.program.memory.offsetAt(instruction.position) ?? 0;
      rows.push({
        offset,
        size: instruction.size,
        address: session.addressText(instruction.position),
        tokens: [
          ...lineOf(await render(session, reader, instruction, syntax), MNEMONIC_WIDTH),
          ...remarkTokens([
            ...remarksWithin(session, offset, offset + instruction.size),
            ...projectRemarks(session, offset, offset + instruction.size).flatMap(
              ({ place, text }) => (place === 'beside' ? [text] : []),
            ),
          ]),
        ],
      });
    }
    nodes.push({
      ...plainNode(
        session,
        block.start,
        own.length > 0 ? (isEntry ? 'entry' : 'block') : isInside ? 'more' : 'exit',
      ),
      title: isInside
        ? (names.label(block.start) ?? names.madeUp('loc', block.start))
        : names.describeOrAddress(block.start),
      badge: loopStarts.has(vertex)
        ? 'loop'
        : isOrphan
          ? (handlerAt(session, block.start) ??
            (partStarts.has(block.start) && hasFunclets ? 'handler' : 'no known way in'))
          : null,
      isOnCycle: inLoops.has(vertex),
      rows,
    });
  }

  const indexOf = new Map(shown.map((vertex, index) => [vertex, index]));
  const edges: GraphEdge[] = [];
  const join = (tail: number, head: number, edge: number, closesLoop: boolean) =>
    edges.push({
      from: tail,
      to: head,
      kind: graph.edges.get(edge).kind,
      closesLoop,
      isHighlighted: false,
      sites: [],
    });
  for (const [vertex, index] of indexOf) {
    for (const direction of ['out', 'in'] as const) {
      const byPresence = groupBy(graph.edgesOf(vertex, direction), (edge) =>
        indexOf.has(graph.endOf(edge, direction)),
      );
      for (const edge of (direction === 'out' && byPresence.get(true)) || [])
        join(index, indexOf.get(graph.endOf(edge, 'out')) ?? 0, edge, backEdges.has(edge));
      const [first, ...others] = byPresence.get(false) ?? [];
      if (first === undefined) continue;
      const hiddenStart = itemAt(blocks, graph.endOf(first, direction)).start;
      const title =
        others.length > 0
          ? countText(others.length + 1, 'more block')
          : names.madeUp('loc', hiddenStart);
      const more =
        nodes.push({ ...plainNode(session, hiddenStart, 'more'), title: `${title} …` }) - 1;
      if (direction === 'out') join(index, more, first, false);
      else join(more, index, first, false);
    }
  }

  const count = (all: readonly Block<Decoded>[]) =>
    all.filter((block) => block.instructions.length > 0).length;
  const whole = !isWhole
    ? countText(
        pieces.reduce((sum, { size }) => sum + size, 0),
        'byte',
      )
    : `${countText(count(blocks), 'block')}, ${formatCount(instructions.length)} instructions`;
  return {
    kind: 'flow',
    title: names.describeOrAddress(owner.start),
    message: isCut
      ? `This function is too large to draw (${whole}). The part around the cursor is shown.`
      : null,
    nodes,
    edges,
  };
}

/** The code within `reach` of the position in the piece that holds it, and of the others those that fit in as much. */
function decodePieces(
  reader: CodeReader,
  pieces: readonly FunctionEntry[],
  position: number,
  reach: number,
): { instructions: Decoded[]; isWhole: boolean } {
  let [room, isWhole] = [reach, true];
  const instructions = pieces.flatMap(({ start, size }) => {
    const range = reader.space.rangeAt(start);
    if (!range) return [];
    const end = Math.min(start + size, range.end);
    const isHeld = position >= start && position < end;
    const [from, to] = isHeld
      ? [Math.max(start, position - reach), Math.min(end, position + reach)]
      : [start, size <= room ? end : start];
    if (!isHeld) room -= to - from;
    isWhole &&= from === start && to === end;
    return from < to ? reader.between(range, from, to).instructions : [];
  });
  return { instructions, isWhole };
}

function plainNode(
  session: Session,
  start: number,
  kind: GraphNode['kind'],
): Omit<GraphNode, 'title'> {
  return {
    key: start,
    kind,
    badge: null,
    isOnCycle: false,
    isHighlighted: false,
    offset: session.program.memory.offsetAt(start),
    rows: [],
    hidden: null,
  };
}

/** The blocks nearest to one that fit in the limits, in the order of their addresses. */
function blocksAround(graph: FlowGraph, centre: number, limits: FlowLimits): number[] {
  const sizeOf = (vertex: number) => graph.vertices.get(vertex).instructions.length;
  const all = Array.from(graph.vertices, (_, vertex) => vertex);
  if (
    all.length <= limits.blocks &&
    all.reduce((sum, vertex) => sum + sizeOf(vertex), 0) <= limits.instructions
  )
    return all;
  let rows = 0;
  // Each block at the rim brings a node for what is left out.
  const nearest = reach(graph, [centre], ['out', 'in']).slice(0, limits.blocks / 2);
  return nearest
    .filter((vertex) => {
      rows += sizeOf(vertex);
      return vertex === centre || rows <= limits.instructions;
    })
    .sort((a, b) => a - b);
}

function instructionsAround(
  all: readonly Decoded[],
  position: number,
  limit: number,
): readonly Decoded[] {
  if (all.length <= limit) return all;
  const first = Math.max(
    0,
    all.findLastIndex((instruction) => instruction.position <= position) - limit / 2,
  );
  return all.slice(first, first + limit);
}

/** In IL, the kind of exception handler that starts at a position. */
const handlerAt = ({ program }: Session, position: number) =>
  program
    .runtime()
    ?.headingsAt?.(position)
    .map((text) => /^[a-z]+/.exec(text)?.[0])
    .find(Boolean);
