// Places the boxes of a graph in levels with dagre, and leads the edges between them.
import { Graph, layout } from '@dagrejs/dagre';
import { DirectedGraph } from '../collections/directed-graph';
import { walkDepthFirst } from '../collections/graph-components';
import { groupBy, itemAt } from '../collections/list';

export interface Extent {
  readonly width: number;
  readonly height: number;
}

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface LayoutInput {
  /** Whether the levels follow each other to the right, and not downwards. */
  readonly sideways: boolean;
  /** Cycles are broken so that earlier boxes come first. */
  readonly boxes: readonly Extent[];
  /** No two have the same ends. */
  readonly links: readonly { readonly from: number; readonly to: number }[];
}

export interface Layout extends Extent {
  /** The top left corner of each box. */
  readonly boxes: readonly Point[];
  /** An SVG path for each link, and a place on it for a label. */
  readonly links: readonly { readonly path: string; readonly middle: Point }[];
}

/** A box in the downward layout, which a sideways one is the mirror of. */
interface Placed extends Point, Extent {
  readonly level: number;
}

/** A link from the upper of its boxes to the lower, with where it crosses each level between. */
interface Route {
  readonly upper: number;
  readonly lower: number;
  readonly isReversed: boolean;
  readonly crossings: number[];
}

const MARGIN = 28;
const LOOP_REACH = 18;
const MAX_PORT_GAP = 18;

export function layOutGraph({ sideways, boxes, links }: LayoutInput): Layout {
  const extents = boxes.map(({ width, height }) =>
    sideways ? { width: height, height: width } : { width, height },
  );
  const { backEdges } = walkDepthFirst(DirectedGraph.of(boxes, links));
  const routes = links.map(({ from, to }, index): Route => {
    const isReversed = backEdges.has(index);
    return {
      upper: isReversed ? to : from,
      lower: isReversed ? from : to,
      isReversed,
      crossings: [],
    };
  });
  const { placed, levels } = placeBoxes(extents, routes, sideways);
  const ports = assignPorts(placed, routes);
  const turn = (x: number, y: number): Point =>
    sideways ? { x: Math.round(y), y: Math.round(x) } : { x: Math.round(x), y: Math.round(y) };
  const at = (x: number, y: number) => Object.values(turn(x, y)).join(' ');

  const drawn = routes.map((route) => {
    const [upper, lower] = [itemAt(placed, route.upper), itemAt(placed, route.lower)];
    if (upper === lower) {
      const [side, inner, bottom] = [
        upper.x + upper.width + LOOP_REACH / 2,
        upper.x + upper.width - 4,
        upper.y + upper.height,
      ];
      const [below, above] = [bottom + LOOP_REACH, upper.y - LOOP_REACH];
      return {
        path: `M${at(inner, bottom)}C${at(inner, below)} ${at(side, below)} ${at(side, bottom)}L${at(side, upper.y)}C${at(side, above)} ${at(inner, above)} ${at(inner, upper.y)}`,
        middle: turn(side, upper.y + upper.height / 2),
      };
    }
    // An edge runs straight through each level and bends only between two, where no box is.
    const columns = [
      ports.leaving.get(route) ?? 0,
      ...route.crossings,
      ports.entering.get(route) ?? 0,
    ];
    const stops = columns.flatMap((x, step) => {
      const { top, bottom } = itemAt(levels, upper.level + step);
      return [
        { x, y: step === 0 ? upper.y + upper.height - 0.01 : top },
        { x, y: step === columns.length - 1 ? top : bottom },
      ];
    });
    if (route.isReversed) stops.reverse();
    const steps = stops.map(({ x, y }, index) => {
      const before = stops[index - 1];
      if (!before) return `M${at(x, y)}`;
      const half = (before.y + y) / 2;
      if (index % 2 === 0) return `C${at(before.x, half)} ${at(x, half)} ${at(x, y)}`;
      return Math.abs(y - before.y) < 1 ? '' : `L${at(x, y)}`;
    });
    // A label goes to the end with fewer other edges.
    const crowd = (side: 'upper' | 'lower') =>
      routes.filter((other) => other[side] === route[side]).length;
    const isAtStart = crowd('upper') < crowd('lower') !== route.isReversed;
    const [near, far] = (isAtStart ? stops.slice(1, 3) : stops.slice(-3, -1).reverse()) as [
      Point,
      Point,
    ];
    return {
      path: steps.join(''),
      middle: turn(near.x * 0.896 + far.x * 0.104, near.y * 0.752 + far.y * 0.248),
    };
  });

  const right = [
    ...placed.map(({ x, width }) => x + width),
    ...routes.flatMap(({ crossings }) => crossings),
  ].reduce((a, b) => Math.max(a, b), 0);
  const { x: width, y: height } = turn(right + MARGIN, (levels.at(-1)?.bottom ?? 0) + MARGIN);
  return { width, height, boxes: placed.map(({ x, y }) => turn(x, y)), links: drawn };
}

/** Also fills in the crossings of the routes. */
function placeBoxes(extents: readonly Extent[], routes: readonly Route[], sideways: boolean) {
  const graph = new Graph();
  graph.setGraph({ nodesep: sideways ? 12 : 28, edgesep: 10, ranksep: 2, marginx: MARGIN });
  // With boxes of one height, dagre's y tells the level; the true heights come in below.
  for (const [index, { width }] of extents.entries())
    graph.setNode(String(index), { width, height: 2 });
  for (const { upper, lower } of routes)
    if (upper !== lower) graph.setEdge(String(upper), String(lower), {});
  if (extents.length > 0) layout(graph);

  const centres = extents.map((_, index): Point => graph.node(String(index)));
  const rows = [...new Set(centres.map(({ y }) => y))].sort((a, b) => a - b);
  const levelOf = new Map(rows.map((y, level) => [y, level]));
  const members = groupBy(centres.keys(), (index) => itemAt(centres, index).y);
  const sidesteps = rows.map(() => 0);
  for (const route of routes) {
    if (route.upper === route.lower) continue;
    const points: Point[] = graph.edge(String(route.upper), String(route.lower)).points;
    // Two boxes that lead to each other share one of dagre's edges.
    for (const { x, y } of points.slice(1, -1))
      if (levelOf.has(y)) route.crossings.push(x + (route.isReversed ? 4 : 0));
    const [upper, lower] = [itemAt(centres, route.upper), itemAt(centres, route.lower)];
    const first = levelOf.get(upper.y) ?? 0;
    [upper.x, ...route.crossings, lower.x].reduce((from, to, step) => {
      sidesteps[first + step - 1] = Math.max(
        itemAt(sidesteps, first + step - 1),
        Math.abs(to - from),
      );
      return to;
    });
  }

  let top = MARGIN;
  const levels = rows.map((y, level) => {
    const depth = (members.get(y) ?? []).reduce(
      (most, index) => Math.max(most, itemAt(extents, index).height),
      0,
    );
    const band = { top, bottom: top + depth };
    // Edges that go far to the side need room, or they lie flat on each other.
    top = band.bottom + (sideways ? 70 : 34) + Math.min(140, itemAt(sidesteps, level) / 12);
    return band;
  });
  const placed = extents.map((extent, index): Placed => {
    const { x, y } = itemAt(centres, index);
    const level = levelOf.get(y) ?? 0;
    return { ...extent, x: x - extent.width / 2, y: itemAt(levels, level).top, level };
  });
  return { placed, levels };
}

/** Spreads the edges along a box's side, in the order of where they go, so that they do not cross there. */
function assignPorts(placed: readonly Placed[], routes: readonly Route[]) {
  const centre = (box: number) => itemAt(placed, box).x + itemAt(placed, box).width / 2;
  const spread = (side: 'upper' | 'lower', heading: (route: Route) => number) => {
    const ports = new Map<Route, number>();
    for (const [box, own] of groupBy(
      routes.filter(({ upper, lower }) => upper !== lower),
      (route) => route[side],
    )) {
      const gap = Math.min(MAX_PORT_GAP, itemAt(placed, box).width / (own.length + 1));
      for (const [index, route] of own.sort((a, b) => heading(a) - heading(b)).entries())
        ports.set(route, centre(box) + (index - (own.length - 1) / 2) * gap);
    }
    return ports;
  };
  return {
    leaving: spread('upper', ({ crossings, lower }) => crossings[0] ?? centre(lower)),
    entering: spread('lower', ({ crossings, upper }) => crossings.at(-1) ?? centre(upper)),
  };
}
